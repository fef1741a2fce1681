"""Figures of prices, forecasts and curtailment."""

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from experiments.explain.wording import listed, number, short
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
from experiments.style import GREY, INK
from simulator.support.arrays import Floats
from simulator.world.kinds import COUPLED_KINDS

_MOST_HEAT_PANELS = 3


def price_window(prices: Floats) -> tuple[float, float, str]:
    """Limits for an axis that a few hours at the cap or the floor do not flatten, and a note if any are cut off."""
    prices = prices[~np.isnan(prices)]
    low, high = np.percentile(prices, [10, 90])
    reach = 3 * max(high - low, 20.0)
    kept = prices[(prices >= low - reach) & (prices <= high + reach)]
    margin = max(0.08 * (kept.max() - kept.min()), 2.0)
    beyond = [number(price, 0) for price in (prices.min(), prices.max()) if not kept.min() <= price <= kept.max()]
    note = f" Some prices are off the scale; they reach {listed(beyond)} EUR/MWh." * bool(beyond)
    return kept.min() - margin, kept.max() + margin, note


def forecasting_zone(runs: Runs) -> tuple[str, list[str]]:
    """The power zone whose heat units lost most, or else made most heat, and those units."""
    units = pd.DataFrame({key: runs.per_agent(key).max(axis=1) for key in ("loss_eur", "heat_mwh")})
    units = units.loc[runs.of_kind(*COUPLED_KINDS)]
    if units.empty:
        return str(runs.series[runs.baseline].load_mw["power"].sum().idxmax()), []
    zones = pd.Series([runs.units[unit]["power_zone"] for unit in units.index], units.index)
    zone = units.groupby(zones).sum().sort_values(["loss_eur", "heat_mwh"], ascending=False, kind="stable").index[0]
    return zone, list(units.index[zones == zone])


def power_prices(runs: Runs) -> Drawing | None:
    if not runs.settings["power_zones"]:
        return None
    zone, units = forecasting_zone(runs)
    published = {name: series.price_eur_mwh["power"][zone].to_numpy() for name, series in runs.series.items()}
    bidding = [name for name in runs.mechanisms if runs.series[name].forecast_eur_mwh[units].notna().any(axis=None)]
    if not bidding:
        return _price_lines(runs, {f"Power price in {short(zone)}": published})
    forecasts = {name: runs.series[name].forecast_eur_mwh[units].mean(axis=1).to_numpy() for name in bidding}
    low, high, note = price_window(np.concatenate([*forecasts.values(), *(published[name] for name in bidding)]))
    size = 5 if runs.calendar.days <= 7 else 3.2 if runs.calendar.days <= 60 else 2.2
    width = 2 if runs.calendar.days <= 100 else 1.1
    height_in = 1.1 + 1.8 * len(bidding)
    figure, rows = panels(len(bidding), 2, height_in=height_in, sharex="col", sharey=True, width_ratios=[3, 1])
    for (over_time, against), name in zip(rows, bidding, strict=True):
        colour, invalid = runs.colours[name], runs.series[name].invalid[units].any(axis=1).to_numpy()
        steps(over_time, runs.drawn(published[name]), runs.edges, color=colour, linewidth=width)
        steps(over_time, runs.drawn(forecasts[name]), runs.edges, color=INK, lw=width / 2, ls="--")
        title = f"Power price in {short(zone)} under {runs.short_labels[name]}"
        over_time.set(title=title, ylabel="Price, EUR/MWh", ylim=(low, high))
        against.plot([low, high], [low, high], color=GREY, linewidth=0.8, zorder=1)
        for which, marker, scale, ink in ((~invalid, "o", 1, colour), (invalid, "X", 1.4, INK)):
            points = np.unique(np.column_stack([forecasts[name], published[name]])[which].round(2), axis=0)
            against.plot(*points.T, marker, color=ink, ms=size * scale, markeredgewidth=0, alpha=0.7, rasterized=True)
        against.set(xlim=(low, high), title="Against the forecast")
        plain_numbers(against.xaxis, 4)
        plain_numbers(over_time.yaxis)
    time_axis(rows[-1, 0], runs, 7)
    rows[-1, 1].set_xlabel("Forecast, EUR/MWh")
    entries = {"published, in the mechanism's colour": Line2D([], [], color=runs.colours[bidding[0]], lw=2)}
    entries["forecast"] = Line2D([], [], color=INK, linewidth=0.9, linestyle="--")
    entries["invalid bid"] = Line2D([], [], color=INK, marker="X", markeredgewidth=0, linestyle="")
    legend(figure, entries)
    caption = f"The forecast is the mean over the heat units in {zone}"
    if len(runs.settings["power_zones"]) > 1:
        has_losses = runs.per_agent("loss_eur").any(axis=None)
        caption += ", the zone where they lost most" if has_losses else ", the zone with most heat"
    caption += ". On the right is a point for each step; a cross marks one in which some ran on an invalid bid."
    caption += f" {resolution(runs)}" if runs.by_step else " The lines are daily means."
    return Drawing(figure, caption + note)


