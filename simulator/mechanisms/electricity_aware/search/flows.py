"""Flows on pipes and power links."""

import numpy as np

from simulator.mechanisms.electricity_aware.search.records import Links
from simulator.solvers.compiling import inner
from simulator.support.arrays import NEGLIGIBLE_MW, POWER_TOLERANCE_MW, Floats, Ints

UNSEEN, START = -2, -1


@inner
def reach(links: Links, free_mw: Floats, start: int, came_by: Ints, queue: Ints) -> int:
    """Put the zones to which `start` can send more in the queue, nearest first, and return how many there are."""
    came_by[start], queue[0] = START, start
    done, size = 0, 1
    while done < size:
        for place in range(links.first_exit[queue[done]], links.first_exit[queue[done] + 1]):
            arc = links.exits[place]
            if came_by[links.head[arc]] == UNSEEN and free_mw[arc] > NEGLIGIBLE_MW:
                came_by[links.head[arc]], queue[size] = arc, links.head[arc]
                size += 1
        done += 1
    return size


@inner
def forget(came_by: Ints, queue: Ints, size: int) -> None:
    for place in range(size):
        came_by[queue[place]] = UNSEEN


@inner
def carry(links: Links, free_mw: Floats, came_by: Ints, end: int, most_mw: float) -> float:
    """Send as much as fits along the path that `reach` found to `end`, and return it."""
    arc = came_by[end]
    while arc != START:
        most_mw = min(most_mw, free_mw[arc])
        arc = came_by[links.head[arc ^ 1]]
    arc = came_by[end]
    while arc != START:
        free_mw[arc] -= most_mw
        free_mw[arc ^ 1] += most_mw
        arc = came_by[links.head[arc ^ 1]]
    return most_mw


@inner
def serve(links: Links, free_mw: Floats, need_mw: Floats, zone: int, mw: float, came_by: Ints, queue: Ints) -> float:
    """Meet needs from a supply in one zone, and return what is left of it."""
    own_mw = min(mw, max(need_mw[zone], 0.0))
    need_mw[zone] -= own_mw
    mw -= own_mw
    moved = links.first_exit[zone] < links.first_exit[zone + 1]
    while moved and mw > NEGLIGIBLE_MW:
        size, moved = reach(links, free_mw, zone, came_by, queue), False
        for place in range(1, size):
            if need_mw[queue[place]] > NEGLIGIBLE_MW and mw > NEGLIGIBLE_MW:
                sent_mw = carry(links, free_mw, came_by, queue[place], min(mw, need_mw[queue[place]]))
                need_mw[queue[place]] -= sent_mw
                mw -= sent_mw
                moved = True
        forget(came_by, queue, size)
    return mw


@inner
def mark_short(
    links: Links, deficit_mw: Floats, free_mw: Floats, came_by: Ints, queue: Ints, short: np.ndarray
) -> None:
    """Mark the smallest set that maximises its deficit less its import capacity. `deficit_mw` is used up."""
    for arc in range(len(free_mw)):
        free_mw[arc] = links.capacity_mw[arc]
    for zone in range(len(short)):
        if deficit_mw[zone] < 0:
            deficit_mw[zone] = -serve(links, free_mw, deficit_mw, zone, -deficit_mw[zone], came_by, queue)
    size = 0
    for zone in range(len(short)):
        short[zone] = deficit_mw[zone] > POWER_TOLERANCE_MW
        if short[zone]:
            queue[size] = zone
            size += 1
    while size:
        size -= 1
        zone = queue[size]
        for place in range(links.first_exit[zone], links.first_exit[zone + 1]):
            arc = links.exits[place]
            if not short[links.head[arc]] and free_mw[arc ^ 1] > POWER_TOLERANCE_MW:
                short[links.head[arc]], queue[size] = True, links.head[arc]
                size += 1
