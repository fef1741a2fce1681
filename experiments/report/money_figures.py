"""Figures of costs, losses and the solver's work."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from experiments.report.bars import GROUP_HEIGHT, bars, money_bars
from experiments.report.drawing import (
    Drawing,
    legend,
    legend_of_colours,
    legend_of_lines,
    line_of,
    money_scale,
    plain_numbers,
    steps,
    time_axis,
)
from experiments.report.layout import panels
from experiments.report.runs import Runs
from experiments.style import INK, LIGHT_GREY

_SECTORS = {"total_cost_eur": "Total", "heat_cost_eur": "Heat", "power_cost_eur": "Power"}
_MOST_AGENTS = 12


def costs(runs: Runs) -> Drawing:
    has_both = runs.settings["heat_zones"] and runs.table["power_cost_eur"].round(2).any()
    sectors = _SECTORS if has_both else {"total_cost_eur": "Total"}
    cost_eur = pd.DataFrame({label: runs.per_day(key).sum() for key, label in sectors.items()}).T
    height_in = 1.4 + 0.19 * len(sectors) * max(len(runs.mechanisms), 2)
    figure, (row,) = panels(1, 1 + bool(runs.others), height_in=height_in)
    money_bars(row[0], cost_eur, runs.colours, "Cost")
    row[0].set_title("Cost by sector")
    caption = "The true costs of fuel, taxes, starts, and unserved or spilled energy."
    if has_both:
        caption += " The heat sector's cost is net of its units' power sales, so it can be negative."
    if runs.others:
        axes, saving_eur = row[1], cost_eur[runs.others].rsub(cost_eur[runs.baseline], axis=0)
        divisor = money_bars(axes, saving_eur, runs.colours, "Saving")
        axes.set_title(f"Saving on {runs.short_labels[runs.baseline]}")
        caption += " A negative saving is an extra cost."
        gap_eur = runs.per_day("gap_eur").sum()
        if (uncertainty := (gap_eur[runs.others] + gap_eur[runs.baseline]).to_numpy() / divisor).any():
            _whiskers(axes, saving_eur.loc["Total"].to_numpy() / divisor, uncertainty)
            caption += " Grey bands show the solver's uncertainty in the total: the two runs' daily gaps, summed."
    legend_of_colours(figure, runs, runs.mechanisms)
    return Drawing(figure, caption)


def _whiskers(axes: Axes, savings: np.ndarray, uncertainty: np.ndarray) -> None:
    """On the first group of bars, whose labels move out of the way."""
    height = GROUP_HEIGHT / len(savings)
    places = height * (np.arange(len(savings)) + 0.5) - GROUP_HEIGHT / 2
    left, right = axes.get_xlim()
    room = 0.17 * (right - left)
    ends = savings + np.where(savings < 0, -uncertainty, uncertainty)
    look = {"color": LIGHT_GREY, "edgecolor": INK, "linewidth": 0.5, "zorder": 3}
    axes.barh(places, 2 * uncertainty, 0.3 * height, savings - uncertainty, **look)  # type: ignore[arg-type]
    for label, place, end in zip(axes.texts[:: len(axes.texts) // len(savings)], places, ends, strict=True):
        label.set_position((end, place))
    lowest = (savings - uncertainty).min()
    axes.set_xlim(min(left, lowest - room * (lowest < 0)), max(right, (savings + uncertainty).max() + room))


def running_saving(runs: Runs) -> Drawing | None:
    if not runs.others or runs.calendar.days < 4:
        return None
    cost_eur = runs.per_day("total_cost_eur")
    saving_eur = cost_eur[runs.others].rsub(cost_eur[runs.baseline], axis=0).cumsum()
    divisor, unit = money_scale(saving_eur.abs().max().max())
    figure, ((axes,),) = panels(height_in=3.0)
    lines = {}
    for name in runs.others:
        line = line_of(runs, name) | {"linewidth": 2}
        (lines[name],) = axes.plot(runs.day_edges, np.append(0, saving_eur[name]) / divisor, **line)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set(
        title=f"Saving on {runs.short_labels[runs.baseline]}, summed day by day", ylabel=unit[0].upper() + unit[1:]
    )
    time_axis(axes, runs)
    plain_numbers(axes.yaxis)
    legend(figure, [(runs.short_labels[name], line) for name, line in lines.items()])
    return Drawing(figure, "A steady slope is a saving made every day; a jump is one that rests on a few days.")


def losses(runs: Runs) -> Drawing | str | None:
    if not runs.settings["heat_zones"]:
        return None
    loss_eur, hours = runs.per_agent("loss_eur"), runs.per_agent("invalid_bid_hours")
    worst = pd.DataFrame({"loss": loss_eur.max(axis=1).round(2), "hours": hours.max(axis=1)})
    affected = worst[worst.any(axis=1)].sort_values(["loss", "hours"], ascending=False, kind="stable").index
    if affected.empty:
        return "No unit sold heat below its cost, and no heat ran on an invalid bid."
    shown = affected[:_MOST_AGENTS]
    height_in = 1.4 + len(shown) * max(0.15 * len(runs.mechanisms), 0.3) * (1.5 if len(shown) < 4 else 1)
    figure, ((left, right),) = panels(1, 2, height_in=height_in, sharey=True)
    money_bars(left, loss_eur.loc[shown], runs.colours, "Losses")
    bars(right, hours.loc[shown], runs.colours, 2)
    left.set_title("Losses on heat")
    right.set(title="Hours run on an invalid bid", xlabel="Hours")
    legend_of_colours(figure, runs, runs.mechanisms)
    caption = "A loss is heat sold for less than its marginal cost at the published power price. "
    caption += "A unit held at its minimum output can make one on a valid bid. "
    caption += "An invalid bid need not make one, as a dearer bid may set the heat price."
    if len(affected) > len(shown):
        caption += f" These are the {len(shown)} hardest hit of {len(affected)} units; the tables at the end list all."
    return Drawing(figure, caption)


def solver(runs: Runs) -> Drawing | None:
    shown = {
        ("Gap left by the solver", "% of the objective"): 100 * runs.per_day("gap"),
        ("Forced hours", "Unit-hours a day"): runs.per_day("forced_hours"),
    }
    shown = {labels: values for labels, values in shown.items() if values.to_numpy().any()}
    if not shown or runs.calendar.days == 1:
        return None
    figure, column = panels(len(shown), height_in=0.8 + 1.9 * len(shown), sharex=True)
    for axes, ((title, unit), values) in zip(column[:, 0], shown.items(), strict=True):
        for name in runs.mechanisms:
            steps(axes, values[name], runs.day_edges, **line_of(runs, name))
        axes.set(title=title, ylabel=unit)
        plain_numbers(axes.yaxis)
    time_axis(axes, runs)
    legend_of_lines(figure, runs)
    return Drawing(figure, "Each day is solved alone. Its gap bounds how far the objective may be from the best.")
