"""Figures of who made the heat, and of the stores."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.explain.figure import Colour, tint
from experiments.explain.hour import SOME_MW
from experiments.explain.wording import listed, short
from experiments.report.drawing import (
    Drawing,
    legend,
    legend_of_lines,
    line_of,
    plain_numbers,
    resolution,
    steps,
    time_axis,
)
from experiments.report.layout import panels
from experiments.report.runs import Runs
from experiments.style import INK
from simulator.world.kinds import HEAT_PRODUCER_KINDS, KIND_COLOURS, KIND_NAMES

_MOST_STACKED = 8  # more plants than this cannot be told apart by colour
_MOST_ROWS = 60
_MOST_STORES = 4
LIMITS_CAPTION = "Dashed black lines are the limits of the level."


def active_units(runs: Runs) -> list[str]:
    """The units that gave or took heat, by kind, and the largest first."""
    moved = pd.DataFrame({name: series.heat_mw.abs().sum() for name, series in runs.series.items()}).max(axis=1)
    kinds = list(KIND_NAMES)
    return sorted(moved.index[moved > SOME_MW], key=lambda unit: (kinds.index(runs.units[unit]["kind"]), -moved[unit]))


def _layers(runs: Runs, active: list[str]) -> list[tuple[str, list[str], Colour]]:
    """The label, units and colour of each layer of the stack."""
    layers = []
    for kind, kind_name in KIND_NAMES.items():
        units = [unit for unit in active if runs.units[unit]["kind"] == kind]
        if len(active) <= _MOST_STACKED:
            strengths = np.linspace(1, max(0.25, 1.45 - 0.45 * len(units)), len(units))
            layers += [(short(u), [u], tint(KIND_COLOURS[kind], s)) for u, s in zip(units, strengths, strict=True)]
        elif units:
            layers.append((f"{kind_name} ({len(units)})", units, tint(KIND_COLOURS[kind], 1)))
    return layers


def stack_heat(column: Sequence[Axes], runs: Runs) -> tuple[list[tuple[str, Artist]], str]:
    """A panel for each mechanism, on one scale. Gives the legend's entries and the caption."""
    active = active_units(runs)
    layers = _layers(runs, active)
    for axes, (name, series) in zip(column, runs.series.items(), strict=True):
        heat_mw = series.heat_mw
        for side in (heat_mw.to_numpy().clip(min=0), heat_mw.to_numpy().clip(max=0)):
            level = np.zeros(len(runs.edges))
            for _, units, colour in layers:
                if (layer_mw := runs.drawn(side[:, heat_mw.columns.isin(units)].sum(axis=1))).any():
                    below, level = level, level + np.append(layer_mw, layer_mw[-1])
                    axes.fill_between(runs.edges, below, level, step="post", color=colour, linewidth=0)
        steps(axes, runs.drawn(series.load_mw["heat"].sum(axis=1)), runs.edges, color=INK, linewidth=1)
        axes.set(title=runs.short_labels[name], ylabel="Heat, MW")
        if axes is not column[0]:
            axes.sharey(column[0])
    column[0].autoscale(axis="y")
    plain_numbers(column[0].yaxis, 4)
    entries: list[tuple[str, Artist]] = [(label, Patch(color=colour)) for label, _, colour in layers]
    caption = "Heat by plant." if len(active) <= _MOST_STACKED else "Heat by kind of plant, with the number that ran."
    takers = ["stores charge"] * bool(runs.stores) + ["coolers dump"] * bool(runs.coolers)
    caption += f" {listed(takers).capitalize()} below zero." * bool(takers)
    return [*entries, ("heat load", Line2D([], [], color=INK, linewidth=1))], caption


def dispatch(runs: Runs) -> Drawing | str | None:
    if not runs.settings["heat_zones"]:
        return None
    if not active_units(runs):
        return "No unit gave heat."
    figure, column = panels(len(runs.mechanisms), height_in=1.2 + 1.45 * len(runs.mechanisms), sharex=True)
    entries, caption = stack_heat(column[:, 0], runs)
    time_axis(column[-1, 0], runs)
    legend(figure, entries)
    return Drawing(figure, f"{caption} {resolution(runs)}")


