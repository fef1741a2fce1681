"""The time columns' cells as numbers, still on the clock that the file uses."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from scenarios.series.layout import Layout
from scenarios.series.source import SeriesSource
from scenarios.series.stamps import DAY_S, Stamp, day_number, likely_orders, parse_span
from scenarios.series.time_columns import TimeColumns
from scenarios.series.zones import offset_seconds
from scenarios.tables.sheet import fill_blanks, words
from simulator.support.errors import InputError

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_CLEAN = re.compile(r"(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::00)?(?:Z|\+00:00)")
_COUNT = re.compile(r"(?i)h?e? ?(\d{1,3})(?:[ab*]|[.,]0)?")


@dataclass(frozen=True)
class WrittenTimes:
    """Each row's time. Where rows are numbered within their day, `counts` has the numbers and `wall_s` midnight."""

    wall_s: np.ndarray
    zones: list[str]
    lengths_s: np.ndarray | None = None  # end less start, on the clock
    end_zones: list[str] | None = None
    counts: np.ndarray | None = None


def read_written_times(layout: Layout, columns: TimeColumns, source: SeriesSource, notes: list[str]) -> WrittenTimes:
    """Parse dates, clock times and interval ends."""
    cells = layout.columns[columns.date]
    if columns.clock is None and columns.end is None and (utc_s := _read_clean(cells)) is not None:
        return WrittenTimes(utc_s, ["z"] * len(cells))
    if columns.clock is not None:  # the date may stand on its day's first row only
        cells = fill_blanks(cells)
    starts, ends = _spans(layout, columns.date, cells, needs_date=True)
    counts = None
    if columns.clock is not None:
        ends = []
        counts = _counts(layout, columns.clock)
        if counts is None:
            clocks, ends = _spans(layout, columns.clock, layout.columns[columns.clock])
            starts = [Stamp(day.date, at.clock_s, at.zone or day.zone) for day, at in zip(starts, clocks, strict=True)]
    if columns.end is not None and counts is None:
        ends = _spans(layout, columns.end, layout.columns[columns.end])[0]

    days = _day_numbers(layout, columns.date, starts, ends, source, notes)
    wall_s = _to_minute([DAY_S * days[stamp.date] + (stamp.clock_s or 0) for stamp in starts])
    _check_for_swapped_dates(layout, columns.date, starts, wall_s)
    zones = [stamp.zone for stamp in starts]
    if not ends:
        return WrittenTimes(wall_s, zones, counts=counts)

    pairs = zip(starts, ends, strict=True)
    lengths_s = _to_minute([DAY_S * days[end.date or start.date] + (end.clock_s or 0) for start, end in pairs]) - wall_s
    if not ends[0].date:
        lengths_s[lengths_s < -3600] += DAY_S  # 23 - 00
    elif all(end.clock_s is None for end in ends) and not (wall_s + lengths_s == np.roll(wall_s, -1))[:-1].any():
        return WrittenTimes(wall_s, zones)  # the last day may or may not be included
    lengths_s[lengths_s % 300 == 240] += 60  # 00:00 - 00:59
    return WrittenTimes(wall_s, zones, lengths_s, [end.zone for end in ends])


def _read_clean(cells: list[str]) -> np.ndarray | None:
    """The fast way, for a column of nothing but ISO 8601 times in UTC."""
    if all(map(_CLEAN.fullmatch, cells)):
        with suppress(ValueError):
            return np.array([cell[:16] for cell in cells], dtype="datetime64[s]").astype(np.int64)
    return None


def _to_minute(seconds: list[int]) -> np.ndarray:
    """Times filled down in a spreadsheet drift, as in 02:59:59.98."""
    return (np.array(seconds, dtype=np.int64) + 30) // 60 * 60


def _spans(layout: Layout, column: int, cells: list[str], needs_date: bool = False) -> tuple[list[Stamp], list[Stamp]]:
    """The cells' starts, and their ends if they are intervals."""
    spans = {cell: parse_span(cell, tight=not needs_date) for cell in dict.fromkeys(cells)}
    if _offsets_follow_clock([span[0] for span in spans.values() if span and span[0].zone.startswith("-")]):
        spans = {cell: parse_span(cell, tight=True) for cell in spans}
    starts, ends = [], []
    for row, cell in enumerate(cells):
        span = spans[cell]
        if span is None or (needs_date and not span[0].date):
            raise InputError(
                f"{layout.place(row, column)}: {cell!r} is not a time; write it like the other rows or like "
                "2024-01-31T13:00Z, or remove the row"
            )
        starts.append(span[0])
        if span[1]:
            ends.append(span[1])
    return starts, ends if len(ends) == len(starts) else []


