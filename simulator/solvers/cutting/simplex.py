"""The dual simplex method, with steepest edges and long steps, and bounds that do not rely on it."""

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.compiling.bits import bit_length
from simulator.solvers.cutting.basis import add_column, add_row, excess, follow, follow_moves, move_to, refresh
from simulator.solvers.cutting.factors import MOST_EXCHANGES, exchange, inverse_row, solve_column
from simulator.solvers.cutting.records import FEASIBLE, Linear
from simulator.solvers.cutting.sparse import add, clear, gather
from simulator.support.arrays import Floats, Ints

SOLVED, INFEASIBLE, CUT_OFF, UNFINISHED, PIVOTED = range(5)
_WRONG_SIGN = 1e-7  # that a reduced cost may have
_NO_PIVOT, _GOOD_PIVOT = 1e-9, 1e-2
_EXCHANGES = 50  # between factorings, which leaves room for trial branches


@inner
def _leaving(linear: Linear) -> int:
    """The place of the basic variable that is furthest out of bounds for its weight, or −1."""
    point, best, most = linear.point, -1, 0.0
    for word in range(len(point.suspects)):
        left = point.suspects[word]
        while left:
            bit = left & -left
            place, left = 32 * word + bit_length(bit) - 1, left ^ bit
            amount, weight = excess(linear, point.basic[place]), point.weight[point.basic[place]]
            if not amount:
                point.suspects[word] ^= bit
            elif amount * amount > most * weight:
                best, most = place, amount * amount / weight
    return best


@inner
def _tableau_row(linear: Linear, place: int) -> Ints:
    """Fill `inverse` and `tableau`. The tableau's row times the variables is zero."""
    for at in inverse_row(linear.factors, place, linear.inverse):
        add_row(linear, linear.tableau, linear.stated[at], linear.inverse.value[at])
    return gather(linear.tableau)


@inner
def _entering(linear: Linear, variables: Ints, sign: float, distance: float) -> int:
    """The variable to enter, or −1. Those that the step passes move to their other bounds.

    Candidates are passed in groups that nearly tie, until they cover the leaving variable's distance from its bound.
    """
    point, row, count = linear.point, linear.tableau.value, 0
    candidate, slope, room = linear.spare_ints[0], linear.spare_floats[0], linear.spare_floats[1]
    for variable in variables:
        rate = sign * row[variable] * point.side[variable]
        if rate > _NO_PIVOT and linear.lower[variable] < linear.upper[variable]:
            candidate[count], slope[count], room[count] = variable, rate, point.reduced[variable] * point.side[variable]
            count += 1
    passed, best, best_rate, before_best = 0, -1, 0.0, 0
    while passed < count and distance > 0:
        reach, first, nearest, pivot, largest = np.inf, passed, passed, -1, 0.0
        for at in range(passed, count):
            if room[at] + _WRONG_SIGN < reach * slope[at]:
                reach, nearest = (room[at] + _WRONG_SIGN) / slope[at], at
        for at in range(first, count):
            if at == nearest or room[at] <= max(reach, 0.0) * slope[at]:
                variable, rate = candidate[at], slope[at]
                distance -= rate * (linear.upper[variable] - linear.lower[variable])
                pivot, largest = (variable, rate) if rate > largest else (pivot, largest)
                candidate[at], slope[at], room[at] = candidate[passed], slope[passed], room[passed]
                candidate[passed] = variable
                passed += 1
        if largest >= min(0.1 * best_rate, _GOOD_PIVOT):
            best, best_rate, before_best = pivot, largest, first
        linear.work[0] -= 2 * (count - first)
    if distance > FEASIBLE / 2:
        return -1
    for variable in candidate[:before_best]:
        move_to(linear, variable, -point.side[variable])
    if before_best:
        follow_moves(linear)
    return best


@inner
def _reweigh(linear: Linear, place: int, entering: int) -> None:
    point, column, inverse, steepness, weight = linear.point, linear.entering, linear.inverse, linear.steepness, 0.0
    for at in inverse.at[: inverse.size[0]]:
        add(steepness, at, inverse.value[at])
        weight += inverse.value[at] * inverse.value[at]
    solve_column(linear.factors, steepness)
    per_pivot = 1 / column.value[place]
    for at in column.at[: column.size[0]]:
        ratio, variable = column.value[at] * per_pivot, point.basic[at]
        point.weight[variable] = max(point.weight[variable] + ratio * (ratio * weight - 2 * steepness.value[at]), 1e-3)
    point.weight[entering] = weight * per_pivot * per_pivot
    linear.work[0] -= 15 * steepness.size[0]
    clear(steepness)


