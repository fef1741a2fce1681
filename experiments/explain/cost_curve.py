"""A unit's cost of heat against the power price, with its bid and what it was paid."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from experiments.explain.hour import Hour
from experiments.explain.wording import eur, number, short
from experiments.style import BLUE, INK, VERMILION
from simulator.world.kinds import KIND_COLOURS

ON_WHITE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


def _price_window(hour: Hour, unit: str, marks: list[float]) -> tuple[float, float]:
    """The marked power prices, the bend in the cost, and the edges of the ranges unless they are far away."""
    plant, bids = hour.plant(unit), hour.bids_of(unit)
    nearby = [*bids["low_eur_mwh"], *bids["high_eur_mwh"]]
    if plant.traits.is_extraction:
        nearby.append(float(plant.power_cost_eur_mwh))
    shown = marks + [price for price in nearby if min(marks) - 100 < price < max(marks) + 100]
    margin = max(0.2 * (max(shown) - min(shown)), 8.0)
    return min(shown) - margin, max(shown) + margin


def draw_cost_curve(axes: Axes, hour: Hour, unit: str) -> None:
    row, bids = hour.heat_units.loc[unit].to_dict(), hour.bids_of(unit)
    published, heat_price, cost = hour.price("power", unit), hour.paid_eur_mwh(unit), row["marginal_cost_eur_mwh"]
    forecast = row["forecast_eur_mwh"]
    has_forecast = not math.isnan(forecast)
    day_ahead = [plan.power_price_eur_mwh for plan in hour.rounds_of(unit)[:1]]
    left, right = _price_window(hour, unit, [published, *day_ahead, *[forecast] * has_forecast])
    prices = np.linspace(left, right, 400)
    colour = KIND_COLOURS[hour.units[unit]["kind"]]
    axes.plot(prices, hour.marginal_cost(unit, prices), color=colour, linewidth=2.4, label="marginal heat cost")

    bid: Any
    for bid in bids.itertuples():
        low, high = max(bid.low_eur_mwh, left), min(bid.high_eur_mwh, right)
        label = f"{f'block {bid.block}' if len(bids) > 1 else 'bid'}: {number(bid.price_eur_mwh)}"
        axes.plot([left, right], [bid.price_eur_mwh] * 2, color=BLUE, linewidth=1, label=label * (bid.block <= 3))
        if low <= high:
            is_first = not axes.patches
            axes.axvspan(low, high, color=BLUE, alpha=0.1, linewidth=0, label="range of the bid" * is_first)
            axes.plot([low, high], [bid.price_eur_mwh] * 2, "|-", color=BLUE, linewidth=3, markersize=9)
    paid = "heat price" if heat_price == hour.price("heat", unit) else "paid for its heat"
    label, lowest, highest = f"{paid}: {number(heat_price)}", axes.dataLim.y0, axes.dataLim.y1
    if heat_price > highest + 3 * (highest - lowest):  # drawing it would flatten the curve
        axes.plot([], [], linestyle="", label=f"{label}, off the scale")
    else:
        axes.plot([left, right], [heat_price] * 2, color=INK, linewidth=1, linestyle=":", label=label)
    if has_forecast:
        ring: dict[str, Any] = {"color": INK, "markerfacecolor": "white", "markersize": 11, "zorder": 4}
        expected = hour.marginal_cost(unit, forecast)
        axes.plot(forecast, expected, "o", label=f"forecast power price: {number(forecast)}", **ring)
    for price in day_ahead:
        label = f"day-ahead power price: {number(price)}"
        axes.plot(price, hour.marginal_cost(unit, price), "s", color=INK, fillstyle="none", markersize=10, label=label)
    last = "last" if day_ahead else "published"
    axes.plot(published, cost, "o", color=INK, zorder=5, label=f"{last} power price: {number(published)}")
    if has_forecast and abs(published - forecast) > 0.01 * (right - left):
        is_close = abs(published - forecast) < 0.15 * (right - left)
        for name, point, other in (
            ("forecast", (forecast, expected), published),
            ("outcome", (published, cost), forecast),
        ):
            rises = hour.marginal_cost(unit, point[0] + 0.1 * (right - left)) > point[1]
            side = -1 if (point[0] < other if is_close else rises) else 1
            place: dict[str, Any] = {"xytext": (8 * side, 8), "textcoords": "offset points", "bbox": ON_WHITE}
            axes.annotate(name, point, ha="left" if side > 0 else "right", size=9, **place)
    if row["loss_eur"] > 0:
        label = f"loss: {number(cost - heat_price)} per MWh,\n{eur(row['loss_eur'])} in all"
        axes.plot([published] * 2, [heat_price, cost], color=VERMILION, linewidth=4, solid_capstyle="butt", label=label)

    axes.set(xlim=(left, right), xlabel="Power price, EUR/MWh", ylabel="Heat, EUR/MWh")
    axes.set_title(f"What heat costs {short(unit)} at each power price")
    axes.margins(y=0.15)
    axes.locator_params(nbins=6)
    axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5), labelspacing=0.7, handlelength=1.4)
