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

from experiments.explain.cost_curve import ON_WHITE, draw_cost_curve
from experiments.explain.hour import SOME_MW, Hour
from experiments.explain.merit import Block, MeritOrder, merit_order
from experiments.explain.wording import mw, number, short
from experiments.style import GREY, INK, NotebookFigure, figure_style
from simulator.world.kinds import COUPLED_KINDS, KIND_COLOURS, KIND_NAMES

Colour = tuple[float, float, float]
_WIDTH_IN = 7.6
_STATE_NAMES = {"must-run": "hatched: must run", "idle": "pale: idle", "left out": "outline: not selected"}


def tint(colour: str, strength: float) -> Colour:
    """The colour mixed with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def has_cost_curve(hour: Hour, unit: str) -> bool:
    return hour.units[unit]["kind"] in COUPLED_KINDS and not hour.heat_units.loc[unit].get("outage", False)


def _panel(figure: Figure, left_in: float, top_in: float, wide_in: float, tall_in: float) -> Axes:
    """Panels have fixed places, which takes half the time of an automatic layout; the app draws on every change."""
    width_in, height_in = figure.get_size_inches()
    bottom = 1 - (top_in + tall_in) / height_in
    return figure.add_axes((left_in / width_in, bottom, wide_in / width_in, tall_in / height_in))


def _add_merit_orders(figure: Figure, hour: Hour, unit: str, top_in: float, tall_in: float) -> None:
    orders = [order for market in ("heat", "power") if (order := merit_order(hour, market, unit))]
    each_in = (figure.get_figwidth() - 0.1) / max(len(orders), 1)
    for column, order in enumerate(orders):
        _draw_merit_order(_panel(figure, 0.7 + each_in * column, top_in, each_in - 0.75, tall_in), order, hour, unit)
    _merit_legend(figure, orders, hour, 1 - (top_in + tall_in + 0.42) / figure.get_figheight())


def draw(hour: Hour, unit: str) -> Figure:
    height_in = 7.0 if has_cost_curve(hour, unit) else 4.1
    with figure_style():
        figure = NotebookFigure(figsize=(_WIDTH_IN, height_in))
        title = f"{short(unit, 18)} under {short(hour.result.traits.label)}, {hour.label}"
        figure.suptitle(title, x=0.015, y=1 - 0.12 / height_in, ha="left", size=11)
        if hour.result.summary["synthetic"]:
            figure.text(0.99, 0.06 / height_in, "Synthetic data", ha="right", color=GREY, size=8)
        _add_merit_orders(figure, hour, unit, 0.75, 2.1)
        if has_cost_curve(hour, unit):
            draw_cost_curve(_panel(figure, 0.7, 4.2, 4.4, 2.25), hour, unit)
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
    home_mw = sum(block.quantity_mw for block in order.blocks if not hour.traits(block.unit).is_external)
    shown_mw = min(edges[-1], 3 * (order.demand_mw or home_mw or edges[-1])) if order.market == "power" else edges[-1]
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
            style: dict[str, Any] = {"weight": "bold" if unit == focus else "normal", "size": 8, "bbox": ON_WHITE}
            rotation = 0 if share > 0.026 * len(name) + 0.01 else 90
            top = parts[0][0].price_eur_mwh
            base = top if rotation and top < bottom + 0.25 * span else bottom  # a label must not hide a small bar
            place = np.clip((start + end) / 2, 0.035 * right, 0.965 * right), base + 0.035 * span
            axes.text(*place, name, ha="center", va="bottom", rotation=rotation, zorder=4, **style)

    lines = _draw_demand(axes, order, hour, right)
    zones = [short(zone, 14) for zone in order.zones]
    area = " + ".join(zones) if len("".join(zones)) + 3 * len(zones) < 22 else f"{len(zones)} joined zones"
    offers = "True cost" if not hour.has_bids else "Bid" if order.market == "heat" else "Offer"
    axes.set(xlim=(0, right), ylim=(bottom, max(prices) + 0.145 * lines * span), ylabel=f"{offers}, EUR/MWh")
    axes.set(title=f"{order.market.capitalize()} market: {area}", xlabel=f"{order.market.capitalize()}, MW")
    axes.locator_params(nbins=5)
    axes.grid(False, axis="x")


def _draw_demand(axes: Axes, order: MeritOrder, hour: Hour, right: float) -> int:
    """The zones' own demand, their exports and the price. Gives the number of lines of text above the bars."""
    price, own_mw = order.price_eur_mwh, order.demand_mw - order.exported_mw
    lines = [f"demand {mw(own_mw)}"]
    parts = {"into store": order.charging_mw, "dumped": order.dumped_mw}
    lines += [f"{mw(part_mw)} {words}" for words, part_mw in parts.items() if part_mw > SOME_MW]
    lines.append(f"price {number(price)}")
    if order.price_setters:
        lines[-1] += f", from {short(order.price_setters[0], 14)}"
        axes.axhline(price, color=hour.traits(order.price_setters[0]).colour, linewidth=5, zorder=1.5)
    axes.axhline(price, color=INK, linewidth=1, linestyle=":")
    axes.axvline(own_mw, color=INK, linewidth=1.2)
    axes.plot(order.demand_mw, price, "o", color=INK, zorder=5)
    if order.exported_mw > SOME_MW:
        lines.insert(-1, f"export {mw(order.exported_mw)}")
        arrow = {"arrowstyle": "->", "color": INK, "linewidth": 1.4, "shrinkA": 0, "shrinkB": 3}
        axes.annotate("", (order.demand_mw, price), (own_mw, price), arrowprops=arrow, zorder=5)
    on_left = own_mw > 0.5 * right
    axes.annotate(
        "\n".join(lines),
        (max(own_mw, 0), 0.99),
        xycoords=("data", "axes fraction"),
        xytext=(-5 if on_left else 5, 0),
        textcoords="offset points",
        ha="right" if on_left else "left",
        va="top",
        size=8.5,
    )
    return len(lines)


def _merit_legend(figure: Figure, orders: list[MeritOrder], hour: Hour, top: float) -> None:
    blocks = [block for order in orders for block in order.blocks]
    kinds, states = {hour.units[block.unit]["kind"] for block in blocks}, {block.state for block in blocks}
    kinds |= {hour.units[unit]["kind"] for order in orders for unit in order.price_setters}
    names = KIND_NAMES.copy()
    for block in blocks:
        if hour.traits(block.unit).stores_heat and hour.is_linked(block.unit):
            names[hour.units[block.unit]["kind"]] = "store, at the heat price"
    handles = [Patch(label=name, **_look(KIND_COLOURS[kind], "")) for kind, name in names.items() if kind in kinds]
    handles += [Patch(label=name, **_look(INK, state)) for state, name in _STATE_NAMES.items() if state in states]
    if handles:
        fits = sum(len(str(handle.get_label())) + 7 for handle in handles) <= 14.5 * figure.get_figwidth()
        columns = len(handles) if fits else max(4, (len(handles) + 1) // 2)
        figure.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, top), ncols=columns, columnspacing=0.9)


def figure_name(hour: Hour, unit: str) -> str:
    """A unit's name may hold anything, so the file gets its plain characters, and a digest if that loses some."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "", unit)[:40]
    if plain != unit:
        plain += f"-{hashlib.sha256(unit.encode()).hexdigest()[:8]}"
    return f"explain/{hour.time:%Y-%m-%dT%H%MZ}-{hour.mechanism}-{plain}.png"
