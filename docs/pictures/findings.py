"""The findings' pictures. They are drawn from the pages' own tables, so they need no data and always agree.

The bridge is the exception: `heatbid study paper --parts bridge` draws it.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from saving import save

from experiments.style import BLUE, GREY, INK, figure_style, new_figure, png_bytes
from simulator.mechanisms import mechanism_named

PAGES = Path(__file__).parents[1] / "findings"


def table(page: str, heading: str) -> pd.DataFrame:
    """The first under that heading. A blank in the first column repeats the cell above."""
    text = (PAGES / f"{page}.md").read_text(encoding="utf-8").partition(f"# {heading}\n")[2]
    lines = re.search(r"(?m)(^\|.*\n)+", text)[0].splitlines()
    header, _, *rows = ([cell.strip(" `*") for cell in line[1:-1].split("|")] for line in lines)
    frame = pd.DataFrame(rows, columns=header)
    return frame.assign(**{header[0]: frame[header[0]].mask(frame[header[0]] == "").ffill()})


def numbers(cells: pd.Series, place: int = 0) -> np.ndarray:
    """In `12 ± 3`, place 0 is the mean and place 1 the interval. NaN where a cell has no such number."""
    found = cells.str.replace(",", "").str.replace("−", "-").str.findall(r"-?\d+\.?\d*")
    return found.str[place].astype(float).to_numpy()


def bars(axes, labels, values, colours, texts) -> None:
    axes.bar_label(axes.barh(list(labels), np.nan_to_num(values), color=colours), list(texts), padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.grid(axis="y", visible=False)


def mechanisms():
    figure, panels = new_figure(1, 2, height_in=2.7)
    for axes, heading in zip(panels, ("Denmark, 2017", "Billund, 2025"), strict=True):
        rows = table("mechanisms", heading).iloc[1:]
        shares, colours = rows["Share of the saving"], [mechanism_named(name).colour for name in rows["Mechanism"]]
        bars(axes, rows["Mechanism"], numbers(shares), colours, shares.replace("None", "costs more than decoupled"))
        axes.set(title=heading, xlabel="Share of a joint market's saving, %")
    return figure


def measured_year():
    figure, panels = new_figure(1, 2, height_in=2.4, sharex=True)
    for axes, (zone, rows) in zip(panels, table("measured-year", "Power prices").groupby("Zone"), strict=True):
        errors = rows["Mean absolute error, EUR/MWh"]
        bars(axes, rows["Estimate"], numbers(errors), [BLUE, GREY, GREY, GREY], errors)
        axes.set(title=zone, xlabel="Mean absolute error, EUR/MWh")
    return figure


def speed():
    figure, axes = new_figure(height_in=2.0)
    rows = table("speed", "Against other tools")
    bars(axes, rows["Task"] + "\n" + rows["Peer"], numbers(rows["Times faster"]), BLUE, rows["Times faster"])
    axes.set(xlabel="Times faster than the peer")
    return figure


def adapted():
    figure, panels = new_figure(1, 2, width_in=10.5, height_in=3.9)
    for axes, heading, unit in zip(panels, ("Denmark", "The 24-bus system"), ("thousand EUR", "EUR"), strict=True):
        rows = table("strategic-bidding", heading)
        settings = list(rows["Bidders"].unique())
        for shift, (name, own) in enumerate(rows.groupby("Mechanism", sort=False)):
            places = own["Bidders"].map(settings.index) + 0.2 * (shift - (rows["Mechanism"].nunique() - 1) / 2)
            costs, colour = own["True cost"], mechanism_named(name).colour
            axes.errorbar(numbers(costs), places, xerr=numbers(costs, 1), fmt="o", color=colour, label=name)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_yticks(range(len(settings)), [setting.replace(", ", ",\n") for setting in settings])
        axes.set(title=heading, xlabel=f"True cost above decoupled, {unit} a day", ylim=(len(settings) - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


with figure_style():
    for draw in (mechanisms, measured_year, speed, adapted):
        save(draw.__name__.replace("_", "-"), png_bytes(draw(), dpi=120))
