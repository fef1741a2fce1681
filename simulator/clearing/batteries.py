"""Batteries at the exchange, which clears each step alone and so must keep their offers within their levels."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from simulator.bidding.bids import PowerBook
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Selection
from simulator.clearing.power import clear_power
from simulator.clearing.scheduling import dispatch_heat
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats
from simulator.world.system import Day

Levels = Mapping[int, float]
"""Each battery's opening level in MWh, by unit number."""


def _copied(book: PowerBook) -> PowerBook:
    return replace(book, **{key: getattr(book, key).copy() for key in ("fixed_mw", "flexible_mw", "price_eur_mwh")})


def _edges_mw(book: PowerBook, unit: int) -> Floats:
    """By step: the unit's output with none of its blocks accepted, and then with each one more."""
    return np.column_stack([book.fixed_mw[:, unit], book.flexible_mw[:, book.unit == unit]]).cumsum(axis=1)


def _set_edges(book: PowerBook, unit: int, edges_mw: Floats) -> None:
    book.fixed_mw[:, unit], book.flexible_mw[:, book.unit == unit] = edges_mw[:, 0], np.diff(edges_mw, axis=1)


def held_to_schedule(day: Day, book: PowerBook, output_mw: Floats) -> PowerBook:
    """The same book, in which batteries trade this much at any price. They still give way before load is shed."""
    book = _copied(book)
    for unit in np.flatnonzero(day.stores_power).tolist():
        edges_mw = np.maximum(_edges_mw(book, unit), np.maximum(output_mw[:, [unit]], 0))
        edges_mw[:, 0] = output_mw[:, unit]
        _set_edges(book, unit, edges_mw)
        book.price_eur_mwh[:, book.unit == unit] = day.rules.power_price_cap
    return book


def within_levels(day: Day, book: PowerBook, levels: Levels, heat_mw: Floats, committed: Bools) -> PowerBook:
    """The same book, cut in the steps where the trades so far leave a battery too empty or too full for its award."""
    if not levels:
        return book
    book, level_mwh, units = _copied(book), dict(levels), list(levels)
    output_mw = clear_power(day, book, heat_mw, committed).output_mw
    for step in range(day.steps):
        low_mw, high_mw = np.transpose([day.plants[unit].room_mw(level_mwh[unit], day.step_h) for unit in units])
        award_mw = output_mw[step, units]
        if np.any((award_mw < low_mw - POWER_TOLERANCE_MW) | (award_mw > high_mw + POWER_TOLERANCE_MW)):
            for unit, low, high in zip(units, low_mw, high_mw, strict=True):
                edges_mw = _edges_mw(book, unit)
                edges_mw[step] = edges_mw[step].clip(low, high)
                _set_edges(book, unit, edges_mw)
            only = np.array([step])
            output_mw[step] = clear_power(day, book, heat_mw[only], committed[only], only).output_mw[0]
        for unit in units:
            level_mwh[unit] = day.plants[unit].levels_mwh(level_mwh[unit], output_mw[[step], unit], day.step_h)[0]
    return book


def as_selected(bids: Bids, selection: Selection) -> Bids:
    """The bids, with the batteries held where the selector holds them."""
    if selection.held_battery_mw is None:
        return bids
    return replace(bids, power=held_to_schedule(bids.day, bids.power, selection.held_battery_mw))


def select_around_batteries(bids: Bids, levels: Levels, select: Callable[[Bids], Selection]) -> Selection:
    """A selector takes each step's offers as declared, so a cut can move a price out of a selected bid's range.

    If that happens, the batteries are held to what they would have traded, and the bids are selected again.
    """
    selection = select(bids)
    if not (levels and selection.guarantees_validity):
        return selection
    output_mw, spoilt = _tried(bids, levels, selection)
    if not spoilt.any():
        return selection
    held = replace(bids, power=held_to_schedule(bids.day, bids.power, output_mw))
    selection = replace(select(held), held_battery_mw=output_mw)
    if not (spoilt := _tried(held, levels, selection)[1]).any():
        return selection
    # Only a shortage can still cut a battery's trades.
    return replace(selection, forced=selection.forced | spoilt, proof=replace(selection.proof, status="unproven"))


def _tried(bids: Bids, levels: Levels, selection: Selection) -> tuple[Floats, Bools]:
    """Each unit's power, and the bids that are invalid although the selector promised otherwise."""
    day, book = bids.day, selection.book
    heat_mw = dispatch_heat(bids if book is bids.book else replace(bids, book=book), selection).output_mw
    offers = within_levels(day, bids.power, levels, heat_mw, selection.committed)
    power = clear_power(day, offers, heat_mw, selection.committed)
    promised = selection.selected & ~selection.forced & (book.quantity_mw > 0)
    return power.output_mw, promised & ~book.valid_at(day, power.price_eur_mwh)
