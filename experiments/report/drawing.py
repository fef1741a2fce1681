"""What the report's figures have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from experiments.explain.wording import number
from experiments.report.runs import Runs
from experiments.style import MECHANISM_COLOURS

# Mechanisms often agree, so their lines differ in width and dash too, and none hides another.
_LINES: dict[str, dict[str, Any]] = {
    "decoupled": {"linewidth": 2.6, "zorder": 2},
    "electricity-aware": {"linewidth": 1.5, "zorder": 3},
    "ladder": {"linewidth": 1.5, "linestyle": (0, (4, 2)), "zorder": 4},
    "integrated": {"linewidth": 1.5, "linestyle": (0, (1, 1.2)), "zorder": 5},
}


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    caption: str


def line_of(runs: Runs, mechanism: str) -> dict[str, Any]:
    line = _LINES.get(mechanism, {"linewidth": 1.5}) | {"color": MECHANISM_COLOURS.get(mechanism)}
    return line | {"linewidth": line["linewidth"] * (1 if runs.calendar.days <= 100 else 0.7)}


def legend(figure: Figure, entries: Mapping[str, Artist] | list[tuple[str, Artist]]) -> None:
    """Above the panels. The labels are set afterwards, as matplotlib may drop one that starts with an underscore."""
    pairs = list(entries.items() if isinstance(entries, Mapping) else entries)
    columns = max(1, min(len(pairs), 95 // (max(len(label) for label, _ in pairs) + 5)))
    if sum(len(label) + 7 for label, _ in pairs) < 125:
        columns = len(pairs)
    box = figure.legend([handle for _, handle in pairs], ["-"] * len(pairs), loc="outside upper left", ncols=columns)
    for text, (label, _) in zip(box.get_texts(), pairs, strict=True):
        text.set_text(label)


def mechanism_legend(figure: Figure, runs: Runs, as_lines: bool, names: list[str] | None = None) -> None:
    def handle(name: str) -> Artist:
        return Line2D([], [], **line_of(runs, name)) if as_lines else Patch(color=MECHANISM_COLOURS.get(name))

    legend(figure, {name: handle(name) for name in names or runs.mechanisms})


def time_axis(axes: Axes, runs: Runs, most_ticks: int = 9) -> None:
    zone = ZoneInfo(runs.calendar.timezone)
    locator = dates.AutoDateLocator(tz=zone, minticks=2, maxticks=most_ticks)
    by_level = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M"]
    at_zero = ["", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone, by_level, None, at_zero, False))
    axes.set_xlim(runs.day_edges[0], runs.day_edges[-1])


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
