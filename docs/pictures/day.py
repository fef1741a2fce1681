"""The day's sequence, with the classroom's windy hour as its example."""

import pandas as pd
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from saving import save

import heatbid
from experiments.explain.figure import tint
from experiments.explain.hour import Hour
from experiments.style import BLUE, GREY, INK, ORANGE, VERMILION, NotebookFigure, figure_style, png_bytes

hour = Hour(heatbid.run("classroom", "decoupled"), pd.Timestamp("2024-01-02T06:00Z"))
chp, bid, sold = hour.heat_units.loc["chp"], hour.bids_of("chp").iloc[0], hour.dispatch.loc["chp"]
price = hour.price("power", "chp")

STAGES = [
    ("Forecast", "Plants guess the\npower price", GREY, f"A CHP expects {chp.forecast_eur_mwh:g}"),
    ("Heat bids", "They price their\nheat on that guess", ORANGE, f"It bids heat at {bid.price_eur_mwh:g}"),
    ("Heat clears", "A selector commits\nplants, and the\ncheapest bids win", ORANGE, f"It sells {sold.heat_mw:g} MW"),
    ("Power offers", "They offer power\naround their\nheat award", BLUE, f"It must sell {sold.must_run_mw:g} MW"),
    ("Power clears", "Only now is the\npower price known", BLUE, f"Wind takes it to {price:g}"),
    ("Settlement", "Each plant learns\nwhat its heat cost", GREY, f"Its heat cost {chp.marginal_cost_eur_mwh:g}"),
]
WIDE = 0.86

with figure_style():
    figure = NotebookFigure(figsize=(10, 2.9))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.53, 5.53), ylim=(-0.05, 2.85))
    axes.axis("off")
    for place, (title, action, colour, example) in enumerate(STAGES):
        box = FancyBboxPatch(
            (place - WIDE / 2, 0.75), WIDE, 1.15, "round,pad=0,rounding_size=0.04", mutation_aspect=1.6
        )
        box.set(facecolor=tint(colour, 0.16), edgecolor=colour, linewidth=1.4)
        axes.add_patch(box)
        axes.text(place, 1.67, title, ha="center", va="center", weight="bold", size=11.5)
        axes.text(place, 1.42, action, ha="center", va="top", size=9.5, linespacing=1.3)
        axes.text(place, 0.47, example, ha="center", va="center", size=9.5, style="italic")
        if place:
            ends = (place - 1 + WIDE / 2, 1.32), (place - WIDE / 2, 1.32)
            axes.add_patch(FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=11, color=INK, shrinkA=1, shrinkB=0))
    arc = {"arrowstyle": "-|>", "mutation_scale": 14, "color": VERMILION, "linewidth": 1.5}
    axes.add_patch(FancyArrowPatch((4, 1.93), (1, 1.93), connectionstyle="arc3,rad=0.2", **arc))
    axes.text(
        2.5, 2.62, "The power price sets the cost of heat that is already sold", ha="center", color=VERMILION, size=11
    )
    axes.text(
        5.45,
        0.06,
        "In italics: one hour of the synthetic classroom, with prices in EUR/MWh",
        ha="right",
        size=8,
        color=GREY,
    )
save("day", png_bytes(figure))