def by_plant(runs: Runs) -> Drawing | None:
    if not runs.settings["heat_zones"] or len(active := active_units(runs)) <= _MOST_STACKED:
        return None
    producers = [unit for unit in active if runs.units[unit]["kind"] in HEAT_PRODUCER_KINDS]
    largest = set(runs.per_agent("heat_mwh").max(axis=1)[producers].nlargest(_MOST_ROWS).index)
    units = sorted((unit for unit in producers if unit in largest), key=lambda unit: runs.units[unit]["heat_zone"])
    if not units:
        return None
    count = len(runs.mechanisms)
    width_in, height_in = max(9.0, 2.2 + 1.45 * count), 1.6 + 0.135 * len(units)
    figure, row = panels(1, count, width_in=width_in, height_in=height_in)
    colours = LinearSegmentedColormap.from_list("use", ["#DCEBF5", "#56B4E9", "#005A8D"]).with_extremes(under="white")
    for axes, (name, series) in zip(row[0], runs.series.items(), strict=True):
        share = series.heat_mw[units] / series.heat_max_mw[units].max().clip(lower=SOME_MW)
        values, rows = 100 * runs.drawn(share).T, np.arange(len(units) + 1) - 0.5
        mesh = axes.pcolormesh(runs.edges, rows, values, cmap=colours, norm=Normalize(1e-3, 100), rasterized=True)
        zones = [runs.units[unit]["heat_zone"] for unit in units]
        starts = [index for index, zone in enumerate(zones) if not index or zone != zones[index - 1]]
        for start in starts[1:]:
            axes.axhline(start - 0.5, color=INK, linewidth=0.8)
        axes.set_title(runs.short_labels[name] if count <= 3 else short(runs.labels[name], 18), size=10.5 - (count > 3))
        axes.set(ylim=(len(units) - 0.5, -0.5), yticks=[])
        axes.grid(False)
        axes.tick_params(labelsize=8)
        axes.tick_params(axis="y", length=0)
        time_axis(axes, runs, 9 if count == 1 else 4 if count <= 3 else 2)
    row[0, 0].set_yticks(range(len(units)), [short(unit) for unit in units])
    for start, end in zip(starts, [*starts[1:], len(units)], strict=True):
        place = row[0, -1].get_yaxis_transform()
        row[0, -1].text(1.02, (start + end - 1) / 2, short(zones[start], 14), transform=place, va="center", size=8)
    label = "Heat, % of the unit's capacity"
    bar = figure.add_axes((0.32, 1 - 0.6 / height_in, 0.36, 0.12 / height_in))
    figure.colorbar(mesh, bar, orientation="horizontal", ticklocation="top", label=label)
    right_in = 0.1 + 0.075 * max(len(short(zone, 14)) for zone in zones)
    caption = "Every plant that ran" if len(units) == len(producers) else f"The {len(units)} plants that gave most heat"
    return Drawing(figure, f"{caption}, by heat zone. White is off. {resolution(runs)}", 0.65, right_in)


def draw_levels(axes: Axes, runs: Runs, stores: list[str], days: int = 1) -> None:
    """The stores' summed level under each mechanism. In a long run, each value is the mean of `days`."""
    for name, series in runs.series.items():
        level = runs.drawn(series.level_mwh[stores].sum(axis=1))
        if runs.by_step:
            axes.plot(runs.edges, np.append(runs.opening_mwh(name, stores), level), **line_of(runs, name))
        else:
            starts = np.arange(0, len(level), days)
            means = [level[start : start + days].mean() for start in starts]
            steps(axes, means, runs.edges[[*starts, -1]], **line_of(runs, name))
    for key in ("capacity_mwh", "min_mwh"):
        if limit_mwh := sum(runs.units[store].get(key, 0) for store in stores):
            axes.axhline(limit_mwh, color=INK, linewidth=0.8, linestyle="--")
    together = f"All {len(stores)} {'batteries' if stores[0] in runs.batteries else 'stores'}"
    axes.set(title=short(stores[0], 60) if len(stores) == 1 else together, ylabel="Level, MWh")
    plain_numbers(axes.yaxis, 4)


def storage(runs: Runs) -> Drawing | None:
    if not runs.stores and not runs.batteries:
        return None
    days = 7 if runs.calendar.days > 100 else 1  # stores cycle within days, which a year's width cannot show
    groups = []
    for stores in (runs.stores, runs.batteries):
        groups += [[store] for store in stores] if len(stores) <= _MOST_STORES else [stores]
    each_in = 1.45 if len(runs.mechanisms) <= 4 else 2.2
    figure, column = panels(len(groups), height_in=1.0 + each_in * len(groups), sharex=True)
    for axes, group in zip(column[:, 0], groups, strict=True):
        draw_levels(axes, runs, group, days)
    time_axis(column[-1, 0], runs)
    legend_of_lines(figure, runs)
    periods = resolution(runs) if days == 1 else "Values are weekly means."
    return Drawing(figure, f"The energy in store. {LIMITS_CAPTION} {periods}")
