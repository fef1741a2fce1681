"""Which columns say when a row is."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from scenarios.series.layout import Layout
from scenarios.series.stamps import has_date, numeric_stamp, parse_span
from scenarios.series.zones import named_zone
from scenarios.tables.numbers import is_number, to_number
from simulator.errors import InputError

_END = re.compile(r"\b(end|ending|to|until|stop|bis|ende|til|till|slut|sluttid\w*|endtime|he)\b")
_NOT_DELIVERY = re.compile(r"publi|updat|creat|issue|modif|retriev|export|download|opdater")
_TIME = re.compile(r"time|date|dato|datum|tid|zeit|utc|epoch|unix|\b(start|end|mtu|day|dag)\b")
_HOUR = re.compile(
    r"((delivery|settlement|trading) ?)?(hours?|hr|he|time|timer|timme|stunde|hora|ora|heure|uur|periode?|interval"
    r"|sp|quarter|isp|tid|klokken|kl)( ?(ending|end|beginning|starting|start|of day|no|nr|number|utc|dk|cet|cest|\d+))*"
)
_HOUR_CELL = re.compile(r"h?e? ?\d{1,3}([ab*]|[.,]0)?|[012]?\d[.,][0-5][05]", re.I)
_PARTS = (r"year|år|jahr|yyyy", r"month|måned|monat|mm", r"day|dag|tag|dd")
_HOUR_HEADER = re.compile(r"(?:h|he|hour|time)? ?(\d\d?[ab]?(?::00)?(?: ?- ?\d\d?(?::00)?)?)", re.I)


@dataclass(frozen=True)
class TimeColumns:
    """Column indices. `clock` holds the time of day, or an hour's or period's number, where `date` has none."""

    date: int
    clock: int | None
    end: int | None
    spent: frozenset[int]  # every column that is about time, and so holds no values
    says_end: bool


def words(header: str) -> str:
    """`HourUTC` and `hour_utc` both give `hour utc`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def find_time_columns(layout: Layout, wanted: str | None) -> tuple[Layout, TimeColumns]:
    """The time columns, and the table with times in other forms rewritten as dates and clock times."""
    layout, parts = _join_parts(layout)
    chosen = layout.find(wanted, "time_column") if wanted else None
    layout = _rewrite_numeric_times(layout, chosen)
    names = [words(name) for name in layout.names]
    firsts = [next(filter(None, cells), "") for cells in layout.columns]
    dated = [i for i, cells in enumerate(layout.columns) if _mostly(cells, partial(_is_date, name=names[i]))]
    clocks = [i for i, cells in enumerate(layout.columns) if _mostly(cells, _is_clock) or _is_hours(cells, names[i])]
    if chosen is not None and dated and chosen not in dated:
        clocks, chosen = [chosen], None
    if chosen is None and not dated:
        raise InputError(
            f"{layout.sheet.place(layout.numbers[0])}: none of {firsts[:4]} is a date; write times like "
            "2024-01-31T13:00Z, or name their column with time_column (--time-column)"
        )
    date = chosen if chosen is not None else _choose_date(layout, dated)
    spent = frozenset({date, *dated, *clocks, *parts})

    clock = None
    if not _has_clock(layout.columns[date]):
        clock = min(clocks, key=lambda i: (bool(_END.search(names[i])), not _is_clock(firsts[i])), default=None)
        if clock is None and (hours := _hour_headers(layout)):
            return find_time_columns(_stack_hours(layout, hours), wanted)
    start = date if clock is None else clock
    ends = [
        i
        for i in (dated if clock is None else []) + [i for i in clocks if _is_clock(firsts[i])]
        if i != start and _END.search(names[i]) and _zone_of(layout, i) in (None, _zone_of(layout, start))
    ]
    says_end = bool(_END.search(names[start])) and not re.search(r"\b(from|fra|von|start)\b", names[start])
    return layout, TimeColumns(date, clock, ends[0] if ends and not says_end else None, spent, says_end)


def _mostly(cells: list[str], test: Callable[[str], bool]) -> bool:
    """Judge a column by its first few cells, of which some may be mistyped."""
    results = [test(cell) for cell in islice(filter(None, cells), 6)]
    return any(results) and 2 * sum(results) >= len(results)


def _is_date(cell: str, name: str) -> bool:
    return has_date(cell) and (not is_number(cell) or bool(_TIME.search(name)))


def _is_hours(cells: list[str], name: str) -> bool:
    """The name alone will not do: HR is also Croatia."""
    return bool(_HOUR.fullmatch(name)) and all(map(_HOUR_CELL.fullmatch, set(cells) - {""})) and any(cells)


def _is_clock(cell: str) -> bool:
    return not is_number(cell) and (span := parse_span(cell, tight=True)) is not None and not span[0].date


