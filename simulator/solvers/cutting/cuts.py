"""Which sums of rows to round, and which of the cuts to state."""

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.cutting.basis import add_row, set_stated
from simulator.solvers.cutting.factors import inverse_row
from simulator.solvers.cutting.records import Linear, Relaxation
from simulator.solvers.cutting.rounding import INSIDE, Rounding, distance, round_total
from simulator.solvers.cutting.sparse import add_line, clear, dot, gather

_MOST_TABLEAU_ROWS, _MOST_PATH_ROWS = 60, 6
_LEAST_FRACTION = 1e-3
_PARALLEL = 0.99


@inner
def _from_tableau(linear: Linear, model: Relaxation, space: Rounding, place: int) -> None:
    """The rows that together fix a basic variable: first only those that are summed, and then all."""
    places = inverse_row(linear.factors, place, linear.inverse)
    for turn in range(2 if len(places) <= _MOST_TABLEAU_ROWS else 0):
        for at in places:
            if model.is_summed[linear.stated[at]] != (turn == 1):
                add_row(linear, space.total, linear.stated[at], linear.inverse.value[at])
        gather(space.total)
        round_total(linear, model, space)
    clear(space.total)
    linear.work[0] -= 40 * len(places) + linear.factors.exchanged.first[linear.factors.exchanges[0]]
    clear(linear.inverse)


@inner
def _from_path(linear: Linear, model: Relaxation, space: Rounding, start: int) -> None:
    """Begin with one row, and add others that cancel the variables furthest from their bounds."""
    columns, values, used = linear.columns, linear.point.value, linear.spare_ints[0]
    add_row(linear, space.total, start, 1.0)
    used[0] = start
    for length in range(1, _MOST_PATH_ROWS + 1):
        variables = gather(space.total)
        if round_total(linear, model, space):
            break
        best, times, most = -1, 0.0, INSIDE
        for column in variables:
            if column >= len(linear.cost) or model.is_whole[column]:
                continue
            far = distance(model, values, column) * abs(space.total.value[column])
            for entry in range(columns.first[column], columns.first[column + 1] if far > most else 0):
                row = columns.at[entry]
                is_open = model.is_summed[row] and distance(model, values, len(linear.cost) + row) < INSIDE
                for other in used[:length]:
                    is_open &= other != row
                if is_open:
                    best, times, most = row, -space.total.value[column] / columns.value[entry], far
        if best < 0 or length == _MOST_PATH_ROWS:
            break
        used[length] = best
        add_row(linear, space.total, best, times)
    clear(space.total)


@inner
def _drop_parallel(linear: Linear, space: Rounding, first: int) -> None:
    """Set to zero the depth of each new cut that is nearly parallel to a deeper one."""
    rows, end, depth, length = linear.rows, linear.row_count[0], space.depth, linear.spare_floats[0]
    for row in range(first, end):
        squares = 0.0
        for entry in range(rows.first[row], rows.first[row + 1]):
            squares += rows.value[entry] * rows.value[entry]
        length[row] = np.sqrt(squares)
    for row in range(first, end):
        if depth[row]:
            add_line(space.cut, rows, row, 1 / length[row])
            low, high = rows.at[rows.first[row]], rows.at[rows.first[row + 1] - 1]
            for other in range(row + 1, end):
                overlaps = rows.at[rows.first[other]] <= high and rows.at[rows.first[other + 1] - 1] >= low
                if depth[other] and overlaps and dot(rows, other, space.cut.value) > _PARALLEL * length[other]:
                    depth[row if depth[row] < depth[other] else other] = 0.0
                    if not depth[row]:
                        break
            linear.work[0] -= rows.first[end] - rows.first[row]
            gather(space.cut)
            clear(space.cut)


@inner
def _state_kept(linear: Linear, model: Relaxation, space: Rounding, first: int) -> int:
    rows, columns, to = linear.rows, len(linear.cost), first
    for row in range(first, linear.row_count[0]):
        if space.depth[row]:
            begin, end, at = rows.first[row], rows.first[row + 1], rows.first[to]
            for entry in range(begin, end):
                rows.at[at + entry - begin], rows.value[at + entry - begin] = rows.at[entry], rows.value[entry]
            rows.first[to + 1] = at + end - begin
            model.lower[columns + to] = linear.lower[columns + to] = linear.lower[columns + row]
            model.upper[columns + to] = linear.upper[columns + to] = linear.upper[columns + row]
            set_stated(linear, to, True)
            to += 1
    linear.row_count[0] = to
    return to - first


@inner
def separate(linear: Linear, model: Relaxation, space: Rounding) -> int:
    """State new cuts that the point breaks, and count them. `restate` must follow."""
    point, columns, first = linear.point, linear.columns, linear.row_count[0]
    is_start = linear.spare_ints[1]
    for row in range(linear.own_rows):
        is_start[row] = 0
    for column in model.choices:
        if abs(point.value[column] - np.rint(point.value[column])) > _LEAST_FRACTION:
            _from_tableau(linear, model, space, point.place[column])
            for entry in range(columns.first[column], columns.first[column + 1]):
                is_start[columns.at[entry]] = 1
    for row in range(linear.own_rows):
        if is_start[row] and model.is_summed[row] and distance(model, point.value, len(linear.cost) + row) < INSIDE:
            _from_path(linear, model, space, row)
    _drop_parallel(linear, space, first)
    return _state_kept(linear, model, space, first)
