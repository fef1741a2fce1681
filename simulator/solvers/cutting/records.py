"""A linear program and its basis.

Its variables are the columns x, and then each row's activity s, so that A·x − s = 0. Every one has finite bounds.
"""

from typing import NamedTuple

import numpy as np

from simulator.solvers.cutting.factors import Factors, new_factors
from simulator.solvers.cutting.sparse import Lines, Vector, int_zeros, new_lines, new_vector
from simulator.support.arrays import Bools, Floats, Ints

FEASIBLE = 1e-9
CUT_FEASIBLE = 1e-6  # so that a cut's rounding errors never make a whole point infeasible
WHOLE = 1e-8


class Point(NamedTuple):
    """A basic solution whose reduced costs all have the right sign. Arrays are by variable."""

    value: Floats
    reduced: Floats
    side: Floats  # +1 at the lower bound, −1 at the upper, and 0 if basic or not stated
    weight: Floats  # the squared length of a basic variable's row of B⁻¹
    place: Ints  # in the basis, or −1
    basic: Ints  # by place
    suspects: Ints  # a bit for each place that may be out of bounds
    objective: Floats


class Pivoting(NamedTuple):
    """Room to factor the basis in."""

    in_column: Ints  # how many entries are left in each, not counting fill
    in_row: Ints
    queue: Ints
    value: Floats  # by row, of the column being eliminated
    touched: Ints  # its rows that have no place yet


class Linear(NamedTuple):
    """Only the stated rows take part. The others are stated when they are broken."""

    cost: Floats  # perturbed, so that few choices tie
    lower: Floats  # by variable
    upper: Floats
    rows: Lines
    row_count: Ints
    own_rows: int  # the rest are cuts
    is_stated: Bools
    idle_rounds: Ints  # for which a row has not bound
    stated: Ints  # by place, up to size[0]
    row_place: Ints
    size: Ints
    columns: Lines  # of the stated rows
    factors: Factors
    point: Point
    moved: Vector  # A·x − s, from the moves that the basic variables have yet to follow
    entering: Vector  # B⁻¹ times the entering column
    inverse: Vector  # the leaving variable's row of B⁻¹
    steepness: Vector  # B⁻¹ times that row
    tableau: Vector  # that row times the rows, by variable
    pivoting: Pivoting
    spare_ints: Ints  # (2, variables), for use within one function
    spare_floats: Floats
    work: Ints  # the work left, and whether to stop


class Relaxation(NamedTuple):
    """What holds in every node. Arrays are by variable."""

    cost: Floats
    lower: Floats
    upper: Floats
    is_whole: Bools
    choices: Ints  # the columns to branch on
    switch: Ints  # a whole column z with variable ≤ per_switch·z, or −1
    per_switch: Floats
    is_summed: Bools  # by row: whether cuts are looked for in sums with it


def new_point(variables: int, places: int) -> Point:
    value, reduced, side, weight = np.zeros((4, variables))
    place, basic, suspects = int_zeros(variables), int_zeros(places), int_zeros(places // 32 + 1)
    return Point(value, reduced, side, weight, place, basic, suspects, objective=np.zeros(1))


def new_linear(cost: Floats, rows: Lines, own_rows: int, work: Ints) -> Linear:
    most_rows, entries = len(rows.first) - 2, len(rows.at)
    variables = len(cost) + most_rows
    in_column, in_row, queue, touched = int_zeros(4, variables)
    return Linear(
        cost=cost,
        lower=np.zeros(variables),
        upper=np.zeros(variables),
        rows=rows,
        row_count=np.array([own_rows], np.int64),
        own_rows=own_rows,
        is_stated=np.zeros(most_rows, dtype=bool),
        idle_rounds=int_zeros(most_rows),
        stated=int_zeros(most_rows),
        row_place=int_zeros(most_rows),
        size=int_zeros(1),
        columns=new_lines(len(cost), entries),
        factors=new_factors(most_rows, 2 * entries),
        point=new_point(variables, most_rows),
        moved=new_vector(most_rows + 1),
        entering=new_vector(most_rows + 1),
        inverse=new_vector(most_rows + 1),
        steepness=new_vector(most_rows + 1),
        tableau=new_vector(variables + 1),
        pivoting=Pivoting(in_column, in_row, queue, np.zeros(most_rows), touched),
        spare_ints=int_zeros(2, variables),
        spare_floats=np.zeros((2, variables)),
        work=work,
    )
