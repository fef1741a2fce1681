"""Figures of prices, forecasts and curtailment."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D

from experiments.explain.wording import listed, number, short
from experiments.report.drawing import Drawing, legend, line_of, mechanism_legend, plain_numbers, resolution, time_axis
from experiments.report.runs import Runs, curtailed_mwh
from experiments.style import GREY, INK, new_figure
from simulator.support.arrays import Floats
from simulator.world.kinds import COUPLED_KINDS

_MOST_HEAT_ZONES = 3


def _window(prices: Floats) -> tuple[float, float, str]:
    """Limits for an axis that a few hours at the cap or the floor do not flatten, and a note if any are cut off."""
    prices = prices[~np.isnan(prices)]
    low, high = np.percentile(prices, [10, 90])
    reach = 3 * max(high - low, 20.0)
    kept = prices[(prices >= low - reach) & (prices <= high + reach)]
    margin = max(0.08 * (kept.max() - kept.min()), 2.0)
    beyond = [number(price, 0) for price in (prices.min(), prices.max()) if not kept.min() <= price <= kept.max()]
    note = f" Some prices are off the scale; they reach {listed(beyond)} EUR/MWh." * bool(beyond)
    return kept.min() - margin, kept.max() + margin, note


def _forecasting_zone(runs: Runs) -> tuple[str, list[str]]:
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
    zone, units = _forecasting_zone(runs)
    published = {name: series.price_eur_mwh["power"][zone].to_numpy() for name, series in runs.series.items()}
    bidding = [name for name in runs.mechanisms if runs.series[name].forecast_eur_mwh[units].notna().any(axis=None)]
    if not bidding:
        return _price_lines(runs, {f"Power price in {short(zone)}": published})
    forecasts = {name: runs.series[name].forecast_eur_mwh[units].mean(axis=1).to_numpy() for name in bidding}
    low, high, note = _window(np.concatenate([*forecasts.values(), *(published[name] for name in bidding)]))
    size = 24 if runs.calendar.days <= 7 else 10 if runs.calendar.days <= 60 else 5
    width = 2 if runs.calendar.days <= 100 else 1.1
    layout = {"sharex": "col", "sharey": True, "squeeze": False, "width_ratios": [3, 1]}
    figure, rows = new_figure(len(bidding), 2, height_in=1.1 + 1.8 * len(bidding), **layout)  # type: ignore[arg-type]
    for (over_time, against), name in zip(rows, bidding, strict=True):
        colour, invalid = runs.colours[name], runs.series[name].invalid[units].any(axis=1).to_numpy()
        over_time.stairs(runs.drawn(published[name]), runs.edges, baseline=None, color=colour, linewidth=width)
        over_time.stairs(runs.drawn(forecasts[name]), runs.edges, baseline=None, color=INK, lw=width / 2, ls="--")
        title = f"Power price in {short(zone)} under {runs.short_labels[name]}"
        over_time.set(title=title, ylabel="Price, EUR/MWh", ylim=(low, high))
        time_axis(over_time, runs, 7)
        against.axline((low, low), slope=1, color=GREY, linewidth=0.8, zorder=1)
        for steps, look in ((~invalid, {"color": colour}), (invalid, {"color": INK, "marker": "X"})):
            points = np.unique(np.column_stack([forecasts[name], published[name]])[steps].round(2), axis=0)
            sns.scatterplot(x=points[:, 0], y=points[:, 1], s=size * (2 if "marker" in look else 1), linewidth=0,
                            alpha=0.7, rasterized=True, ax=against, **look)  # fmt: skip
        against.set(xlim=(low, high), title="Against the forecast")
        plain_numbers(against.xaxis, 4)
        plain_numbers(over_time.yaxis)
    rows[-1, 1].set_xlabel("Forecast, EUR/MWh")
    entries = {"published, in the mechanism's colour": Line2D([], [], color=runs.colours[bidding[0]], lw=2)}
    entries["forecast"] = Line2D([], [], color=INK, linewidth=0.9, linestyle="--")
    entries["invalid bid"] = Line2D([], [], color=INK, marker="X", markeredgewidth=0, linestyle="")
    legend(figure, entries)
    caption = f"The forecast is the mean over the heat units in {zone}"
    if len(runs.settings["power_zones"]) > 1:
        caption += ", the zone where they lost most" if runs.table["loss_eur"].any() else ", the zone with most heat"
    caption += ". On the right is a point for each step; a cross marks one in which some ran on an invalid bid."
    caption += f" {resolution(runs)}" if runs.by_step else " The lines are daily means."
    return Drawing(figure, caption + note)


def heat_prices(runs: Runs) -> Drawing | None:
    if not runs.settings["heat_zones"]:
        return None
    zones = runs.series[runs.baseline].load_mw["heat"].sum().nlargest(_MOST_HEAT_ZONES).index
    panels = {
        f"Heat price in {short(zone, 40)}": {
            name: series.price_eur_mwh["heat"][zone].to_numpy() for name, series in runs.series.items()
        }
        for zone in zones
    }
    count = len(runs.settings["heat_zones"])
    return _price_lines(runs, panels, f"These are the {len(zones)} largest of {count} zones. " * (count > len(zones)))


def _price_lines(runs: Runs, panels: dict[str, dict[str, Floats]], caption: str = "") -> Drawing:
    each_in = 1.5 if len(runs.mechanisms) <= 4 else 2.2
    figure, column = new_figure(len(panels), height_in=1.0 + each_in * len(panels), sharex=True, squeeze=False)
    notes = []
    for axes, (title, prices) in zip(column[:, 0], panels.items(), strict=True):
        drawn = {name: runs.drawn(values) for name, values in prices.items()}
        for name, values in drawn.items():
            axes.stairs(values, runs.edges, baseline=None, **line_of(runs, name))
        low, high, note = _window(np.concatenate(list(drawn.values())))
        notes.append(note and f" {title}:{note[:2].lower()}{note[2:]}")
        axes.set(title=title, ylabel="EUR/MWh", ylim=(low, high))
        time_axis(axes, runs)
        plain_numbers(axes.yaxis, 4)
    mechanism_legend(figure, runs, as_lines=True)
    return Drawing(figure, f"Published prices. {caption}{resolution(runs)}{''.join(notes)}")


def curtailment(runs: Runs) -> Drawing | str | None:
    if not runs.summary["renewable_available_mwh"]:
        return None
    if not any(curtailed_mwh(runs.row(name)) for name in runs.mechanisms):
        return "All renewable power was used."
    figure, axes = new_figure(height_in=2.7)
    for name in runs.mechanisms:
        axes.stairs(runs.curtailed_mw(name), runs.edges, baseline=None, **line_of(runs, name))
    axes.set(title="Renewable power curtailed", ylabel="MW")
    time_axis(axes, runs)
    plain_numbers(axes.yaxis)
    mechanism_legend(figure, runs, as_lines=True)
    caption = "Renewable power that was available and not used. Must-run power from CHPs can push it out."
    return Drawing(figure, f"{caption} {resolution(runs)}")
