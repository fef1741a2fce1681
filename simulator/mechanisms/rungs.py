"""Ladder bids: a unit offers the same capacity at several prices, and the selector takes at most one."""

from dataclasses import replace

import numpy as np

from simulator.bidding.bids import HeatBook
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Proof, Selection, worst
from simulator.clearing.power import clear_power
from simulator.clearing.scheduling import dispatch_heat
from simulator.support.arrays import PRICE_TOLERANCE_EUR_MWH, Bools, Floats, Ints

_FIELDS = ("price_eur_mwh", "quantity_mw", "low_eur_mwh", "high_eur_mwh")


class Ladders:
    """All rungs, as (rungs, steps, bids) arrays. A rung is chosen by unit, for all of its blocks."""

    def __init__(self, problem: Bids) -> None:
        self._problem, self._books = problem, problem.rungs or (problem.book,)
        self._fields = {name: np.stack([getattr(book, name) for book in self._books]) for name in _FIELDS}
        self._unit = problem.book.unit
        self._price = self._fields["price_eur_mwh"][:, :, np.searchsorted(self._unit, self._unit)]

    def book(self, rung: Ints) -> HeatBook:
        fields = {name: np.take_along_axis(values, rung[None], 0)[0] for name, values in self._fields.items()}
        return replace(self._problem.book, **fields)

    def height(self, rung: Ints) -> Floats:
        """The place of each rung among its ladder's distinct prices, from 1."""
        ascending = np.sort(self._price, axis=0)
        is_new = np.diff(ascending, axis=0, prepend=-np.inf) > 0
        return np.sum(is_new & (ascending <= np.take_along_axis(self._price, rung[None], 0)), axis=0).astype(float)

    def fuel_cost_eur_mwh(self) -> Floats:
        """At each edge of a range, price ≥ fuel cost − r·λ + (r + ρ)·max(0, λ − c). Take the tightest."""
        power, unit = self._problem.power, self._unit
        price, _, low, high = self._fields.values()
        covered = [price + power.heat_worth_eur_mwh(edge, unit) for edge in (low, high)]
        fuel = np.where(low <= high, np.minimum(*covered), np.inf).min(axis=0)
        # Ranges hold the price tolerance; rounding it away lets identical units be seen as identical.
        return np.round(np.where(np.isfinite(fuel), fuel, price.max(axis=0)), 5)

    def valid_rungs(self, rung: Ints | None, power_price_eur_mwh: Floats) -> Ints:
        """The cheapest valid rung that is no cheaper than the present one; the dearest if there is none."""
        day, book = self._problem.day, self._problem.book
        invalid = np.stack([~each.valid_at(day, power_price_eur_mwh) for each in self._books])
        usable: Bools = book.by_unit(day, invalid.astype(float))[:, :, self._unit] == 0
        if rung is not None:
            stays = np.take_along_axis(usable, rung[None], 0)[0]
            usable &= self._price > np.take_along_axis(self._price, rung[None], 0) + PRICE_TOLERANCE_EUR_MWH
        best = np.where(
            usable.any(axis=0), np.where(usable, self._price, np.inf).argmin(axis=0), self._price.argmax(axis=0)
        )
        return best if rung is None else np.where(stays, rung, best)

    def climb(self, committed: Bools, rung: Ints, commitment: Proof) -> Selection:
        """Clear both markets and move each invalid rung up, until none moves. Rungs only go up, so this ends."""
        day, selected = self._problem.day, committed[:, self._unit]
        while True:
            chosen = replace(self._problem, book=self.book(rung))
            selection = Selection(chosen.book, committed, selected, np.zeros_like(selected), commitment)
            heat = dispatch_heat(chosen, selection)
            price_eur_mwh = clear_power(day, chosen.power, heat.output_mw, committed).price_eur_mwh
            higher = self.valid_rungs(rung, price_eur_mwh)
            if (higher == rung).all():
                break
            rung = higher

        forced = selected & ~chosen.book.valid_at(day, price_eur_mwh) & (chosen.book.quantity_mw > 0)
        status = worst(commitment.status, "unproven" if forced.any() else "heuristic")
        shown = Proof(status, chosen.bid_cost_eur(committed, heat), np.nan, commitment.gap_eur, commitment.gap)
        return replace(selection, forced=forced, proof=shown, guarantees_validity=True, rung=self.height(rung))
