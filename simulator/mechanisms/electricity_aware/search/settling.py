"""From a regime's bound to its best whole selection.

Each island lists the selections that are within some width of its best at the rows' prices, and the lists are
joined. Nothing that is left out can cost less than the bound plus that width, so the width grows until it meets
the best selection found, and stopping early still leaves a true bound.
"""

import numpy as np

from simulator.mechanisms.electricity_aware.search.entries import copy_entry, load_on, remember, sort_by, worth
from simulator.mechanisms.electricity_aware.search.islands import explore
from simulator.mechanisms.electricity_aware.search.joining import join, keep_undominated, repair
from simulator.mechanisms.electricity_aware.search.records import Costs, Heat, Pool, Rows
from simulator.mechanisms.electricity_aware.search.workspace import Workspace
from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints

_WIDENING = 3.0
_FIRST_WIDTH = 1e-3  # of the objective
_LIST_ALL = -1.0


@inner
def _label_parts(rows: Rows, label: Ints) -> None:
    """Islands that rows tie together get the number of the first of them, and those that no row touches −1."""
    for island in range(len(label)):
        label[island] = -1
    for row in range(rows.size[0]):
        first = len(label)
        for island in range(len(label)):
            if rows.touches[row, island]:
                label[island] = island if label[island] < 0 else label[island]
                first = min(first, label[island])
        for island in range(len(label)):
            if rows.touches[row, island] and label[island] != first:
                merged = label[island]
                for other in range(len(label)):
                    label[other] = first if label[other] == merged else label[other]


@inner
def _list(
    heat: Heat, priced: Costs, least: Floats, width: float, members: Ints, own: Ints, space: Workspace, work: Ints
) -> float:
    """List each member's selections, widest in the rows first. Returns the least excess of any that was left out."""
    price, size, spread, beyond = space.part_price[: len(own)], space.size, space.spread, np.inf
    for member in range(len(members)):
        island = members[member]
        count, lowest = explore(heat, island, priced, least[island] + width, _LIST_ALL, space.walk, space.listed, work)
        beyond, value = min(beyond, lowest - least[island]), space.value[island]
        work[0] = 0 if count == len(value) else work[0] - count * (2 + len(own) // 4)
        for slot in range(count):
            value[slot, 0] = worth(priced, space.listed, slot, island, heat.first_column) - least[island]
        spread[island] = 0.0
        for place in range(len(own)):
            lowest, highest = np.inf, -np.inf
            for slot in range(count):
                value[slot, 1 + place] = load_on(space.rows, own[place], space.listed, slot, island, heat.first_column)
                lowest, highest = min(lowest, value[slot, 1 + place]), max(highest, value[slot, 1 + place])
            spread[island] -= (price[place] + 1e-9) * max(highest - lowest, 0.0)
        size[island] = keep_undominated(value, count, price, space.order[island], space.keys)
    sort_by(spread, members, len(members))
    return beyond


@inner
def _settle_part(
    heat: Heat,
    priced: Costs,
    least: Floats,
    members: Ints,
    own: Ints,
    needed: float,
    slack: float,
    pool: Pool,
    space: Workspace,
    work: Ints,
) -> float:
    """Put these islands' best joint selection in `space.trial`, and return a bound on its excess."""
    price, limit_mw, room_mw = space.part_price[: len(own)], space.part_limit_mw[: len(own)], space.room_mw[: len(own)]
    pick, size, first_column = space.pick, space.size, heat.first_column
    upper, scale = 0.0, 0.0
    for member in range(len(members)):
        island = members[member]
        upper += worth(priced, space.trial, 0, island, first_column) - least[island]
        scale += least[island]
    for place in range(len(own)):
        price[place], limit_mw[place] = space.price[own[place]], space.rows.limit_mw[own[place]]
        left_mw = limit_mw[place]
        for member in range(len(members)):
            island = members[member]
            left_mw -= load_on(space.rows, own[place], space.trial, 0, island, first_column)
        upper += price[place] * left_mw if left_mw >= 0 else np.inf
        scale -= price[place] * limit_mw[place]

    proven, width, improved = 0.0, max(2 * slack, _FIRST_WIDTH * abs(scale), 1e-6), False
    while proven < min(upper - slack, needed) and work[0] > 0:
        width = min(width, upper - slack, needed)
        beyond, can_join = _list(heat, priced, least, width, members, own, space, work), True
        for member in range(len(members)):
            island = members[member]
            can_join &= size[island] > 0
            pick[island] = space.order[island, 0]
        for exactly in range(2 * can_join):
            if exactly:
                cutoff, at = min(width, upper - slack), space.at
                found, lowest = join(
                    space.value,
                    space.order,
                    size,
                    members,
                    price,
                    limit_mw,
                    cutoff,
                    slack,
                    pick,
                    space.tables,
                    at,
                    work,
                )
                beyond = min(beyond, lowest)
            else:
                for place in range(len(own)):
                    room_mw[place] = limit_mw[place]
                found = repair(space.value, space.order, size, members, price, room_mw, pick, work)
            if found < upper:
                upper, improved = found, True
                for member in range(len(members)):
                    island = members[member]
                    copy_entry(space.listed, pick[island], space.trial, 0, island, first_column)
        if work[0] > 0:
            beyond = max(beyond, min(width, upper - slack))
        proven = max(proven, min(beyond, upper))
        width = max(_WIDENING * width, 1.5 * proven)
    for place in range(len(members) * improved):
        remember(pool, space.trial, 0, members[place], heat)
    return proven


@inner
def settle(
    heat: Heat, priced: Costs, least: Floats, needed: float, slack: float, pool: Pool, space: Workspace, work: Ints
) -> float:
    """Improve `space.trial`, and return how far the regime's bound rises. A rise of `needed` is enough."""
    label, members, own, rows = space.label, space.members, space.part_rows, space.rows
    _label_parts(rows, label)
    rise = 0.0
    for part in range(len(label)):
        islands, count = 0, 0
        for island in range(len(label)):
            if label[island] == part:
                members[islands] = island
                islands += 1
        for row in range(rows.size[0]):
            is_own = False
            for place in range(islands):
                is_own |= rows.touches[row, members[place]]
            if is_own:
                own[count] = row
                count += 1
        if islands and rise < needed:
            share = 0.99 * slack * islands / len(label)
            rise += _settle_part(
                heat, priced, least, members[:islands], own[:count], needed - rise, share, pool, space, work
            )
    return rise
