"""The heat market: selected bids, cleared as plain price-quantity pairs."""

from collections.abc import Sequence

import numpy as np

from simulator.bidding.bids import HeatBook, PowerBook
from simulator.clearing.auction import Offers, merge_equal_prices, run_auction
from simulator.clearing.outcomes import HeatResult
from simulator.support.arrays import Bools, Floats, Ints, sum_by_zone
from simulator.world.kinds import KINDS
from simulator.world.system import Day


def merit_order(day: Day, book: HeatBook, power: PowerBook) -> Floats:
    """Each bid's rank in each step. Equal ranks share pro rata.

    Bids rank by price, then by kind as `heat_ties` says, then by name. Equally priced bids that act alike on the
    power market take the rank of the first of them.
    """
    steps, bids = book.price_eur_mwh.shape
    if not bids:
        return np.zeros((steps, 0))
    direction = 1 if day.rules.heat_ties == "cogeneration-first" else -1
    # A cooler declines first in either order, so it dumps no heat for nothing.
    ranks = (day.plants[unit].traits.tie_rank for unit in book.unit)
    kind = np.array([-len(KINDS) if rank is None else direction * rank for rank in ranks])
    effects = (
        day.table("power_loss_per_heat"),
        day.table("power_cost_eur_mwh"),
        power.fixed_per_heat,
        *power.by_place(power.flexible_loss_per_heat),
        *power.by_place(power.price_eur_mwh),
    )
    price = merge_equal_prices(book.price_eur_mwh)
    # A store that declines to buy does not share with one that sells.
    fixed = [np.broadcast_to(key, price.shape) for key in (kind, book.buys, day.power_zone[book.unit])]
    keys = np.stack([*(effect[:, book.unit] for effect in effects), *fixed, price])
    rows = np.arange(steps)[:, None]
    order = np.lexsort(keys)  # stable, so each run of alike bids starts with its first name
    starts_run = np.diff(keys[:, rows, order], axis=-1, prepend=np.nan).any(axis=0)
    first_alike = np.empty_like(order)
    first_alike[rows, order] = order[rows, np.maximum.accumulate(np.where(starts_run, np.arange(bids), 0), axis=1)]

    order = np.lexsort((first_alike, fixed[0], price))
    rank = np.empty_like(price)
    rank[rows, order] = np.cumsum(np.diff(first_alike[rows, order], axis=1, prepend=-1) != 0, axis=1)
    return rank


def clear_heat(
    day: Day,
    book: HeatBook,
    rank: Floats,
    selected: Bools,
    steps: Ints | None = None,
    networks: Sequence[int] | None = None,
    store_mw: Floats | None = None,
) -> HeatResult:
    """Clear these networks (default: all) in these steps (default: all), which are the rows of `selected`.

    Entries of other networks are zero, so the results of several operators add up. `store_mw` is the
    scheduled output of linked stores, by step and unit. Like a negative load, it is taken whatever the price.
    """
    steps = np.arange(day.steps) if steps is None else steps
    if not day.heat.zones:
        nothing = np.zeros((len(steps), 0))
        return HeatResult(np.zeros((len(steps), len(day.plants))), *[nothing] * 5)
    networks = list(range(day.heat.networks) if networks is None else networks)
    zones, bids = len(day.heat.zones), len(book.unit)
    mine = np.isin(day.heat.network, networks)
    zone = day.heat_zone[book.unit]
    load_mw = day.heat.load_mw[steps] * mine
    offered_mw = book.quantity_mw[steps] * (selected & mine[zone])
    minimum_mw = np.minimum(book.minimum_mw(day)[steps], offered_mw)
    must_run_mw = sum_by_zone(minimum_mw, zone, zones) + np.maximum(-load_mw, 0)
    load_mw = np.maximum(load_mw, 0)
    demand_mw = load_mw + sum_by_zone(offered_mw * book.buys, zone, zones)
    if store_mw is not None:
        must_run_mw += sum_by_zone(np.maximum(store_mw, 0), day.heat_zone, zones)
        demand_mw += sum_by_zone(np.maximum(-store_mw, 0), day.heat_zone, zones)

    # A bid to buy is extra demand, together with an offer to do without at its limit price.
    infinite = np.full(load_mw.shape, np.inf)
    offers = Offers(
        zone=np.concatenate([zone, np.arange(zones), np.arange(zones)]),
        quantity_mw=np.hstack([offered_mw - minimum_mw, must_run_mw, load_mw]),
        rank=np.hstack([rank[steps], -infinite, infinite]),
        price_eur_mwh=np.hstack(
            [book.price_eur_mwh[steps], -infinite, np.full(load_mw.shape, day.rules.heat_price_cap)]
        ),
    )
    auction = run_auction(day.heat, steps, demand_mw, offers, networks)
    flexible_mw, absorbed_mw, shed_mw = np.split(auction.accepted_mw, [bids, bids + zones], axis=1)
    accepted_mw = np.where(book.buys, offered_mw - flexible_mw, minimum_mw + flexible_mw)
    return HeatResult(
        output_mw=book.by_unit(day, accepted_mw * book.sign) + (0.0 if store_mw is None else store_mw),
        price_eur_mwh=np.where(np.isfinite(auction.price_eur_mwh), auction.price_eur_mwh, auction.idle_price_eur_mwh),
        flow_mw=auction.flow_mw,
        shed_mw=shed_mw,
        spill_mw=must_run_mw - absorbed_mw,
        accepted_mw=accepted_mw,
    )


def combine(results: Sequence[HeatResult]) -> HeatResult:
    """The results of several operators as one."""
    return HeatResult(
        **{field: np.sum([vars(result)[field] for result in results], axis=0) for field in vars(results[0])}
    )
