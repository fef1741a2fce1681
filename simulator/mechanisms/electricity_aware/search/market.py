"""The heat market of one island, cleared one bid at a time in merit order, so that a search can share the work."""

from simulator.mechanisms.electricity_aware.search.flows import UNSEEN, carry, forget, reach, serve
from simulator.mechanisms.electricity_aware.search.records import NO_COLUMN, SHED, SPILL, Entries, Heat, Walk
from simulator.solvers.compiling import inner
from simulator.support.arrays import NEGLIGIBLE_MW

_SWEEPS = 200


@inner
def open_market(heat: Heat, island: int, walk: Walk) -> None:
    """The state at depth 0. A negative load is taken whatever the price."""
    need_mw, free_mw = walk.need_mw[0], walk.free_mw[0]
    walk.spill_mw[0] = 0.0
    for arc in range(heat.first_arc[island], heat.first_arc[island + 1]):
        free_mw[arc] = heat.pipes.capacity_mw[arc]
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        need_mw[zone] = max(heat.load_mw[zone], 0.0)
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        if heat.load_mw[zone] < 0:
            walk.spill_mw[0] += serve(heat.pipes, free_mw, need_mw, zone, -heat.load_mw[zone], walk.came_by, walk.queue)


@inner
def add_bid(heat: Heat, island: int, walk: Walk, depth: int, minimum_mw: float, room_mw: float) -> None:
    """From the state at one depth to the next. A minimum that no load needs displaces the dearest heat in reach."""
    first, pipes, came_by, queue = heat.first_column[island], heat.pipes, walk.came_by, walk.queue
    taken_mw, need_mw, free_mw = walk.taken_mw[depth + 1], walk.need_mw[depth + 1], walk.free_mw[depth + 1]
    for earlier in range(depth):
        taken_mw[earlier] = walk.taken_mw[depth, earlier]
    for zone in range(heat.first_zone[island], heat.first_zone[island + 1]):
        need_mw[zone] = walk.need_mw[depth, zone]
    for arc in range(heat.first_arc[island], heat.first_arc[island + 1]):
        free_mw[arc] = walk.free_mw[depth, arc]
    taken_mw[depth], walk.spill_mw[depth + 1] = 0.0, walk.spill_mw[depth]
    if minimum_mw + room_mw == 0:
        return
    zone = heat.zone[first + depth]
    left_mw = serve(pipes, free_mw, need_mw, zone, minimum_mw + room_mw, came_by, queue) - room_mw
    taken_mw[depth] = max(-left_mw, 0.0)
    earlier = depth - 1
    while left_mw > NEGLIGIBLE_MW and earlier >= 0:
        size = reach(pipes, free_mw, zone, came_by, queue)
        while earlier >= 0 and (taken_mw[earlier] <= NEGLIGIBLE_MW or came_by[heat.zone[first + earlier]] == UNSEEN):
            earlier -= 1
        if earlier >= 0:
            sent_mw = carry(pipes, free_mw, came_by, heat.zone[first + earlier], min(left_mw, taken_mw[earlier]))
            taken_mw[earlier] -= sent_mw
            left_mw -= sent_mw
        forget(came_by, queue, size)
    walk.spill_mw[depth + 1] += max(left_mw, 0.0)


@inner
def _share_ties(heat: Heat, first: int, size: int, walk: Walk) -> None:
    """Move heat between tied bids until they share pro rata, as far as the pipes allow."""
    taken_mw, free_mw = walk.taken_mw[size], walk.free_mw[size]
    for _ in range(_SWEEPS):
        moved_mw = 0.0
        for less in range(size):
            if heat.tie[first + less] == NO_COLUMN or walk.chosen[less] == 0:
                continue
            for more in range(size):
                if heat.tie[first + more] != heat.tie[first + less] or walk.chosen[more] == 0:
                    continue
                own_mw = heat.room_mw[first + less] * walk.chosen[less]
                other_mw = heat.room_mw[first + more] * walk.chosen[more]
                owed_mw = (taken_mw[more] * own_mw - taken_mw[less] * other_mw) / (own_mw + other_mw)
                if owed_mw > NEGLIGIBLE_MW:
                    reached = reach(heat.pipes, free_mw, heat.zone[first + less], walk.came_by, walk.queue)
                    if walk.came_by[heat.zone[first + more]] != UNSEEN:
                        sent_mw = carry(heat.pipes, free_mw, walk.came_by, heat.zone[first + more], owed_mw)
                        taken_mw[less] += sent_mw
                        taken_mw[more] -= sent_mw
                        moved_mw += sent_mw
                    forget(walk.came_by, walk.queue, reached)
        if moved_mw <= NEGLIGIBLE_MW:
            return


@inner
def close_market(heat: Heat, island: int, walk: Walk, shed_mw: float, found: Entries, slot: int) -> None:
    """Store the selection that the walk has completed."""
    first = heat.first_column[island]
    size = heat.first_column[island + 1] - first
    _share_ties(heat, first, size, walk)
    for depth in range(size):
        column, chosen, taken_mw = first + depth, walk.chosen[depth], walk.taken_mw[size, depth]
        found.on[slot, column], found.chosen[slot, column] = walk.on[depth], chosen
        if heat.buys[column]:
            found.heat_mw[slot, column] = heat.room_mw[column] * chosen - taken_mw
        else:
            found.heat_mw[slot, column] = heat.minimum_mw[column] * chosen + taken_mw
    found.short_mw[slot, island, SHED], found.short_mw[slot, island, SPILL] = shed_mw, walk.spill_mw[size]
