"""Groups of horizontal bars, with one bar for each mechanism."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from experiments.explain.wording import number, short
from experiments.report.drawing import money_scale, plain_numbers
from experiments.style import INK

GROUP_HEIGHT = 0.8


def bars(axes: Axes, values: pd.DataFrame, colours: Mapping[str, str], decimals: int = 0) -> None:
    """A group for each row of `values`, and a bar for each column."""
    height = GROUP_HEIGHT / values.shape[1]
    for index, (name, column) in enumerate(values.items()):
        places = np.arange(len(values)) + height * (index + 0.5) - GROUP_HEIGHT / 2
        axes.barh(places, column.to_numpy(), height, color=colours[str(name)])
        for place, value in zip(places, column, strict=True):
            side = -1 if round(value, decimals) < 0 else 1
            beside = offset_copy(axes.transData, axes.get_figure(), 3 * side, units="points")  # type: ignore[arg-type]
            text = number(value, decimals) if round(value, decimals) or len(values) <= 8 else ""
            axes.text(value, place, text, ha="right" if side < 0 else "left", va="center", size=8, transform=beside)
    low, high = min(round(values.min().min(), decimals), 0), max(values.max().max(), 0)
    room = 0.2 * ((high - low) or 1.0)
    axes.set(ylim=(len(values) - 0.5, -0.5), xlim=(low - room * (low < 0), high + room))
    axes.set_yticks(range(len(values)), [short(str(name)) for name in values.index])
    axes.tick_params(axis="y", length=0)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.grid(False, axis="y")
    plain_numbers(axes.xaxis, 4)


def money_bars(axes: Axes, values_eur: pd.DataFrame, colours: Mapping[str, str], label: str) -> float:
    """In a unit that keeps the labels short. Gives that unit in EUR."""
    largest = values_eur.abs().max().max()
    divisor, unit = money_scale(largest)
    bars(axes, values_eur / divisor, colours, 0 if largest / divisor >= 1000 else 1 if largest / divisor >= 20 else 2)
    axes.set_xlabel(f"{label}, {unit}")
    return divisor
