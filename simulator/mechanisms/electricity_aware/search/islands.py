"""A depth-first search through one island's selections, which decides its bids in merit order."""

import numpy as np

from simulator.mechanisms.electricity_aware.search.bounds import lower_bound, prepare
from simulator.mechanisms.electricity_aware.search.entries import worth
from simulator.mechanisms.electricity_aware.search.market import add_bid, close_market, open_market
from simulator.mechanisms.electricity_aware.search.pipes import bound_with_pipes
from simulator.mechanisms.electricity_aware.search.records import NO_COLUMN, Costs, Entries, Heat, Walk
from simulator.solvers.compiling import inner
from simulator.support.arrays import NEGLIGIBLE_MW, Ints

_SETUP_WORK = 10
_PIPES_WORK = 3


@inner
def _options(heat: Heat, column: int, first: int, walk: Walk) -> int:
    """How many ways there are to decide a column. `_take` numbers them from the least heat to the most."""
    depth = column - first
    counts = walk.most[depth] - walk.fewest[depth] + 1
    if heat.opens[column]:
        return counts if heat.minimum_mw[column] > 0 else counts * (walk.most[depth] + 1)
    return counts if heat.previous[column] == NO_COLUMN else walk.chosen[heat.previous[column] - first] + 1


@inner
def _take(heat: Heat, island: int, costs: Costs, walk: Walk, depth: int) -> bool:
    """Apply the current option. False if it is no option, or if another gives the same heat with fewer bids."""
    first, option = heat.first_column[island], walk.option[depth]
    column, on, chosen = first + depth, 0, option
    most = walk.most[depth] if heat.previous[column] == NO_COLUMN else walk.chosen[heat.previous[column] - first]
    if heat.opens[column] and heat.minimum_mw[column] > 0:
        on = chosen = most = walk.fewest[depth] + option
    elif heat.opens[column]:
        on, chosen = walk.fewest[depth] + option // (most + 1), option % (most + 1)
        most = on
    minimum_mw, room_mw = heat.minimum_mw[column], heat.room_mw[column]
    # A block with no quantity does no harm, and opens the way to the next.
    if chosen > most or (minimum_mw + room_mw == 0 and chosen < most):
        return False
    forced_mw = room_mw * (heat.units[column] - chosen) if heat.buys[column] else minimum_mw * chosen
    add_bid(heat, island, walk, depth, forced_mw, room_mw * chosen)
    walk.on[depth], walk.chosen[depth] = on, chosen
    fixed = costs.by_count[column, on] + costs.per_unit_on[column] * on + walk.weight[depth] * forced_mw
    walk.fixed[depth + 1] = walk.fixed[depth] + fixed
    if heat.buys[column] or heat.tie[column] != NO_COLUMN or minimum_mw > 0 or room_mw == 0 or chosen == 0:
        return True
    return walk.taken_mw[depth + 1, depth] > room_mw * (chosen - 1) + NEGLIGIBLE_MW


@inner
def _starts_high(heat: Heat, column: int, depth: int, costs: Costs, walk: Walk) -> bool:
    """Whether the bid pays at the heat price that gave the bound, so that its largest option should go first."""
    fewest, most = walk.fewest[depth], walk.most[depth]
    if not heat.opens[column] or fewest == most:
        return heat.buys[column] or walk.room_weight[depth] <= walk.price[walk.at_price[depth]]
    charge = (costs.by_count[column, most] - costs.by_count[column, fewest]) / (most - fewest)
    return charge + costs.per_unit_on[column] + walk.gain[walk.at_price[depth], depth] <= 1e-12


@inner
def explore(
    heat: Heat, island: int, costs: Costs, cutoff: float, slack: float, walk: Walk, found: Entries, work: Ints
) -> tuple[int, float]:
    """Store selections below the cutoff in `found`. Returns how many, and a bound on those that were not stored.

    With a `slack` of −1 all are listed. Otherwise slot 0 gets the best to within the slack, and the bound covers it.
    """
    first, lists = heat.first_column[island], slack < 0
    size = heat.first_column[island + 1] - first
    prices = prepare(heat, island, costs, walk)
    open_market(heat, island, walk)
    work[0] -= _SETUP_WORK + size
    walk.at_price[0] = prices // 2
    depth, count, lowest, opening = 0, 0, np.inf, -np.inf
    while True:
        work[0] = 0 if work[1] else work[0] - 1
        bound = lower_bound(heat, island, costs, walk, depth, prices, cutoff)
        if bound < cutoff and depth < size and heat.first_arc[island] < heat.first_arc[island + 1]:
            bound = max(bound, bound_with_pipes(heat, island, costs, walk, depth))
            work[0] -= _PIPES_WORK
        if depth == 0:
            opening = bound
        if bound < cutoff and depth == size:
            shed_mw = 0.0
            for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
                shed_mw += walk.need_mw[depth, zone]
            close_market(heat, island, walk, shed_mw, found, count)
            bound = worth(costs, found, count, island, heat.first_column)
            if bound < cutoff and lists:
                count, bound = count + 1, np.inf
            elif bound < cutoff:
                close_market(heat, island, walk, shed_mw, found, 0)
                count, cutoff = 1, bound - slack
        if bound < cutoff and depth < size:
            high = _starts_high(heat, first + depth, depth, costs, walk)
            walk.option[depth] = _options(heat, first + depth, first, walk) if high else -1
            walk.direction[depth] = -1 if high else 1
        else:
            lowest, depth = min(lowest, bound), depth - 1
        while depth >= 0:
            walk.option[depth] += walk.direction[depth]
            if not 0 <= walk.option[depth] < _options(heat, first + depth, first, walk):
                depth -= 1
            elif _take(heat, island, costs, walk, depth):
                break
        if depth < 0:
            return count, lowest
        if work[0] <= 0 or count == len(found.on):
            return count, opening
        walk.at_price[depth + 1] = walk.at_price[depth]
        depth += 1
