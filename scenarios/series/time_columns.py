"""Which columns say when a row is."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from scenarios.series.across import find_slots, stack_slots
from scenarios.series.layout import NO_DATES_ADVICE, Layout
from scenarios.series.stamps import has_date, numeric_stamp, parse_span
from scenarios.series.zones import NOT_DELIVERY, column_zone
from scenarios.tables.numbers import is_number, to_number
from scenarios.tables.sheet import words
from simulator.support.errors import InputError

_END = re.compile(r"\b(end|ending|to|until|stop|bis|ende|til|till|slut|sluttid\w*|endtime|he)\b")
_TIME = re.compile(r"time|date|dato|datum|tid|zeit|utc|epoch|unix|\b(start|end|mtu|day|dag)\b")
_HOUR = re.compile(
    r"((delivery|settlement|trading) ?)?(hours?|hr|he|time|timer|timme|stunde|hora|ora|heure|uur|periode?|interval"
    r"|sp|quarter|isp|tid|klokken|kl)( ?(ending|end|beginning|starting|start|of day|no|nr|number|utc|dk|cet|cest|\d+))*"
)
_HOUR_CELL = re.compile(r"h?e? ?\d{1,3}([ab*]|[.,]0)?|[012]?\d[.,][0-5][05]", re.I)
_PARTS = (r"year|yr|år|jahr|yyyy", r"month|mon?|måned|monat|mm", r"day( of month)?|dy|dag|tag|dd")
_CLOCK_PARTS = (r"hour|hr|time|stunde|hh", r"minutes?|minut|min|mi|mn")


@dataclass(frozen=True)
class TimeColumns:
    """Column indices. `clock` holds the time of day, or an hour's or period's number, where `date` has none."""

    date: int
    clock: int | None
    end: int | None
    spent: frozenset[int]  # every column that is about time, and so holds no values
    says_end: bool
    has_rival: bool = False  # another column gives each row a different time, perhaps in another zone


def find_time_columns(layout: Layout, wanted: str | None, notes: list[str]) -> tuple[Layout, TimeColumns]:
    """The time columns, and the table with times in other forms rewritten as dates and clock times."""
    layout = _join_parts(layout, notes)
    chosen = layout.find(wanted, "time_column") if wanted else None
    slots = find_slots(layout)
    across = {index for group in slots for index in group.labels}
    layout = _rewrite_numeric_times(layout, chosen, across)
    names = [words(name) for name in layout.names]
    firsts = [next(filter(None, cells), "") for cells in layout.columns]
    down = [(i, cells) for i, cells in enumerate(layout.columns) if i not in across]
    dated = [i for i, cells in down if _mostly(cells, partial(_is_date, name=names[i]))]
    clocks = [i for i, cells in down if _mostly(cells, _is_clock) or _is_hours(cells, names[i])]
    if chosen is not None and dated and chosen not in dated:
        clocks, chosen = [chosen], None
    if chosen is None and not dated:
        raise InputError(
            f"{layout.sheet.place(layout.numbers[0])}: none of {firsts[:4]} is a date; write times like "
            f"2024-01-31T13:00Z, or name their column with time_column (--time-column); {NO_DATES_ADVICE}"
        )
    date = chosen if chosen is not None else _choose_date(layout, dated)
    spent = frozenset({date, *dated, *clocks})

    clock = None
    if not _has_clock(layout.columns[date]):
        if slots and not clocks:
            return find_time_columns(stack_slots(layout, slots, notes), wanted, notes)
        clock = min(clocks, key=lambda i: (bool(_END.search(names[i])), not _is_clock(firsts[i])), default=None)
    start = date if clock is None else clock
    ends = [
        i
        for i in (dated if clock is None else []) + [i for i in clocks if _is_clock(firsts[i])]
        if i != start and _END.search(names[i]) and _zone_of(layout, i) in (None, _zone_of(layout, start))
    ]
    says_end = bool(_END.search(names[start])) and not re.search(r"\b(from|fra|von|start)\b", names[start])
    has_rival = any(
        _has_clock(layout.columns[i]) and layout.columns[i] != layout.columns[date]
        for i in dated
        if not (_END.search(names[i]) or NOT_DELIVERY.search(names[i]) or says_end)
    )
    return layout, TimeColumns(date, clock, ends[0] if ends and not says_end else None, spent, says_end, has_rival)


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


def _named_zone(layout: Layout, column: int) -> tuple[dt.tzinfo, bool] | None:
    return column_zone(layout.label(column), layout.statements.own.get(layout.names[column], []))


def _zone_of(layout: Layout, column: int) -> object:
    return named[0] if (named := _named_zone(layout, column)) else None


def _choose_date(layout: Layout, dated: list[int]) -> int:
    """Prefer the delivery period's start, with a clock time, in the surest zone."""

    def rank(column: int) -> tuple[bool, ...]:
        name, cells = words(layout.names[column]), layout.columns[column]
        span = parse_span(next(filter(None, cells)))
        named = _named_zone(layout, column)
        return (
            not NOT_DELIVERY.search(name),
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


def _join_parts(layout: Layout, notes: list[str]) -> Layout:
    """Make dates of year, month and day columns, and clock times of hour and minute columns."""
    for patterns, joint in ((_PARTS, "-"), (_CLOCK_PARTS, ":")):
        names = [words(name.partition("(")[0]) for name in layout.names]
        found = (next((i for i, name in enumerate(names) if re.fullmatch(part, name)), None) for part in patterns)
        parts = [index for index in found if index is not None]
        if len(parts) < len(patterns):
            continue
        rows = zip(*(layout.columns[index] for index in parts), strict=True)
        joined = [joint.join(cell.removesuffix(".0").zfill(2) for cell in row) for row in rows]
        if not re.fullmatch(r"\d+-\w+-\d+|\d+:\d+", joined[0]):
            continue
        notes.append(f"{', '.join(repr(layout.names[index]) for index in parts)} joined as {layout.names[parts[0]]!r}")
        kept = [index for index in range(len(names)) if index not in parts[1:]]
        layout = replace(
            layout,
            names=[layout.names[index] for index in kept],
            units=[layout.units[index] for index in kept],
            columns=[joined if index == parts[0] else layout.columns[index] for index in kept],
        )
    return layout


def _rewrite_numeric_times(layout: Layout, chosen: int | None, values: set[int]) -> Layout:
    """Turn day counts and Unix times into ISO 8601. Beside written dates, only a plain name such as `time` counts."""
    written = any(has_date(cells[0]) and not is_number(cells[0]) for cells in layout.columns)
    columns = list(layout.columns)
    for index, cells in enumerate(columns):
        name = "" if index in values else words(layout.names[index])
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
