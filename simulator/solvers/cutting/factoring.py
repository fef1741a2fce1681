"""Finding the basis's triangles a column at a time: singletons first, and then the shortest."""

from simulator.solvers.compiling import inner
from simulator.solvers.compiling.bits import bit_length
from simulator.solvers.cutting.records import Linear
from simulator.solvers.cutting.sparse import TINY, mark, transpose

_SMALLEST_PIVOT = 1e-10
_SHARE_OF_LARGEST = 0.05  # that a pivot must reach
_FAILED = -1


@inner
def _touch(linear: Linear, row: int, amount: float, count: int) -> int:
    """Add to the column being eliminated. Returns how many of its rows have no place yet."""
    value, place = linear.pivoting.value, linear.row_place[row]
    if place >= 0:
        mark(linear.entering.bits, place)
    elif value[row] == 0:
        linear.pivoting.touched[count] = row
        count += 1
    value[row] += amount
    if value[row] == 0:
        value[row] = TINY * TINY  # so that it is not listed again
    return count


@inner
def _fill_upper(linear: Linear, column: int, step: int, unfilled: int) -> int:
    """Eliminate the earlier pivots from a column. No elimination reaches the places below `unfilled`."""
    columns, value, bits = linear.columns, linear.pivoting.value, linear.entering.bits
    lower, upper = linear.factors.lower, linear.factors.upper
    count, end, first = 0, upper.first[step], step
    for entry in range(columns.first[column], columns.first[column + 1]):
        place = linear.row_place[columns.at[entry]]
        if 0 <= place < unfilled:
            upper.at[end], upper.value[end] = place, columns.value[entry]
            end += 1
        else:
            count = _touch(linear, columns.at[entry], columns.value[entry], count)
            first = min(first, place if place >= 0 else step)
    for word in range(first >> 5, (step >> 5) + 1):
        while bits[word]:
            left = bits[word]
            place, bits[word] = 32 * word + bit_length(left & -left) - 1, left & (left - 1)
            amount, value[linear.stated[place]] = value[linear.stated[place]], 0.0
            if abs(amount) > TINY:
                upper.at[end], upper.value[end] = place, amount
                end += 1
                for entry in range(lower.first[place], lower.first[place + 1]):
                    count = _touch(linear, lower.at[entry], -amount * lower.value[entry], count)
    upper.first[step + 1] = end
    return count


@inner
def _place(linear: Linear, column: int, step: int, unfilled: int) -> int:
    """Give a column this place, and return the row of its pivot. It fails without one, or if the triangles are full."""
    factors, value, in_row = linear.factors, linear.pivoting.value, linear.pivoting.in_row
    lower, least, pivot = factors.lower, _SMALLEST_PIVOT, _FAILED
    end, linear.pivoting.in_column[column] = lower.first[step], 0
    if max(end, factors.upper.first[step]) + linear.size[0] > len(lower.at):
        return _FAILED
    touched = linear.pivoting.touched[: _fill_upper(linear, column, step, unfilled)]
    for row in touched:
        least = max(least, _SHARE_OF_LARGEST * abs(value[row]))
    for row in touched:
        if abs(value[row]) >= least and (pivot == _FAILED or in_row[row] < in_row[pivot]):
            pivot = row
    if pivot == _FAILED:
        return _FAILED
    factors.per_pivot[step], linear.row_place[pivot], linear.stated[step] = 1 / value[pivot], step, pivot
    for row in touched:
        if row != pivot and abs(value[row]) > TINY:
            lower.at[end], lower.value[end] = row, value[row] * factors.per_pivot[step]
            in_row[row], end = min(max(in_row[row] + in_row[pivot] - 2, 1), linear.size[0]), end + 1
        value[row] = 0.0
    lower.first[step + 1], linear.point.basic[step] = end, column
    return pivot


