"""Changes to a program that leave its reduced costs right: moving bounds, and stating and dropping rows."""

from simulator.solvers.compiling import inner
from simulator.solvers.cutting.factoring import factor
from simulator.solvers.cutting.factors import solve_column
from simulator.solvers.cutting.records import CUT_FEASIBLE, FEASIBLE, Linear, Point
from simulator.solvers.cutting.sparse import Vector, add, add_line, clear, dot, gather, mark, transpose
from simulator.support.arrays import Floats

_IDLE_ROUNDS = 3
_DEEP = 100 * CUT_FEASIBLE


@inner
def add_column(linear: Linear, vector: Vector, variable: int, times: float) -> None:
    columns = linear.columns
    if variable >= len(linear.cost):
        add(vector, linear.row_place[variable - len(linear.cost)], -times)
        return
    for entry in range(columns.first[variable], columns.first[variable + 1]):
        add(vector, linear.row_place[columns.at[entry]], times * columns.value[entry])


@inner
def add_row(linear: Linear, vector: Vector, row: int, times: float) -> None:
    """With its activity, so that the sum is zero."""
    add_line(vector, linear.rows, row, times)
    add(vector, len(linear.cost) + row, -times)


@inner
def cost_of(point: Point, cost: Floats) -> float:
    total = 0.0
    for column in range(len(cost)):
        total += cost[column] * point.value[column]
    return total


@inner
def move_to(linear: Linear, variable: int, side: float) -> None:
    """Put a variable that is not basic at a bound."""
    point = linear.point
    value = linear.lower[variable] if side > 0 else linear.upper[variable]
    change, point.value[variable], point.side[variable] = value - point.value[variable], value, side
    if change:
        point.objective[0] += point.reduced[variable] * change
        add_column(linear, linear.moved, variable, change)


@inner
def follow(linear: Linear, column: Vector, times: float) -> None:
    """Move the basic variables against a solved column."""
    point = linear.point
    for place in column.at[: column.size[0]]:
        point.value[point.basic[place]] -= times * column.value[place]
    for word in range(len(point.suspects)):
        point.suspects[word] |= column.bits[word]


@inner
def follow_moves(linear: Linear) -> None:
    solve_column(linear.factors, linear.moved)
    follow(linear, linear.moved, 1.0)
    clear(linear.moved)


@inner
def set_bounds(linear: Linear, column: int, lower: float, upper: float) -> None:
    point = linear.point
    linear.lower[column], linear.upper[column] = lower, upper
    if point.place[column] >= 0:
        mark(point.suspects, point.place[column])
    else:
        move_to(linear, column, 1.0 if point.reduced[column] >= 0 else -1.0)


@inner
def start_cold(linear: Linear) -> None:
    """Every activity is basic, and every column at its cheaper bound."""
    point, columns = linear.point, len(linear.cost)
    for column in range(columns):
        cost = linear.cost[column]
        point.place[column], point.reduced[column], point.side[column] = -1, cost, 1.0 if cost >= 0 else -1.0
        point.value[column] = linear.lower[column] if cost >= 0 else linear.upper[column]
    for row in range(linear.row_count[0]):
        set_stated(linear, row, linear.is_stated[row])


@inner
def set_stated(linear: Linear, row: int, is_stated: bool) -> None:
    """Only a row whose activity is basic may be dropped. `restate` must follow."""
    point, variable = linear.point, len(linear.cost) + row
    linear.is_stated[row], linear.idle_rounds[row], point.place[variable] = is_stated, 0, 0 if is_stated else -1
    point.value[variable], point.weight[variable] = dot(linear.rows, row, point.value), 1.0
    point.reduced[variable], point.side[variable] = 0.0, 0.0


@inner
def refresh(linear: Linear) -> None:
    """Factor the basis again, and clear the point of rounding errors. A singular basis is given up."""
    point, columns = linear.point, len(linear.cost)
    gather(linear.moved)
    clear(linear.moved)
    while not factor(linear):
        start_cold(linear)
    for word in range(len(point.suspects)):
        point.suspects[word] = 0
    for place in range(linear.size[0]):
        row = linear.stated[place]
        add(linear.moved, place, dot(linear.rows, row, point.value) - point.value[columns + row])
        mark(point.suspects, place)
    follow_moves(linear)
    point.objective[0] = cost_of(point, linear.cost)


@inner
def restate(linear: Linear) -> None:
    size = 0
    for row in range(linear.row_count[0]):
        linear.stated[size] = row
        size += linear.is_stated[row]
    linear.size[0] = size
    transpose(linear.rows, linear.stated[:size], len(linear.cost), linear.columns)
    linear.work[0] -= 6 * linear.columns.first[len(linear.cost)]
    refresh(linear)


@inner
def excess(linear: Linear, variable: int) -> float:
    """How far a variable is out of bounds, or 0 if that is within the tolerance."""
    value, is_cut = linear.point.value[variable], variable >= len(linear.cost) + linear.own_rows
    amount = max(linear.lower[variable] - value, value - linear.upper[variable])
    return amount if amount > (CUT_FEASIBLE if is_cut else FEASIBLE) else 0.0


@inner
def state_broken(linear: Linear, first: int, end: int) -> int:
    """State those of these rows that the point breaks, if cuts then deeply, and count them."""
    count, columns, least = 0, len(linear.cost), FEASIBLE if first < linear.own_rows else _DEEP
    for row in range(first, end):
        if not linear.is_stated[row]:
            activity = dot(linear.rows, row, linear.point.value)
            if max(linear.lower[columns + row] - activity, activity - linear.upper[columns + row]) > least:
                set_stated(linear, row, True)
                count += 1
    linear.work[0] -= 2 * (linear.rows.first[end] - linear.rows.first[first])
    return count


@inner
def drop_idle(linear: Linear) -> None:
    """Drop the rows that have not bound for a few rounds. `restate` must follow."""
    for row in linear.stated[: linear.size[0]]:
        is_idle = linear.point.place[len(linear.cost) + row] >= 0
        linear.idle_rounds[row] = linear.idle_rounds[row] + 1 if is_idle else 0
        if linear.idle_rounds[row] >= _IDLE_ROUNDS:
            set_stated(linear, row, False)


@inner
def copy_point(linear: Linear, point: Point, into: Point) -> None:
    for variable in range(len(linear.cost) + linear.row_count[0]):
        into.value[variable], into.reduced[variable] = point.value[variable], point.reduced[variable]
        into.side[variable], into.weight[variable] = point.side[variable], point.weight[variable]
        into.place[variable] = point.place[variable]
    for place in range(linear.size[0]):
        into.basic[place] = point.basic[place]
    for word in range(len(point.suspects)):
        into.suspects[word] = point.suspects[word]
    into.objective[0] = point.objective[0]
    linear.work[0] -= 3 * (len(linear.cost) + linear.row_count[0])