def _offsets_follow_clock(stamps: list[Stamp]) -> bool:
    """Whether what looks like a negative UTC offset is an interval's end, as in 00:00-01:00 and 01:00-02:00."""
    leads_s = {(-(offset_seconds(stamp.zone) or 0) - (stamp.clock_s or 0)) % DAY_S for stamp in stamps}
    distinct = len({stamp.zone for stamp in stamps})
    return distinct > 2 or (distinct == 2 and len(leads_s) == 1)


def _counts(layout: Layout, column: int) -> np.ndarray | None:
    cells = layout.columns[column]
    if not _COUNT.fullmatch(cells[0]):
        return None
    counts = []
    for row, cell in enumerate(cells):
        if not (match := _COUNT.fullmatch(cell)):
            raise InputError(f"{layout.place(row, column)}: {cell!r} is not an hour's or period's number; mend the row")
        counts.append(int(match[1]))
    return np.array(counts)


def _day_numbers(
    layout: Layout, column: int, starts: list[Stamp], ends: list[Stamp], source: SeriesSource, notes: list[str]
) -> dict[str, int]:
    dates = list(dict.fromkeys(stamp.date for stamp in starts + ends if stamp.date))
    open_dates = [date for date in dates if re.fullmatch(r"\d\d?\W+\d\d?\W+\d+", date)]

    def place(date: str) -> str:
        return layout.place([stamp.date for stamp in starts + ends].index(date) % len(starts), column)

    order = "ymd"
    if open_dates:
        orders: list[str] = [source.date_order] if source.date_order else likely_orders(open_dates)
        if "dmy" in orders and words(layout.names[column]).startswith("mtu") and ends:  # ENTSO-E
            orders = ["dmy"]
        if len(orders) > 1 and all(day_number(date, orders[0]) is not None for date in open_dates):
            date = next(date for date in open_dates if len({day_number(date, order) for order in orders}) > 1)
            raise InputError(
                f"{place(date)}: {date!r} may be {' or '.join(_ORDER_NAMES[order] for order in orders)}, and no row "
                f"settles it; set date_order (--date-order) to {' or '.join(orders)}"
            )
        order = orders[0]
        notes.append(f"dates are {_ORDER_NAMES[order]}")

    days = {}
    for date in dates:
        if (day := day_number(date, order)) is None:
            how = f" when read {_ORDER_NAMES[order]}; mend it or set date_order (--date-order)"
            raise InputError(f"{place(date)}: {date!r} is not a date{how if date in open_dates else '; mend it'}")
        days[date] = day
    return days


def _check_for_swapped_dates(layout: Layout, column: int, starts: list[Stamp], wall_s: np.ndarray) -> None:
    """A spreadsheet set for another country swaps day and month up to the 12th, and leaves later days as text."""
    dates = {stamp.date for stamp in starts}
    if len({(re.sub(r"\d", "", date), date[:4].isdigit()) for date in dates}) == 1:
        return
    moves = np.diff(wall_s // DAY_S)
    leaps = np.flatnonzero(abs(moves) > 27)
    leaps = np.array([row for row in leaps if 1 <= _day_of_month(wall_s[row : row + 2]).min() <= 12], dtype=int)
    if len(leaps) and (moves > 0).any() and (moves < 0).any():
        row = int(leaps[0]) + 1
        raise InputError(
            f"{layout.place(row, column)}: the dates are spelled in several ways and leap from "
            f"{starts[row - 1].date!r} to {starts[row].date!r}, as when a spreadsheet has swapped day and month in "
            "some rows; use the file as it was downloaded, or spell all dates alike"
        )


def _day_of_month(wall_s: np.ndarray) -> np.ndarray:
    moments = wall_s.astype("datetime64[s]")
    return (moments.astype("datetime64[D]") - moments.astype("datetime64[M]")).astype(int) + 1
