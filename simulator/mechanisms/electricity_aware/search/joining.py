"""Taking one listed selection from each island, so that together they meet a regime's rows.

`value` is (islands, slots, 1 + rows): a selection's excess over its island's bound at the rows' prices, and then its
load on each row. A joint selection costs the regime's bound, plus those excesses, plus the price of unused room.
"""

import numpy as np

from simulator.mechanisms.electricity_aware.search.entries import sort_by
from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints

_ROUNDING_MW = 1e-11
_RIVALS = 24  # how many cheaper selections each one is compared with
_MOVES_PER_ISLAND = 20
_STEPS_PER_WORK = 16


@inner
def keep_undominated(value: Floats, size: int, price: Floats, order: Ints, keys: Floats) -> int:
    """Put one island's slots in `order` by excess, but for those that a cheaper one matches in every row."""
    for slot in range(size):
        order[slot], keys[slot] = slot, value[slot, 0]
        for row in range(len(price)):
            keys[slot] -= price[row] * value[slot, 1 + row]
    sort_by(keys, order, size)
    kept = 0
    for place in range(size):
        slot, is_dominated, rival = order[place], False, kept - 1
        while rival >= max(kept - _RIVALS, 0) and not is_dominated:
            is_dominated = True
            for row in range(len(price)):
                is_dominated &= value[order[rival], 1 + row] <= value[slot, 1 + row] + _ROUNDING_MW
            rival -= 1
        if not is_dominated:
            order[kept], keys[slot] = slot, value[slot, 0]
            kept += 1
    sort_by(keys, order, kept)
    return kept


@inner
def repair(
    value: Floats, order: Ints, size: Ints, members: Ints, price: Floats, room_mw: Floats, pick: Ints, work: Ints
) -> float:
    """Change `pick` one island at a time: to meet the rows at the least cost per MW, and then to save what can be.

    `room_mw` comes in as the rows' limits. Returns the joint excess, which is infinite if the rows are not met.
    """
    rows = len(price)
    for member in range(len(members)):
        island = members[member]
        for row in range(rows):
            room_mw[row] -= value[island, pick[island], 1 + row]
    for _ in range(_MOVES_PER_ISLAND * len(members)):  # with large values, rounding can make a circle of gains
        over_mw = 0.0
        for row in range(rows):
            over_mw += max(-room_mw[row], 0.0)
        moved, target, least = -1, 0, np.inf if over_mw > 0 else -1e-9
        for member in range(len(members)):
            island = members[member]
            work[0] -= 1 + size[island] * rows // _STEPS_PER_WORK
            for place in range(size[island]):
                slot, left_mw = order[island, place], 0.0
                change = value[island, slot, 0] - value[island, pick[island], 0]
                for row in range(rows):
                    after_mw = room_mw[row] + value[island, pick[island], 1 + row] - value[island, slot, 1 + row]
                    left_mw += max(-after_mw, 0.0)
                    change += price[row] * (max(after_mw, 0.0) - max(room_mw[row], 0.0))
                if over_mw > 0 and (left_mw == 0 or left_mw < over_mw - 1e-6):
                    change /= over_mw - left_mw
                elif over_mw > 0 or left_mw > 0:
                    continue
                if change < least and slot != pick[island]:
                    moved, target, least = island, slot, change
        if moved < 0:
            break
        for row in range(rows):
            room_mw[row] += value[moved, pick[moved], 1 + row] - value[moved, target, 1 + row]
        pick[moved] = target
    excess = 0.0
    for member in range(len(members)):
        island = members[member]
        excess += value[island, pick[island], 0]
    for row in range(rows):
        excess += price[row] * room_mw[row] if room_mw[row] >= 0 else np.inf
    return excess


@inner
def join(
    value: Floats,
    order: Ints,
    size: Ints,
    members: Ints,
    price: Floats,
    limit_mw: Floats,
    cutoff: float,
    slack: float,
    pick: Ints,
    tables: Floats,
    at: Ints,
    work: Ints,
) -> tuple[float, float]:
    """The least joint excess below the cutoff (or infinity), whose slots go to `pick`, and a bound on all.

    The search is depth first, in the order of `members`. `tables` and `at` are scratch.
    """
    rows, last = len(price), len(members)
    total, least_mw, most_mw = tables[0], tables[1], tables[2]
    total[0, 0] = 0.0
    for row in range(rows):
        total[0, 1 + row], least_mw[last, row], most_mw[last, row] = limit_mw[row], 0.0, 0.0
        for depth in range(last - 1, -1, -1):
            lowest, highest = np.inf, -np.inf
            for place in range(size[members[depth]]):
                load_mw = value[members[depth], order[members[depth], place], 1 + row]
                lowest, highest = min(lowest, load_mw), max(highest, load_mw)
            least_mw[depth, row], most_mw[depth, row] = (
                least_mw[depth + 1, row] + lowest,
                most_mw[depth + 1, row] + highest,
            )
    best, lowest, depth, steps = np.inf, np.inf, 0, 0
    at[0] = -1
    while depth >= 0:
        steps += rows
        if steps > _STEPS_PER_WORK * work[0] or work[1]:
            lowest = 0.0
            break
        island = members[depth]
        at[depth] += 1
        if at[depth] == size[island]:
            depth -= 1
            continue
        slot = order[island, at[depth]]
        bound = total[depth + 1, 0] = total[depth, 0] + value[island, slot, 0]
        if bound >= cutoff:
            lowest, depth = min(lowest, bound), depth - 1
            continue
        for row in range(rows):
            room_mw = total[depth + 1, 1 + row] = total[depth, 1 + row] - value[island, slot, 1 + row]
            bound += price[row] * max(room_mw - most_mw[depth + 1, row], 0.0)
            if room_mw < least_mw[depth + 1, row]:
                bound = np.inf
        if bound < cutoff and depth + 1 < last:
            depth += 1
            at[depth] = -1
            continue
        lowest = min(lowest, bound)
        if bound < cutoff:
            best, cutoff = bound, bound - slack
            for place in range(last):
                pick[members[place]] = order[members[place], at[place]]
    work[0] -= steps // _STEPS_PER_WORK
    return best, lowest
