"""Which solver takes a program: the compiled branch and cut if it is large, and HiGHS for all that this leaves."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Literal

import numpy as np

from simulator.solvers import highs
from simulator.solvers.budget import current_budget
from simulator.solvers.compiling import CompilingError
from simulator.solvers.cutting.search import BranchAndCut
from simulator.solvers.program import Matrix
from simulator.solvers.solutions import FEASIBILITY_TOLERANCE, NOTHING, Effort, Solution, after
from simulator.support.arrays import Floats

_FEWEST_CHOICES = 150  # a smaller program takes HiGHS a few milliseconds, and so never waits for a compile
_FEWEST_NODES, _MOST_NODES = 20, 10_000
_SHARE_OF_NODES = 0.5
_solver: ContextVar[str] = ContextVar("solver", default="auto")


@contextmanager
def using_solver(solver: Literal["auto", "highs"]) -> Iterator[None]:
    """With "highs", no solve that this thread makes inside uses the branch and cut."""
    token = _solver.set(solver)
    try:
        yield
    finally:
        _solver.reset(token)


def _suits(matrix: Matrix) -> bool:
    bounds = np.array([matrix.lower, matrix.upper])
    is_large = np.count_nonzero(matrix.integer) >= _FEWEST_CHOICES
    return bool(is_large and np.isfinite(bounds).all() and not (bounds[:, matrix.integer] % 1).any())


def _checked(matrix: Matrix, cost: Floats, offset: float, solution: Solution) -> Solution:
    """The search works on scaled rows. If its point misses a real one, HiGHS dispatches its whole numbers again."""
    if solution.values is None:
        return solution
    activity = matrix.rows @ solution.values
    if np.maximum(matrix.row_lower - activity, activity - matrix.row_upper).max(initial=0) <= FEASIBILITY_TOLERANCE:
        return solution
    again = highs.solve(matrix.fixing(matrix.integer, solution.values), cost, Effort(0.0, 1), offset=offset)
    if again.values is None:
        return NOTHING
    finished = solution.finished and again.objective <= solution.objective + 1e-3
    return Solution(again.values, again.objective, min(solution.bound, again.objective), finished)


def solve(
    matrix: Matrix, cost: Floats, effort: Effort, start: Floats | None = None, offset: float = 0.0, slack: float = 0.0
) -> Solution:
    """Minimise cost·x + offset, until the bound is within the relative gap or within `slack` of it."""
    first, nodes = NOTHING, min(int(_SHARE_OF_NODES * min(effort.node_limit, current_budget().left_nodes)), _MOST_NODES)
    if (effort.gap or slack) and _solver.get() != "highs" and nodes >= _FEWEST_NODES and _suits(matrix):
        search = BranchAndCut(matrix, cost, replace(effort, node_limit=nodes), offset, slack)
        try:
            first = _checked(matrix, cost, offset, search.run(start))
        except CompilingError as error:
            error.warn("the branch and cut", "HiGHS solves every program: within the same gaps, but more slowly")
        if first.finished:
            return first
        effort = replace(effort, node_limit=effort.node_limit - nodes + search.visits_left)
    start = start if first.values is None else first.values
    return after(first, highs.solve(matrix, cost, effort, start, offset, slack))
