"""The series columns that a scenario can name, cut to its horizon."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.checking.validation import validate
from scenarios.language import limits
from scenarios.language.keys import Key, dotted, suggestion
from scenarios.language.schema import Weather
from scenarios.reading.document import Document, SeriesList
from scenarios.reading.frames import named_series, read_frame
from scenarios.series import SeriesSource, SeriesTable
from scenarios.series.units import UNSTATED, mismatch
from scenarios.weather import generate
from simulator.support.arrays import Bools, Floats
from simulator.support.errors import InputError
from simulator.world.system import Calendar


class SeriesColumns:
    """Looks a column up in the scenario's own files, then in those of the scenarios it extends, then in [weather]."""

    def __init__(self, document: Document, calendar: Calendar | None, weather: Weather | None) -> None:
        self.used: dict[str, Floats | None] = {}
        self.file_of: dict[str, str] = {}
        self.sources: list[dict[str, Any]] = []
        self.generated: list[str] = []
        self._document, self._calendar, self._weather = document, calendar, weather
        self._unread = list(document.series)
        self._layers: list[list[SeriesTable]] = []
        self._short_names: dict[str, str] = {}
        self._cautions: list[str] = []
        self._table_of: dict[str, SeriesTable] = {}
        self._with_gaps: set[str] = set()
        self._weather_table: SeriesTable | None = None
        self._weather_over: dict[Calendar, SeriesTable] = {}
        self._incomplete = "weather" in document.data and (weather is None or calendar is None)
        for name, (key, series) in document.inline.items():
            tables = self._read_frames({name: series}, f"{document.origin(key)}: {dotted(key)}", dotted(key))
            self._layers.append([table for table in tables if table is not None])
            self._incomplete |= None in tables
        self._read_next()

    @property
    def notes(self) -> list[str]:
        """Fills and doubts, and then a line on how each file in use was read."""
        files: dict[SeriesTable, list[str]] = {}
        for column, table in self._table_of.items():
            if table is not self._weather_table:
                files.setdefault(table, []).append(column)
        readings = [self._shortened(table, table.reading(columns)) for table, columns in files.items()]
        return list(dict.fromkeys(self._cautions + readings))

    def values(self, column: str, key: Key, idle: Bools | None = None) -> Floats | None:
        """The column that `key` names, or None if that is a problem. Steps that are `idle` may be gaps, as NaN."""
        if column not in self.used:
            table = self._find(column, key)
            if table is None:
                return None
            self.used[column], self._table_of[column] = self._cut(table, column), table
        table, values = self._table_of[column], self.used[column]
        if problem := mismatch(table.units.get(column, UNSTATED), key[-1]):
            self._cautions.append(self._shortened(table, f"{table.path}, column {column!r}: {problem}"))
        if column in self._with_gaps and not self._covers(table, column, idle):
            return None
        return values

    def over(self, column: str, calendar: Calendar) -> Floats:
        """A column in use on another calendar, with NaN where its file has no value."""
        table, starts_s = self._table_of[column], calendar.times.astype(np.int64)
        if table is self._weather_table and self._weather:
            if calendar not in self._weather_over:
                self._weather_over[calendar] = generate(self._weather, calendar)
            table = self._weather_over[calendar]
        ends_s = starts_s + 60 * calendar.step_minutes
        values = table.means(column, starts_s, ends_s, keep_gaps=True)[0]
        return np.where((starts_s >= table.starts_s[0]) & (ends_s <= table.ends_s[-1]), values, np.nan) + 0.0

    def _covers(self, table: SeriesTable, column: str, idle: Bools | None) -> bool:
        """Whether the column has a value in each step that needs one. If not, that is a problem."""
        assert self._calendar
        times = pd.DatetimeIndex(self._calendar.times, tz="UTC")
        needed = times if idle is None else times[~np.broadcast_to(idle, len(times))]
        try:
            table.on_grid(column, needed, self._calendar.step_minutes)
        except InputError as error:
            self._document.problems += error.problems
            return False
        return True

    def _shortened(self, table: SeriesTable, note: str) -> str:
        return note.replace(table.path, self._short_names.get(table.path, table.path))

    def _find(self, column: str, key: Key) -> SeriesTable | None:
        while not any(column in table.columns for layer in self._layers for table in layer) and self._read_next():
            pass
        for layer in self._layers:
            holders = [table for table in layer if column in table.columns]
            if len(holders) > 1:
                files = " and ".join(table.path for table in holders)
                self._document.complain(key, f"column {column!r} is in {files}; rename one with `columns` in `series`")
                return None
            if holders:
                return holders[0]
        if not self._incomplete:  # else the column may well be in the file that could not be read
            self._document.complain(key, f"no series has a column {column!r}; {self._hint(column)}")
        return None

    def _hint(self, column: str) -> str:
        with suppress(ValueError):
            finite = np.isfinite(float(column.replace(",", ".")))
            return "write a number without quotes, and with a decimal point" if finite else "give a finite number"
        known = [name for layer in self._layers for table in layer for name in table.columns]
        return suggestion(column, known, "columns") if known else "give a number, or list a file under `series`"

    def _cut(self, table: SeriesTable, column: str) -> Floats | None:
        self.file_of[column] = table.path
        if self._calendar is None:
            return None
        times = pd.DatetimeIndex(self._calendar.times, tz="UTC")
        limits.check_limit(self._document.label, "series values", (len(self.used) + 1) * len(times), limits.MAX_CELLS)
        try:
            values, notes = table.on_grid(column, times, self._calendar.step_minutes)
        except InputError as error:
            if column in table.problems:
                self._document.problems += error.problems
                return None
            self._with_gaps.add(column)
            starts_s = times.to_numpy("datetime64[s]").astype(np.int64)
            values, notes = table.means(column, starts_s, starts_s + 60 * self._calendar.step_minutes, keep_gaps=True)
            values[np.isnan(values)] = np.nan  # one bit pattern, for the fingerprint
        self._cautions += [self._shortened(table, note) for note in notes]
        if table is self._weather_table:
            self.generated.append(column)
        return np.asarray(values, dtype=float) + 0.0

    def _read_next(self) -> bool:
        """Read one more list of files. An extended scenario's files are read only if a column is still missing."""
        if self._unread:
            series = self._unread.pop()
            tables = [table for each in enumerate(series.entries, 1) for table in self._read(series, *each)]
            self._incomplete |= any(table is None for table in tables)
            self._layers.append([table for table in tables if table is not None])
        elif self._weather and self._calendar and not self._weather_table:
            self._weather_table = generate(self._weather, self._calendar)
            self._layers.append([self._weather_table])
        else:
            return False
        return True

    def _read(self, series: SeriesList, number: int, entry: Any) -> list[SeriesTable | None]:
        """None stands for what could not be read."""
        place = f"{series.origin}: series.{number}"
        try:
            columns = named_series(entry, place)
        except InputError as error:
            self._document.problems += error.problems
            return [None]
        if columns is None:
            return [self._read_file(series, number, entry)]
        return self._read_frames(columns, place, "series")

    def _read_frames(self, columns: dict[str, pd.Series], place: str, short_name: str) -> list[SeriesTable | None]:
        if self._calendar is None:
            return [None]
        try:
            tables = [read_frame(name, each, place, self._calendar.timezone) for name, each in columns.items()]
        except InputError as error:
            self._document.problems += error.problems
            return [None]
        self._short_names[place] = short_name
        self._document.hashes |= {f"Series {table.columns[0]}": table.digest for table in tables}
        return list(tables)

    def _read_file(self, series: SeriesList, number: int, entry: Any) -> SeriesTable | None:
        key = ("series", str(number))
        self._document.origins[key] = series.origin
        table = {"file": entry} if isinstance(entry, str) else entry
        source = validate(self._document, SeriesSource, table, key, strict=False)
        if source is None:
            return None
        try:
            read, short_name = self._document.read_series(series, number, source)
        except InputError as error:
            self._document.problems += error.problems
            return None
        self._short_names[read.path] = short_name
        self.sources.append(source.model_dump(mode="json", exclude_defaults=True) | {"file": Path(read.path).name})
        return read
