"""Solving a program's independent parts one by one, since one search tree would multiply theirs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.solvers.program import Matrix
from simulator.solvers.solutions import INFEASIBLE, Effort, Solution
from simulator.solvers.solving import solve
from simulator.support.arrays import Floats, Ints

_SHARE_FOR_SMALL_PARTS = 0.25


def split(matrix: Matrix) -> Iterator[tuple[Ints, Matrix]]:
    """Each part's variables and program. Everything without a whole-number choice makes one linear part."""
    free = matrix.lower < matrix.upper
    variable_label, row_label = matrix.independent_parts()
    with_choices = np.unique(variable_label[matrix.integer & free])
    variable_label, row_label = (np.where(np.isin(x, with_choices), x, -1) for x in (variable_label, row_label))
    fixed = np.where(free, 0.0, matrix.lower)
    for label in (-1, *with_choices):
        variables = np.flatnonzero((variable_label == label) & free)
        yield variables, matrix.part(variables, np.flatnonzero(row_label == label), fixed)


def _solve_with_spare(matrix: Matrix, cost: Floats, effort: Effort, start: Floats | None, spare: float) -> Solution:
    """Allow this much more than the relative gap, by way of a constant that makes the objective larger."""
    offset = spare / effort.gap if effort.gap and 0 < spare < np.inf else 0.0
    solution = solve(matrix, cost, effort, start, offset)
    return replace(solution, objective=solution.objective - offset, bound=solution.bound - offset)


def solve_in_parts(
    matrix: Matrix, cost: Floats, effort: Effort, offset: float = 0.0, start: Floats | None = None
) -> Solution:
    values = np.where(matrix.lower < matrix.upper, 0.0, matrix.lower)
    offset += float(cost @ values)
    parts = sorted(split(matrix), key=lambda each: np.count_nonzero(each[1].integer))
    hardest = np.count_nonzero(parts[-1][1].integer)
    solutions: list[Solution] = []
    for variables, part in parts:
        # Small parts are proven for little, so the gap that they leave unused goes to the largest.
        is_small = np.count_nonzero(part.integer) < hardest
        spare = effort.gap * abs(offset + sum(s.objective for s in solutions)) - sum(
            s.objective - s.bound for s in solutions
        )
        own = replace(effort, gap=effort.gap * _SHARE_FOR_SMALL_PARTS) if is_small else effort
        known = None if start is None else start[variables]
        solutions.append(_solve_with_spare(part, cost[variables], own, known, 0.0 if is_small else spare))
        if solutions[-1].infeasible:
            return INFEASIBLE
    if any(solution.values is None for solution in solutions):
        return Solution(None, np.inf, offset + sum(solution.bound for solution in solutions), finished=False)

    # Parts whose costs differ in sign can each meet the gap while their sum does not.
    for index in np.argsort([s.bound - s.objective for s in solutions], kind="stable"):
        gaps = [s.objective - s.bound for s in solutions]
        allowed = effort.gap * abs(offset + sum(s.objective for s in solutions))
        if sum(gaps) > allowed and gaps[index] > 1e-4 and solutions[index].finished:
            variables, part = parts[index]
            slack = 0.9 * allowed * gaps[index] / sum(gaps)
            again = solve(part, cost[variables], replace(effort, gap=0.0), solutions[index].values, slack=slack)
            if again.objective <= solutions[index].objective + 1e-6:
                solutions[index] = replace(again, bound=max(again.bound, solutions[index].bound))

    for (variables, _), solution in zip(parts, solutions, strict=True):
        values[variables] = solution.values
    return Solution(
        values,
        offset + sum(s.objective for s in solutions),
        offset + sum(s.bound for s in solutions),
        all(s.finished for s in solutions),
    )
