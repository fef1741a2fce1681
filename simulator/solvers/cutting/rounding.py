"""Mixed-integer rounding: a cut from a sum of rows.

Each variable is measured from a near bound. That leaves Σ a·z − s ≤ b, with z whole and z, s ≥ 0. For any divisor δ,
with f the fraction of b/δ:

    Σ (⌊a/δ⌋ + max(fraction of a/δ − f, 0) / (1 − f))·z − s / (δ·(1 − f)) ≤ ⌊b/δ⌋
"""

from typing import NamedTuple

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.cutting.records import Linear, Relaxation
from simulator.solvers.cutting.sparse import Vector, add, add_line, clear, gather, int_zeros, new_vector
from simulator.support.arrays import Floats, Ints

LOWER, UPPER, SWITCHED = range(3)
_LEAST_FRACTION = 0.005
INSIDE = 1e-6  # the least distance from a bound that counts
_MOST_DIVISORS = 20
_NEGLIGIBLE = 1e-6  # as a share of a cut's largest entry
_LEAST_DEPTH = 1e-4
_MOST_ENTRIES = 100


class Rounding(NamedTuple):
    total: Vector  # a sum of rows, by variable
    wholes: Vector  # its whole variables, with those that switches bring in
    cut: Vector
    kept: Ints  # the variables in s
    kept_from: Ints  # which bound each is measured from
    terms: Floats  # (3, wholes): a, the value of z, and +1 if z is measured from the lower bound or −1
    rest: Floats  # b, the value of s, and the squared length of its coefficients
    kept_count: Ints
    depth: Floats  # by row, of each new cut


def new_rounding(columns: int, variables: int) -> Rounding:
    return Rounding(
        total=new_vector(variables + 1),
        wholes=new_vector(variables + 1),
        cut=new_vector(columns + 1),
        kept=int_zeros(variables),
        kept_from=int_zeros(variables),
        terms=np.zeros((3, variables)),
        rest=np.zeros(3),
        kept_count=int_zeros(1),
        depth=np.zeros(variables),
    )


@inner
def _upper(model: Relaxation, values: Floats, variable: int) -> float:
    """What its switch allows at this point, if it has one."""
    switch = model.switch[variable]
    return model.upper[variable] if switch < 0 else model.per_switch[variable] * values[switch]


@inner
def distance(model: Relaxation, values: Floats, variable: int) -> float:
    """To the nearest bound."""
    return min(values[variable] - model.lower[variable], _upper(model, values, variable) - values[variable])


@inner
def _measure(model: Relaxation, values: Floats, space: Rounding, sign: float) -> int:
    """Write sign·total ≤ 0 in the form above. Returns how many z are not at a bound."""
    limit, slack, squares, kept, inside = 0.0, 0.0, 0.0, 0, 0
    for variable in space.total.at[: space.total.size[0]]:
        rate, switch, lower = sign * space.total.value[variable], model.switch[variable], model.lower[variable]
        if lower == model.upper[variable]:
            limit -= rate * lower
        elif model.is_whole[variable]:
            add(space.wholes, variable, rate)
        else:
            upper = _upper(model, values, variable)
            above, below = values[variable] - lower, upper - values[variable]
            is_low = above < below - INSIDE or (above < below + INSIDE and rate > 0)
            if is_low or switch < 0:
                limit -= rate * (lower if is_low else upper)
            else:
                add(space.wholes, switch, rate * model.per_switch[variable])
            if is_low == (rate < 0):
                space.kept[kept], space.kept_from[kept] = (
                    variable,
                    LOWER if is_low else UPPER if switch < 0 else SWITCHED,
                )
                slack, squares, kept = slack + abs(rate) * (above if is_low else below), squares + rate * rate, kept + 1
    wholes = gather(space.wholes)
    for at in range(len(wholes)):
        variable, rate = wholes[at], space.wholes.value[wholes[at]]
        above, below = values[variable] - model.lower[variable], model.upper[variable] - values[variable]
        side = 1.0 if above <= below else -1.0
        limit -= rate * (model.lower[variable] if side > 0 else model.upper[variable])
        space.terms[0, at], space.terms[1, at], space.terms[2, at] = side * rate, min(above, below), side
        inside += min(above, below) > INSIDE
    space.rest[0], space.rest[1], space.rest[2], space.kept_count[0] = limit, slack, squares, kept
    return inside


@inner
def _rounded(rate: float, fraction: float) -> float:
    whole = np.floor(rate)
    return whole + max(rate - whole - fraction, 0.0) / (1 - fraction)


@inner
def _depth(space: Rounding, divisor: float) -> float:
    """How far the cut with this divisor lies from the point."""
    limit = space.rest[0] / divisor
    fraction = limit - np.floor(limit)
    if not _LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION or abs(limit) > 1e5:
        return 0.0
    per_slack = 1 / (divisor * (1 - fraction))
    excess, squares = fraction - limit - per_slack * space.rest[1], per_slack * per_slack * space.rest[2]
    for at in range(space.wholes.size[0]):
        rate = _rounded(space.terms[0, at] / divisor, fraction)
        excess, squares = excess + rate * space.terms[1, at], squares + rate * rate
    return excess / np.sqrt(squares + 1e-12)


