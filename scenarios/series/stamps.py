"""The spellings of a date, a clock time and an interval."""

import datetime as dt
import re
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

DAY_S = 86_400

# The first three letters in English, Danish, Norwegian, Swedish, German and Dutch.
_MONTH_NAMES = "jan|feb|mar mär mrz mrt maa|apr|may maj mai mei|jun|jul|aug|sep|oct okt|nov|dec dez des"
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-zä]*\.?"
_DATE = (
    rf"\d{{1,4}}(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)\d{{1,4}}|\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*\d{{2,4}}"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|(?:19|20)\d\d(?:[01]\d[0-3]\d|-[01]\d$)"
)
_CLOCK = (
    r"(?:\d\d?[ab]?(?:[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?)?|\d{4}(?:\d\d)?)(?: ?[ap]\.?m\.?)?"  # 2A: a repeated hour
)
_ZONE = r"z|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?|[a-z]{3,4}(?:/[a-z]{3,4})?"
_STAMP = re.compile(
    rf"(?:[^\W\d]{{2,10}}\.?,? (?:den |d\. )?)??(?P<date>{_DATE})"
    rf"(?:(?:t|[ _:]|, | kl\.? | at |(?<=\d{{8}}))(?P<clock>{_CLOCK}))?(?: ?\(?(?P<zone>{_ZONE})\)?)?(?:\[[\w/]+\])?"
)
_TIME = re.compile(rf"(?P<date>)(?P<clock>{_CLOCK})(?: ?\(?(?P<zone>{_ZONE})\)?)?")
_RANGE = re.compile(r" (?:-|to|til|bis) |(?<=[\dz])/(?=\d{4}-)")
_TIGHT_RANGE = re.compile(r"(.*?(?:^|[ t])\d\d?(?:[:.]\d\d){0,2}) ?- ?(\d\d?(?:[:.]\d\d){0,2})")
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    """One moment as written. The date stays text until the whole column has shown its order."""

    date: str
    clock_s: int | None
    zone: str


def tidy(cell: str) -> str:
    """Lower case, with plain spaces and hyphens."""
    return " ".join(cell.lower().replace("−", "-").replace("–", " - ").split()).removeprefix("'")


def parse_span(cell: str, *, tight: bool = False) -> tuple[Stamp, Stamp | None] | None:
    """A moment or an interval, or None. With `tight`, 00:00-01:00 is an interval and not a UTC offset."""
    text = tidy(cell)
    if tight and (halves := _TIGHT_RANGE.fullmatch(text)):
        text = " - ".join(halves.groups())
    if start := _parse_stamp(text):
        return start, None
    parts = [_parse_stamp(part) for part in _RANGE.split(text)]
    return (parts[0], parts[1]) if len(parts) == 2 and parts[0] and parts[1] else None


def has_date(cell: str) -> bool:
    """Whether the cell is a moment or an interval with a date."""
    return bool((span := parse_span(cell)) and span[0].date)


def _parse_stamp(text: str) -> Stamp | None:
    if not (match := _STAMP.fullmatch(text) or _TIME.fullmatch(text)):
        return None
    date, clock, zone = match.groups("")
    clock_s = _clock_seconds(clock) if clock else None
    return None if clock and clock_s is None else Stamp(date, clock_s, zone)


@lru_cache(maxsize=4096)
def _clock_seconds(text: str) -> int | None:
    hour, minute, second, *_ = [*map(int, re.findall(r"\d\d?", text)), 0, 0]
    if half := re.search(r"([ap])\.?m", text):
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (half[1] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 60 and seconds <= DAY_S else None


def day_number(date: str, order: str) -> int | None:
    """Days since 1970, or None if there is no such day. `order` counts only where the spelling leaves it open."""
    fields = re.findall(r"\d+", date)
    if name := re.search("|".join(_MONTHS), date):
        day, year = fields[::-1] if len(fields[0]) == 4 else fields
        month = str(_MONTHS[name[0]])
    elif len(fields) == 1:
        year, month, day = date[:4], date[4:6], date[6:]
    elif len(fields[0]) == 4:
        year, month, day = [*fields, "1"][:3]
    else:
        year, month, day = (fields[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        return dt.date(full_year, int(month), int(day)).toordinal() - _EPOCH if 1900 <= full_year <= 2200 else None
    except ValueError:
        return None


def likely_orders(dates: list[str]) -> list[str]:
    """The orders of day, month and year that read most of these distinct dates, each in a different way."""
    # Nobody writes the month first with dots.
    orders = ["dmy"] if all("." in date for date in dates) else ["dmy", "mdy", "ymd"]
    readings = {order: [day_number(date, order) for date in dates] for order in orders}
    fewest = min(days.count(None) for days in readings.values())
    distinct: dict[tuple[int, ...], str] = {}
    for order, days in readings.items():
        if days.count(None) == fewest:
            distinct.setdefault(tuple(day for day in days if day is not None), order)
    # With two-digit years, a day taken for the year puts neighbouring dates a year apart.
    dense = [order for days, order in distinct.items() if _typical_gap_days(days) < 300]
    return dense or list(distinct.values())


def _typical_gap_days(days: tuple[int, ...]) -> float:
    return median([later - earlier for earlier, later in pairwise(sorted(days))] or [0])


def numeric_stamp(number: float) -> str | None:
    """A spreadsheet's day count, or Unix time in seconds to nanoseconds, as ISO 8601."""
    if 25_569 <= number < 110_000:
        return (dt.datetime(1899, 12, 30) + dt.timedelta(minutes=round(number * 1440))).isoformat()
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 <= number / per_second < 4e9:
            return dt.datetime.fromtimestamp(number / per_second, dt.UTC).isoformat()
    return None
