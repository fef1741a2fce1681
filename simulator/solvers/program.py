"""A builder for sparse programs that takes whole arrays of variables and rows at a time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import block_array, coo_array, csr_array, vstack
from scipy.sparse.csgraph import connected_components

from simulator.support.arrays import Bools, Floats, Ints

NONE = -1
"""The index of a variable or row that does not exist. Terms that use it are dropped."""

Terms = list[tuple[ArrayLike, ArrayLike]]
"""A linear expression, as (coefficients, variables) pairs whose arrays broadcast against each other."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """row_lower ≤ rows·x ≤ row_upper, lower ≤ x ≤ upper, with some x whole numbers."""

    rows: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    step: Ints  # the time step that each variable belongs to

    def with_rows(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> "Matrix":
        extra = csr_array(rows)
        count = extra.shape[0]
        return replace(
            self,
            rows=vstack([self.rows, extra], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, count)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )

    def fixing(self, which: Bools, values: Floats) -> "Matrix":
        return replace(self, lower=np.where(which, values, self.lower), upper=np.where(which, values, self.upper))

    def part(self, variables: Ints, rows: Ints, others: Floats) -> "Matrix":
        """These variables and rows alone. `others` holds the values of the other variables, and zeros for these."""
        kept = self.rows[rows]
        shift = kept @ others
        return Matrix(
            kept[:, variables],
            self.row_lower[rows] - shift,
            self.row_upper[rows] - shift,
            self.lower[variables],
            self.upper[variables],
            self.integer[variables],
            self.step[variables],
        )

    def independent_parts(self) -> tuple[Ints, Ints]:
        """A label for each variable and row, equal where they are tied together. Fixed variables tie nothing."""
        ties = self.rows.multiply(self.lower < self.upper).tocsr()
        ties.eliminate_zeros()
        label = connected_components(block_array([[None, ties.T], [ties, None]]), directed=False)[1]
        return label[: len(self.lower)], label[len(self.lower) :]


class Program:
    """Variables and rows are created in arrays whose first axis is the time step, and are known by index."""

    def __init__(self) -> None:
        self.size = 0
        self.row_count = 0
        self._variables: list[tuple[np.ndarray, ...]] = []
        self._bounds: list[tuple[np.ndarray, ...]] = []
        self._entries: list[tuple[np.ndarray, ...]] = []

    def variables(
        self,
        where: Bools,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool | Bools = False,
        step: int = -1,
    ) -> Ints:
        """A variable for each true entry of `where`. Pass `step` if the first axis is not the time step."""
        index, count = self._numbered(where, self.size)
        steps = np.nonzero(where)[0] if step < 0 else np.full(count, step)
        self._variables.append(
            (*self._picked(where, lower, upper), np.broadcast_to(integer, where.shape)[where], steps)
        )
        self.size += count
        return index

    def rows(self, where: Bools, terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """A row `lower ≤ terms ≤ upper` for each true entry of `where`."""
        index, count = self._numbered(where, self.row_count)
        self._bounds.append(self._picked(where, lower, upper))
        self.row_count += count
        self.extend(index, terms)
        return index

    def extend(self, rows: ArrayLike, terms: Terms) -> None:
        """Add terms to existing rows. Terms that meet in one row add up."""
        for coefficient, variable in terms:
            row, column, value = np.broadcast_arrays(rows, variable, coefficient)
            real = (row != NONE) & (column != NONE) & (value != 0)
            self._entries.append((row[real], column[real], value[real]))

    def vector(self, terms: Terms) -> Floats:
        """The sum of these terms, as one coefficient per variable."""
        total = np.zeros(self.size + 1)
        for coefficient, variable in terms:
            value, column = np.broadcast_arrays(coefficient, variable)
            np.add.at(total, column, value)
        return total[:-1]

    def matrix(self) -> Matrix:
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        rows = coo_array((value.astype(float), (row, column)), shape=(self.row_count, self.size)).tocsr()
        rows.eliminate_zeros()
        row_lower, row_upper = map(np.concatenate, zip(*self._bounds, strict=True))
        return Matrix(rows, row_lower, row_upper, *map(np.concatenate, zip(*self._variables, strict=True)))

    @staticmethod
    def _numbered(where: Bools, first: int) -> tuple[Ints, int]:
        index, count = np.full(where.shape, NONE), int(np.count_nonzero(where))
        index[where] = np.arange(first, first + count)
        return index, count

    @staticmethod
    def _picked(where: Bools, *values: ArrayLike) -> tuple[Floats, ...]:
        return tuple(np.broadcast_to(np.asarray(value, dtype=float), where.shape)[where] for value in values)


def everywhere(*shape: int) -> Bools:
    return np.ones(shape, dtype=bool)


def earlier(variables: Ints, steps: int) -> Ints:
    """The variables of `steps` steps before, with none before the day begins."""
    shifted = np.full_like(variables, NONE)
    if steps < len(variables):
        shifted[steps:] = variables[: len(variables) - steps]
    return shifted


def values_of(solution: Floats, variables: Ints) -> Floats:
    """The solution's values, with 0 for variables that do not exist."""
    return np.append(solution, 0.0)[variables]
