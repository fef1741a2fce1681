"""Prices from a linear program by the last-MWh rule, which is unique where a dual value is not."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from highspy import Highs

from simulator.solvers.highs import load, run
from simulator.solvers.program import Matrix
from simulator.solvers.solutions import FEASIBILITY_TOLERANCE
from simulator.support.arrays import Floats, Ints
from simulator.support.errors import SolveError


def _directions(matrix: Matrix, values: Floats) -> Matrix:
    """The moves that are possible from this point: active bounds become zero, and the others go."""
    activity = matrix.rows @ values
    return replace(
        matrix,
        lower=np.where(values - matrix.lower <= FEASIBILITY_TOLERANCE, 0.0, -np.inf),
        upper=np.where(matrix.upper - values <= FEASIBILITY_TOLERANCE, 0.0, np.inf),
        row_lower=np.where(activity - matrix.row_lower <= FEASIBILITY_TOLERANCE, 0.0, -np.inf),
        row_upper=np.where(matrix.row_upper - activity <= FEASIBILITY_TOLERANCE, 0.0, np.inf),
    )


class Marginals:
    """Solves a program as a linear one, then gives the slopes of its cost in the right-hand sides of equality rows."""

    def __init__(self, matrix: Matrix, cost: Floats, tie_break: Floats | None = None) -> None:
        """Among equally cheap points, `values` is one with the least `tie_break`."""
        solver = load(matrix, cost, relaxed=True)
        if not run(solver):
            raise SolveError("the dispatch with commitments fixed has no optimum")
        self.values = np.array(solver.getSolution().col_value)
        self.objective = float(cost @ self.values)
        self._basis, self._cost, self._directions = solver.getBasis(), cost, partial(_directions, matrix, self.values)
        self.duals = np.array(solver.getSolution().row_dual)
        if tie_break is not None and tie_break @ self.values > FEASIBILITY_TOLERANCE:
            self._break_ties(solver, matrix, tie_break)

    def _break_ties(self, solver: Highs, matrix: Matrix, tie_break: Floats) -> None:
        """The optimal points are those that leave every variable and row with a price where it is."""
        columns = np.flatnonzero(np.abs(solver.getSolution().col_dual) > FEASIBILITY_TOLERANCE).astype(np.int32)
        solver.changeColsBounds(len(columns), columns, self.values[columns], self.values[columns])
        activity = matrix.rows @ self.values
        has_price = np.abs(self.duals) > FEASIBILITY_TOLERANCE
        for row in np.flatnonzero(has_price & (matrix.row_lower < matrix.row_upper)).tolist():
            solver.changeRowBounds(row, activity[row], activity[row])
        solver.changeColsCost(len(tie_break), np.arange(len(tie_break), dtype=np.int32), tie_break)
        if run(solver):
            self.values = np.array(solver.getSolution().col_value)

    @cached_property
    def _solver(self) -> Highs:
        solver = load(self._directions(), self._cost, relaxed=True, presolve="off")
        solver.setBasis(self._basis)
        if not run(solver):
            raise SolveError("the prices of the dispatch with commitments fixed could not be found")
        return solver

    def slopes(self, rows: Ints, direction: int) -> Floats:
        """The cost per unit when each row alone is moved down (−1) or up (+1) a little; NaN if it cannot be."""
        solver = self._solver
        run(solver)
        slopes = np.array(solver.getSolution().row_dual)[rows]
        # The dual is the slope wherever its basis survives the move. Only the other rows need a solve of their own.
        ranging = solver.getRanging()[1]
        reach = np.array((ranging.row_bound_dn if direction < 0 else ranging.row_bound_up).value_)[rows]
        basic = cast(Any, solver).getBasicVariables()[1]  # missing from the type stubs; row i appears as −1 − i
        for index in np.flatnonzero((reach * direction < 0.5) | np.isin(-1 - rows, basic)):
            solver.changeRowBounds(int(rows[index]), direction, direction)
            slopes[index] = direction * solver.getObjectiveValue() if run(solver) else np.nan
            solver.changeRowBounds(int(rows[index]), 0.0, 0.0)
        return slopes