def _has_clock(cells: list[str]) -> bool:
    """Workbooks store a bare date as midnight, so midnight alone is no clock."""
    return any((span := parse_span(cell)) and span[0].clock_s for cell in dict.fromkeys(cells))


def _zone_of(layout: Layout, column: int) -> object:
    return named[0] if (named := named_zone(layout.label(column))) else None


def _choose_date(layout: Layout, dated: list[int]) -> int:
    """Prefer the delivery period's start, with a clock time, in the surest zone."""

    def rank(column: int) -> tuple[bool, ...]:
        name, cells = words(layout.names[column]), layout.columns[column]
        span = parse_span(next(filter(None, cells)))
        named = named_zone(layout.label(column))
        return (
            not _NOT_DELIVERY.search(name),
            all(cells),
            len(set(cells)) > 1 and _has_clock(cells),
            not _END.search(name),
            bool(span and span[0].zone),
            named == (dt.UTC, True),
            named is not None,
            bool(re.search(r"start|begin|from|mtu", name)),
        )

    ranks = {column: rank(column) for column in dated}
    best = [column for column in dated if ranks[column] == max(ranks.values())]
    if any(layout.columns[column] != layout.columns[best[0]] for column in best):
        raise InputError(
            f"{layout.sheet.path}: several columns hold times; set time_column (--time-column) to the start of "
            f"delivery, one of {[layout.names[column] for column in best]}"
        )
    return best[0]


def _join_parts(layout: Layout) -> tuple[Layout, list[int]]:
    """Make dates of year, month and day columns, and clock times of hour and minute columns."""

    def named(pattern: str) -> int | None:
        return next((i for i, name in enumerate(layout.names) if re.fullmatch(pattern, words(name))), None)

    columns, used = list(layout.columns), []
    for patterns, joint in ((_PARTS, "-"), ((r"hour|time|stunde|hh", r"minutes?|minut|min"), ":")):
        parts = [index for pattern in patterns if (index := named(pattern)) is not None]
        if len(parts) == len(patterns) and all(columns[index][0].isdigit() for index in parts):
            rows = zip(*(columns[index] for index in parts), strict=True)
            columns[parts[0]] = [joint.join(cell.zfill(2) for cell in row) for row in rows]
            used += parts
    return replace(layout, columns=columns), used


def _rewrite_numeric_times(layout: Layout, chosen: int | None) -> Layout:
    """Turn day counts and Unix times into ISO 8601. Beside written dates, only a plain name such as `time` counts."""
    written = any(has_date(cells[0]) and not is_number(cells[0]) for cells in layout.columns)
    columns = list(layout.columns)
    for index, cells in enumerate(columns):
        name = words(layout.names[index])
        if _HOUR.fullmatch(name) and _is_hhmm(cells):
            columns[index] = [f"{int(cell) // 100}:{int(cell) % 100:02}" for cell in cells]
            continue
        is_time = index == chosen or _HOUR.fullmatch(name) or (_TIME.fullmatch if written else _TIME.search)(name)
        if is_time and is_number(cells[0]) and not has_date(cells[0]):
            numbers = (to_number(cell, "," if "," in cell else ".") for cell in cells)
            columns[index] = [numeric_stamp(number or 0) or cell for number, cell in zip(numbers, cells, strict=True)]
    return replace(layout, columns=columns)


def _is_hhmm(cells: list[str]) -> bool:
    """Clock times without a colon, such as 0030 or 2300."""
    return all(re.fullmatch(r"\d{0,3}[05]", cell) for cell in cells) and any(len(cell) > 2 for cell in cells)


def _hour_headers(layout: Layout) -> dict[int, str]:
    """The hours of a table that has a row for each day and a column for each hour."""
    hours = {i: match[1] for i, name in enumerate(layout.names) if (match := _HOUR_HEADER.fullmatch(name))}
    return hours if 24 <= len(hours) <= 25 else {}


def _stack_hours(layout: Layout, hours: dict[int, str]) -> Layout:
    others = [index for index in range(len(layout.names)) if index not in hours]
    # The column for autumn's extra hour is empty on all other days.
    cells = [
        (row, index)
        for row in range(len(layout.numbers))
        for index, hour in hours.items()
        if layout.columns[index][row] or not (hour == "25" or hour[-1] in "bB")
    ]
    long = layout.take([row for row, _ in cells])
    return replace(
        long,
        names=[*(layout.names[index] for index in others), "hour", "value"],
        units=[*(layout.units[index] for index in others), "", ""],
        columns=[
            *(long.columns[index] for index in others),
            [hours[index] for _, index in cells],
            [layout.columns[index][row] for row, index in cells],
        ],
    )