@inner
def _turn(model: Relaxation, space: Rounding, at: int) -> None:
    """Measure this z from its other bound."""
    terms, variable = space.terms, space.wholes.at[at]
    span = model.upper[variable] - model.lower[variable]
    space.rest[0] -= terms[0, at] * span
    terms[0, at], terms[1, at], terms[2, at] = -terms[0, at], span - terms[1, at], -terms[2, at]


@inner
def _best_divisor(model: Relaxation, space: Rounding) -> tuple[float, float]:
    """With its depth."""
    best, most, tried, last = 0.0, 0.0, 0, 0.0
    for at in range(space.wholes.size[0]):
        divisor = abs(space.terms[0, at])
        if (
            space.terms[1, at] > INSIDE
            and divisor > 1e-4
            and divisor != last
            and divisor != best
            and tried < _MOST_DIVISORS
        ):
            depth, tried, last = _depth(space, divisor), tried + 1, divisor
            best, most = (divisor, depth) if depth > most else (best, most)
    if most > 0:
        whole = best
        for halvings in range(1, 4):
            depth = _depth(space, whole / (1 << halvings))
            best, most = (whole / (1 << halvings), depth) if depth > most else (best, most)
        for at in range(space.wholes.size[0]):
            if space.terms[1, at] > INSIDE:
                _turn(model, space, at)
                depth = _depth(space, best)
                if depth <= most * (1 + 1e-6):
                    _turn(model, space, at)
                most = max(most, depth)
    return best, most


@inner
def _add_variable(linear: Linear, cut: Vector, variable: int, rate: float) -> None:
    if variable < len(linear.cost):
        add(cut, variable, rate)
    else:
        add_line(cut, linear.rows, variable - len(linear.cost), rate)


@inner
def _write(linear: Linear, model: Relaxation, space: Rounding, sign: float, divisor: float) -> float:
    """Put the cut in terms of the columns, and return its upper limit."""
    limit = np.floor(space.rest[0] / divisor)
    fraction = space.rest[0] / divisor - limit
    for at in range(space.wholes.size[0]):
        variable, side = space.wholes.at[at], space.terms[2, at]
        rate = side * _rounded(space.terms[0, at] / divisor, fraction)
        limit += rate * (model.lower[variable] if side > 0 else model.upper[variable])
        _add_variable(linear, space.cut, variable, rate)
    for at in range(space.kept_count[0]):
        variable = space.kept[at]
        rate = sign * space.total.value[variable] / (divisor * (1 - fraction))
        _add_variable(linear, space.cut, variable, rate)
        if space.kept_from[at] == SWITCHED:
            add(space.cut, model.switch[variable], -rate * model.per_switch[variable])
        else:
            limit += rate * (model.lower[variable] if space.kept_from[at] == LOWER else model.upper[variable])
    return limit


@inner
def _keep(linear: Linear, model: Relaxation, space: Rounding, limit: float) -> bool:
    """Append the cut to the rows, unless it is long or shallow or there is no room."""
    rows, row, cut, largest = linear.rows, linear.row_count[0], space.cut, 0.0
    columns, end = gather(cut), rows.first[row]
    if row + 2 >= len(rows.first) - 1 or end + len(columns) > len(rows.at):
        return False
    for column in columns:
        largest = max(largest, abs(cut.value[column]))
    activity, squares, least = 0.0, 0.0, 0.0
    limit /= largest
    for column in columns:
        rate = cut.value[column] / largest
        lowest = min(rate * model.lower[column], rate * model.upper[column])
        if abs(rate) < _NEGLIGIBLE:
            limit -= lowest
        else:
            rows.at[end], rows.value[end] = column, rate
            activity, squares = activity + rate * linear.point.value[column], squares + rate * rate
            end, least = end + 1, least + lowest
    depth = (activity - limit) / np.sqrt(squares)
    if not depth > _LEAST_DEPTH or end - rows.first[row] > _MOST_ENTRIES:
        return False
    variable = len(linear.cost) + row
    rows.first[row + 1], linear.row_count[0], linear.is_stated[row] = end, row + 1, False
    model.lower[variable] = linear.lower[variable] = min(least, limit) - 1
    model.upper[variable] = linear.upper[variable] = limit
    linear.point.place[variable], space.depth[row] = -1, depth
    return True


@inner
def round_total(linear: Linear, model: Relaxation, space: Rounding) -> int:
    """Cut with the gathered total in each direction, and count the cuts."""
    count = 0
    for turn in range(2):
        sign = 1.0 - 2 * turn
        inside = _measure(model, linear.point.value, space, sign)
        if inside:
            divisor, depth = _best_divisor(model, space)
            if depth > _LEAST_DEPTH:
                count += _keep(linear, model, space, _write(linear, model, space, sign, divisor))
                clear(space.cut)
        linear.work[0] -= 15 * space.total.size[0] + 10 * space.wholes.size[0] * min(inside, _MOST_DIVISORS)
        clear(space.wholes)
    return count
