"""The order of the work: cut the root, then branch in bursts, with searches near good points in between."""

import numpy as np

from simulator.solvers.budget import current_budget
from simulator.solvers.compiling import compiled
from simulator.solvers.cutting.preparing import column_units, new_solver
from simulator.solvers.cutting.tree import BRANCH, CUT, START, CutTree, advance, cutoff_of, new_tree
from simulator.solvers.program import Matrix
from simulator.solvers.solutions import NOTHING, Effort, Solution, progress
from simulator.support.arrays import Bools, Floats

_LEAST_GAP = 0.5  # in the objective's units. A closer proof would be lost in the perturbation of the costs.
_MOST_CUT_ROUNDS = 15
_SHARE_OF_GAP_IN_TWO_ROUNDS = 0.1  # that cutting must gain to go on
_FIRST_VISITS, _VISITS_PER_FRACTION, _GROWTH = 25, 0.4, 1.5
_NEARBY_VISITS, _NEARBY_COLUMNS, _SHARE_OF_GAP_IN_A_PIECE = 30, 80, 0.05
_UP_BIAS, _UP_BIAS_FOR_FIRST_POINT = 3.0, 30.0  # a switch that is on seldom leaves a dead end
_WORK_PER_VISIT_AND_ENTRY, _VISITS_FOR_ROOT = 150, 300  # several times the usual, so it ends only a stalled search


class BranchAndCut:
    def __init__(self, matrix: Matrix, cost: Floats, effort: Effort, constant: float, slack: float) -> None:
        self._matrix, self._cost, self._unit, self._budget = matrix, cost, column_units(matrix), current_budget()
        self._solver = new_solver(matrix, cost, constant, self._budget.counter)
        self._best, self.visits_left = self._solver.best, effort.node_limit
        self._best.gap[:] = 0.999 * effort.gap, 0.999 * slack
        self._work_left = _WORK_PER_VISIT_AND_ENTRY * (effort.node_limit + _VISITS_FOR_ROOT) * matrix.rows.nnz
        self._tree = new_tree(matrix.lower / self._unit, matrix.upper / self._unit, effort.node_limit, _UP_BIAS)

    @property
    def _bound(self) -> float:
        tree = self._tree
        waiting = tree.bound[tree.waiting[: tree.waiting_count[0]]]
        return float(waiting.min(initial=min(tree.closed_bound[0], self._best.objective[0])))

    @property
    def _is_proven(self) -> bool:
        return self._bound >= cutoff_of(self._best)

    @property
    def _goes_on(self) -> bool:
        return min(self.visits_left, self._work_left, self._tree.waiting_count[0]) > 0 and not self._is_proven

    @property
    def _point(self) -> Floats:
        return self._solver.linear.point.value[: len(self._unit)].copy()

    def _advance(self, tree: CutTree, task: int, visits: float = 0) -> None:
        arguments, before = (self._solver, tree, task, int(min(visits, self.visits_left))), tree.visits[0]
        function = compiled(advance, arguments)
        objective = self._best.objective[0]
        gap = (objective - self._bound) / max(abs(objective + self._best.constant), 1) if objective < np.inf else 1
        self._budget.report(progress(gap))
        self._budget.counter[0] = self._work_left
        function(arguments)
        self._work_left = int(self._budget.counter[0])
        self.visits_left -= (visited := int(tree.visits[0] - before))
        self._budget.spend(visited)

    def _cut_root(self) -> bool:
        """False if the gap is too small for this method."""
        self._advance(self._tree, START)
        bounds, (share, amount) = [self._bound], self._best.gap.tolist()
        gap = max(share * abs(bounds[0] + self._best.constant), amount)
        if not np.isfinite(bounds[0]) or gap < _LEAST_GAP:
            return False
        while self._goes_on and len(bounds) <= _MOST_CUT_ROUNDS:
            self._advance(self._tree, CUT)
            bounds.append(self._bound)
            if len(bounds) > 3 and bounds[-1] - bounds[-3] < _SHARE_OF_GAP_IN_TWO_ROUNDS * gap:
                break
        return True

    def _search_near(self, point: Floats, free: Bools, visits: float, up_bias: float = _UP_BIAS) -> None:
        """Hold the other whole columns at this point. It proves nothing."""
        held = self._matrix.integer & ~free
        lower, upper = (np.where(held, np.rint(point), bound) for bound in (self._tree.lower, self._tree.upper))
        self._advance(new_tree(lower, upper, int(visits), up_bias), BRANCH, visits)

    def _improve(self, relaxed: Floats) -> None:
        """Free the columns in which the best point differs from this one. If they are many, a few steps at a time."""
        differing = np.flatnonzero(self._matrix.integer & (np.abs(relaxed - self._best.value) > 1e-3))
        in_order = differing[np.argsort(self._matrix.step[differing], kind="stable")]
        pieces, asked = np.array_split(in_order, len(in_order) // _NEARBY_COLUMNS + 1), self._best.gap.copy()
        for piece in pieces:
            if len(piece) and self._goes_on:
                self._best.gap[:] *= _SHARE_OF_GAP_IN_A_PIECE if len(pieces) > 1 else 1.0
                self._search_near(self._best.value, np.isin(np.arange(len(relaxed)), piece), _NEARBY_VISITS)
                self._best.gap[:] = asked

    def run(self, start: Floats | None) -> Solution:
        if start is not None:
            self._best.value[:], self._best.objective[0] = start / self._unit, self._cost @ start
        if not self._cut_root():
            return NOTHING
        root = self._point
        is_fraction = self._matrix.integer & (np.abs(root - np.rint(root)) > 1e-6)
        visits, turn = max(_FIRST_VISITS, _VISITS_PER_FRACTION * is_fraction.sum()), 0
        while self._goes_on:
            self._advance(self._tree, BRANCH, visits)
            visits, turn = visits * _GROWTH, turn + 1
            if self._goes_on and self._best.objective[0] == np.inf:
                self._search_near(root, is_fraction, visits, _UP_BIAS_FOR_FIRST_POINT)
            if self._goes_on and self._best.objective[0] < np.inf:
                self._improve(root if turn % 2 else self._point)
        self._budget.activity = ""
        return self._solution()

    def _solution(self) -> Solution:
        """Never a claim that no point exists: tolerances decide that, so it is left to HiGHS."""
        best = self._best
        if best.objective[0] == np.inf:
            return NOTHING
        values = np.clip(best.value * self._unit, self._matrix.lower, self._matrix.upper)
        values[self._matrix.integer] = np.rint(values[self._matrix.integer])
        return Solution(values, float(best.objective[0]) + best.constant, self._bound + best.constant, self._is_proven)
