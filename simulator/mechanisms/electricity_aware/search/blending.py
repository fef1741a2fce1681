"""A restricted master problem within one step: it blends islands' known selections, and so prices a regime's rows.

It has a few dozen rows and is solved thousands of times a day, so a dense simplex method beats a call to HiGHS.
Any prices give a true bound, so nothing rests on its accuracy.
"""

import numpy as np

from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints

_PIVOTS_PER_ROW = 20
_SMALLEST_PIVOT = 1e-9
_SLACK = -1  # in place of an island: the row's unused room (slot 0) or its excess (slot 1)


@inner
def _reduced(value: Floats, island: int, slot: int, price: Floats, rows: int) -> float:
    total = value[island, slot, 0]
    for row in range(rows):
        total += price[row] * value[island, slot, 1 + row]
    return total


@inner
def _pivot(inverse: Floats, level: Floats, direction: Floats, size: int) -> int:
    """Bring a column into the basis, and return its place there; −1 if nothing limits it."""
    leaving, step = -1, np.inf
    for place in range(size):
        if direction[place] > _SMALLEST_PIVOT and max(level[place], 0.0) / direction[place] < step:
            leaving, step = place, max(level[place], 0.0) / direction[place]
    if leaving < 0:
        return leaving
    for other in range(size):
        inverse[leaving, other] /= direction[leaving]
    for place in range(size):
        if place != leaving and direction[place] != 0:
            level[place] -= step * direction[place]
            for other in range(size):
                inverse[place, other] -= direction[place] * inverse[leaving, other]
    level[leaving] = step
    return leaving


@inner
def blend(
    value: Floats,
    known: Ints,
    limit_mw: Floats,
    penalty: float,
    price: Floats,
    share: Floats,
    inverse: Floats,
    vectors: Floats,
    basis: Ints,
    work: Ints,
) -> float:
    """Fill in `price` and `share`, starting from the last prices, and return the blend's objective.

    `value` is (islands, slots, objective and rows). A row may be exceeded at the penalty. The last arrays are scratch.
    """
    islands, rows = len(known), len(limit_mw)
    size = islands + rows
    level, cost, dual, direction = vectors[0], vectors[1], vectors[2], vectors[3]
    for place in range(size):
        for other in range(size):
            inverse[place, other] = 1.0 if place == other else 0.0
    for island in range(islands):
        best, least = 0, np.inf
        for slot in range(known[island]):
            share[island, slot], reduced = 0.0, _reduced(value, island, slot, price, rows)
            if reduced < least:
                best, least = slot, reduced
        basis[island, 0], basis[island, 1], level[island], cost[island] = island, best, 1.0, value[island, best, 0]
    for row in range(rows):
        room_mw, place = limit_mw[row], islands + row
        for island in range(islands):
            room_mw -= value[island, basis[island, 1], 1 + row]
        sign = 1.0 if room_mw >= 0 else -1.0
        for island in range(islands):
            inverse[place, island] = -sign * value[island, basis[island, 1], 1 + row]
        inverse[place, place], level[place], cost[place] = sign, abs(room_mw), 0.0 if room_mw >= 0 else penalty
        basis[place, 0] = _SLACK

    for _ in range(_PIVOTS_PER_ROW * rows):
        work[0] -= 1 + size * (size + rows) // 100
        for other in range(size):
            dual[other] = 0.0
        for place in range(size):
            for other in range(size):
                dual[other] += cost[place] * inverse[place, other]
        entering, at, gain = _SLACK, -1, -1e-10
        for row in range(rows):
            price[row] = -dual[islands + row]
            if min(price[row], penalty - price[row]) < gain:
                at, gain = row, min(price[row], penalty - price[row])
        for island in range(islands if at < 0 else 0):
            for slot in range(known[island]):
                reduced = _reduced(value, island, slot, price, rows) - dual[island] + 1e-12 * abs(dual[island])
                if reduced < gain:
                    entering, at, gain = island, slot, reduced
        if at < 0:
            break
        for place in range(size):
            if entering == _SLACK:
                direction[place] = inverse[place, islands + at] * (1.0 if price[at] < 0 else -1.0)
            else:
                direction[place] = inverse[place, entering]
                for row in range(rows):
                    direction[place] += inverse[place, islands + row] * value[entering, at, 1 + row]
        place = _pivot(inverse, level, direction, size)
        if place < 0:
            break
        basis[place, 0], basis[place, 1] = entering, at
        cost[place] = value[entering, at, 0] if entering != _SLACK else 0.0 if price[at] < 0 else penalty

    objective = 0.0
    for place in range(size):
        objective += cost[place] * level[place]
        if basis[place, 0] != _SLACK:
            share[basis[place, 0], basis[place, 1]] = max(level[place], 0.0)
    for row in range(rows):
        price[row] = min(max(price[row], 0.0), penalty)
    return objective