@inner
def _place_activities(linear: Linear) -> int:
    """Like the three below, it returns the next free place."""
    factors, columns, step = linear.factors, len(linear.cost), 0
    for row in range(linear.row_count[0]):
        linear.row_place[row], linear.pivoting.in_row[row], linear.pivoting.value[row] = -1, 0, 0.0
        if linear.point.place[columns + row] >= 0:
            linear.row_place[row], linear.stated[step], linear.point.basic[step] = step, row, columns + row
            factors.per_pivot[step], factors.lower.first[step + 1], factors.upper.first[step + 1] = -1.0, 0, 0
            step += 1
    return step


@inner
def _place_single_columns(linear: Linear, step: int) -> int:
    columns, rows, place, queued = linear.columns, linear.rows, linear.point.place, 0
    in_column, in_row, queue = linear.pivoting.in_column, linear.pivoting.in_row, linear.pivoting.queue
    for column in range(len(linear.cost)):
        count = 0
        for entry in range(columns.first[column], columns.first[column + 1] if place[column] >= 0 else 0):
            is_open = linear.row_place[columns.at[entry]] < 0
            in_row[columns.at[entry]] += is_open
            count += is_open
        in_column[column], queue[queued] = count, column
        queued += count == 1
    while queued:
        row, step, queued = _place(linear, queue[queued - 1], step, step), step + 1, queued - 1
        if row == _FAILED:
            return _FAILED
        for entry in range(rows.first[row], rows.first[row + 1]):
            column = rows.at[entry]
            if in_column[column] > 1:
                in_column[column], queue[queued] = in_column[column] - 1, column
                queued += in_column[column] == 1
    return step


@inner
def _place_single_rows(linear: Linear, unfilled: int) -> int:
    columns, rows, step, queued = linear.columns, linear.rows, unfilled, 0
    in_column, in_row, queue = linear.pivoting.in_column, linear.pivoting.in_row, linear.pivoting.queue
    for row in range(linear.row_count[0]):
        queue[queued] = row
        queued += linear.row_place[row] < 0 and in_row[row] == 1
    while queued:
        row, column, queued = queue[queued - 1], -1, queued - 1
        for entry in range(rows.first[row], rows.first[row + 1] if linear.row_place[row] < 0 else 0):
            column = rows.at[entry] if in_column[rows.at[entry]] else column
        if column >= 0:
            if _place(linear, column, step, unfilled) == _FAILED:
                return _FAILED
            step += 1
            for entry in range(columns.first[column], columns.first[column + 1]):
                queue[queued] = row = columns.at[entry]
                queued += linear.row_place[row] < 0 and in_row[row] == 1 and queued + 1 < len(queue)
    return step


@inner
def _place_rest(linear: Linear, step: int, unfilled: int) -> int:
    in_column, queue, queued, length = linear.pivoting.in_column, linear.pivoting.queue, 0, 2
    for column in range(len(linear.cost)):
        queue[queued] = column
        queued += in_column[column] > 0
    while step < linear.size[0] and length < 2 * linear.size[0] + 4:
        for column in queue[:queued]:
            if 0 < in_column[column] <= length:
                if _place(linear, column, step, unfilled) == _FAILED:
                    return _FAILED
                step += 1
        length += 1 + length // 4
    return step


@inner
def factor(linear: Linear) -> bool:
    """False if the basis is singular. The places in it change."""
    factors, point, size = linear.factors, linear.point, linear.size[0]
    unfilled = _place_single_columns(linear, _place_activities(linear))
    step = _FAILED if unfilled == _FAILED else _place_single_rows(linear, unfilled)
    if step == _FAILED or _place_rest(linear, step, unfilled) != size:
        return False
    for entry in range(factors.lower.first[size]):
        factors.lower.at[entry] = linear.row_place[factors.lower.at[entry]]
    places = linear.pivoting.queue[:size]
    for place in range(size):
        places[place], point.place[point.basic[place]] = place, place
    transpose(factors.lower, places, size, factors.lower_rows)
    transpose(factors.upper, places, size, factors.upper_rows)
    factors.exchanges[0] = 0
    linear.work[0] -= 30 * size + 15 * (factors.lower.first[size] + factors.upper.first[size])
    return True
