"""One call to HiGHS."""

from typing import Any

import highspy
import numpy as np

from simulator.solvers.budget import Budget, current_budget
from simulator.solvers.program import Matrix
from simulator.solvers.solutions import FEASIBILITY_TOLERANCE, INFEASIBLE, Effort, Solution, after, progress
from simulator.support.arrays import Floats
from simulator.support.errors import SolveError

_Status = highspy.HighsModelStatus
_ABSOLUTE_GAP = 1e-7

# A proof, a price or the work limit rests on these. Every other option only saves time, so HiGHS may refuse it.
_NEEDED = frozenset({"mip_feasibility_tolerance", "mip_rel_gap", "mip_abs_gap", "mip_max_nodes", "presolve"})
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "parallel": "off",
    # A binary that is off by the default 1e-6 would, times a range of 1000 MW, hide the margin of a price threshold.
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    # It takes about a third of a typical solve, and rarely helps. HiGHS can leave it out from 1.16.1 on.
    "mip_find_analytic_centre": False,
}
# Most of these programs have small trees, on which HiGHS's aids to a long search cost more than they save.
_SPRINT: dict[str, Any] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 30,
    "mip_lp_age_limit": 3,
    "presolve_mode": 1,  # the initial sweep only
}
_SPRINT_NODES = 80
_FIRST_POINT_NODES = 1000
_FIRST_POINT: dict[str, Any] = {"mip_max_improving_sols": 1}
# HiGHS must take Python's lock to ask whether to stop, so a sprint asks only if it has more variables than this.
_QUICK_VARIABLES = 1500


def load(matrix: Matrix, cost: Floats, relaxed: bool = False, offset: float = 0.0, **options: Any) -> highspy.Highs:
    solver = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk and name in _NEEDED:
            raise SolveError(f"HiGHS {solver.version()} refused option {name}={value}; upgrade highspy")
    rows = matrix.rows
    status = solver.passModel(
        len(cost),
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        offset,
        cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
        (matrix.integer & (not relaxed)).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refused the program; look for extreme numbers in the scenario")
    return solver


def run(solver: highspy.Highs) -> bool:
    """Solve, and say whether the result is optimal."""
    if solver.run() == highspy.HighsStatus.kError and solver.getModelStatus() == _Status.kNotset:
        # Another library has started HiGHS with a different number of threads. 0 accepts those.
        solver.setOptionValue("threads", 0)
        solver.run()
    return solver.getModelStatus() == _Status.kOptimal


def solve(
    matrix: Matrix, cost: Floats, effort: Effort, start: Floats | None = None, offset: float = 0.0, slack: float = 0.0
) -> Solution:
    """Minimise cost·x + offset, until the bound is within the relative gap or within `slack` of it."""
    allowed = max(int(min(effort.node_limit, current_budget().left_nodes)), 1)
    nodes = min(allowed, _SPRINT_NODES)
    first = _search(matrix, cost, Effort(effort.gap, nodes), start, offset, slack, _SPRINT)
    if first.finished or (nodes == allowed and first.values is not None):
        return first
    second = first
    if nodes < allowed:
        second = _search(matrix, cost, Effort(effort.gap, allowed - nodes), first.values, offset, slack, {})
    if first.values is None and second.values is None and not second.finished:
        # A day is of no use without a first point, so that may take more than is left.
        overtime = Effort(effort.gap, max(effort.node_limit, _FIRST_POINT_NODES))
        return _search(matrix, cost, overtime, None, offset, slack, _FIRST_POINT)
    return after(first, second)


def _watch(budget: Budget, event: Any) -> None:
    budget.activity = progress(event.data_out.mip_gap)
    if budget.is_stopped:
        event.interrupt()


def _search(
    matrix: Matrix,
    cost: Floats,
    effort: Effort,
    start: Floats | None,
    offset: float,
    slack: float,
    options: dict[str, Any],
) -> Solution:
    if not len(cost):
        met = np.all(matrix.row_lower <= FEASIBILITY_TOLERANCE) and np.all(matrix.row_upper >= -FEASIBILITY_TOLERANCE)
        return Solution(np.zeros(0), offset, offset) if met else INFEASIBLE
    limits = {"mip_rel_gap": effort.gap, "mip_abs_gap": max(slack, _ABSOLUTE_GAP), "mip_max_nodes": effort.node_limit}
    is_linear = not (matrix.integer & (matrix.lower < matrix.upper)).any()
    solver = load(matrix, cost, is_linear, offset, **(limits | options))
    if start is not None and not is_linear:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    budget = current_budget()
    if not is_linear and (options is not _SPRINT or len(cost) > _QUICK_VARIABLES):
        solver.cbMipInterrupt.subscribe(lambda event: _watch(budget, event))
    finished = run(solver)
    status, info = solver.getModelStatus(), solver.getInfo()
    budget.activity = ""
    budget.spend(max(info.mip_node_count - 1, 0))
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return INFEASIBLE
    if not finished and status != _Status.kSolutionLimit:
        raise SolveError(f"HiGHS stopped with status '{solver.modelStatusToString(status)}'")
    bound = info.objective_function_value if is_linear else info.mip_dual_bound
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution(None, np.inf, bound, finished=False)
    values = np.array(solver.getSolution().col_value)
    values[matrix.integer] = np.rint(values[matrix.integer])
    return Solution(values, info.objective_function_value, min(bound, info.objective_function_value), finished)
