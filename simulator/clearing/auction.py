"""The auction that both markets run: least-cost dispatch by market splitting, and the lowest clearing prices."""

from dataclasses import dataclass

import numpy as np

from simulator.clearing.flows import Flows
from simulator.support.arrays import POWER_TOLERANCE_MW, PRICE_TOLERANCE_EUR_MWH, Floats, Ints, sum_by_zone
from simulator.world.grid import Grid

SHED_RANK = 1e300
"""Ranks from here up stand for demand that goes unserved."""


@dataclass(frozen=True, eq=False)
class Offers:
    """Supply in the order of dispatch: a lower rank goes first, and equal ranks share pro rata.

    Must-run output is the lowest rank, so what is left of it is spill. Shedding is the highest.
    """

    zone: Ints  # (offers,)
    quantity_mw: Floats  # (steps, offers)
    rank: Floats
    price_eur_mwh: Floats


@dataclass(frozen=True, eq=False)
class Auction:
    accepted_mw: Floats  # (steps, offers)
    flow_mw: Floats  # (steps, links)
    price_eur_mwh: Floats  # (steps, zones); −inf where one MWh less of load would save nothing that has a price
    next_price_eur_mwh: Floats  # the cheapest open offer that can reach the zone; inf where there is none

    @property
    def idle_price_eur_mwh(self) -> Floats:
        """For a zone whose price no accepted offer sets."""
        return np.where(np.isfinite(self.next_price_eur_mwh), self.next_price_eur_mwh, 0.0)


def merge_equal_prices(price_eur_mwh: Floats) -> Floats:
    """Give prices within the tolerance of each other, along the last axis, the lowest of their values."""
    order = np.argsort(price_eur_mwh, axis=-1, kind="stable")
    ascending = np.take_along_axis(price_eur_mwh, order, axis=-1)
    is_new = np.diff(ascending, axis=-1, prepend=-np.inf) > PRICE_TOLERANCE_EUR_MWH
    merged = np.empty_like(price_eur_mwh)
    np.put_along_axis(merged, order, np.maximum.accumulate(np.where(is_new, ascending, -np.inf), axis=-1), axis=-1)
    return merged


def _fill(quantity_mw: Floats, rank: Floats, demand_mw: Floats) -> Floats:
    """Dispatch in rank order, with no regard for links, for each row."""
    rows = np.arange(len(rank))[:, None]
    order = np.argsort(rank, axis=1, kind="stable")
    covered = (quantity_mw[rows, order].cumsum(axis=1) < demand_mw[:, None]).sum(axis=1, keepdims=True)
    marginal = rank[rows, order[rows, np.minimum(covered, rank.shape[1] - 1)]]
    below, at = quantity_mw * (rank < marginal), quantity_mw * (rank == marginal)
    share = (demand_mw - below.sum(axis=1)) / np.maximum(at.sum(axis=1), 1e-300)
    return below + at * np.clip(share, 0.0, 1.0)[:, None]


def _split(flows: Flows, offers: Offers, row: int, accepted_mw: Floats, surplus_mw: dict[int, float]) -> None:
    """Route a dispatch; where links are too small, leave them full and clear each side again on its own."""
    flows.route(surplus_mw)
    stranded = [zone for zone, surplus in surplus_mw.items() if surplus > POWER_TOLERANCE_MW]
    exporters = flows.reach(stranded, surplus_mw)
    if not exporters or len(exporters) == len(surplus_mw):
        return
    for side in (sorted(exporters), [zone for zone in surplus_mw if zone not in exporters]):
        here = np.flatnonzero(np.isin(offers.zone, side) if len(side) > 1 else offers.zone == side[0])
        before_mw = accepted_mw[here]
        wanted_mw = np.array([before_mw.sum() - sum(surplus_mw[zone] for zone in side)])
        accepted_mw[here] = _fill(offers.quantity_mw[row, here][None], offers.rank[row, here][None], wanted_mw)[0]
        if len(side) > 1:
            change_mw = np.bincount(offers.zone[here], accepted_mw[here] - before_mw).tolist()
            _split(flows, offers, row, accepted_mw, {zone: surplus_mw[zone] + change_mw[zone] for zone in side})


def _highest_by_zone(values: Floats, zone: Ints, zones: int) -> Floats:
    highest = np.full((zones, len(values)), -np.inf)
    np.maximum.at(highest, zone, values.T)
    return highest.T.copy()


def run_auction(grid: Grid, steps: Ints, demand_mw: Floats, offers: Offers, networks: range | list[int]) -> Auction:
    """Clear these networks of the grid. Rows of `demand_mw` and `offers` are the grid's `steps`.

    Every zone needs at least one offer, and the offers in a zone must be able to cover its demand (by shedding).
    """
    zones = len(grid.zones)
    accepted_mw = np.zeros_like(offers.quantity_mw)
    linked: list[list[int]] = []
    for network in networks:
        members = np.flatnonzero(grid.network == network)
        here = grid.network[offers.zone] == network
        accepted_mw[:, here] = _fill(offers.quantity_mw[:, here], offers.rank[:, here], demand_mw[:, members].sum(1))
        if len(members) > 1:
            linked.append(members.tolist())

    all_flows = [Flows(grid, step) for step in steps.tolist()] if linked else []
    surplus_mw = (sum_by_zone(accepted_mw, offers.zone, zones) - demand_mw).tolist()
    for row, flows in enumerate(all_flows):
        for group in linked:
            _split(flows, offers, row, accepted_mw[row], {zone: surplus_mw[row][zone] for zone in group})

    # One MWh less of load backs off the dearest accepted offer that the zone can still send energy to.
    is_accepted, is_open = accepted_mw > POWER_TOLERANCE_MW, offers.quantity_mw - accepted_mw > POWER_TOLERANCE_MW
    price = _highest_by_zone(np.where(is_accepted, offers.price_eur_mwh, -np.inf), offers.zone, zones)
    is_open &= np.abs(offers.rank) < SHED_RANK
    minus_next = _highest_by_zone(np.where(is_open, -offers.price_eur_mwh, -np.inf), offers.zone, zones)
    flow_mw = np.zeros((len(steps), len(grid.links)))
    for row, flows in enumerate(all_flows):
        flow_mw[row] = flows.flow_mw
        for group in linked:
            for values, backwards in ((price, True), (minus_next, False)):
                best = flows.spread(values[row].tolist(), group, backwards)
                values[row, list(best)] = list(best.values())
    return Auction(accepted_mw, flow_mw, price, -minus_next)
