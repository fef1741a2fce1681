"""One step's best selection in one regime of power prices.

The islands are tied only by the regime's rows. Prices on those rows set them apart again and give a bound, and
`settling` closes what is left of the gap. Every selection on the way is judged at the prices that it really causes.
"""

import numpy as np

from simulator.mechanisms.electricity_aware.search.blending import blend
from simulator.mechanisms.electricity_aware.search.entries import cheapest_known, copy_entry, load_on, remember, worth
from simulator.mechanisms.electricity_aware.search.islands import explore
from simulator.mechanisms.electricity_aware.search.joining import repair
from simulator.mechanisms.electricity_aware.search.prices import (
    add_broken_rows,
    find_bands,
    find_deficits,
    find_doubt,
    find_escape,
    is_valid,
)
from simulator.mechanisms.electricity_aware.search.records import BestSelection, Costs, Heat, Pool, Power
from simulator.mechanisms.electricity_aware.search.settling import settle
from simulator.mechanisms.electricity_aware.search.workspace import Workspace
from simulator.solvers.compiling import inner
from simulator.support.arrays import Ints

_GRACE_WORK = 2000  # for an island that has no selection yet, even when the work has run out
_FIRST_PENALTY = 0.02  # on a row, as a share of the weight on invalid heat
_PENALTY_GROWTH, _MOST_RISES = 5.0, 5
_MOST_ROUNDS = 100


@inner
def _charge_rows(heat: Heat, island: int, space: Workspace) -> bool:
    """Bring an island's part of `space.priced` up to date with the rows' prices. True if it changed."""
    rows, price, own, priced, changed = space.rows, space.price, space.own, space.priced, False
    for column in range(heat.first_column[island], heat.first_column[island + 1]):
        per_heat, per_unit_on = own.per_heat[column], own.per_unit_on[column]
        for row in range(rows.size[0]):
            per_heat += price[row] * rows.per_heat[row, column]
            per_unit_on += price[row] * rows.per_unit_on_mw[row, column]
        changed |= per_heat != priced.per_heat[column] or per_unit_on != priced.per_unit_on[column]
        priced.per_heat[column], priced.per_unit_on[column] = per_heat, per_unit_on
    return changed


@inner
def _price_islands(
    heat: Heat, cutoff: float, slack: float, pool: Pool, space: Workspace, work: Ints
) -> tuple[float, int]:
    """The regime's bound at the rows' prices, and how many islands gave a new selection; −1 if one has none.

    The largest island goes last, and is searched only for what would keep the bound below the cutoff.
    """
    least, first_column, bound, added, largest = space.least, heat.first_column, 0.0, 0, 0
    pool.clock[0] += 1
    for row in range(space.rows.size[0]):
        bound -= space.price[row] * space.rows.limit_mw[row]
    for island in range(len(least)):
        if first_column[island + 1] - first_column[island] > first_column[largest + 1] - first_column[largest]:
            largest = island
    for place in range(len(least)):
        island = (largest + 1 + place) % len(least)
        if _charge_rows(heat, island, space) or np.isnan(least[island]):
            slot, known = cheapest_known(pool, space.priced, island, first_column)
            pool.used[island, slot] = pool.clock[0]
            needed = cutoff - bound + 1e-9 * (1 + abs(bound)) if island == largest else np.inf
            grace = max(_GRACE_WORK - work[0], 0) if known == np.inf else 0
            work[0] += grace
            below = min(known - slack, needed)
            found, lowest = explore(heat, island, space.priced, below, slack, space.walk, space.listed, work)
            work[0] -= grace + pool.size[island] // 4
            least[island] = min(lowest, known)
            if found:
                remember(pool, space.listed, 0, island, heat)
                added += 1
            elif known == np.inf:
                return bound + lowest if island == largest or lowest == np.inf else -np.inf, -1
        bound += least[island]
    return bound, added


