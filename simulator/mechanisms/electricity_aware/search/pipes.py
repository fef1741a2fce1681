"""A second bound for an island with pipes, which `bounds` forgets. It is stronger, and several times slower.

The later bids serve what load they can reach, cheapest first, and each zone gets the price of the bid that saturates
it. Any zone prices give a true bound, once the room left in the pipes is valued at their differences.
"""

import numpy as np

from simulator.mechanisms.electricity_aware.search.bounds import BALANCE_TOLERANCE_MW, least_of_group
from simulator.mechanisms.electricity_aware.search.flows import forget, reach, serve
from simulator.mechanisms.electricity_aware.search.records import NO_COLUMN, SHED, SPILL, Costs, Heat, Walk
from simulator.solvers.compiling import inner
from simulator.support.arrays import NEGLIGIBLE_MW


@inner
def _copy_state(heat: Heat, island: int, walk: Walk, depth: int) -> None:
    """The next depth's state serves as scratch."""
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        walk.need_mw[depth + 1, zone] = walk.need_mw[depth, zone]
    for arc in range(heat.first_arc[island], heat.first_arc[island + 1]):
        walk.free_mw[depth + 1, arc] = walk.free_mw[depth, arc]


@inner
def _most_saved(heat: Heat, island: int, walk: Walk, depth: int) -> float:
    """The most that later minimums can save by displacing heat.

    Only what cannot reach any load displaces, and only heat in its reach, and in each zone the dearest goes first.
    """
    first, need_mw, free_mw = heat.first_column[island], walk.need_mw[depth + 1], walk.free_mw[depth + 1]
    at_risk_mw, displaced_mw = walk.at_risk_mw, 0.0
    _copy_state(heat, island, walk, depth)
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        at_risk_mw[zone] = 0.0
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        left_mw = serve(
            heat.pipes, free_mw, need_mw, zone, walk.later_minimum_mw[depth, zone], walk.came_by, walk.queue
        )
        if left_mw > NEGLIGIBLE_MW:
            displaced_mw += left_mw
            reached = reach(heat.pipes, free_mw, zone, walk.came_by, walk.queue)
            for at in range(reached):
                at_risk_mw[walk.queue[at]] += left_mw
            forget(walk.came_by, walk.queue, reached)
    saved, most_saved = 0.0, 0.0
    for place in range(depth - 1, -1, -1):
        zone = heat.zone[first + place]
        lost_mw = min(walk.taken_mw[depth, place], at_risk_mw[zone])
        margin = walk.room_weight[place] - walk.zone_price[zone]
        at_risk_mw[zone] -= lost_mw
        if margin > 0 and lost_mw > 0:
            saved, most_saved = saved + margin * lost_mw, max(most_saved, margin)
    return min(saved, most_saved * displaced_mw)


@inner
def _price_zones(heat: Heat, island: int, walk: Walk, depth: int) -> float:
    """Fill in `walk.zone_price`, and return the load that nothing can serve."""
    first, need_mw, free_mw = heat.first_column[island], walk.need_mw[depth + 1], walk.free_mw[depth + 1]
    _copy_state(heat, island, walk, depth)
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        walk.zone_price[zone] = np.inf
    price, unserved_mw = 0.0, 0.0
    for place in range(heat.first_column[island + 1] - first):
        later = walk.by_break_even[place]
        zone, whole_mw = heat.zone[first + later], heat.minimum_mw[first + later] + heat.useful_mw[first + later]
        if later < depth or whole_mw * walk.most[later] == 0 or walk.zone_price[zone] < np.inf:
            continue
        price = walk.break_even[later]
        if (
            serve(heat.pipes, free_mw, need_mw, zone, whole_mw * walk.most[later], walk.came_by, walk.queue)
            > NEGLIGIBLE_MW
        ):
            reached = reach(heat.pipes, free_mw, zone, walk.came_by, walk.queue)
            for at in range(reached):
                walk.zone_price[walk.queue[at]] = min(walk.zone_price[walk.queue[at]], price)
            forget(walk.came_by, walk.queue, reached)
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        walk.zone_price[zone] = min(walk.zone_price[zone], price)
        unserved_mw += need_mw[zone]
    return unserved_mw


@inner
def bound_with_pipes(heat: Heat, island: int, costs: Costs, walk: Walk, depth: int) -> float:
    first, pipes, price = heat.first_column[island], heat.pipes, walk.zone_price
    if _price_zones(heat, island, walk, depth) > heat.most_short_mw[island, SHED] + BALANCE_TOLERANCE_MW:
        return np.inf
    bound = walk.fixed[depth] + costs.per_short[island, SPILL] * walk.spill_mw[depth]
    per_shed, per_spill = np.inf, 0.0
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        bound += price[zone] * walk.need_mw[depth, zone]
        per_shed = min(per_shed, costs.per_short[island, SHED] - price[zone])
        per_spill = min(per_spill, costs.per_short[island, SPILL] + price[zone])
    bound += min(per_shed, 0.0) * heat.most_short_mw[island, SHED]
    bound += per_spill * max(heat.most_short_mw[island, SPILL] - walk.spill_mw[depth], 0.0)
    for arc in range(heat.first_arc[island], heat.first_arc[island + 1]):
        bound -= walk.free_mw[depth, arc] * max(price[pipes.head[arc]] - price[pipes.head[arc ^ 1]], 0.0)

    gain, could_save = walk.zone_gain, False
    for place in range(heat.first_column[island + 1] - first - 1, -1, -1):
        column = first + place
        margin, following = walk.room_weight[place] - price[heat.zone[column]], heat.following[column]
        if place < depth:
            bound += walk.room_weight[place] * walk.taken_mw[depth, place]
            bound += walk.chosen[place] * gain[following - first] if following >= first + depth else 0.0
            could_save |= margin > 0 and walk.taken_mw[depth, place] > 0
            continue
        gain[place] = (walk.weight[place] - price[heat.zone[column]]) * heat.minimum_mw[column]
        gain[place] += min(margin, 0.0) * heat.useful_mw[column]
        gain[place] += 0.0 if following == NO_COLUMN else gain[following - first]
        bound += least_of_group(heat, column, place, costs, walk, gain[place])
    return bound - _most_saved(heat, island, walk, depth) if could_save else bound
