"""The way into the search. Its two tasks have one entry, so that the code which they share is compiled once."""

from typing import NamedTuple

import numpy as np

from simulator.mechanisms.electricity_aware.search.entries import copy_entry, worth
from simulator.mechanisms.electricity_aware.search.islands import explore
from simulator.mechanisms.electricity_aware.search.prices import find_bands, find_deficits
from simulator.mechanisms.electricity_aware.search.records import BestSelection, Costs, Heat, Pool, Power
from simulator.mechanisms.electricity_aware.search.regime import search_regime, weigh
from simulator.mechanisms.electricity_aware.search.workspace import Workspace
from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints

NO_REGRETS = np.zeros((0, 0))
FIRST_FOUND = 2  # the search itself uses the slots before this one
_WORK_PER_REGRET = 300


class Step(NamedTuple):
    heat: Heat
    power: Power
    pool: Pool
    best: BestSelection
    work: Ints  # [what is left, whether to stop at once]


@inner
def _keeps_prices(step: Step, island: int, space: Workspace) -> bool:
    """Whether the best selection's bands hold with this island's part replaced by the one just found."""
    first_column, holds = step.heat.first_column, True
    for column in range(len(space.on)):
        source = space.listed if first_column[island] <= column < first_column[island + 1] else step.best.entry
        space.blend_mw[column], space.on[column] = source.heat_mw[0, column], source.on[0, column]
    find_deficits(step.power, space.blend_mw, space.on, space.grid)
    find_bands(step.power, space.grid, space.band)
    step.work[0] -= 1 + step.power.per_heat.size // 16
    for zone in range(len(space.band)):
        holds &= space.band[zone] == step.best.band[zone]
    return holds


@inner
def _least(step: Step, island: int, slack: float, space: Workspace) -> float:
    heat, work, slot = step.heat, step.work, FIRST_FOUND + space.size[island]
    left, work[0] = work[0], _WORK_PER_REGRET
    found, least = explore(heat, island, space.own, np.inf, slack, space.walk, space.listed, work)
    work[0] += left - _WORK_PER_REGRET
    if not found:
        return least
    if slot < len(space.listed.on) and _keeps_prices(step, island, space):
        copy_entry(space.listed, 0, space.listed, slot, island, heat.first_column)
        space.size[island] += 1
    return worth(space.own, space.listed, 0, island, heat.first_column)


@inner
def _find_regrets(step: Step, slack: float, space: Workspace, regret: Floats) -> None:
    """Where `regret` is NaN, fill in about how much more the island costs with that many of the group's units on.

    The selections behind them stay in `space.listed` if they keep the power prices, and `space.size` counts those.
    """
    by_count, kept, first_column = space.own.by_count, space.keys, step.heat.first_column
    for island in range(len(first_column) - 1):
        space.size[island] = 0
        now = _least(step, island, slack, space)
        for column in range(first_column[island], first_column[island + 1]):
            for count in range(by_count.shape[1]):
                kept[count], by_count[column, count] = by_count[column, count], np.inf
            for count in range(by_count.shape[1]):
                if np.isnan(regret[column, count]):
                    by_count[column, count] = kept[count]
                    regret[column, count] = _least(step, island, slack, space) - now
                    by_count[column, count] = np.inf
            for count in range(by_count.shape[1]):
                by_count[column, count] = kept[count]


@inner
def search_step(
    step: Step,
    costs: Costs,
    per_invalid: float,
    low: Ints,
    high: Ints,
    slack: float,
    enough: float,
    space: Workspace,
    regret: Floats,
) -> tuple[float, int, int]:
    """As `search_regime`; or, given a table of regrets, fill that in with no regard for the regime's rows."""
    if not len(regret):
        return search_regime(
            step.heat, step.power, costs, per_invalid, low, high, slack, enough, step.pool, space, step.best, step.work
        )
    weigh(step.power, costs, per_invalid, low, high, space.own)
    _find_regrets(step, slack, space, regret)
    return -np.inf, -1, -1
