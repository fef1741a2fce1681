"""Telling a series' header from a row of units, and from a table of metadata above it."""

import re

from scenarios.series.stamps import has_date
from scenarios.series.units import is_bare_unit
from scenarios.tables.cells import Row
from scenarios.tables.numbers import is_number
from scenarios.tables.sheet import key

SAMPLE_ROWS = 150
TIME_NAME = re.compile(r"time|date|dato|datum|tid|zeit|utc|epoch|unix|start|^(mtu|year|yr|yyyy|år|jahr|day|dag)\b")
_UNIT = re.compile(
    r"[\[(]?(([kmg]wh?|[gt]j|eur|€|dkk|sek|nok|gbp|usd|kr\.?|[$£]|%|°c|-)( ?/ ?\w+)?|utc|ces?t|cet/cest)[\])]?", re.I
)


def is_unit_row(cells: list[str]) -> bool:
    """Whether the row holds nothing but units."""
    return all(map(is_unit, filter(None, cells)))


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell)) or is_bare_unit(cell)


def metadata_rows(rows: list[Row]) -> int:
    """How many rows a small table of its own takes up above the header, as in Open-Meteo's files."""
    sample = rows[:SAMPLE_ROWS]
    with_numbers = [at for at, (_, cells) in enumerate(sample) if any(map(is_number, cells))]
    headers = [at for at, (_, cells) in enumerate(sample) if _names_a_time(cells) and not is_unit_row(cells)]
    for at in headers:
        above, below = [row for row in with_numbers if row < at], [row for row in with_numbers if row > at]
        if not above or len(below) < 2:
            continue
        header, last, first = sample[at], sample[above[-1]], sample[below[0]]
        times = {key(cell) for cell in header[1] if TIME_NAME.search(key(cell))}
        if any(times <= set(map(key, sample[earlier][1])) for earlier in headers if earlier < above[-1]):
            return 0  # the same series goes on
        dated = sum(any(has_date(cell) and not is_number(cell) for cell in sample[row][1]) for row in above)
        is_apart = (
            header[0] - last[0] > at - above[-1] or len(above) == 1 or filled_width(last[1]) != filled_width(first[1])
        )
        if is_apart and dated <= min(len(below), 3) and filled_width(header[1]) >= filled_width(first[1]):
            return above[-1] + 1
    return 0


def _names_a_time(cells: list[str]) -> bool:
    """Whether the row could head a series: several names, no dates, and a word for time."""
    names = [cell for cell in cells if cell]
    if len(names) < 2 or names[0].startswith("#") or not any(TIME_NAME.search(key(name)) for name in names):
        return False
    return not any(map(has_date, names)) and (len(names) > 24 or not any(map(is_number, names)))


def filled_width(cells: list[str]) -> int:
    return max(index + 1 for index, cell in enumerate(cells) if cell)
