"""Ladder bids: a unit offers the same capacity at several prices, and the selector takes at most one."""

from dataclasses import replace

import numpy as np

from simulator.bidding.bids import HeatBook
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Proof, Selection, worst
from simulator.clearing.power import clear_power
from simulator.clearing.scheduling import dispatch_heat, objective_eur
from simulator.support.arrays import PRICE_TOLERANCE_EUR_MWH, Bools, Floats, Ints, at_zone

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

    def fuel_cost_eur_mwh(self, power_price_eur_mwh: Floats | None) -> Floats:
        """What each bid asks for heat with its power, before that power is sold, near these prices or its forecast.

        It is no less than its ranges say that it needs: at each edge, price ≥ fuel cost − the worth of heat.
        """
        price, _, low, high = self._fields.values()
        covered = [price + self._problem.power.heat_worth_eur_mwh(edge, self._unit) for edge in (low, high)]
        needed = np.where(low <= high, np.minimum(*covered), np.inf).min(axis=0)
        needed = np.where(np.isfinite(needed), needed, price.max(axis=0))
        # Ranges hold the price tolerance; rounding it away lets identical units be seen as identical.
        return np.round(np.maximum(needed, self._asked_fuel_eur_mwh(power_price_eur_mwh)), 5)

    def _asked_fuel_eur_mwh(self, power_price_eur_mwh: Floats | None) -> Floats:
        """A rung's price with the worth of heat where it was made: the lower of the two rungs around these prices."""
        if self._problem.rung_power_eur_mwh is None:
            return np.full(self._price.shape[1:], -np.inf)
        made_for = self._problem.rung_power_eur_mwh[:, :, self._unit]
        fuel = self._fields["price_eur_mwh"] + self._problem.power.heat_worth_eur_mwh(made_for, self._unit)
        if power_price_eur_mwh is None:
            return fuel[0]
        distance = made_for - at_zone(power_price_eur_mwh, self._problem.day.power_zone[self._unit])
        around = [np.where(side * distance >= 0, side * distance, np.inf).argmin(axis=0) for side in (1, -1)]
        return np.take_along_axis(fuel, np.array(around), 0).min(axis=0)

    def asked_rungs(self, power_price_eur_mwh: Floats) -> Ints:
        """The cheapest rung that is valid at these prices, and keeps the margin that its unit asks there."""
        at_unit = at_zone(power_price_eur_mwh, self._problem.day.power_zone[self._unit])
        worth = self._problem.power.heat_worth_eur_mwh(at_unit, self._unit)
        asked = (self._asked_fuel_eur_mwh(power_price_eur_mwh) - worth)[:, np.searchsorted(self._unit, self._unit)]
        usable = self._is_valid(power_price_eur_mwh) & (self._price >= asked - 2 * PRICE_TOLERANCE_EUR_MWH)
        return self._cheapest(usable)

    def _higher_rungs(self, rung: Ints, power_price_eur_mwh: Floats) -> Ints:
        """The present rung if it is valid, and else the cheapest valid one above it."""
        valid = self._is_valid(power_price_eur_mwh)
        is_dearer = self._price > np.take_along_axis(self._price, rung[None], 0) + PRICE_TOLERANCE_EUR_MWH
        return np.where(np.take_along_axis(valid, rung[None], 0)[0], rung, self._cheapest(valid & is_dearer))

    def _cheapest(self, usable: Bools) -> Ints:
        """The dearest of all, where none is usable."""
        cheapest = np.where(usable, self._price, np.inf).argmin(axis=0)
        return np.where(usable.any(axis=0), cheapest, self._price.argmax(axis=0))

    def _is_valid(self, power_price_eur_mwh: Floats) -> Bools:
        day, book = self._problem.day, self._problem.book
        invalid = np.stack([~each.valid_at(day, power_price_eur_mwh) for each in self._books])
        return book.by_unit(day, invalid.astype(float))[:, :, self._unit] == 0

    def climb(self, planned: Bools, rung: Ints, commitment: Proof) -> Selection:
        """Clear both markets and move each invalid rung up, until none moves. Rungs only go up, so this ends."""
        day = self._problem.day
        committed = planned[: day.steps]
        selected = committed[:, self._unit]
        while True:
            chosen = replace(self._problem, book=self.book(rung))
            selection = Selection(
                chosen.book, committed, selected, np.zeros_like(selected), commitment, planned=planned
            )
            heat = dispatch_heat(chosen, selection)
            price_eur_mwh = clear_power(day, chosen.power, heat.output_mw, committed).price_eur_mwh
            higher = self._higher_rungs(rung, price_eur_mwh)
            if (higher == rung).all():
                break
            rung = higher

        forced = selected & ~chosen.book.valid_at(day, price_eur_mwh) & (chosen.book.quantity_mw > 0)
        status = worst(commitment.status, "unproven" if forced.any() else "heuristic")
        shown = Proof(status, objective_eur(chosen, selection, heat), np.nan, commitment.gap_eur, commitment.gap)
        return replace(selection, forced=forced, proof=shown, guarantees_validity=True, rung=self.height(rung))