@inner
def _tabulate_pool(heat: Heat, costs: Costs, pool: Pool, space: Workspace, work: Ints) -> None:
    for island in range(len(pool.size)):
        work[0] -= 1 + pool.size[island] * (1 + space.rows.size[0]) // 8
        for slot in range(pool.size[island]):
            space.value[island, slot, 0] = worth(costs, pool.entries, slot, island, heat.first_column)
            for row in range(space.rows.size[0]):
                space.value[island, slot, 1 + row] = load_on(
                    space.rows, row, pool.entries, slot, island, heat.first_column
                )


@inner
def _blend_pool(
    heat: Heat,
    power: Power,
    own: Costs,
    penalty: float,
    low: Ints,
    high: Ints,
    pool: Pool,
    space: Workspace,
    work: Ints,
) -> float:
    """Blend known selections, adding rows until the blend breaks no more. Leaves its heat and deficits behind."""
    heat_mw, on = space.blend_mw, space.on
    while True:
        count = space.rows.size[0]
        _tabulate_pool(heat, own, pool, space, work)
        limit_mw, price = space.rows.limit_mw[:count], space.price[:count]
        objective = blend(
            space.value,
            pool.size,
            limit_mw,
            penalty,
            price,
            space.share,
            space.inverse,
            space.vectors,
            space.basis,
            work,
        )
        for column in range(len(on)):
            heat_mw[column] = on[column] = 0.0
        for island in range(len(pool.size)):
            for slot in range(pool.size[island]):
                if space.share[island, slot] > 0:
                    pool.used[island, slot] = pool.clock[0]
                    for column in range(heat.first_column[island], heat.first_column[island + 1]):
                        heat_mw[column] += space.share[island, slot] * pool.entries.heat_mw[slot, column]
                        on[column] += space.share[island, slot] * pool.entries.on[slot, column]
        find_deficits(power, heat_mw, on, space.grid)
        work[0] -= 1 + power.per_heat.size // 32
        if not add_broken_rows(power, low, high, space.grid, heat.first_column, space.rows):
            return objective


@inner
def _round_off(heat: Heat, priced: Costs, pool: Pool, space: Workspace, work: Ints) -> None:
    """Into `space.trial`: each island's largest share of the blend, repaired to meet the rows if that can be done."""
    pick, members, count = space.pick, space.members, space.rows.size[0]
    _tabulate_pool(heat, priced, pool, space, work)
    for island in range(len(pick)):
        members[island], pick[island] = island, 0
        for slot in range(pool.size[island]):
            space.order[island, slot] = slot
            if space.share[island, slot] > space.share[island, pick[island]]:
                pick[island] = slot
        if space.value[island, pick[island], 0] == np.inf:
            pick[island] = cheapest_known(pool, priced, island, heat.first_column)[0]
    room_mw = space.room_mw[:count]
    for row in range(count):
        room_mw[row] = space.rows.limit_mw[row]
    repair(space.value, space.order, pool.size, members, space.price[:count], room_mw, pick, work)
    for island in range(len(pick)):
        copy_entry(pool.entries, pick[island], space.trial, 0, island, heat.first_column)


@inner
def _judge(
    heat: Heat, power: Power, costs: Costs, per_invalid: float, space: Workspace, best: BestSelection, work: Ints
) -> None:
    """Keep the trial if it is the best yet at the prices that it causes. Leaves its deficits and bands behind."""
    heat_mw, on, objective, invalid_mw = space.trial.heat_mw[0], space.on, 0.0, 0.0
    for column in range(len(on)):
        on[column] = space.trial.on[0, column]
    find_deficits(power, heat_mw, on, space.grid)
    find_bands(power, space.grid, space.band)
    work[0] -= 1 + power.per_heat.size // 16
    for column in range(len(on)):
        invalid_mw += 0.0 if is_valid(power, column, space.band, space.band) else heat_mw[column]
    for island in range(len(heat.first_column) - 1):
        objective += worth(costs, space.trial, 0, island, heat.first_column)
    if objective + per_invalid * invalid_mw < best.score[0]:
        best.score[0], best.score[1] = objective + per_invalid * invalid_mw, invalid_mw
        for island in range(len(heat.first_column) - 1):
            copy_entry(space.trial, 0, best.entry, 0, island, heat.first_column)
        for zone in range(len(best.band)):
            best.band[zone] = space.band[zone]


