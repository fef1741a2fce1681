"""The first two priorities of every mechanism: least unserved heat, then least spilled heat."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat
from simulator.clearing.outcomes import Proof, Status
from simulator.clearing.programs.heat import Allowance, HeatProgram, shortfall_weights
from simulator.solvers.parts import solve_in_parts
from simulator.solvers.program import values_of
from simulator.solvers.solutions import Effort, Solution
from simulator.support.arrays import POWER_TOLERANCE_MW, Floats, sum_by_zone
from simulator.support.errors import InfeasibleError, SolveError

Answer = TypeVar("Answer")
Planned = TypeVar("Planned", bound=HeatProgram)
_ROUNDING_MW = 1e-6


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
    """The least shed, then spilled, heat of each network, and whether both are proven."""
    day = problem.day
    anything = np.full((day.steps, day.heat.networks), np.inf)
    allowance, proven = Allowance(anything, anything), True
    weights = shortfall_weights(day)
    for slack in ("shed", "spill"):
        program = build(allowance)
        variables = getattr(program, slack)
        solution = solve_in_parts(program.matrix(), program.vector([(weights, variables)]), replace(effort, gap=0.0))
        least_mw = _by_network(problem, weights * values_of(found(problem, solution), variables)).sum(axis=0)
        least_mw += _ROUNDING_MW * (least_mw > 0)
        limits = {f"{slack}_mw": least_mw / weights, f"{slack}_sum_mw": least_mw}
        allowance = replace(allowance, **limits)
        proven &= solution.finished
    return allowance, proven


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
        # Charging and discharging at once would dump heat. It rarely pays, so binaries forbid it only when it does.
        for one_way in (False, True):
            program = build(allowance, one_way)
            solution = program.solve(effort)
            if solution.values is None:
                return None
            if not program.stores.dump_heat(solution.values):
                break
        return program, solution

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
    rounding_eur = 1e-3 + 1e-8 * abs(objective_eur)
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
