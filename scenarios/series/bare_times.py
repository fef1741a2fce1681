"""Files that leave their times unexplained: Unix times under any name, and rows with no header."""

from dataclasses import replace

import numpy as np

from scenarios.series.headers import SAMPLE_ROWS
from scenarios.series.stamps import has_date, numeric_stamp
from scenarios.tables.numbers import MISSING, is_number, to_number
from scenarios.tables.sheet import Sheet

_SMALLEST_UNIX_TIME = 6e8


def _is_written_date(cell: str) -> bool:
    return not is_number(cell) and has_date(cell)


def _could_be_value(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in MISSING


def _unix_stamp(cell: str) -> str | None:
    number = to_number(cell, ".") or to_number(cell, ",") or 0
    return numeric_stamp(number) if number >= _SMALLEST_UNIX_TIME else None


def with_unix_times_written(sheet: Sheet, notes: list[str]) -> Sheet:
    """In a table without dates, write out each column of Unix times that run on in whole minutes."""
    sample = [cells for _, cells in sheet.rows[:SAMPLE_ROWS] if any(map(is_number, cells))]
    if not sample or 2 * sum(any(map(_is_written_date, cells)) for cells in sample) > len(sample):
        return sheet
    columns = []
    for column in range(len(sample[len(sample) // 2])):
        stamps = [stamp for cells in sample if column < len(cells) and (stamp := _unix_stamp(cells[column]))]
        on_the_minute = [stamp for stamp in stamps if stamp.endswith(":00+00:00")]
        if 2 * len(on_the_minute) > len(sample) and (len(np.unique(stamps)) > 1 or len(sample) == 1):
            columns.append(column)
    if not columns:
        return sheet
    notes.append("Unix times")
    rows = [
        (number, [(column in columns and _unix_stamp(cell)) or cell for column, cell in enumerate(cells)])
        for number, cells in sheet.rows
    ]
    return replace(sheet, rows=rows)


def with_header(sheet: Sheet, anchor: int, notes: list[str]) -> Sheet:
    """Name the columns if the values start with nothing above them but titles. A lone one is called `value`."""
    for at, (number, cells) in enumerate(sheet.rows[:SAMPLE_ROWS]):
        others = [column for column, cell in enumerate(cells) if cell and column != anchor]
        is_dated = anchor < len(cells) and _is_written_date(cells[anchor])
        leads_on = at + 1 < len(sheet.rows) and any(map(_is_written_date, sheet.rows[at + 1][1]))
        if not others and not (is_dated and len(cells) > 1 and leads_on):  # a date alone may be a title
            continue
        if not is_dated or (others and not any(_could_be_value(cells[column]) for column in others)):
            break
        names = ["time" if column == anchor else f"column {column + 1}" for column in range(len(cells))]
        if anchor == 0 and not any(any(later[2:]) for _, later in sheet.rows[at : at + SAMPLE_ROWS]):
            names[1] = "value"
        notes.append("no header")
        return replace(sheet, rows=[*sheet.rows[:at], (number - 1, names), *sheet.rows[at:]])
    return sheet
