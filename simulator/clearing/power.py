"""The power exchange."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.bidding.bids import PowerBook
from simulator.clearing.auction import SHED_RANK, Auction, Offers, merge_equal_prices, run_auction
from simulator.clearing.flows import Flows
from simulator.clearing.outcomes import MarketResult
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, Ints, sum_by_zone
from simulator.world.system import Day


def offer_prices(day: Day, book: PowerBook) -> Floats:
    """Each block's price as the exchange publishes it, with equal prices merged; the cap if it is empty."""
    return merge_equal_prices(np.where(book.flexible_mw > 0, book.price_eur_mwh, day.rules.power_price_cap))


def clear_power(
    day: Day,
    book: PowerBook,
    heat_mw: Floats,
    committed: Bools,
    steps: Ints | None = None,
    price_eur_mwh: Floats | None = None,
) -> MarketResult:
    """Clear the offers that units build around their heat awards. Rows of `heat_mw` and `committed` are `steps`.

    What is shed beyond a zone's load is power that its heat pumps cannot get. `price_eur_mwh` is published in place
    of the auction's price, in every zone that is not idle.
    """
    steps = np.arange(day.steps) if steps is None else steps
    zones, floor, cap = len(day.power.zones), day.rules.power_price_floor, day.rules.power_price_cap
    inelastic_mw, flexible_mw = book.blocks_around(heat_mw, committed, steps)
    load_mw = day.power.load_mw[steps]
    must_run_mw = sum_by_zone(np.maximum(inelastic_mw, 0), day.power_zone, zones) + np.maximum(-load_mw, 0)
    load_mw, bought_mw = np.maximum(load_mw, 0), np.maximum(-inelastic_mw, 0)

    # A neighbour's exports are demand, with an offer to do without. That goes before any import at the same price,
    # so that nobody trades for no gain.
    sellers = np.flatnonzero(book.flexible_mw.any(axis=0))
    unit, quantity_mw = book.unit[sellers], flexible_mw[:, sellers]
    price = rank = offer_prices(day, book)[steps][:, sellers]
    pumped_mw = bought_mw
    if len(buyers := np.flatnonzero((book.fixed_mw[:, unit] < 0).any(axis=0) & (book.block[sellers] == 0))):
        export_mw = np.minimum(bought_mw[:, unit[buyers]], quantity_mw[:, buyers])
        quantity_mw[:, buyers] -= export_mw
        pumped_mw = bought_mw.copy()
        pumped_mw[:, unit[buyers]] -= export_mw
        unit, quantity_mw = np.concatenate([unit, unit[buyers]]), np.hstack([quantity_mw, export_mw])
        price, rank = np.hstack([price, price[:, buyers]]), np.hstack([rank, np.nextafter(rank[:, buyers], -np.inf)])

    ones = np.ones(load_mw.shape)
    offers = Offers(
        zone=np.concatenate([day.power_zone[unit], *[np.arange(zones)] * 3]),
        quantity_mw=np.hstack([quantity_mw, must_run_mw, load_mw, sum_by_zone(pumped_mw, day.power_zone, zones)]),
        rank=np.hstack([rank, -np.inf * ones, SHED_RANK * ones, np.inf * ones]),
        price_eur_mwh=np.hstack([price, floor * ones, cap * ones, cap * ones]),
    )
    demand_mw = sum_by_zone(bought_mw, day.power_zone, zones) + load_mw
    auction = run_auction(day.power, steps, demand_mw, offers, range(day.power.networks))
    sold_mw, slack_mw = auction.accepted_mw[:, : len(unit)], auction.accepted_mw[:, len(unit) :]
    absorbed_mw, shed_mw, unmet_mw = slack_mw[:, :zones], slack_mw[:, zones : 2 * zones], slack_mw[:, 2 * zones :]
    np.add.at(inelastic_mw.T, unit, sold_mw.T)
    return MarketResult(
        output_mw=inelastic_mw,
        price_eur_mwh=_prices_eur_mwh(day, steps, auction, must_run_mw - absorbed_mw, price_eur_mwh),
        flow_mw=auction.flow_mw,
        shed_mw=shed_mw + unmet_mw,
        spill_mw=must_run_mw - absorbed_mw,
    )


def _prices_eur_mwh(day: Day, steps: Ints, auction: Auction, spill_mw: Floats, given: Floats | None) -> Floats:
    """A zone is idle if less load would back off nothing, and no surplus can reach it."""
    is_idle = np.isinf(auction.price_eur_mwh)
    price = np.maximum(auction.price_eur_mwh, day.rules.power_price_floor) if given is None else given
    if not is_idle.any():
        return price
    for row in np.flatnonzero(is_idle.any(axis=1) & (spill_mw > POWER_TOLERANCE_MW).any(axis=1)):
        flows = Flows(day.power, steps[row])
        flows.carry(auction.flow_mw[row].tolist())
        spilling = np.flatnonzero(spill_mw[row] > POWER_TOLERANCE_MW).tolist()
        is_idle[row, list(flows.reach(spilling, range(len(day.power.zones))))] = False
    return np.where(is_idle, auction.idle_price_eur_mwh, price)


def reachable_prices_eur_mwh(day: Day, book: PowerBook) -> Iterator[Floats]:
    """The exchange's prices if each unit supplied the most, then the least, that any heat award lets it."""
    most_heat_mw, nothing = day.table("heat_max_mw"), np.zeros_like(book.fixed_mw)
    with_heat_mw = book.fixed_per_heat * most_heat_mw
    most_forced_mw = np.maximum(with_heat_mw, 0)
    # Up to any price, the supply of a unit is linear in its heat, and so extreme with none or with all of it.
    offered_mw = np.cumsum(book.by_place(book.flexible_mw), axis=0)
    gain_mw = most_forced_mw - np.cumsum(book.by_place(book.flexible_loss_per_heat), axis=0) * most_heat_mw
    for forced_mw, up_to_price_mw in (
        (most_forced_mw, offered_mw + np.maximum(gain_mw, 0) - most_forced_mw),
        (np.minimum(with_heat_mw, 0), (offered_mw + np.minimum(gain_mw, 0)) * ~book.needs_commitment),
    ):
        flexible_mw = np.diff(up_to_price_mw, axis=0, prepend=0)[book.block, :, book.unit].T
        extreme = replace(
            book, fixed_per_heat=forced_mw, flexible_mw=flexible_mw, flexible_loss_per_heat=0 * flexible_mw
        )
        yield clear_power(day, extreme, nothing + 1, nothing == 0).price_eur_mwh
