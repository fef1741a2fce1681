"""Bid ranges as statements about power deficits, which are linear in the heat dispatch.

A power price is always an offer price, the floor or the cap. So a range is two statements of the form "the price in
zone z is above p". For a threshold p, let d(z) = load − inelastic supply − everything offered at p or less. The
zones priced above p are the smallest set S that maximises d(S) minus the link capacity into S.
"""

import numpy as np

from simulator.clearing.power import offer_prices
from simulator.clearing.programs.heat import HeatProgram
from simulator.mechanisms.electricity_aware.search.records import SHED, SPILL
from simulator.support.arrays import Floats, Ints, sum_by_zone


def _most(weight: Floats, capacity_mw: Floats, least_mw: Floats, most_mw: Floats) -> Floats:
    """For each row, max weight·Q over 0 ≤ Q ≤ capacity with least ≤ ΣQ ≤ most."""
    rows, order = np.arange(len(weight))[:, None], np.argsort(-weight, axis=1)
    weight, capacity_mw = weight[rows, order], capacity_mw[rows, order]
    total_mw = np.clip(np.sum(capacity_mw * (weight > 0), axis=1), least_mw, most_mw)
    return np.sum(
        weight * np.clip(total_mw[:, None] - capacity_mw.cumsum(axis=1) + capacity_mw, 0, capacity_mw), axis=1
    )


class Deficits:
    """The thresholds that a heat program's bids need, in order of step and price. Arrays have one row for each.

    `edge_price` is (2, steps, columns): a column is valid where its zone's price is above the
    first edge and not above the second. An infinite edge has no threshold.
    """

    def __init__(self, program: HeatProgram) -> None:
        self._program = program
        day, book = program.problem.day, program.problem.book
        self._unit = book.unit[program.bid]
        self.zone = day.power_zone[self._unit]
        self._offer_price = offer_prices(day, program.problem.power)
        low, high = self._edges()
        needed = np.isfinite(edges := np.stack([low, high]))
        steps = np.broadcast_to(np.arange(day.steps)[:, None], edges.shape)
        keys = np.unique(steps[needed] + 1j * edges[needed])
        self.step, self.price, self.edge_price = keys.real.astype(np.int64), keys.imag, edges
        self._describe_deficits()

    def _edges(self) -> tuple[Floats, Floats]:
        """The threshold that each column's price must be above, and the one that it must not be above."""
        program, rules = self._program, self._program.problem.day.rules
        low, high = (
            edge[:, program.bid] for edge in (program.problem.book.low_eur_mwh, program.problem.book.high_eur_mwh)
        )
        must_exceed, must_not_exceed = np.empty_like(low), np.empty_like(high)
        for step, offers in enumerate(self._offer_price):
            prices = np.unique(np.append(offers, [-np.inf, rules.power_price_floor, rules.power_price_cap]))
            must_exceed[step] = prices[np.searchsorted(prices, low[step], side="left") - 1]
            must_not_exceed[step] = prices[np.maximum(np.searchsorted(prices, high[step], side="right") - 1, 0)]
        must_not_exceed[must_not_exceed >= rules.power_price_cap] = np.inf
        always = ((self.zone < 0) & (low <= high)) | (program.quantity_mw == 0)
        never = ~always & ((low > high) | (must_not_exceed <= must_exceed))
        return np.select([always, never], [-np.inf, np.inf], must_exceed), np.where(
            always | never, np.inf, must_not_exceed
        )

    def _describe_deficits(self) -> None:
        """d = base + per_heat·Q + per_unit_on·on"""
        program, step = self._program, self.step
        day, power = program.problem.day, program.problem.power
        zones = len(day.power.zones)
        self.base_mw = (day.power.load_mw - sum_by_zone(power.fixed_mw, day.power_zone, zones))[step]
        zone, tied = day.power_zone[power.unit], power.needs_commitment[power.unit]
        sellers = np.flatnonzero((zone >= 0) & ~tied)
        for each, rows in enumerate(np.split(np.arange(len(step)), np.searchsorted(step, np.arange(1, day.steps)))):
            # An offer counts from the first threshold that is not below its price.
            first = np.searchsorted(self.price[rows], self._offer_price[each, sellers])
            added_mw = np.bincount(
                first * zones + zone[sellers], power.flexible_mw[each, sellers], (len(rows) + 1) * zones
            )
            self.base_mw[rows] -= added_mw.reshape(len(rows) + 1, zones).cumsum(axis=0)[:-1]
        unit = program.unit
        price, loss, tied_mw = (
            power.by_place(terms)[:, :, unit][:, step]
            for terms in (self._offer_price, power.flexible_loss_per_heat, power.flexible_mw * tied)
        )
        offered = price <= self.price[:, None]
        per_heat = np.sum(loss * offered, axis=0) - power.fixed_per_heat[:, unit][step]
        self.per_heat = per_heat[:, program.group]
        self.per_unit_on_mw = -np.sum(tied_mw * offered, axis=0)

    def extremes_mw(self, island: Ints, most_short_mw: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest deficits over all heat dispatches. `island` has an entry for each heat zone."""
        program, step, day = self._program, self.step, self._program.problem.day
        all_on_mw = sum_by_zone(self.per_unit_on_mw * program.count, day.power_zone[program.unit], len(day.power.zones))
        least_mw, most_mw = self.base_mw + all_on_mw, self.base_mw.copy()
        capacity_mw = (program.quantity_mw * program.most_on[:, program.group])[step]
        for each, load_mw in enumerate(sum_by_zone(day.heat.load_mw, island, most_short_mw.shape[1])[step].T):
            inside = island[program.zone] == each
            sells = inside & (program.sign > 0)
            most_heat_mw = load_mw + most_short_mw[step, each, SPILL] + capacity_mw[:, inside & ~sells].sum(axis=1)
            limits = capacity_mw[:, sells], load_mw - most_short_mw[step, each, SHED], most_heat_mw
            for zone in set(self.zone[sells].tolist()) - {-1}:
                weight = self.per_heat[:, sells] * (self.zone[sells] == zone)
                most_mw[:, zone] += _most(weight, *limits)
                least_mw[:, zone] -= _most(-weight, *limits)
        return least_mw, most_mw
