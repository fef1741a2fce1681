"""The first priorities of every mechanism: least unserved heat, least lack in stores, and then least spilled heat."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat
from simulator.clearing.outcomes import Proof, Status
from simulator.clearing.programs.heat import Allowance, HeatProgram, shortfall_weights
from simulator.solvers.parts import solve_in_parts
from simulator.solvers.program import everywhere, values_of
from simulator.solvers.solutions import Effort, Solution
from simulator.support.arrays import POWER_TOLERANCE_MW, ROUNDING_EUR, Floats, Ints, sum_by_zone
from simulator.support.errors import InfeasibleError, SolveError

Answer = TypeVar("Answer")
Planned = TypeVar("Planned", bound=HeatProgram)
_ROUNDING_MW = 1e-6
# At a negative price, stores with losses gain by charging and discharging in turn. Countless patterns of turns then
# differ by next to nothing, and no search can rule them all out. So unless a proof is asked for, they get a short one.
_NODES_FOR_DIRECTIONS = 20


def _by_network(problem: Bids, zone_mw: Floats) -> Floats:
    total_mw = sum_by_zone(zone_mw, problem.day.heat.network, problem.day.heat.networks)
    return np.where(total_mw > POWER_TOLERANCE_MW, total_mw, 0.0)


def _unavoidable(problem: Bids) -> Allowance:
    """What would be shed with every unit that may run, and spilled with only those that must. Usually attainable.

    Stores count as never empty for the one, and never full for the other.
    """
    day, book = problem.day, problem.book
    sell_mw, buy_mw = np.zeros((2, *day.heat.load_mw.shape))
    for store in problem.stores:
        sell_mw[:, day.heat_zone[store.unit]] += store.sell_mw
        buy_mw[:, day.heat_zone[store.unit]] += store.buy_mw
    supplied = clear_heat(
        day.with_heat_load(day.heat.load_mw - sell_mw), book, problem.rank, problem.may_run[:, book.unit]
    )
    forced = problem.must_run[:, book.unit] | book.buys
    absorbed = clear_heat(day.with_heat_load(day.heat.load_mw + buy_mw), book, problem.rank, forced)
    return Allowance(_by_network(problem, supplied.shed_mw), _by_network(problem, absorbed.spill_mw))


def _least(problem: Bids, build: Callable[[Allowance], HeatProgram], effort: Effort) -> tuple[Allowance, bool]:
    """The least shed heat, lack in stores and spilled heat of each network, in that order, and whether proven."""
    day = problem.day
    anything, weights = np.full((day.steps, day.heat.networks), np.inf), shortfall_weights(day)
    has_least_levels = any(np.any(store.least_mwh) for store in problem.stores)
    allowance, proven = Allowance(anything, anything, lack_sum_mwh=anything[0] if has_least_levels else None), True

    def least(program: HeatProgram, variables: Ints, weight: Floats | float, zone: Ints) -> Floats:
        nonlocal proven
        solution = solve_in_parts(program.matrix(), program.vector([(weight, variables)]), replace(effort, gap=0.0))
        proven &= solution.finished
        by_zone = sum_by_zone(weight * values_of(found(problem, solution), variables), zone, len(day.heat.zones))
        total = _by_network(problem, by_zone).sum(axis=0)
        return total + _ROUNDING_MW * (total > 0)

    zones, program = np.arange(len(day.heat.zones)), build(allowance)
    shed_mw = least(program, program.shed, weights, zones)
    allowance = replace(allowance, shed_mw=shed_mw / weights, shed_sum_mw=shed_mw)
    if has_least_levels:
        stores = (program := build(allowance)).stores
        allowance = replace(allowance, lack_sum_mwh=least(program, stores.lack, 1.0, day.heat_zone[stores.unit]))
    program = build(allowance)
    spill_mw = least(program, program.spill, weights, zones)
    return replace(allowance, spill_mw=spill_mw / weights, spill_sum_mw=spill_mw), proven


def with_least_shortfall(
    problem: Bids,
    effort: Effort,
    attempt: Callable[[Allowance], Answer | None],
    build: Callable[[Allowance], HeatProgram] | None = None,
) -> tuple[Answer, bool]:
    """The answer of `attempt` under the smallest possible allowance, and whether that is proven smallest.

    `attempt` returns None if it finds no commitment. `build` makes the program whose shortfall counts.
    """
    answer = attempt(_unavoidable(problem))
    if answer is not None:
        return answer, True
    allowance, proven = _least(problem, build or (lambda limits: HeatProgram(problem, limits)), effort)
    answer = attempt(allowance)
    if answer is None:
        raise SolveError(f"{problem.day.date}: no commitment was found within the work limit; raise --node-limit")
    return answer, proven


def least_cost(problem: Bids, effort: Effort, kind: type[Planned]) -> tuple[Planned, Floats, Proof]:
    """Solve a program of this kind over the day and its look-ahead, with the least shortfall."""
    window = problem.window

    def build(allowance: Allowance, one_way: bool = True) -> Planned:
        program = kind(window, allowance)
        if one_way:
            program.stores.keep_one_way()
        return program

    def attempt(allowance: Allowance) -> tuple[Planned, Solution] | None:
        # Breaking a store's rules rarely pays, so binaries forbid it only when it does.
        relaxed = build(allowance, one_way=False)
        first = relaxed.solve(effort)
        if first.values is None:
            return None
        if not relaxed.stores.break_a_rule(first.values):
            return relaxed, first
        if effort.gap:
            program = build(allowance)
            on = first.values[relaxed.on]
            program.rows(everywhere(*on.shape), [(1.0, program.on)], on, on)
            second = program.solve(replace(effort, node_limit=min(effort.node_limit, _NODES_FOR_DIRECTIONS)))
            is_settled = np.array_equal(relaxed.fewest_on, relaxed.most_on)
            bound_eur = max(first.bound, second.bound) if is_settled else first.bound
            is_close = second.objective - bound_eur <= effort.gap * abs(second.objective)
            if second.values is not None and (is_settled or is_close or not second.finished):
                return program, replace(second, bound=min(bound_eur, second.objective))
        program = build(allowance)
        solution = program.solve(effort)
        return None if solution.values is None else (program, solution)

    (program, solution), proven = with_least_shortfall(window, effort, attempt, build)
    return program, found(window, solution), proof(solution.objective, solution.bound, effort, proven)


def found(problem: Bids, solution: Solution) -> Floats:
    if solution.values is not None:
        return solution.values
    if solution.infeasible:
        raise InfeasibleError(f"{problem.day.date}: no commitment meets the limits of the plants and stores")
    raise SolveError(f"{problem.day.date}: no commitment was found within the work limit; raise --node-limit")


def proof(objective_eur: float, bound_eur: float, effort: Effort, priorities_proven: bool = True) -> Proof:
    """Name what has been shown, from the numbers alone."""
    rounding_eur = ROUNDING_EUR + 1e-8 * abs(objective_eur)
    gap_eur = objective_eur - bound_eur if objective_eur - bound_eur > rounding_eur else 0.0
    status: Status = "work-limit"
    # A bound above what was achieved can only come from numerical trouble, and then proves nothing.
    if not priorities_proven or bound_eur > objective_eur + 100 * rounding_eur:
        status = "unproven"
    elif gap_eur == 0:
        status = "optimal"
    elif gap_eur <= effort.gap * abs(objective_eur) + rounding_eur:
        status = "within-gap"
    return Proof(status, objective_eur, objective_eur - gap_eur, gap_eur, gap_eur / max(abs(objective_eur), 1.0))
