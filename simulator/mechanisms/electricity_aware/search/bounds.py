"""Lower bounds on an island's objective, once its cheaper bids are decided.

Put a price π on heat and forget the pipes. The load that is left is worth π, and each later bid is taken if it gains
at π. Heat that is already accepted can only fall, and by no more than the later minimum outputs that no load needs.
"""

import numpy as np

from simulator.mechanisms.electricity_aware.search.entries import sort_by
from simulator.mechanisms.electricity_aware.search.records import NO_COLUMN, SHED, SPILL, Costs, Heat, Walk
from simulator.solvers.compiling import inner
from simulator.support.arrays import NEGLIGIBLE_MW

BALANCE_TOLERANCE_MW = 3e-7


@inner
def _add_price(walk: Walk, prices: int, price: float) -> int:
    place = 0
    while place < prices and walk.price[place] < price:
        place += 1
    if place < prices and walk.price[place] == price:
        return prices
    for later in range(prices, place, -1):
        walk.price[later] = walk.price[later - 1]
    walk.price[place], walk.is_ready[prices] = price, False
    return prices + 1


@inner
def prepare(heat: Heat, island: int, costs: Costs, walk: Walk) -> int:
    """Fill in what holds for a whole search. Returns how many heat prices there are to try.

    A bid to buy counts as load, with an offer to do without. A tied bid's room gets the lowest weight in its tie.
    """
    first = heat.first_column[island]
    size, prices = heat.first_column[island + 1] - first, _add_price(walk, 0, costs.per_short[island, SHED])
    walk.fixed[0] = 0.0
    for depth in range(size):
        column = first + depth
        fewest, most = 0, heat.units[column]
        if heat.opens[column]:
            while fewest < most and costs.by_count[column, fewest] == np.inf:
                fewest += 1
            while fewest < most and costs.by_count[column, most] == np.inf:
                most -= 1
        elif heat.previous[column] != NO_COLUMN:
            most = walk.most[heat.previous[column] - first]
        walk.fewest[depth], walk.most[depth] = fewest, most
        weight = -costs.per_heat[column] if heat.buys[column] else costs.per_heat[column]
        walk.weight[depth] = walk.room_weight[depth] = weight
        if heat.buys[column]:
            walk.fixed[0] -= weight * heat.room_mw[column] * most
        if heat.tie[column] != NO_COLUMN:
            for other in range(first, first + size):
                if heat.tie[other] == heat.tie[column]:
                    walk.room_weight[depth] = min(walk.room_weight[depth], costs.per_heat[other])
        whole_mw = heat.minimum_mw[column] + heat.useful_mw[column]
        walk.by_break_even[depth], walk.break_even[depth] = depth, walk.room_weight[depth]
        if most and whole_mw > 0:
            prices = _add_price(walk, prices, walk.room_weight[depth])
            if heat.opens[column] and fewest < most:
                charge = (costs.by_count[column, most] - costs.by_count[column, fewest]) / (most - fewest)
                walk.break_even[depth] = weight + (charge + costs.per_unit_on[column]) / whole_mw
                prices = _add_price(walk, prices, walk.break_even[depth])
    if heat.first_arc[island] < heat.first_arc[island + 1]:
        sort_by(walk.break_even, walk.by_break_even, size)

    walk.later_most_mw[size] = 0.0
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        walk.later_minimum_mw[size, zone] = 0.0
    for depth in range(size - 1, -1, -1):
        column = first + depth
        for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
            walk.later_minimum_mw[depth, zone] = walk.later_minimum_mw[depth + 1, zone]
        forced_mw = heat.room_mw[column] if heat.buys[column] else heat.minimum_mw[column]
        walk.later_minimum_mw[depth, heat.zone[column]] += forced_mw * walk.most[depth]
        whole_mw = heat.minimum_mw[column] + heat.useful_mw[column]
        walk.later_most_mw[depth] = walk.later_most_mw[depth + 1] + whole_mw * walk.most[depth]
    return prices


@inner
def least_of_group(heat: Heat, column: int, depth: int, costs: Costs, walk: Walk, gain: float) -> float:
    """The least that a group adds if each unit that is on adds `gain`. Later blocks count with their first."""
    if not heat.opens[column]:
        return gain * heat.units[column] * heat.buys[column]
    least = np.inf
    for on in range(walk.fewest[depth], walk.most[depth] + 1):
        least = min(least, costs.by_count[column, on] + on * (costs.per_unit_on[column] + gain))
    return least