def heat_prices(runs: Runs) -> Drawing | None:
    if not runs.settings["heat_zones"]:
        return None
    alike: dict[bytes, list[str]] = {}  # joined zones often share every price, and then share a panel
    by_load = runs.series[runs.baseline].load_mw["heat"].sum().sort_values(ascending=False, kind="stable")
    for zone in by_load.index:
        key = b"".join(series.price_eur_mwh["heat"][zone].to_numpy().tobytes() for series in runs.series.values())
        alike.setdefault(key, []).append(zone)
    groups = list(alike.values())[:_MOST_HEAT_PANELS]
    prices = {
        f"Heat price in {listed(short(zone, 40 // min(len(zones), 2)) for zone in zones)}": {
            name: series.price_eur_mwh["heat"][zones[0]].to_numpy() for name, series in runs.series.items()
        }
        for zones in groups
    }
    shown, count = sum(map(len, groups)), len(by_load)
    return _price_lines(runs, prices, f"These are {shown} of {count} zones, the largest first. " * (count > shown))


def _price_lines(runs: Runs, by_title: dict[str, dict[str, Floats]], caption: str = "") -> Drawing:
    each_in = 1.5 if len(runs.mechanisms) <= 4 else 2.2
    figure, column = panels(len(by_title), height_in=1.0 + each_in * len(by_title), sharex=True)
    notes = []
    for axes, (title, prices) in zip(column[:, 0], by_title.items(), strict=True):
        drawn = {name: runs.drawn(values) for name, values in prices.items()}
        for name, values in drawn.items():
            steps(axes, values, runs.edges, **line_of(runs, name))
        low, high, note = price_window(np.concatenate(list(drawn.values())))
        notes.append(note and f" {title}:{note[:2].lower()}{note[2:]}")
        axes.set(title=title, ylabel="EUR/MWh", ylim=(low, high))
        plain_numbers(axes.yaxis, 4)
    time_axis(axes, runs)
    legend_of_lines(figure, runs)
    return Drawing(figure, f"Published prices. {caption}{resolution(runs)}{''.join(notes)}")


def price_duration(runs: Runs) -> Drawing | None:
    """For long runs, whose daily means hide the cheap and the dear hours."""
    if runs.by_step or not runs.settings["power_zones"]:
        return None
    import seaborn as sns  # takes as long to import as a short run's report takes to draw

    zones = {"power": forecasting_zone(runs)[0]}
    if runs.settings["heat_zones"]:
        zones["heat"] = str(runs.series[runs.baseline].load_mw["heat"].sum().idxmax())
    figure, (row,) = panels(1, len(zones), height_in=3.2)
    notes = []
    for axes, (market, zone) in zip(row, zones.items(), strict=True):
        prices = {name: series.price_eur_mwh[market][zone].to_numpy() for name, series in runs.series.items()}
        for name, values in prices.items():
            sns.ecdfplot(y=values, stat="percent", complementary=True, ax=axes, **line_of(runs, name))
        low, high, note = price_window(np.concatenate(list(prices.values())))
        title = f"{market.capitalize()} price in {short(zone)}"
        notes.append(note and f" {title}:{note[:2].lower()}{note[2:]}")
        axes.set(title=title, xlabel="% of the time", ylabel="EUR/MWh", xlim=(0, 100), ylim=(low, high))
        plain_numbers(axes.yaxis)
    legend_of_lines(figure, runs)
    return Drawing(figure, f"How much of the time each price was exceeded.{''.join(notes)}")


def curtailment(runs: Runs) -> Drawing | str | None:
    if not runs.summary["renewable_available_mwh"]:
        return None
    unused_mwh = runs.per_day("renewable_available_mwh") - runs.per_day("renewable_used_mwh")
    if not unused_mwh.sum().round(3).any():
        return "All renewable power was used."
    figure, ((axes,),) = panels(height_in=2.7)
    for name in runs.mechanisms:
        steps(axes, runs.curtailed_mw(name), runs.edges, **line_of(runs, name))
    axes.set(title="Renewable power curtailed", ylabel="MW")
    time_axis(axes, runs)
    plain_numbers(axes.yaxis)
    legend_of_lines(figure, runs)
    caption = "Renewable power that was available and not used. Must-run power from CHPs can push it out."
    return Drawing(figure, f"{caption} {resolution(runs)}")