@inner
def weigh(power: Power, costs: Costs, per_invalid: float, low: Ints, high: Ints, own: Costs) -> None:
    """Into `own`: the costs, with a charge on the bids that are invalid throughout a regime."""
    for column in range(len(own.per_heat)):
        own.per_heat[column] = costs.per_heat[column] + (0.0 if is_valid(power, column, low, high) else per_invalid)
        own.per_unit_on[column] = costs.per_unit_on[column]
        for count in range(own.by_count.shape[1]):
            own.by_count[column, count] = costs.by_count[column, count]
    for island in range(len(own.per_short)):
        for kind in range(2):
            own.per_short[island, kind] = costs.per_short[island, kind]


@inner
def search_regime(
    heat: Heat,
    power: Power,
    costs: Costs,
    per_invalid: float,
    low: Ints,
    high: Ints,
    slack: float,
    enough: float,
    pool: Pool,
    space: Workspace,
    best: BestSelection,
    work: Ints,
) -> tuple[float, int, int]:
    """Improve `best`. Returns a bound on the regime, and the zone and threshold at which to split it, if any.

    Ends early if the bound passes `enough` (another regime is then more promising), or if the work runs out.
    """
    own, priced, rows = space.own, space.priced, space.rows
    weigh(power, costs, per_invalid, low, high, own)
    price, least, penalty, bound = space.price, space.least, _FIRST_PENALTY * per_invalid, -np.inf
    rows.size[0] = 0
    for row in range(len(price)):
        price[row] = 0.0
    for island in range(len(least)):
        least[island] = np.nan
        for slot in range(space.share.shape[1]):
            space.share[island, slot] = 0.0
    for column in range(len(costs.per_heat)):
        penalty = max(penalty, _PENALTY_GROWTH * abs(costs.per_heat[column]))

    blended, is_first, rises = np.inf, True, 0
    for _ in range(_MOST_ROUNDS):
        relaxed, added = _price_islands(
            heat, best.score[0] - slack, 0.5 * slack / max(len(least), 1), pool, space, work
        )
        bound = max(bound, relaxed)
        if added < 0 or bound >= best.score[0] - slack:
            return bound, -1, -1
        # A cap on the rows' prices steadies them, and keeps the islands' searches easy. It rises only when it binds.
        is_capped, improves = False, added > 0 and blended - relaxed > 0.5 * slack
        for row in range(rows.size[0]):
            is_capped |= price[row] >= penalty * (1 - 1e-9) and rises < _MOST_RISES and bound < enough
        if is_capped and not improves:
            penalty, rises = penalty * _PENALTY_GROWTH, rises + 1
        if is_first or ((improves or is_capped) and work[0] > 0):
            blended, is_first = _blend_pool(heat, power, own, penalty, low, high, pool, space, work), False
            if rows.size[0]:
                continue

        find_bands(power, space.grid, space.band)
        zone, threshold = find_doubt(power, space.blend_mw, space.band, low, high, space.stake)
        _round_off(heat, priced, pool, space, work)
        _judge(heat, power, costs, per_invalid, space, best, work)
        if zone >= 0 or bound >= min(best.score[0] - slack, enough) or work[0] <= 0:
            return bound, zone, threshold
        if not add_broken_rows(power, low, high, space.grid, heat.first_column, rows):
            needed = best.score[0] - slack - relaxed
            rise = settle(heat, priced, least, needed, slack, pool, space, work)
            bound = max(bound, relaxed + rise, best.score[0] - slack if rise >= needed else bound)
            _judge(heat, power, costs, per_invalid, space, best, work)
            if bound >= best.score[0] - slack or work[0] <= 0:
                return bound, -1, -1
            if not add_broken_rows(power, low, high, space.grid, heat.first_column, rows):
                zone, threshold = find_doubt(power, space.trial.heat_mw[0], space.band, low, high, space.stake)
                if zone < 0:
                    zone, threshold = find_escape(power, space.band, low, high, space.grid)
                return bound, zone, threshold
        blended = _blend_pool(heat, power, own, penalty, low, high, pool, space, work)
    work[0] = min(work[0], 0)
    return bound, -1, -1
