"""Estimates with their intervals as figures, and learning curves."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from experiments.results.traits import Traits, labels_of
from experiments.style import GREY, PALETTE, figure_style, mechanism_colours, new_figure, png_bytes
from experiments.sweep.headline import Headline, headlines, measure_title, short_keys
from experiments.sweep.tables import SweepResult

_MOST_PANELS, _MOST_COLUMNS, _MOST_ROWS = 6, 4, 24
_MARKERS = "osD^vPX"
_SELF_EXPLAINING = ("mechanism", "owner", "strategy", "method")  # factors whose levels need no key


def short(text: Any, width: int = 44) -> str:
    return "\n".join(textwrap.wrap(str(text), width, max_lines=3, placeholder="…", break_on_hyphens=False))


def thousands(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{round(value, 9) + 0.0:,.10g}".replace("-", "−"))


def draw_lines(axes: Any, series: Mapping[str, pd.DataFrame], x: str, colours: Sequence[str] = ()) -> None:
    for number, (name, rows) in enumerate(series.items()):
        rows, colour = rows.sort_values(x), colours[number] if colours else PALETTE[number % len(PALETTE)]
        marker = _MARKERS[number % len(_MARKERS)]
        axes.plot(rows[x], rows["mean"], color=colour, marker=marker, ms=5, mfc="none", label=short(name))
        axes.fill_between(rows[x].astype(float), rows["low"], rows["high"], color=colour, alpha=0.13, linewidth=0)
    thousands(axes.yaxis)


def draw_dots(
    axes: Any, series: Mapping[str, pd.DataFrame], y: str, names: Sequence[Any], colours: Sequence[str] = ()
) -> None:
    """A line of the chart for each of `names`, which are values of column `y`."""
    for number, (name, rows) in enumerate(series.items()):
        rows = rows[rows[y].isin(names)]
        height = np.array([names.index(each) for each in rows[y]]) + 0.7 * ((number + 0.5) / len(series) - 0.5)
        colour = colours[number] if colours else PALETTE[number % len(PALETTE)]
        axes.hlines(height, rows["low"], rows["high"], color=colour, linewidth=1.2)
        axes.plot(rows["mean"], height, _MARKERS[number % len(_MARKERS)], color=colour, ms=4, label=short(name))
    axes.set_yticks(range(len(names)), [short(name) for name in names], fontsize=8.5)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_yticks(np.arange(len(names)) + 0.5, minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.grid(False, axis="y")
    axes.grid(True, axis="y", which="minor")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    thousands(axes.xaxis)


def finish(figure: Any, title: str, legend_from: Any = None) -> bytes:
    figure.suptitle(short(title, int(figure.get_figwidth() * 9.5)))
    if legend_from is not None:
        handles, labels = legend_from.get_legend_handles_labels()
        widest_in = 0.8 + 0.075 * max((len(line) for label in labels for line in label.splitlines()), default=0)
        figure.legend(handles, labels, loc="outside lower center", ncols=max(int(figure.get_figwidth() / widest_in), 1))
    return png_bytes(figure)


def _named(rows: pd.DataFrame, factors: Sequence[str]) -> pd.Series:
    """Each row's levels as one text."""
    keys = list(short_keys(factors).values())

    def name(levels: Sequence[Any]) -> str:
        pairs = zip(keys, levels, strict=True)
        return ", ".join(str(v) if k.endswith(_SELF_EXPLAINING) else f"{k} = {v}" for k, v in pairs)

    return pd.Series([name(levels) for levels in rows[list(factors)].to_numpy(object)], rows.index, object)


def _groups(rows: pd.DataFrame, factors: Sequence[str]) -> dict[str, pd.DataFrame]:
    return {str(name): group for name, group in rows.groupby(_named(rows, factors), sort=False)}


def _first(groups: dict[str, Any], most: int, noun: str, cuts: dict[str, str]) -> dict[str, Any]:
    if len(groups) > most:
        cuts[noun] = f"; the first {most} of {len(groups)} {noun}"
    return dict(list(groups.items())[:most])


def _panels(table: pd.DataFrame, measures: Sequence[str], cuts: dict[str, str]) -> dict[str, pd.DataFrame]:
    panels = {
        measure_title(measure, str(owner)): rows
        for measure in measures
        for owner, rows in table[table["measure"] == measure].groupby("owner", sort=False)
    }
    return _first(panels, _MOST_PANELS, "panels", cuts)


