"""Small jobs on stored selections."""

import numpy as np

from simulator.mechanisms.electricity_aware.search.records import SHED, SPILL, Costs, Entries, Heat, Pool, Rows
from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints


@inner
def worth(costs: Costs, entries: Entries, slot: int, island: int, first_column: Ints) -> float:
    total = costs.per_short[island, SHED] * entries.short_mw[slot, island, SHED]
    total += costs.per_short[island, SPILL] * entries.short_mw[slot, island, SPILL]
    for column in range(first_column[island], first_column[island + 1]):
        on = entries.on[slot, column]
        total += costs.per_heat[column] * entries.heat_mw[slot, column]
        total += costs.by_count[column, on] + costs.per_unit_on[column] * on
    return total


@inner
def load_on(rows: Rows, row: int, entries: Entries, slot: int, island: int, first_column: Ints) -> float:
    """What one island's selection adds to a row."""
    total_mw = 0.0
    if rows.touches[row, island]:
        for column in range(first_column[island], first_column[island + 1]):
            total_mw += rows.per_heat[row, column] * entries.heat_mw[slot, column]
            total_mw += rows.per_unit_on_mw[row, column] * entries.on[slot, column]
    return total_mw


@inner
def copy_entry(source: Entries, slot: int, target: Entries, place: int, island: int, first_column: Ints) -> None:
    for column in range(first_column[island], first_column[island + 1]):
        target.on[place, column] = source.on[slot, column]
        target.chosen[place, column] = source.chosen[slot, column]
        target.heat_mw[place, column] = source.heat_mw[slot, column]
    for kind in range(2):
        target.short_mw[place, island, kind] = source.short_mw[slot, island, kind]


@inner
def remember(pool: Pool, source: Entries, slot: int, island: int, heat: Heat) -> None:
    """A full pool gives up the selection that has been of no use for longest."""
    place = pool.size[island]
    if place < pool.used.shape[1]:
        pool.size[island] += 1
    else:
        place = 0
        for other in range(pool.size[island]):
            if pool.used[island, other] < pool.used[island, place]:
                place = other
    copy_entry(source, slot, pool.entries, place, island, heat.first_column)
    pool.used[island, place] = pool.clock[0]


@inner
def cheapest_known(pool: Pool, costs: Costs, island: int, first_column: Ints) -> tuple[int, float]:
    best, least = 0, np.inf
    for slot in range(pool.size[island]):
        value = worth(costs, pool.entries, slot, island, first_column)
        if value < least:
            best, least = slot, value
    return best, least


@inner
def sort_by(keys: Floats, order: Ints, size: int) -> None:
    """Shell sort of the first `size` indices, since NumPy's own sorts take seconds to compile."""
    stride = 1
    while 3 * stride < size:
        stride = 3 * stride + 1
    while stride:
        for end in range(stride, size):
            moved, place = order[end], end
            while place >= stride and keys[order[place - stride]] > keys[moved]:
                order[place] = order[place - stride]
                place -= stride
            order[place] = moved
        stride //= 3
