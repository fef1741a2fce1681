"""The power exchange."""

import numpy as np

from simulator.arrays import Bools, Floats, Ints, sum_by_zone
from simulator.bids import PowerBook
from simulator.clearing.auction import Offers, merge_equal_prices, run_auction
from simulator.outcomes import MarketResult
from simulator.system import Day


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
