"""Solving with the basis, which is two triangles times a column for each exchange since they were found."""

from typing import NamedTuple

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.compiling.bits import bit_length
from simulator.solvers.cutting.sparse import (
    TINY,
    Lines,
    Vector,
    add,
    add_line,
    dot,
    gather,
    int_zeros,
    mark,
    new_lines,
)
from simulator.support.arrays import Floats, Ints

MOST_EXCHANGES = 64


class Factors(NamedTuple):
    """Rows and basic variables are numbered by their place in the triangles."""

    lower: Lines  # by column, without the diagonal
    upper: Lines
    lower_rows: Lines
    upper_rows: Lines
    per_pivot: Floats  # 1 / the upper diagonal
    ones: Floats
    exchanged: Lines  # each entering column, without its pivot
    exchanged_at: Ints
    exchanged_pivot: Floats
    exchanges: Ints


def new_factors(rows: int, entries: int) -> Factors:
    return Factors(
        lower=new_lines(rows, entries),
        upper=new_lines(rows, entries),
        lower_rows=new_lines(rows, entries),
        upper_rows=new_lines(rows, entries),
        per_pivot=np.ones(rows),
        ones=np.ones(rows),
        exchanged=new_lines(MOST_EXCHANGES, MOST_EXCHANGES * rows),
        exchanged_at=int_zeros(MOST_EXCHANGES),
        exchanged_pivot=np.ones(MOST_EXCHANGES),
        exchanges=int_zeros(1),
    )


@inner
def _sweep(triangle: Lines, per_pivot: Floats, vector: Vector, is_lower: bool) -> None:
    words, bits, value = len(vector.bits), vector.bits, vector.value
    for turn in range(words):
        word, done = turn if is_lower else words - 1 - turn, 0
        while bits[word] & ~done:
            left = bits[word] & ~done
            bit = bit_length(left & -left if is_lower else left) - 1
            place, done = 32 * word + bit, done | 1 << bit
            if abs(value[place]) > TINY:
                value[place] *= per_pivot[place]
                add_line(vector, triangle, place, -value[place])


@inner
def solve_column(factors: Factors, vector: Vector) -> Ints:
    """B⁻¹·vector, in place and gathered."""
    _sweep(factors.lower, factors.ones, vector, True)
    _sweep(factors.upper, factors.per_pivot, vector, False)
    for exchange in range(factors.exchanges[0]):
        place = factors.exchanged_at[exchange]
        if abs(vector.value[place]) > TINY:
            vector.value[place] /= factors.exchanged_pivot[exchange]
            add_line(vector, factors.exchanged, exchange, -vector.value[place])
    return gather(vector)


@inner
def inverse_row(factors: Factors, row: int, vector: Vector) -> Ints:
    """Put this row of B⁻¹ in an empty vector, gathered."""
    add(vector, row, 1.0)
    for exchange in range(factors.exchanges[0] - 1, -1, -1):
        place = factors.exchanged_at[exchange]
        value = vector.value[place] - dot(factors.exchanged, exchange, vector.value)
        vector.value[place] = value / factors.exchanged_pivot[exchange]
        if value:
            mark(vector.bits, place)
    _sweep(factors.upper_rows, factors.per_pivot, vector, True)
    _sweep(factors.lower_rows, factors.ones, vector, False)
    return gather(vector)


@inner
def exchange(factors: Factors, row: int, column: Vector) -> None:
    """A variable enters at this place. `column` is its solved column."""
    count, lines = factors.exchanges[0], factors.exchanged
    end = lines.first[count]
    for place in column.at[: column.size[0]]:
        lines.at[end], lines.value[end] = place, column.value[place]
        end += place != row
    lines.first[count + 1], factors.exchanged_at[count], factors.exchanged_pivot[count] = end, row, column.value[row]
    factors.exchanges[0] = count + 1