@inner
def _is_infeasible(linear: Linear, variables: Ints, sign: float) -> bool:
    """Whether the tableau's row cannot be zero within the bounds."""
    most = 0.0
    for variable in variables:
        rate = sign * linear.tableau.value[variable]
        most += rate * (linear.upper[variable] if rate > 0 else linear.lower[variable])
    return most < -FEASIBLE / 10


@inner
def _pivot(linear: Linear, place: int) -> int:
    point, column, leaving = linear.point, linear.entering, linear.point.basic[place]
    sign = 1.0 if point.value[leaving] > linear.upper[leaving] else -1.0
    bound, variables = linear.upper[leaving] if sign > 0 else linear.lower[leaving], _tableau_row(linear, place)
    entering = _entering(linear, variables, sign, sign * (point.value[leaving] - bound))
    if entering < 0:
        return INFEASIBLE if _is_infeasible(linear, variables, sign) else UNFINISHED
    add_column(linear, column, entering, 1.0)
    solve_column(linear.factors, column)
    pivot, row = column.value[place], linear.tableau.value
    if abs(pivot - row[entering]) > 1e-7 * abs(pivot) and (linear.factors.exchanges[0] or abs(pivot) < _NO_PIVOT):
        return UNFINISHED
    _reweigh(linear, place, entering)
    length = (point.value[leaving] - bound) / pivot
    follow(linear, column, length)
    point.objective[0] += point.reduced[entering] * length
    point.value[entering] += length
    step = point.reduced[entering] / row[entering] if point.reduced[entering] * point.side[entering] > 0 else 0.0
    for variable in variables:
        point.reduced[variable] -= step * row[variable] * abs(point.side[variable])
    point.value[leaving], point.reduced[leaving], point.side[leaving], point.place[leaving] = bound, -step, -sign, -1
    point.reduced[entering], point.side[entering], point.place[entering], point.basic[place] = 0.0, 0.0, place, entering
    exchange(linear.factors, place, column)
    return PIVOTED


@inner
def iterate(linear: Linear, cutoff: float, most_pivots: int) -> int:
    """Pivot without factoring, so that the point can be put back. It is UNFINISHED if the factors are spent."""
    factors = linear.factors
    follow_moves(linear)
    for _ in range(min(most_pivots, MOST_EXCHANGES - factors.exchanges[0])):
        if linear.point.objective[0] >= cutoff:
            return CUT_OFF
        place = _leaving(linear)
        if place < 0:
            return SOLVED
        status = _pivot(linear, place)
        sizes = linear.entering.size[0] + linear.inverse.size[0] + linear.tableau.size[0]
        linear.work[0] -= 20 * sizes + factors.exchanged.first[factors.exchanges[0]] + len(linear.lower) // 8
        clear(linear.entering)
        clear(linear.inverse)
        clear(linear.tableau)
        if status != PIVOTED:
            return status
    return UNFINISHED


@inner
def has_work(linear: Linear) -> bool:
    return linear.work[0] > 0 and not linear.work[1]


@inner
def optimise(linear: Linear, cutoff: float) -> int:
    """Solve the stated rows. It is UNFINISHED only if the work runs out."""
    while has_work(linear):
        status = iterate(linear, cutoff, _EXCHANGES - linear.factors.exchanges[0])
        if status != UNFINISHED:
            return status
        refresh(linear)
    return UNFINISHED


@inner
def proven_bound(linear: Linear, cost: Floats) -> float:
    """Any prices on the rows give a bound. So it is true, whatever rounding did to the point."""
    rows, columns, reduced, bound = linear.rows, len(linear.cost), linear.spare_floats[0], 0.0
    for column in range(columns):
        reduced[column] = cost[column]
    for row in linear.stated[: linear.size[0]]:
        price = linear.point.reduced[columns + row]
        if price:
            bound += price * (linear.lower[columns + row] if price > 0 else linear.upper[columns + row])
            for entry in range(rows.first[row], rows.first[row + 1]):
                reduced[rows.at[entry]] -= price * rows.value[entry]
    for column in range(columns):
        bound += min(reduced[column] * linear.lower[column], reduced[column] * linear.upper[column])
    linear.work[0] -= 2 * (columns + linear.columns.first[columns])
    return bound
