"""The heat planner's figure: heat by plant, the power price and the stores' level, step by step on one time axis."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from experiments.explain.wording import short
from experiments.report.drawing import Drawing, legend, line_of, plain_numbers, resolution, steps, time_axis
from experiments.report.heat_figures import LIMITS_CAPTION, active_units, draw_levels, stack_heat
from experiments.report.layout import panels
from experiments.report.price_figures import forecasting_zone, price_window
from experiments.report.runs import Runs
from simulator.support.arrays import Floats

_DAYS = 7
_SOME = 0.01  # EUR, MWh or EUR/MWh


def week(runs: Runs) -> Drawing | str | None:
    """The most telling week. Dates that the user chose are all drawn, if that can be done step by step."""
    if not runs.settings["heat_zones"]:
        return None
    zone, why = forecasting_zone(runs)[0] if runs.settings["power_zones"] else None, ""
    if runs.calendar.days > _DAYS and (runs is runs.whole or not runs.by_step):
        days, reason = telling_week(runs, zone)
        runs, why = runs.during(days), f" These are the seven days {reason}."
    if not active_units(runs):
        return "No unit gave heat."
    count, levels = len(runs.mechanisms), [group for group in (runs.stores, runs.batteries) if group]
    heights_in = [2.0 if count == 1 else 1.4] * count + [1.3] * (bool(zone) + len(levels))
    figure, grid = panels(len(heights_in), height_in=1.2 + sum(heights_in), sharex=True, height_ratios=heights_in)
    column = grid[:, 0]
    entries, caption = stack_heat(column[:count], runs)
    note = _draw_prices(column[count], runs, zone) if zone else ""
    for axes, stores in zip(column[count + bool(zone) :], levels, strict=True):
        draw_levels(axes, runs, stores)
    caption += f" {LIMITS_CAPTION}" * bool(levels)
    if count > 1 and len(column) > count:
        entries += [(runs.short_labels[name], Line2D([], [], **line_of(runs, name))) for name in runs.mechanisms]
    time_axis(column[-1], runs)
    legend(figure, entries)
    return Drawing(figure, f"{caption}{why} {resolution(runs)}{note}", runs=runs)


def _draw_prices(axes: Axes, runs: Runs, zone: str) -> str:
    prices = {name: series.price_eur_mwh["power"][zone].to_numpy() for name, series in runs.series.items()}
    for name, values in prices.items():
        steps(axes, values, runs.edges, **line_of(runs, name))
    low, high, note = price_window(np.concatenate(list(prices.values())))
    axes.set(title=f"Power price in {short(zone, 40)}", ylabel="EUR/MWh", ylim=(low, high))
    plain_numbers(axes.yaxis, 4)
    return note


def telling_week(runs: Runs, power_zone: str | None) -> tuple[range, str]:
    """The seven days with most of the first sign that shows at all, and those words for it."""
    signs = list(_signs(runs, power_zone))
    by_day, reason = next((sign for sign in signs if sign[0].max() > _SOME), signs[-1])
    sums = np.convolve(by_day, np.ones(_DAYS), "valid")
    best = np.flatnonzero(sums >= sums.max() * (1 - 1e-9))
    tied = np.split(best, np.flatnonzero(np.diff(best) > 1) + 1)[0]
    first = runs.first_day + int(tied[len(tied) // 2])  # a single telling day stands in the middle
    return range(first, first + _DAYS), reason


def _signs(runs: Runs, power_zone: str | None) -> Iterator[tuple[Floats, str]]:
    def worst(values: pd.DataFrame) -> Floats:
        return values.to_numpy().max(axis=1)

    series = runs.series[runs.baseline]
    days = [runs.calendar.steps(day) for day in range(runs.calendar.days)]
    yield np.ptp(runs.per_day("total_cost_eur").to_numpy(), axis=1), "in which the mechanisms' costs differ most"
    yield worst(runs.per_day("unserved_heat_mwh")), "with most unserved heat"
    yield worst(runs.per_day("loss_eur")), "with the largest losses on heat"
    if power_zone:
        prices = series.price_eur_mwh["power"][power_zone].to_numpy()
        yield np.array([np.ptp(prices[day]) for day in days]), "in which the power price swings most"
    load_mw = series.load_mw["heat"].to_numpy()
    yield np.array([load_mw[day].sum() for day in days]), "with most heat load"
