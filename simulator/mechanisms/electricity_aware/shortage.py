"""How much heat each island may shed and spill in each step, so that the day's totals are the least possible."""

from dataclasses import dataclass

import numpy as np

from simulator.clearing.heat import clear_heat
from simulator.clearing.programs.heat import Allowance
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.layout import DayArrays
from simulator.mechanisms.electricity_aware.search.records import SHED, SPILL, BestSelection, Costs, Links, Power
from simulator.mechanisms.electricity_aware.search.step import NO_REGRETS, Step, search_step
from simulator.mechanisms.electricity_aware.search.workspace import new_entries, new_pool, new_workspace
from simulator.support.arrays import POWER_TOLERANCE_MW, ROUNDING_MW, Floats, sum_by_zone

_WORK_PER_STEP = 200_000


@dataclass(frozen=True, eq=False)
class Shortage:
    """Where the limits by step do not ensure it, heat weighted by `counted` must sum to `sum_mw` at most."""

    allowance: Allowance
    least_mw: Floats  # (steps, islands, 2)
    most_mw: Floats
    counted: Floats  # (sums, islands, 2)
    sum_mw: Floats


def _least_spill_mw(layout: DayArrays, least_mw: Floats, meter: Meter) -> Floats | None:
    """In each step on its own, with no more than the least shed. None if that takes too long to prove."""
    program, most_mw = layout.program, least_mw.copy()
    most_mw[..., SPILL] += program.minimum_mw @ program.count[program.group][:, None]
    heats, columns = layout.heat(least_mw, most_mw), len(program.bid)
    none, no_zones, unpriced = np.zeros(0, dtype=np.int64), np.zeros((0, 0)), np.zeros((0, columns))
    links = Links(np.zeros(1, dtype=np.int64), none, none, np.zeros(0))
    bands = np.full(columns, -1), *np.zeros((2, columns), dtype=np.int64)
    power = Power(links, no_zones, no_zones, no_zones, unpriced, unpriced, *bands)
    space, best = new_workspace(heats[0], power, 0, 32), BestSelection(new_entries(heats[0], 1), none, np.zeros(2))
    per_short, free = np.tile([0.0, 1.0], (layout.islands, 1)), np.zeros(columns)
    counts, spill_mw = np.arange(int(program.count.max()) + 1), np.empty(least_mw.shape[:2])
    work = meter.counter
    for step, (heat, order) in enumerate(zip(heats, layout.order, strict=True)):
        fewest, most = (limit[step, program.group[order], None] for limit in (program.fewest_on, program.most_on))
        by_count = np.where(heat.opens[:, None] & ((counts < fewest) | (counts > most)), np.inf, 0.0)
        best.score[0], work[0] = np.inf, _WORK_PER_STEP
        task = Costs(free, by_count, free, per_short), 0.0, none, none, POWER_TOLERANCE_MW, np.inf
        bound, _, _ = meter.call(search_step, Step(heat, power, new_pool(heat), best, work), *task, space, NO_REGRETS)
        meter.spend(_WORK_PER_STEP - int(work[0]))
        if best.score[0] == np.inf or bound < best.score[0] - POWER_TOLERANCE_MW:
            return None
        spill_mw[step] = best.entry.short_mw[0, :, SPILL]
    return spill_mw


def shortage_within(layout: DayArrays, meter: Meter) -> Shortage | None:
    """With no sums in the program's allowance: each step's own least, which minimum times may yet rule out."""
    program, problem = layout.program, layout.program.problem
    book, allowance, networks = problem.book, program.allowance, problem.day.heat.networks
    least_mw = np.zeros((problem.day.steps, layout.islands, 2))
    if allowance.shed_mw.any():
        supplied = clear_heat(problem.day, book, problem.rank, problem.may_run[:, book.unit])
        least_mw[..., SHED] = layout.by_island(supplied.shed_mw)
    if allowance.shed_sum_mw is None or allowance.spill_sum_mw is None:
        if allowance.spill_mw.any():
            absorbed = clear_heat(problem.day, book, problem.rank, problem.must_run[:, book.unit] | book.buys)
            least_mw[..., SPILL] = layout.by_island(absorbed.spill_mw)
        if program.minimum_mw.any():
            if (spill_mw := _least_spill_mw(layout, least_mw, meter)) is None:
                return None
            least_mw[..., SPILL] = spill_mw
        least_mw[least_mw <= POWER_TOLERANCE_MW] = 0.0
        allowance = Allowance(*(sum_by_zone(least_mw[..., kind], layout.network, networks) for kind in (SHED, SPILL)))
        return Shortage(allowance, least_mw, least_mw, np.zeros((0, layout.islands, 2)), np.zeros(0))
    sum_mw = np.column_stack([allowance.shed_sum_mw, allowance.spill_sum_mw])
    spare_mw = np.maximum(sum_mw - sum_by_zone(least_mw.sum(axis=0).T, layout.network, networks).T, 0.0)
    network, kind = np.nonzero(spare_mw > ROUNDING_MW)
    counted = (layout.network == network[:, None])[:, :, None] & (np.arange(2) == kind[:, None])[:, None, :]
    return Shortage(allowance, least_mw, least_mw + spare_mw[layout.network], 1.0 * counted, sum_mw[network, kind])
