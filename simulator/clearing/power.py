"""The power exchange."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.bidding.bids import PowerBook
from simulator.clearing.auction import Offers, merge_equal_prices, run_auction
from simulator.clearing.outcomes import MarketResult
from simulator.support.arrays import Bools, Floats, Ints, sum_by_zone
from simulator.world.system import Day


def offer_prices(day: Day, book: PowerBook) -> Floats:
    """Each unit's offer price as the exchange publishes it, with equal prices merged; the cap if it has no offer."""
    return merge_equal_prices(np.where(book.flexible_mw > 0, book.price_eur_mwh, day.rules.power_price_cap))


def clear_power(
    day: Day, book: PowerBook, heat_mw: Floats, committed: Bools, steps: Ints | None = None
) -> MarketResult:
    """Clear the offers that units build around their heat awards. Rows of `heat_mw` and `committed` are `steps`."""
    steps = np.arange(day.steps) if steps is None else steps
    zones, floor, cap = len(day.power.zones), day.rules.power_price_floor, day.rules.power_price_cap
    inelastic_mw, flexible_mw = book.around(heat_mw, committed, steps)
    load_mw = day.power.load_mw[steps]
    must_run_mw = sum_by_zone(np.maximum(inelastic_mw, 0), day.power_zone, zones) + np.maximum(-load_mw, 0)
    demand_mw = sum_by_zone(np.maximum(-inelastic_mw, 0), day.power_zone, zones) + np.maximum(load_mw, 0)
    # Exports to a neighbour are given up through its own offer, never shed.
    sheddable_mw = demand_mw + sum_by_zone(book.fixed_mw[steps], day.power_zone, zones)

    sellers = np.flatnonzero(book.flexible_mw.any(axis=0))
    price = offer_prices(day, book)[steps][:, sellers]
    ones = np.ones(load_mw.shape)
    offers = Offers(
        zone=np.concatenate([day.power_zone[sellers], np.arange(zones), np.arange(zones)]),
        quantity_mw=np.hstack([flexible_mw[:, sellers], must_run_mw, sheddable_mw]),
        rank=np.hstack([price, -np.inf * ones, np.inf * ones]),
        price_eur_mwh=np.hstack([price, floor * ones, cap * ones]),
    )
    auction = run_auction(day.power, steps, demand_mw, offers, range(day.power.networks))
    sold_mw, absorbed_mw, shed_mw = np.split(auction.accepted_mw, [len(sellers), len(sellers) + zones], axis=1)
    inelastic_mw[:, sellers] += sold_mw
    return MarketResult(
        output_mw=inelastic_mw,
        price_eur_mwh=np.maximum(auction.price_eur_mwh, floor),
        flow_mw=auction.flow_mw,
        shed_mw=shed_mw,
        spill_mw=must_run_mw - absorbed_mw,
    )


def reachable_prices_eur_mwh(day: Day, book: PowerBook) -> Iterator[Floats]:
    """The exchange's prices if each unit supplied the most, then the least, that any heat award lets it."""
    most_heat_mw, nothing = day.table("heat_max_mw"), np.zeros_like(book.fixed_mw)
    with_heat_mw = book.fixed_per_heat * most_heat_mw
    most_forced_mw, lost_mw = np.maximum(with_heat_mw, 0), book.flexible_loss_per_heat * most_heat_mw
    for forced_mw, flexible_mw in (
        (most_forced_mw, book.flexible_mw - np.minimum(most_forced_mw, lost_mw)),
        (
            np.minimum(with_heat_mw, 0),
            (book.flexible_mw - np.maximum(lost_mw - most_forced_mw, 0)) * ~book.needs_commitment,
        ),
    ):
        extreme = replace(book, fixed_per_heat=forced_mw, flexible_mw=flexible_mw, flexible_loss_per_heat=nothing)
        yield clear_power(day, extreme, nothing + 1, nothing == 0).price_eur_mwh
