"""From a series file to a table: find the rows, choose among them, and read their times and values."""

import re
from pathlib import Path

import numpy as np

from scenarios.language import limits
from scenarios.series.energy import UnitReader
from scenarios.series.layout import Layout, find_layout
from scenarios.series.periods import PeriodReader, RowSpans, lengths_from_distances
from scenarios.series.source import SeriesSource
from scenarios.series.table import SeriesTable, utc_text
from scenarios.series.time_columns import find_time_columns
from scenarios.series.undated import read_undated
from scenarios.series.units import stated_unit
from scenarios.series.values import ValueReader, holds_numbers
from scenarios.tables.numbers import MISSING, is_number
from scenarios.tables.sheet import Sheet, key, read_sheet
from simulator.support.errors import InputError

_VALUES_SHOWN = 12
_SEPARATES_SERIES = re.compile(r"area|område|(?<!time)(?<!time )zone|region|country|currency|\bunit\b|enhed")


def read_series(path: Path, source: SeriesSource) -> SeriesTable:
    """Read the file at `path`. Whatever it leaves open, and `source` does not settle, raises InputError."""
    sheet = read_sheet(path, source.encoding, source.sheet)
    notes = [sheet.description]
    layout, spent, periods = (read_undated if source.first_time else _read_dated)(sheet, source, notes)
    limits.check_limit(str(path), "rows", len(layout.numbers), limits.MAX_STEPS)
    others = [index for index in range(len(layout.names)) if index not in spent]
    numeric = [index for index in others if holds_numbers(layout.columns[index])]
    texts = [index for index in others if index not in numeric]
    numbers, units = ValueReader(layout, others, source, notes), UnitReader(layout, texts, source, notes)
    _refuse_mixed_units(layout, units.unit_columns)

    rows = _without_fillers(layout, periods, numeric, source, notes)
    rows = _order_rows(layout, rows, periods, others, numeric, notes)
    starts_s = periods.starts_s[rows]
    if periods.lengths_s is None:
        lengths_s = lengths_from_distances(layout, starts_s, periods.zone)
    else:
        lengths_s = periods.lengths_s[rows]
    _refuse_overlap(layout, rows, starts_s, lengths_s)

    values, problems, unit_of = {}, {}, {}
    chosen = _choose_columns(layout, source, others, numeric)
    for name, column in chosen.items():
        try:
            if name not in source.columns and layout.names.count(name) > 1:
                raise InputError(f"{path}: several columns are named {name!r}; rename or remove all but one")
            values[name], unit_of[name] = units.convert(column, numbers.read(column)[rows], lengths_s)
        except InputError as error:
            values[name], problems[name] = np.full(len(rows), np.nan), str(error)
    for why, columns in (("for holding no numbers", texts), ("as not asked for", numeric)):
        if unread := [layout.names[index] for index in columns if index not in chosen.values()]:
            notes.append(f"left out {why}: {_some(unread)}")
    if source.scale != 1:
        notes.append(f"values multiplied by {source.scale:g}")
    minutes = [f"{length_s // 60}" for length_s in np.unique(lengths_s)]
    notes.append(
        f"{len(rows):,} rows of {' or '.join(minutes) if len(minutes) < 4 else f'{minutes[0]} to {minutes[-1]}'} "
        f"minutes, from {utc_text(starts_s[0])} to {utc_text(starts_s[-1] + lengths_s[-1])}"
    )
    notes = list(dict.fromkeys(notes))
    return SeriesTable(str(path), source, starts_s, starts_s + lengths_s, values, notes, problems, unit_of)


def _read_dated(sheet: Sheet, source: SeriesSource, notes: list[str]) -> tuple[Layout, frozenset[int], RowSpans]:
    """The table, its columns that are about time, and each row's period."""
    layout = _keep_rows(find_layout(sheet, source.time_column, notes), source.where, notes)
    limits.check_limit(str(sheet.path), "rows", len(layout.numbers), limits.MAX_STEPS)
    layout, times = find_time_columns(layout, source.time_column, notes)
    others = [index for index in range(len(layout.names)) if index not in times.spent]
    texts = [index for index in others if not holds_numbers(layout.columns[index])]
    _refuse_long_form(layout, texts, sorted(times.spent), notes)
    periods = PeriodReader(layout, times, source, notes).read()
    if spare := times.spent - {times.date, times.clock, times.end}:
        notes.append(f"left out as other times: {_some([layout.names[index] for index in spare])}")
    return layout, times.spent, periods


def _some(cells: list[str]) -> str:
    distinct = sorted(set(cells))
    return ", ".join(map(repr, distinct[:_VALUES_SHOWN])) + (", …" if len(distinct) > _VALUES_SHOWN else "")


def _keep_rows(layout: Layout, where: dict[str, str], notes: list[str]) -> Layout:
    for name, wanted in where.items():
        cells = layout.columns[layout.find(name, "where")]
        # ENTSO-E writes BZN|DK1 for DK1.
        matching = {cell for cell in set(cells) if key(wanted) in (key(cell), key(cell.rpartition("|")[2]))}
        if not matching:
            raise InputError(f"{layout.sheet.path}: no row has {name} = {wanted!r} (where); it has {_some(cells)}")
        layout = layout.take([row for row, cell in enumerate(cells) if cell in matching])
        notes.append(f"kept {len(layout.numbers):,} of {len(cells):,} rows, where {name} is {wanted}")
    return layout


