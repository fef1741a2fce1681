"""Handing a cvxpy program to HiGHS, and saying what came of it."""

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import highspy

from simulator.solvers.budget import current_budget
from simulator.support.errors import SolveError


@dataclass(frozen=True)
class Attempt:
    found: bool  # the variables hold a feasible point
    finished: bool  # no limit ended the search, so finding nothing means that nothing exists
    gap: float = 0.0  # between that point and the bound, in the objective's unit


def _run(program: cp.Problem, threads: int, options: dict[str, Any]) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # how cvxpy reports a limit
        program.solve(cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND, threads=threads, **options)


def solve(program: cp.Problem, **options: Any) -> Attempt:
    current_budget().report("solving the paper's program")
    try:
        try:
            _run(program, 1, options)
        except (cp.SolverError, ValueError):
            # Another library may have started HiGHS with a different number of threads. 0 accepts those.
            _run(program, 0, options)
    except cp.SolverError as error:
        raise SolveError("HiGHS failed on the paper's program; look for extreme numbers in the scenario") from error
    info: Any = program.solver_stats.extra_stats
    # cvxpy counts any limit as "solution present", so only HiGHS knows whether there is one.
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    gap = info.objective_function_value - info.mip_dual_bound if found and program.is_mixed_integer() else 0.0
    return Attempt(found, program.status != cp.USER_LIMIT, max(gap, 0.0))
