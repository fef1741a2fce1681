"""Placing a figure's panels. Matplotlib's automatic layouts take as long as the drawing itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from experiments.report.canvas import LabelCanvas, size_px
from experiments.style import GREY, NotebookFigure

# In inches.
_EDGE, _LINE, _TICK, _TITLE, _SOURCE = 0.08, 0.19, 0.11, 0.3, 0.18
_OVERHANG = 0.22  # of the last label on a horizontal axis


def panels(
    rows: int = 1, columns: int = 1, *, width_in: float = 9.0, height_in: float = 3.6, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure and its axes as (rows, columns), which `arrange` puts in place once they are filled."""
    figure = NotebookFigure(figsize=(width_in, height_in))
    LabelCanvas(figure)
    return figure, figure.subplots(rows, columns, squeeze=False, **subplots)


def arrange(figure: Figure, source: str, top_in: float = 0.0, right_in: float = 0.0) -> None:
    """Give each panel the room that its labels need, and sign the figure. `top_in` and `right_in` stay free."""
    width_in, height_in = figure.get_size_inches()
    spec = figure.axes[0].get_gridspec()
    assert spec
    grid = np.array([axes for axes in figure.axes if axes.get_gridspec()]).reshape(spec.get_geometry())
    top_in += sum(box.get_window_extent().height / figure.dpi + _EDGE for box in figure.legends)

    ticks_in = [max(map(_tick_width_in, column)) for column in grid.T]
    before_in = [
        ticks + _LINE * max(_lines(axes.get_ylabel()) for axes in column) + 2 * _EDGE
        for ticks, column in zip(ticks_in, grid.T, strict=True)
    ]
    after_in = [0.0] * (len(before_in) - 1) + [max(right_in, _OVERHANG) + _EDGE]
    across = _spans(width_in, before_in, after_in, spec.get_width_ratios())

    under_in = [max(map(_tick_height_in, row)) for row in grid]
    above_in = [_TITLE if any(axes.get_title("left") for axes in row) else _EDGE for row in grid]
    below_in = [
        under + _LINE * max(_lines(axes.get_xlabel()) for axes in row)
        for under, row in zip(under_in, grid, strict=True)
    ]
    above_in[0] += top_in
    below_in[-1] += _SOURCE
    down = _spans(height_in, above_in, below_in, spec.get_height_ratios())

    for (row, column), axes in np.ndenumerate(grid):
        (left, wide), (top, tall) = across[column], down[row]
        axes.set_position((left / width_in, 1 - (top + tall) / height_in, wide / width_in, tall / height_in))
        axes.yaxis.set_label_coords(-(ticks_in[column] + 0.05) / wide, 0.5)
        axes.xaxis.set_label_coords(0.5, -under_in[row] / tall)
    figure.text(1 - _EDGE / width_in, 0.06 / height_in, source, ha="right", size=7.5, color=GREY)


def _spans(length: float, before: Sequence[float], after: Sequence[float], ratios: Any) -> list[tuple[float, float]]:
    """The start and size of each panel along one side."""
    sizes = (length - sum(before) - sum(after)) * np.array(ratios) / sum(ratios)
    ends = np.cumsum(sizes + before + after)
    return list(zip(ends - after - sizes, sizes, strict=True))


def _lines(text: str) -> int:
    return len(text.splitlines())


def _tick_labels(axis: Axis) -> list[str]:
    """Quicker than `get_ticklabels`, which lays out each tick."""
    if not axis.get_visible() or not axis.majorTicks[0].label1.get_visible():
        return []
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def _tick_width_in(axes: Axes) -> float:
    font, dpi = axes.yaxis.majorTicks[-1].label1.get_fontproperties().copy(), axes.figure.dpi
    return max((size_px(label, font, dpi)[0] / dpi + _TICK for label in _tick_labels(axes.yaxis)), default=0.0)


def _tick_height_in(axes: Axes) -> float:
    return _TICK + _LINE * max(map(_lines, _tick_labels(axes.xaxis)), default=0)
