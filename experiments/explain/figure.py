"""One step as a figure: both merit orders, and the unit's heat cost against the power price."""

import hashlib
import re
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from experiments.explain.hour import COUPLED_KINDS, Hour
from experiments.explain.merit import Block, MeritOrder, merit_order
from experiments.explain.wording import KIND_NAMES, eur, mw, number, short
from experiments.style import BLUE, GREY, INK, KIND_COLOURS, VERMILION, figure_style

Colour = tuple[float, float, float]
_WIDTH_IN = 7.6
_ON_WHITE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
_STATE_NAMES = {"must-run": "hatched: must run", "idle": "pale: idle", "left out": "outline: not selected"}


def tint(colour: str, strength: float) -> Colour:
    """The colour mixed with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def draw(hour: Hour, unit: str) -> Figure:
    """Panels have fixed places, which takes half the time of an automatic layout; the app draws on every change."""
    orders = [order for market in ("heat", "power") if (order := merit_order(hour, market, unit))]
    has_curve = hour.units[unit]["kind"] in COUPLED_KINDS
    height_in = 7.0 if has_curve else 4.1

    def box(left_in: float, top_in: float, width_in: float, tall_in: float) -> tuple[float, float, float, float]:
        return left_in / _WIDTH_IN, 1 - (top_in + tall_in) / height_in, width_in / _WIDTH_IN, tall_in / height_in

    with figure_style():
        figure = Figure(figsize=(_WIDTH_IN, height_in))
        title = f"{short(unit, 18)} under {hour.mechanism}, {hour.label}"
        figure.suptitle(title, x=0.015, y=1 - 0.12 / height_in, ha="left", size=11)
        if hour.result.summary["synthetic"]:
            figure.text(0.99, 0.06 / height_in, "Synthetic data", ha="right", color=GREY, size=8)
        for column, order in enumerate(orders):
            axes = figure.add_axes(box(0.7 + 3.75 * column, 0.75, 3.0 if len(orders) == 2 else 6.75, 2.1))
            _draw_merit_order(axes, order, hour, unit)
        _merit_legend(figure, orders, hour, 1 - 3.3 / height_in)
        if has_curve:
            _draw_cost_curve(figure.add_axes(box(0.7, 4.2, 4.4, 2.25)), hour, unit)
    return figure


def _look(colour: str, state: str) -> dict[str, Any]:
    if state == "left out":
        return {"facecolor": "white", "edgecolor": colour, "linestyle": "--", "linewidth": 1.3}
    strength = {"idle": 0.25}.get(state, 0.85)
    hatch = "////" if state == "must-run" else None
    return {"facecolor": tint(colour, strength), "edgecolor": "white", "linewidth": 0.35, "hatch": hatch}


def _draw_merit_order(axes: Axes, order: MeritOrder, hour: Hour, focus: str) -> None:
    edges = np.cumsum([0.0, *(block.quantity_mw for block in order.blocks)])
    placed: list[tuple[Block, float, float]] = list(zip(order.blocks, edges[:-1], edges[1:], strict=True))
    own_end = max((end for block, _, end in placed if block.unit == focus), default=0.0)
    # A neighbour's capacity can dwarf the power market; rejected heat bids stand last, and must stay in view.
    shown_mw = min(edges[-1], 3 * order.demand_mw) if order.market == "power" and order.demand_mw > 0 else edges[-1]
    right = 1.04 * max(shown_mw, order.demand_mw, own_end, 1e-3)
    placed = [(block, start, min(end, right)) for block, start, end in placed if start < right]
    prices = [0.0, order.price_eur_mwh, *(block.price_eur_mwh for block, _, _ in placed)]
    span = max(max(prices) - min(prices), 1.0)
    bottom = min(prices) - 0.14 * span  # bars rise from below zero, so that free wind can be seen

    for block, start, end in placed:
        look = _look(KIND_COLOURS[hour.units[block.unit]["kind"]], block.state)
        axes.add_artist(Rectangle((start, bottom), end - start, block.price_eur_mwh - bottom, **look))
    for unit, group in groupby(placed, key=lambda each: each[0].unit):
        parts, name = list(group), short(unit, 14)
        start, end = parts[0][1], parts[-1][2]
        share = (end - start) / right
        if share > 0.06 or unit == focus:
            style: dict[str, Any] = {"weight": "bold" if unit == focus else "normal", "size": 8, "bbox": _ON_WHITE}
            rotation = 0 if share > 0.026 * len(name) + 0.01 else 90
            top = parts[0][0].price_eur_mwh
            base = top if rotation and top < bottom + 0.25 * span else bottom  # a label must not hide a small bar
            place = np.clip((start + end) / 2, 0.035 * right, 0.965 * right), base + 0.035 * span
            axes.text(*place, name, ha="center", va="bottom", rotation=rotation, zorder=4, **style)

    axes.axhline(order.price_eur_mwh, color=INK, linewidth=1, linestyle=":")
    axes.axvline(order.demand_mw, color=INK, linewidth=1.2)
    axes.plot(order.demand_mw, order.price_eur_mwh, "o", color=INK, zorder=5)
    on_left = order.demand_mw > 0.5 * right
    axes.annotate(
        f"demand {mw(order.demand_mw)}\nprice {number(order.price_eur_mwh)}",
        (order.demand_mw, 0.99),
        xycoords=("data", "axes fraction"),
        xytext=(-5 if on_left else 5, 0),
        textcoords="offset points",
        ha="right" if on_left else "left",
        va="top",
        size=8.5,
    )
    zones = [short(zone, 14) for zone in order.zones]
    area = " + ".join(zones) if len("".join(zones)) + 3 * len(zones) < 22 else f"{len(zones)} joined zones"
    offers = "True cost" if not hour.has_bids else "Bid" if order.market == "heat" else "Offer"
    axes.set(xlim=(0, right), ylim=(bottom, max(prices) + 0.28 * span), ylabel=f"{offers}, EUR/MWh")
    axes.set(title=f"{order.market.capitalize()} market: {area}", xlabel=f"{order.market.capitalize()}, MW")
    axes.locator_params(nbins=5)
    axes.grid(False, axis="x")


def _merit_legend(figure: Figure, orders: list[MeritOrder], hour: Hour, top: float) -> None:
    blocks = [block for order in orders for block in order.blocks]
    kinds, states = {hour.units[block.unit]["kind"] for block in blocks}, {block.state for block in blocks}
    handles = [Patch(label=name, **_look(KIND_COLOURS[kind], "")) for kind, name in KIND_NAMES.items() if kind in kinds]
    handles += [Patch(label=name, **_look(INK, state)) for state, name in _STATE_NAMES.items() if state in states]
    if handles:
        columns = len(handles) if len(handles) <= 5 else max(4, (len(handles) + 1) // 2)
        figure.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, top), ncols=columns, columnspacing=0.9)


def _price_window(hour: Hour, unit: str, marks: list[float]) -> tuple[float, float]:
    """The marked power prices, the bend in the cost, and the edges of the ranges unless they are far away."""
    row, bids = hour.heat_units.loc[unit].to_dict(), hour.bids_of(unit)
    nearby = [*bids["low_eur_mwh"], *bids["high_eur_mwh"]]
    if hour.units[unit]["kind"] == "chp" and (slopes := row["power_per_heat"] + row["power_loss_per_heat"]):
        nearby.append(row["fuel_cost_eur_mwh"] / slopes)
    shown = marks + [price for price in nearby if min(marks) - 100 < price < max(marks) + 100]
    margin = max(0.2 * (max(shown) - min(shown)), 8.0)
    return min(shown) - margin, max(shown) + margin


def _draw_cost_curve(axes: Axes, hour: Hour, unit: str) -> None:
    row, bids = hour.heat_units.loc[unit].to_dict(), hour.bids_of(unit)
    published, heat_price, cost = hour.price("power", unit), hour.price("heat", unit), row["marginal_cost_eur_mwh"]
    forecast = row["forecast_eur_mwh"]
    left, right = _price_window(hour, unit, [published, *[forecast] * hour.has_bids])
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
    label, lowest, highest = f"heat price: {number(heat_price)}", axes.dataLim.y0, axes.dataLim.y1
    if heat_price > highest + 3 * (highest - lowest):  # drawing it would flatten the curve
        axes.plot([], [], linestyle="", label=f"{label}, off the scale")
    else:
        axes.plot([left, right], [heat_price] * 2, color=INK, linewidth=1, linestyle=":", label=label)
    if hour.has_bids:
        ring: dict[str, Any] = {"color": INK, "markerfacecolor": "white", "markersize": 11, "zorder": 4}
        expected = hour.marginal_cost(unit, forecast)
        axes.plot(forecast, expected, "o", label=f"forecast power price: {number(forecast)}", **ring)
    axes.plot(published, cost, "o", color=INK, zorder=5, label=f"published power price: {number(published)}")
    if hour.has_bids and abs(published - forecast) > 0.01 * (right - left):
        is_close = abs(published - forecast) < 0.15 * (right - left)
        for name, point, other in (
            ("forecast", (forecast, expected), published),
            ("outcome", (published, cost), forecast),
        ):
            rises = hour.marginal_cost(unit, point[0] + 0.1 * (right - left)) > point[1]
            side = -1 if (point[0] < other if is_close else rises) else 1
            place: dict[str, Any] = {"xytext": (8 * side, 8), "textcoords": "offset points", "bbox": _ON_WHITE}
            axes.annotate(name, point, ha="left" if side > 0 else "right", size=9, **place)
    if row["loss_eur"] > 0:
        label = f"loss: {number(cost - heat_price)} per MWh,\n{eur(row['loss_eur'])} in all"
        axes.plot([published] * 2, [heat_price, cost], color=VERMILION, linewidth=4, solid_capstyle="butt", label=label)

    axes.set(xlim=(left, right), xlabel="Power price, EUR/MWh", ylabel="Heat, EUR/MWh")
    axes.set_title(f"What heat costs {short(unit)} at each power price")
    axes.margins(y=0.15)
    axes.locator_params(nbins=6)
    axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5), labelspacing=0.7, handlelength=1.4)


def figure_name(hour: Hour, unit: str) -> str:
    """A unit's name may hold anything, so the file gets its plain characters, and a digest if that loses some."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "", unit)[:40]
    if plain != unit:
        plain += f"-{hashlib.sha256(unit.encode()).hexdigest()[:8]}"
    return f"explain/{hour.time:%Y-%m-%dT%H%MZ}-{hour.mechanism}-{plain}.png"