@inner
def _tabulate(heat: Heat, island: int, costs: Costs, walk: Walk, at: int) -> None:
    """At one price: the least that a unit adds with each block and those after it, and that all later groups add."""
    first, price = heat.first_column[island], walk.price[at]
    size = heat.first_column[island + 1] - first
    walk.later[at, size], walk.is_ready[at] = 0.0, True
    for depth in range(size - 1, -1, -1):
        column = first + depth
        gain = (walk.weight[depth] - price) * heat.minimum_mw[column]
        gain += min(walk.room_weight[depth] - price, 0.0) * heat.useful_mw[column]
        if heat.following[column] != NO_COLUMN:
            gain += walk.gain[at, heat.following[column] - first]
        walk.gain[at, depth] = gain
        walk.later[at, depth] = walk.later[at, depth + 1] + least_of_group(heat, column, depth, costs, walk, gain)


@inner
def lower_bound(heat: Heat, island: int, costs: Costs, walk: Walk, depth: int, prices: int, enough: float) -> float:
    """Climbs from the price in `walk.at_price` to the best one, unless the bound is `enough` before that."""
    first, spill_mw = heat.first_column[island], walk.spill_mw[depth]
    need_mw, displaced_mw = 0.0, 0.0
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        need_mw += walk.need_mw[depth, zone]
        displaced_mw += max(walk.later_minimum_mw[depth, zone] - walk.need_mw[depth, zone], 0.0)
    most_shed_mw, most_spill_mw = heat.most_short_mw[island, SHED], heat.most_short_mw[island, SPILL]
    if max(need_mw - walk.later_most_mw[depth] - most_shed_mw, spill_mw - most_spill_mw) > BALANCE_TOLERANCE_MW:
        return np.inf
    value, dearest = walk.fixed[depth] + costs.per_short[island, SPILL] * spill_mw, -np.inf
    for earlier in range(depth):
        if walk.taken_mw[depth, earlier] > NEGLIGIBLE_MW:
            value += walk.room_weight[earlier] * walk.taken_mw[depth, earlier]
            dearest = max(dearest, walk.room_weight[earlier])
    if first + depth == heat.first_column[island + 1]:
        return value + costs.per_short[island, SHED] * need_mw
    most_shed_mw = min(most_shed_mw, need_mw)
    least_shed_mw = min(heat.least_short_mw[island, SHED], most_shed_mw)
    more_spill_mw = max(min(most_spill_mw - spill_mw, displaced_mw), 0.0)
    owed_spill_mw = min(max(heat.least_short_mw[island, SPILL] - spill_mw, 0.0), more_spill_mw)

    best, start = -np.inf, walk.at_price[depth]
    at, direction, has_pipes = start, 1, heat.first_arc[island] < heat.first_arc[island + 1]
    while True:
        if not walk.is_ready[at]:
            _tabulate(heat, island, costs, walk, at)
        price = walk.price[at]
        bound, saved = value + price * need_mw + walk.later[at, depth], 0.0
        per_shed, per_spill = costs.per_short[island, SHED] - price, costs.per_short[island, SPILL] + price
        bound += per_shed * (least_shed_mw if per_shed > 0 else most_shed_mw)
        bound += per_spill * (owed_spill_mw if per_spill > 0 else more_spill_mw)
        saving, left_mw = 0.0, displaced_mw
        for earlier in range(depth - 1, -1, -1):
            margin, taken_mw = walk.room_weight[earlier] - price, walk.taken_mw[depth, earlier]
            if has_pipes:
                saved += max(margin, 0.0) * taken_mw
            elif left_mw > 0:  # the dearest heat goes first
                saving, left_mw = saving + margin * min(taken_mw, left_mw), left_mw - taken_mw
                saved = max(saved, saving)
            if heat.following[first + earlier] >= first + depth:
                bound += walk.chosen[earlier] * walk.gain[at, heat.following[first + earlier] - first]
        bound -= min(saved, max(dearest - price, 0.0) * displaced_mw)
        rose = bound > best
        if rose:
            best, walk.at_price[depth] = bound, at
        if best >= enough:
            return best
        if rose and 0 <= at + direction < prices:
            at += direction
        elif direction == 1 and walk.at_price[depth] == start and start > 0:
            at, direction = start - 1, -1
        else:
            return best