class _Looks:
    """Each mechanism keeps its label and colour from panel to panel."""

    def __init__(self, mechanisms: Sequence[str]) -> None:
        traits = {name: Traits.named(name) for name in mechanisms}
        self.labels = labels_of(traits)
        self.colours = list(mechanism_colours({name: each.colour for name, each in traits.items()}).values())

    def series(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return {label: rows[rows["mechanism"] == name] for name, label in self.labels.items()}


def _means(table: pd.DataFrame, grid: list[str], measures: Sequence[str], looks: _Looks, title: str) -> bytes | None:
    """A row of panels for each measure. The grid's first key runs along the axis, and the others make the columns."""
    cuts: dict[str, str] = {}
    if not (panels := _panels(table, measures, cuts)):
        return None
    x, others = grid[0] if grid else "measure", grid[1:]
    is_numeric = pd.api.types.is_numeric_dtype(table[x])
    names = list(_first(dict.fromkeys(table[x]), len(table) if is_numeric else _MOST_ROWS, "values", cuts))
    columns = list(_first(_groups(table, others), _MOST_COLUMNS, "columns", cuts))
    each_in = 2.3 if is_numeric else 0.9 + max(0.42, 0.12 * len(looks.labels)) * (len(names) if grid else 1)
    size: dict[str, Any] = {"width_in": max(9, 3.6 * len(columns)), "height_in": each_in * len(panels) + 1.2}
    shared: dict[str, Any] = {"sharey": "row", "sharex": "all" if is_numeric else "row"}
    figure, axes = new_figure(len(panels), len(columns), squeeze=False, **size, **shared)
    for row, (name, rows) in zip(axes, panels.items(), strict=True):
        for panel, column in zip(row, columns, strict=True):
            series = looks.series(rows[_named(rows, others) == column])
            if is_numeric:
                draw_lines(panel, series, x, looks.colours)
                panel.set_xlabel(short(short_keys(grid)[x]) if panel in axes[-1] else "")
            else:
                draw_dots(panel, series, x, names if grid else [rows[x].iloc[0]], looks.colours)
                panel.tick_params(labelleft=bool(grid) and panel is row[0])
            panel.set_title("\n".join(short(line, 38) for line in (name, column) if line), size=9.5)
    return finish(figure, f"{title}: means, with any 95% intervals{''.join(cuts.values())}", axes[0, 0])


def _differences(lines: list[Headline], looks: _Looks, title: str) -> bytes | None:
    """A row of panels for each measure: what the mechanisms do, and what the grid does."""
    cuts: dict[str, str] = {}
    lines = list(_first({line.title: line for line in lines}, _MOST_PANELS, "measures", cuts).values())
    if not lines:
        return None
    keys, points = lines[0].keys, lines[0].points
    sides = {"on_first_mechanism": f"minus {next(iter(looks.labels.values()))}"} if len(looks.labels) > 1 else {}
    sides |= {"on_first_point": "minus the first row"} if len(points) > 1 else {}
    if not sides:
        return None
    shown = list(range(len(_first(dict.fromkeys(map(repr, points)), _MOST_ROWS, "rows", cuts))))
    each_in = 0.85 + len(shown) * max(0.28, 0.1 * len(looks.labels))
    figure, axes = new_figure(len(lines), len(sides), height_in=1.1 + each_in * len(lines), squeeze=False, sharey=True)
    for row, line in zip(axes, lines, strict=True):
        for panel, (side, against) in zip(row, sides.items(), strict=True):
            panel.axvline(0, color=GREY, linewidth=0.8)
            draw_dots(panel, looks.series(getattr(line, side)), "point", shown, looks.colours)
            panel.set_yticks(shown, [short(", ".join(map(str, points[point])), 30) for point in shown])
            panel.set_title(f"{short(line.title, 38)}\n{short(against, 38)}", size=9.5)
        row[0].set_ylabel(",\n".join(short(key, 26) for key in keys), size=8.5)
    return finish(figure, f"{title}: paired differences, with any 95% intervals{''.join(cuts.values())}", axes[0, 0])


def learning_curves(learning: pd.DataFrame, factors: Sequence[str], title: str) -> bytes:
    """Profit and the share of each action by day, over the replicates, as running means of a tenth of the days."""
    cuts: dict[str, str] = {}
    cells = _first(_groups(learning, factors), _MOST_PANELS, "learners", cuts)
    actions = list(_first(dict.fromkeys(learning["action"].value_counts().index), len(PALETTE), "actions", cuts))
    window = max(1, int(learning["day"].max()) // 10)
    with figure_style():
        figure, axes = new_figure(len(cells), 2, width_in=11, height_in=2.3 * len(cells) + 1.4, squeeze=False)
        for (left, right), (name, rows) in zip(axes, cells.items(), strict=True):
            left.plot(rows.groupby("day")["profit_eur"].mean().rolling(window, 1).mean(), color=GREY, marker=".", ms=3)
            left.set(title=short(name, 56), ylabel="Profit, EUR a day")
            thousands(left.yaxis)
            shares = pd.crosstab(rows["day"], rows["action"], normalize="index").reindex(columns=actions, fill_value=0)
            for action, share in shares.rolling(window, 1).mean().items():
                right.plot(share, marker=".", ms=3, label=short(action))
            right.set(ylabel="Share of choices", ylim=(-0.03, 1.03))
            for panel in (left, right):
                panel.set_xlabel("Day")
                panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return finish(figure, f"{title}: learning curves, {window}-day means{''.join(cuts.values())}", axes[0, 1])


def sweep_figures(result: SweepResult, factors: Sequence[str], measures: Sequence[str], title: str) -> dict[str, bytes]:
    looks, grid = _Looks(list(result.results["mechanism"].unique())), [key for key in factors if key != "mechanism"]
    with figure_style():
        files = {
            "means.png": _means(result.means, grid, measures, looks, title),
            "differences.png": _differences(list(headlines(result)), looks, title),
        }
    if len(result.learning):
        files["learning.png"] = learning_curves(result.learning, [*factors, "owner"], title)
    return {name: data for name, data in files.items() if data}
