"""Scratch space for the search, made once a day, since the compiled code allocates nothing."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simulator.mechanisms.electricity_aware.search.flows import UNSEEN
from simulator.mechanisms.electricity_aware.search.prices import PowerNetwork, new_grid
from simulator.mechanisms.electricity_aware.search.records import (
    POOL_SLOTS,
    Costs,
    Entries,
    Heat,
    Pool,
    Power,
    Rows,
    Walk,
)
from simulator.support.arrays import Floats, Ints


class Workspace(NamedTuple):
    walk: Walk
    grid: PowerNetwork
    rows: Rows
    listed: Entries
    trial: Entries  # one slot
    value: Floats  # (islands, slots, 1 + rows)
    share: Floats  # (islands, pool slots)
    order: Ints  # (islands, slots)
    keys: Floats  # (slots,)
    own: Costs  # in the regime
    priced: Costs  # with the rows' prices too
    blend_mw: Floats  # by column
    on: Floats
    least: Floats  # by island: the bound on its priced objective
    spread: Floats
    label: Ints
    pick: Ints
    size: Ints
    members: Ints
    at: Ints
    price: Floats  # by row
    room_mw: Floats
    part_price: Floats  # by row of the islands that are being joined
    part_limit_mw: Floats
    part_rows: Ints
    band: Ints
    stake: Floats  # (power zones × thresholds,)
    inverse: Floats
    vectors: Floats
    basis: Ints
    tables: Floats


def _whole(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _each(make: Callable, length: int, *names: str) -> dict[str, Any]:
    return {name: make(length) for name in names}


def new_entries(heat: Heat, slots: int) -> Entries:
    columns, islands = len(heat.zone), len(heat.first_column) - 1
    return Entries(
        _whole(slots, columns), _whole(slots, columns), np.zeros((slots, columns)), np.zeros((slots, islands, 2))
    )


def new_pool(heat: Heat) -> Pool:
    islands = len(heat.first_column) - 1
    return Pool(new_entries(heat, POOL_SLOTS), _whole(islands), _whole(islands, POOL_SLOTS), _whole(1))


def _new_walk(heat: Heat) -> Walk:
    depths, zones = int(np.diff(heat.first_column).max(initial=0)) + 1, len(heat.load_mw)
    prices = 2 * depths
    return Walk(
        taken_mw=np.zeros((depths, depths)),
        need_mw=np.zeros((depths, zones)),
        free_mw=np.zeros((depths, len(heat.pipes.head))),
        later_minimum_mw=np.zeros((depths, zones)),
        **_each(np.zeros, depths, "spill_mw", "fixed", "later_most_mw", "weight", "room_weight"),
        **_each(_whole, depths, "fewest", "most", "on", "chosen", "option", "direction", "at_price"),
        break_even=np.zeros(depths),
        by_break_even=_whole(depths),
        zone_gain=np.zeros(depths),
        at_risk_mw=np.zeros(zones),
        zone_price=np.zeros(zones),
        price=np.zeros(prices),
        is_ready=np.zeros(prices, dtype=bool),
        gain=np.zeros((prices, depths)),
        later=np.zeros((prices, depths)),
        came_by=np.full(zones, UNSEEN),
        queue=_whole(zones),
    )


def new_workspace(heat: Heat, power: Power, thresholds: int, slots: int) -> Workspace:
    """For every step of a day. `slots` is the longest list of selections that an island can have."""
    columns, islands, zones = len(heat.zone), len(heat.first_column) - 1, power.base_mw.shape[1]
    rows = 3 * zones + 24
    by_row = [
        np.zeros((rows, columns)),
        np.zeros((rows, columns)),
        np.zeros(rows),
        np.zeros((rows, islands), dtype=bool),
    ]
    by_count, per_short = np.zeros((columns, heat.units.max(initial=0) + 1)), np.zeros((islands, 2))
    return Workspace(
        walk=_new_walk(heat),
        grid=new_grid(thresholds, zones, len(power.links.head)),
        rows=Rows(_whole(1), *by_row),
        listed=new_entries(heat, slots),
        trial=new_entries(heat, 1),
        value=np.zeros((islands, slots, 1 + rows)),
        share=np.zeros((islands, POOL_SLOTS)),
        order=_whole(islands, slots),
        keys=np.zeros(max(slots, by_count.shape[1])),
        own=Costs(np.zeros(columns), by_count, np.zeros(columns), per_short),
        priced=Costs(np.zeros(columns), by_count, np.zeros(columns), per_short),
        **_each(np.zeros, columns, "blend_mw", "on"),
        **_each(np.zeros, islands, "least", "spread"),
        **_each(_whole, islands, "label", "pick", "size", "members", "at"),
        **_each(np.zeros, rows, "price", "room_mw", "part_price", "part_limit_mw"),
        part_rows=_whole(rows),
        band=_whole(zones),
        stake=np.zeros(zones * thresholds),
        inverse=np.zeros((islands + rows, islands + rows)),
        vectors=np.zeros((4, islands + rows)),
        basis=_whole(islands + rows, 2),
        tables=np.zeros((3, islands + 1, 1 + rows)),
    )
