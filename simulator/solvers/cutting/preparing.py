"""From a program to the solver's arrays: scaled, with every variable bounded, and with room for cuts."""

import numpy as np
from scipy.sparse import csr_array

from simulator.solvers.cutting.branching import new_branching
from simulator.solvers.cutting.records import Relaxation, new_linear
from simulator.solvers.cutting.rounding import new_rounding
from simulator.solvers.cutting.sparse import new_lines
from simulator.solvers.cutting.tree import Incumbent, Solver
from simulator.solvers.program import Matrix
from simulator.support.arrays import Bools, Floats, Ints

_LARGEST_UNIT = 256
_CUTS_PER_ROW, _FEWEST_CUTS, _ENTRIES_PER_CUT = 2, 3000, 60
_PERTURBATION = 2e-5


def _power_of_two(size: Floats) -> Floats:
    """The nearest one, since scaling by it is exact."""
    return np.ldexp(1.0, np.frexp(size * 0.5**0.5)[1])


def column_units(matrix: Matrix) -> Floats:
    """What 1 in each of the solver's columns stands for."""
    return np.where(matrix.integer, 1.0, _power_of_two(np.clip(matrix.upper - matrix.lower, 1, _LARGEST_UNIT)))


def _scaled(matrix: Matrix) -> Matrix:
    """A row's bounds are narrowed to just outside what its columns can reach, so that they are finite."""
    rows, unit = matrix.rows.sorted_indices(), column_units(matrix)
    row, count = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), rows.shape[0]
    value, largest = rows.data * unit[rows.indices], np.zeros(count)
    np.maximum.at(largest, row, np.abs(value))
    row_unit, lower, upper = _power_of_two(largest), matrix.lower / unit, matrix.upper / unit
    value /= row_unit[row]
    ends = value * [lower[rows.indices], upper[rows.indices]]
    row_lower = np.maximum(matrix.row_lower / row_unit, np.bincount(row, ends.min(axis=0), count) - 1)
    row_upper = np.minimum(matrix.row_upper / row_unit, np.bincount(row, ends.max(axis=0), count) + 1)
    rows = csr_array((value, rows.indices, rows.indptr), shape=rows.shape)
    return Matrix(rows, row_lower, row_upper, lower, upper, matrix.integer, matrix.step)


def _count(rows: csr_array, entries: Bools) -> Ints:
    return np.diff(np.append(0, entries.cumsum())[rows.indptr])


def _switches(matrix: Matrix) -> tuple[Ints, Ints, Ints, Floats]:
    """The rows that say x ≤ k·z for a whole z, and each one's x, z and k."""
    rows, is_whole = matrix.rows, matrix.integer[matrix.rows.indices]
    row = np.flatnonzero((np.diff(rows.indptr) == 2) & (_count(rows, is_whole) == 1) & (matrix.row_upper == 0))
    first = rows.indptr[row]
    own, switch = first + is_whole[first], first + ~is_whole[first]
    row, own, switch = (each[(rows.data[own] > 0) & (rows.data[switch] < 0)] for each in (row, own, switch))
    return row, rows.indices[own], rows.indices[switch], -rows.data[switch] / rows.data[own]


def _model(matrix: Matrix, scaled: Matrix, cost: Floats, most_rows: int) -> Relaxation:
    rows, columns, room = scaled.rows, len(cost), np.zeros(most_rows - len(scaled.row_lower))
    wholes, entries = _count(rows, matrix.integer[rows.indices]), np.diff(rows.indptr)
    is_whole_row = (wholes == entries) & (_count(rows, rows.data % 1 != 0) == 0)
    is_whole_row &= (scaled.row_lower % 1 == 0) & (scaled.row_upper % 1 == 0)
    # Rows whose entries are all ±1 hold no size to round by, and would make sums long.
    only_counts = (wholes > 0) & (_count(matrix.rows, np.abs(matrix.rows.data) != 1) == 0)
    is_summed = np.append((wholes < entries) & ~only_counts, room > 0)
    switch, per_switch = np.full(columns + most_rows, -1, np.int64), np.zeros(columns + most_rows)
    row, own, switch_of_own, per_switch_of_own = _switches(scaled)
    for_own = np.unique(own, return_index=True)[1]
    switch[own[for_own]], per_switch[own[for_own]] = switch_of_own[for_own], per_switch_of_own[for_own]
    is_summed[row] = False
    return Relaxation(
        cost,
        np.concatenate([scaled.lower, scaled.row_lower, room]),
        np.concatenate([scaled.upper, scaled.row_upper, room]),
        np.concatenate([matrix.integer, is_whole_row, room > 0]),
        np.flatnonzero(matrix.integer).astype(np.int64),
        switch,
        per_switch,
        is_summed,
    )


def new_solver(matrix: Matrix, cost: Floats, constant: float, work: Ints) -> Solver:
    """Every column must have finite bounds, and whole ones if it is whole."""
    scaled, cost = _scaled(matrix), cost * column_units(matrix)
    (own_rows, columns), entries = scaled.rows.shape, scaled.rows.nnz
    cuts = max(_CUTS_PER_ROW * own_rows, _FEWEST_CUTS)
    rows, model = (
        new_lines(own_rows + cuts, entries + _ENTRIES_PER_CUT * cuts),
        _model(matrix, scaled, cost, own_rows + cuts),
    )
    rows.first[: own_rows + 1], rows.at[:entries] = scaled.rows.indptr, scaled.rows.indices
    rows.value[:entries] = scaled.rows.data
    linear = new_linear(cost + _PERTURBATION * (1 + np.random.default_rng(0).random(columns)), rows, own_rows, work)
    linear.lower[:], linear.upper[:], linear.is_stated[:own_rows] = model.lower, model.upper, True
    best = Incumbent(np.zeros(columns), np.full(1, np.inf), np.zeros(2), float(constant))
    return Solver(linear, model, new_rounding(columns, len(model.lower)), new_branching(columns, own_rows + cuts), best)
