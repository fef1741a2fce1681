"""What the report's figures have in common."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.explain.wording import number
from experiments.report.runs import Runs
from simulator.support.arrays import Floats

# Mechanisms often agree, so their lines differ in width and dash too, and none hides another.
_DASHES: tuple[Any, ...] = ("-", (0, (4, 2)), (0, (6, 1.5, 1, 1.5)), (0, (2, 2)), (0, (8, 3)), (0, (3, 1, 1, 1, 1, 1)))
_LEGEND_CHARACTERS = 118


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    caption: str
    top_in: float = 0.0  # kept free beside the panels
    right_in: float = 0.0
    runs: Runs | None = None  # if the figure chose its own days


def line_of(runs: Runs, mechanism: str) -> dict[str, Any]:
    rest = [name for name in runs.others if name != runs.benchmark]
    if mechanism == runs.baseline:
        width, dashes, order = 3.2 if len(rest) > 2 else 2.6, _DASHES[0], 2.0
    elif mechanism in rest:
        width, dashes, order = 1.5, _DASHES[rest.index(mechanism) % len(_DASHES)], 3 + rest.index(mechanism) / 100
    else:
        width, dashes, order = 1.5, (0, (1, 1.2)), 5.0
    width *= 1 if runs.calendar.days <= 100 else 0.7
    return {"color": runs.colours[mechanism], "linewidth": width, "linestyle": dashes, "zorder": order}


def legend(figure: Figure, entries: Mapping[str, Artist] | list[tuple[str, Artist]]) -> None:
    """Above the panels. The labels are set afterwards, as matplotlib may drop one that starts with an underscore."""
    pairs = list(entries.items() if isinstance(entries, Mapping) else entries)
    widths = [len(label) + 7 for label, _ in pairs]
    fitting = (
        count
        for count in range(len(pairs), 0, -1)
        if sum(column.max() for column in np.array_split(widths, count)) < _LEGEND_CHARACTERS
    )
    rows = math.ceil(len(pairs) / next(fitting, 1))
    columns = math.ceil(len(pairs) / rows)
    handles = [handle for _, handle in pairs]
    box = figure.legend(handles, ["-"] * len(pairs), loc="upper left", ncols=columns, borderaxespad=0.3)
    for text, (label, _) in zip(box.get_texts(), pairs, strict=True):
        text.set_text(label)


def legend_of_lines(figure: Figure, runs: Runs) -> None:
    legend(figure, [(runs.short_labels[name], Line2D([], [], **line_of(runs, name))) for name in runs.mechanisms])


def legend_of_colours(figure: Figure, runs: Runs, mechanisms: list[str]) -> None:
    legend(figure, [(runs.short_labels[name], Patch(color=runs.colours[name])) for name in mechanisms])


def time_axis(axes: Axes, runs: Runs, most_ticks: int = 9) -> None:
    """Evenly spaced hours, days or months of the scenario's own clock. Panels that share the axis need one call."""
    calendar = runs.calendar
    if calendar.days <= 2:
        local = pd.DatetimeIndex(calendar.times, tz="UTC").tz_convert(calendar.timezone)
        every_h = next(hours for hours in (3, 6, 12, 24) if 24 * calendar.days <= hours * most_ticks)
        ticks = [
            (place, f"{time:%H:%M}" if time.hour else _day_label(time))
            for place, time in zip(runs.edges, local, strict=False)
            if not time.minute and not time.hour % every_h
        ]
    else:
        days = [(place, calendar.date(day)) for day, place in enumerate(runs.day_edges)]
        if calendar.days <= 100:
            ticks = [(place, _day_label(date)) for place, date in days]
        else:
            ticks = [(place, f"{date:%b}\n{date:%Y}") for place, date in days if date.day == 1]
            most_ticks += most_ticks // 2
        ticks = ticks[:: math.ceil(len(ticks) / most_ticks)]
    axes.set_xticks([place for place, _ in ticks], [label for _, label in ticks])
    axes.set_xlim(runs.day_edges[0], runs.day_edges[-1])
    for above in axes.get_shared_x_axes().get_siblings(axes):
        if above is not axes:  # one set of grid lines is quicker to make than a tick for each
            above.xaxis.set_visible(False)
            lines = [[(place, 0), (place, 1)] for place, _ in ticks]
            look = {"color": rcParams["grid.color"], "linewidth": rcParams["grid.linewidth"], "zorder": 0.5}
            above.add_collection(LineCollection(lines, transform=above.get_xaxis_transform(), **look), autolim=False)


def _day_label(date: dt.date) -> str:
    return f"{date.day} {date:%b}"


def steps(axes: Axes, values: Any, edges: Floats, **look: Any) -> Line2D:
    """A value for each period. `Axes.stairs` draws the same, but takes twenty times as long to find its limits."""
    values = np.asarray(values, dtype=float)
    return axes.plot(edges, np.append(values, values[-1]), drawstyle="steps-post", solid_joinstyle="miter", **look)[0]


def plain_numbers(axis: Axis, ticks: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 4)))


def money_scale(largest_eur: float) -> tuple[float, str]:
    """A divisor that keeps tick labels short, and the unit that goes with it."""
    if largest_eur >= 2e6:
        return 1e6, "million EUR"
    return (1e3, "thousand EUR") if largest_eur >= 2e4 else (1.0, "EUR")


def resolution(runs: Runs) -> str:
    return f"Times are {runs.calendar.timezone}." if runs.by_step else "Values are daily means."
