"""Prices from a linear program by the last-MWh rule, which is unique where a dual value is not."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.errors import SolveError
from simulator.optimise.highs import load, run
from simulator.optimise.program import Matrix

_ACTIVE = 1e-7


def _directions(matrix: Matrix, values: Floats) -> Matrix:
    """The moves that are possible from this point: active bounds become zero, and the others go."""
    activity = matrix.rows @ values
    return replace(
        matrix,
        lower=np.where(values - matrix.lower <= _ACTIVE, 0.0, -np.inf),
        upper=np.where(matrix.upper - values <= _ACTIVE, 0.0, np.inf),
        row_lower=np.where(activity - matrix.row_lower <= _ACTIVE, 0.0, -np.inf),
        row_upper=np.where(matrix.row_upper - activity <= _ACTIVE, 0.0, np.inf),
    )


class Marginals:
    """Solves a program as a linear one, then gives the slopes of its cost in the right-hand sides of equality rows."""

    def __init__(self, matrix: Matrix, cost: Floats) -> None:
        solver = load(matrix, cost, relaxed=True)
        if not run(solver):
            raise SolveError("the dispatch with commitments fixed has no optimum")
        self.values = np.array(solver.getSolution().col_value)
        self.objective = float(cost @ self.values)
        self._solver = load(_directions(matrix, self.values), cost, relaxed=True, presolve="off")
        self._solver.setBasis(solver.getBasis())
        if not run(self._solver):
            raise SolveError("the prices of the dispatch with commitments fixed could not be found")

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