def _ask_where(layout: Layout, column: int) -> str:
    name, cells = layout.names[column], layout.columns[column]
    return (
        f"{name!r} tells them apart ({_some(cells)}); choose one with "
        f'where = {{ "{name}" = "{cells[0]}" }} (--where "{name}={cells[0]}")'
    )


def _refuse_long_form(layout: Layout, texts: list[int], times: list[int], notes: list[str]) -> None:
    """Refuse rows for several areas or kinds at the same times, before their times are taken for one series."""
    varying = [index for index in texts if len({key(cell) for cell in set(layout.columns[index])} - MISSING) > 1]
    if not varying:
        return
    stamps = list(zip(*(layout.columns[index] for index in times), strict=True))
    distinct = len(set(stamps))
    for column in varying:
        # More repeats than the end of summer time explains.
        if len(set(zip(stamps, layout.columns[column], strict=True))) > distinct + 4 + distinct / 1000:
            raise InputError(f"{layout.sheet.path}: several rows share each time; {_ask_where(layout, column)}")
    for column in varying:
        cells = layout.columns[column]
        if _SEPARATES_SERIES.search(key(layout.names[column])):
            raise InputError(f"{layout.sheet.path}: the rows belong to several series; {_ask_where(layout, column)}")
        notes.append(f"rows differ in {layout.names[column]!r} ({_some(cells)}) and are read as one series")


def _refuse_mixed_units(layout: Layout, unit_columns: list[int]) -> None:
    for column in unit_columns:
        cells = layout.columns[column]
        if len({stated_unit(cell) for cell in set(cells) if cell.casefold() not in MISSING}) > 1:
            raise InputError(f"{layout.sheet.path}: the rows are in several units; {_ask_where(layout, column)}")


def _without_fillers(
    layout: Layout, periods: RowSpans, numeric: list[int], source: SeriesSource, notes: list[str]
) -> np.ndarray:
    """The rows, apart from those for the hour that clocks skip in spring."""
    skipped = np.flatnonzero(~periods.exists)
    filled = [row for row in skipped if any(is_number(layout.columns[column][row]) for column in numeric)]
    if filled and not source.drop_skipped_hour:
        raise InputError(
            f"{layout.sheet.place(layout.numbers[filled[0]])}: has values for a time that clocks skip in "
            f"{periods.zone}; if the file ignores summer time, set timezone (--timezone) to UTC or a fixed offset "
            "(Etc/GMT-1 is UTC+1); if the row is a filler, set drop_skipped_hour = true (--drop-skipped-hour)"
        )
    if len(skipped) == len(periods.exists):
        raise InputError(f"{layout.sheet.path}: has no rows of values; add some")
    if len(skipped):
        kind = "filler" if filled else "empty"
        notes.append(f"dropped {len(skipped)} {kind} row(s) for the hour that clocks skip in spring")
    return np.flatnonzero(periods.exists)


def _order_rows(
    layout: Layout, rows: np.ndarray, periods: RowSpans, others: list[int], numeric: list[int], notes: list[str]
) -> np.ndarray:
    """The rows in time order, without exact repeats."""
    if (np.diff(periods.starts_s[rows]) < 0).any():
        notes.append("rows sorted by time")
        rows = rows[np.argsort(periods.starts_s[rows], kind="stable")]

    repeats = np.flatnonzero(np.diff(periods.starts_s[rows]) == 0) + 1
    for at in repeats:
        first, second = rows[at - 1], rows[at]
        if differing := [index for index in others if layout.columns[index][first] != layout.columns[index][second]]:
            likely_key = min(differing, key=lambda index: len(set(layout.columns[index])))
            is_key = likely_key not in numeric or (len(others) > 1 and len(repeats) >= len(rows) / 3)
            raise InputError(
                f"{layout.sheet.place(layout.numbers[second])}: {utc_text(periods.starts_s[second])} is also the "
                f"time of row {layout.numbers[first]}, with other values; "
                + (_ask_where(layout, likely_key) if is_key else "remove one, or check timezone and time_column")
            )
    if len(repeats):
        notes.append(f"dropped {len(repeats)} row(s) that repeat another exactly")
    return np.delete(rows, repeats)


def _refuse_overlap(layout: Layout, rows: np.ndarray, starts_s: np.ndarray, lengths_s: np.ndarray) -> None:
    if len(overlaps := np.flatnonzero(np.diff(starts_s) < lengths_s[:-1])):
        at = overlaps[0]
        raise InputError(
            f"{layout.sheet.place(layout.numbers[rows[at + 1]])}: begins at {utc_text(starts_s[at + 1])}, within the "
            f"{lengths_s[at] // 60} minutes of row {layout.numbers[rows[at]]}; remove one, or check row_minutes"
        )


def _choose_columns(layout: Layout, source: SeriesSource, others: list[int], numeric: list[int]) -> dict[str, int]:
    chosen = {name: layout.find(column, "columns") for name, column in source.columns.items()}
    for column in chosen.values():
        if column not in others:
            raise InputError(f"{layout.sheet.path}: {layout.names[column]!r} holds times; choose a column of values")
    if not chosen:
        filters = [layout.find(name, "where") for name in source.where]
        chosen = {layout.names[column]: column for column in numeric if column not in filters}
    if not chosen:
        seen = {layout.names[column]: layout.columns[column][0] for column in others[:4]}
        raise InputError(
            f"{layout.sheet.place(layout.numbers[0])}: no column holds numbers (this row has {seen}); write values "
            "as plain numbers, with any unit in the header"
        )
    return chosen
