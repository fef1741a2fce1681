"""Values without dates, bare or numbered, which `first_time` places in time."""

import datetime as dt
import re
from collections import Counter
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from scenarios.series import zones
from scenarios.series.across import find_slots
from scenarios.series.headers import is_unit_row
from scenarios.series.layout import Layout
from scenarios.series.periods import RowSpans
from scenarios.series.source import SeriesSource
from scenarios.series.stamps import DAY_S, has_date, parse_span
from scenarios.series.titles import title_lines
from scenarios.tables.cells import Row
from scenarios.tables.numbers import MISSING, is_number, to_number
from scenarios.tables.sheet import Sheet, words
from simulator.support.errors import InputError

_COMMENT = re.compile(r"/|#(?![\w/]+[!?]|N/A)")  # EnergyPLAN starts a comment with a slash
# A mistyped value is refused, not taken for a title.
_LIKE_A_VALUE = re.compile(
    r"[-+.,<>~≈]?\d\S*( +[-\d.,]+| \S{1,3})*|#[\w/]+[!?]|(?i:-?inf(inity)?|(about|approx|ca|circa)\.? [-\d.,]+)"
)
_FOOTER = re.compile(r"(?i)(sub)?total|sum|min|max|avg|average|mean|i alt|gennemsnit")
_HOURS = r"hours?|hr|h|timer?|timme|stunde"
_COUNTER = re.compile(
    rf"({_HOURS}|t|step|time ?step|snapshot|period|interval|quarter|day|index|row|n|no|nr|number|unnamed 0|)"
    r"( (of (the )?)?(year|day|no|nr|number|index))?"
)
_MINUTES_IN_A_YEAR_OF = {days * 1440 // minutes: minutes for days in (365, 366) for minutes in (15, 30, 60)}


def read_undated(sheet: Sheet, source: SeriesSource, notes: list[str]) -> tuple[Layout, frozenset[int], RowSpans]:
    """The table, its columns that only count the rows, and each row's period."""
    layout, has_header = _find_values(_recut(sheet, source.decimal), source, notes)
    _refuse_other_times(layout, source)
    counters = _find_counters(layout, has_header)
    if not has_header and len(layout.names) - len(counters) == 1:
        layout = replace(layout, names=[name if at in counters else "value" for at, name in enumerate(layout.names)])
    if not counters and len(layout.numbers) not in _MINUTES_IN_A_YEAR_OF:  # a whole year lacks no value
        _refuse_empty_rows(layout)
        if (first := layout.numbers[0]) > 1 and all(number != first - 1 for number, _ in sheet.rows):
            notes.append(f"{sheet.place(first - 1)} is empty, and taken for spacing rather than a missing first value")
    notes += [f"{layout.names[column]!r} counts the rows" for column in counters]
    return layout, frozenset(counters), _periods(layout, source, _row_minutes(layout, counters, source), notes)


def _recut(sheet: Sheet, decimal: str | None) -> Sheet:
    """A single column shows no delimiter, so its decimal commas were taken for one, and spaces for none."""
    if sheet.delimiter != ",":
        return sheet
    values = [cells for _, cells in sheet.rows if _LIKE_A_VALUE.match(cells[0])]
    spaced = [",".join(cells).split() for cells in values]
    is_spaced = values and all(len(parts) > 1 and all(map(is_number, parts)) for parts in spaced)
    if is_spaced and (_counts_from_start([parts[0] for parts in spaced]) or not is_number(" ".join(spaced[0]))):
        return replace(sheet, rows=[(number, ",".join(cells).split()) for number, cells in sheet.rows])
    pairs = [cells for cells in values if len(cells) > 1]
    if not pairs or any(to_number(",".join(cells), ",") is None or not cells[1] for cells in pairs):
        return sheet
    above = [cells for _, cells in sheet.rows[: [cells for _, cells in sheet.rows].index(values[0])]]
    header = next((cells for cells in reversed(above) if not _COMMENT.match(cells[0])), [])
    if len(pairs) == len(values) and len(header) != 1 and decimal != ",":
        if len(header) > 1 or decimal or _counts_from_start([cells[0] for cells in pairs]):
            return sheet
        if not any(re.match(r"0\d", cells[1]) for cells in pairs) and sheet.path.suffix.lower() != ".txt":
            raise InputError(
                f"{sheet.path}: {','.join(pairs[0])!r} may be one number or two; add a header row, or set decimal "
                '(--decimal) to "," for one or "." for two'
            )
    elif len(header) > 1 and decimal != ",":
        return sheet
    return replace(sheet, rows=[(number, [",".join(cells)]) for number, cells in sheet.rows])


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells rise by one, apart from some that are left out or mistyped."""
    steps = np.diff(np.array([to_number(cell, ".") for cell in cells[:200]], dtype=float))
    return 2 * int(np.count_nonzero(steps == 1)) >= len(steps)


def _counts_from_start(cells: list[str]) -> bool:
    return to_number(cells[0], ".") in (0, 1) and _counts_up(cells)


def _find_values(sheet: Sheet, source: SeriesSource, notes: list[str]) -> tuple[Layout, bool]:
    """The table, and whether a header names its columns."""
    rows = [row for row in sheet.rows if not _COMMENT.match(row[1][0]) or (len(row[1]) > 1 and row[1][0] == "#")]
    counts = Counter(index for _, cells in rows[:200] for index, cell in enumerate(cells) if is_number(cell))
    numeric = [index for index, count in counts.items() if 2 * count > max(counts.values())]
    no_value = MISSING | {text.casefold() for text in source.missing}

    def is_values(cells: list[str]) -> bool:
        own = [cells[index] for index in numeric if index < len(cells) and cells[index]]
        is_like = (is_number(cell) or _LIKE_A_VALUE.fullmatch(cell) or cell.casefold() in no_value for cell in own)
        is_numbered = len(numeric) > 1 and cells[0] in ("0", "1")
        return bool(own) and (is_numbered or all(is_like)) and not _FOOTER.match(cells[0])

    places = [at for at, (_, cells) in enumerate(rows) if is_values(cells) and (at or not sheet.has_records)]
    if not places:
        raise InputError(f"{sheet.path}: found no rows of numbers ({sheet.description}); write a value on each line")
    start = places[0] + (not rows[places[0]][1][0] and len(places) > 1 and rows[places[1]][1][0] == "0")
    above, body = rows[:start], rows[start : places[-1] + 1]
    units = above.pop()[1] if len(above) > 1 and is_unit_row(above[-1][1]) else []
    header = above[-1] if above and len(above[-1][1]) > max(numeric) else (0, [])
    titles = [
        row for row in sheet.rows if not body[0][0] <= row[0] <= body[-1][0] and row != header and row[1] is not units
    ]
    if skipped := len(sheet.rows) - len(body) - bool(header[1]) - bool(units):
        notes.append(f"skipped {skipped} row(s) of titles, remarks or totals")
    return _as_layout(sheet, titles, header[1], units, body), bool(header[1])


def _as_layout(sheet: Sheet, titles: list[Row], header: list[str], units: list[str], body: list[Row]) -> Layout:
    width = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    for number, cells in body:
        if any(cells[len(header) or width :]) or (len(cells) < width and any(map(is_number, cells))):
            raise InputError(
                f"{sheet.place(number)}: has {len(cells)} cell(s) where the table has {len(header) or width}; mend "
                "the row, and put quotes around a cell that holds the delimiter (such as a decimal comma)"
            )
    width = max(width, len(header))
    names, units, *rows = ((cells + [""] * width)[:width] for cells in (header, units, *(row[1] for row in body)))
    columns = [list(column) for column in zip(*rows, strict=True)]
    kept = [index for index in range(width) if any(columns[index])]
    return Layout(
        sheet,
        [*sheet.titles, *title_lines(titles)],
        [names[index] or f"column {index + 1}" for index in kept],
        [units[index] for index in kept],
        [number for number, _ in body],
        [columns[index] for index in kept],
    )


def _refuse_other_times(layout: Layout, source: SeriesSource) -> None:
    path = layout.sheet.path
    for name, cells in zip(layout.names, layout.columns, strict=True):
        if (has_date(cells[-1]) and not is_number(cells[-1]) and len(set(cells)) > 1) or (
            words(name) in ("year", "date", "timestamp") and not _counts_from_start(cells)
        ):
            raise InputError(f"{path}: has its own dates in {name!r}; remove first_time (--first-time)")
    if find_slots(layout):
        raise InputError(f"{path}: has a column for each time of day; add a column of dates in place of first_time")
    for option in ("where", "time_column"):
        if getattr(source, option):
            raise InputError(f"{path}: with first_time, the rows follow each other in time; remove {option}")


def _find_counters(layout: Layout, has_header: bool) -> list[int]:
    """The columns that number the rows or give their time of day. A break in them would shift all later rows."""
    counters = []
    for column, (name, cells) in enumerate(zip(layout.names, layout.columns, strict=True)):
        is_named = has_header and _COUNTER.fullmatch(words(name)) and _counts_up(cells)
        is_first = not column and (not has_header or name == "column 1") and _counts_from_start(cells)
        if len(layout.names) > 1 and (is_named or is_first or _clock_s(cells[0]) is not None):
            counters.append(column)
    # Of "day" and "hour", the last runs fastest.
    for column in counters[-1:]:
        cells = layout.columns[column]
        is_clock = _clock_s(cells[0]) is not None
        numbers = np.array([_clock_s(cell) if is_clock else to_number(cell, ".") for cell in cells], dtype=float)
        steps = np.diff(numbers)
        if is_clock:
            follows = steps % DAY_S == steps[:1] % DAY_S
        else:
            starts_again = (numbers[:-1] == np.nanmax(numbers)) & (numbers[1:] == np.nanmin(numbers)) & (steps < 0)
            follows = (steps == 1) | starts_again
        if not follows.all():
            row = int(follows.argmin()) + 1
            raise InputError(
                f"{layout.place(row, column)}: {cells[row]!r} does not follow {cells[row - 1]!r}, so the rows cannot "
                "be counted on from first_time; give each period one row, with n/a where it has no value"
            )
    return counters


def _clock_s(cell: str) -> int | None:
    return span[0].clock_s if ":" in cell and (span := parse_span(cell, tight=True)) else None


def _refuse_empty_rows(layout: Layout) -> None:
    """An empty row may be a missing value or mere spacing, unless every row is spaced alike."""
    distances = np.diff(layout.numbers)
    taken = {number for number, _ in layout.sheet.rows}
    for row in np.flatnonzero(distances > distances.min(initial=2)):
        if empty := set(range(layout.numbers[row], layout.numbers[row + 1])) - taken:
            raise InputError(
                f"{layout.sheet.place(min(empty))}: is empty, and without times all later rows may shift; write n/a "
                "for a missing value, or remove the row"
            )


def _row_minutes(layout: Layout, counters: list[int], source: SeriesSource) -> int:
    shown = None
    for column in counters[-1:]:
        clocks_s = [clock_s for cell in layout.columns[column][:2] if (clock_s := _clock_s(cell)) is not None]
        if len(clocks_s) == 2:
            shown = (clocks_s[1] - clocks_s[0]) % DAY_S // 60
        elif re.match(r"(hours?|stunde)\b", words(layout.names[column])):
            shown = 60
    if minutes := source.row_minutes or shown or _MINUTES_IN_A_YEAR_OF.get(len(layout.numbers)):
        return minutes
    raise InputError(
        f"{layout.sheet.path}: {len(layout.numbers):,} rows without times do not show how long each lasts; set "
        "row_minutes (--row-minutes)"
    )


def _periods(layout: Layout, source: SeriesSource, minutes: int, notes: list[str]) -> RowSpans:
    """Rows follow each other through a clock change. Whole days follow the calendar."""
    first, path = source.first_time, layout.sheet.path
    assert first is not None
    zone = first.tzinfo or (ZoneInfo(source.timezone) if source.timezone else None)
    if zone is None:
        raise InputError(
            f"{path}: first_time has no time zone; end it in Z or an offset, or set timezone (--timezone), such as "
            "Europe/Copenhagen or UTC"
        )
    wall_s = int(first.replace(tzinfo=dt.UTC).timestamp()) + 60 * minutes * np.arange(len(layout.numbers) + 1)
    earlier, later, exists = zones.readings(wall_s[:1], zone)
    if not exists[0] or earlier[0] != later[0]:
        raise InputError(
            f"{path}: clocks in {zone} skip or repeat first_time, {first:%Y-%m-%d %H:%M}; end it in Z or an offset"
        )
    edges_s = wall_s + (earlier[0] - wall_s[0]) if minutes % 1440 else zones.readings(wall_s, zone)[0]
    if source.time_marks == "end":
        edges_s = np.append(edges_s[0] - 60 * minutes, edges_s[:-1])
    notes.append(f"times counted on from first_time, {first:%Y-%m-%d %H:%M} in time zone {zone}")
    return RowSpans(edges_s[:-1], np.diff(edges_s), np.ones(len(layout.numbers), dtype=bool), zone)
