"""A series file once read, and its values on a scenario's steps."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scenarios.series.source import SeriesSource
from scenarios.series.units import UNSTATED, StatedUnit
from simulator.support.errors import InputError

_PLACEHOLDERS = (-999, -9999, -99999, -999.9, -9999.9)


def utc_text(seconds: int) -> str:
    """Seconds since 1970 in ISO 8601, such as 2017-01-01T00:00Z."""
    return f"{np.datetime_as_string(np.datetime64(int(seconds), 's'), unit='s' if seconds % 60 else 'm')}Z"


@dataclass(frozen=True, eq=False)
class SeriesTable:
    """Rows in time order, none overlapping. A value holds from its row's start to its end; NaN is no value."""

    path: str
    source: SeriesSource
    starts_s: np.ndarray
    ends_s: np.ndarray
    values: dict[str, np.ndarray]
    notes: list[str]
    # Why a column cannot be read. It is raised when the column is used, so that a spare column stops nothing.
    problems: dict[str, str] = field(default_factory=dict)
    units: dict[str, StatedUnit] = field(default_factory=dict)  # of the values as they are here

    @property
    def columns(self) -> list[str]:
        """The names that `on_grid` takes."""
        return list(self.values)

    @property
    def times(self) -> pd.DatetimeIndex:
        """The start of each row, in UTC."""
        return pd.DatetimeIndex(self.starts_s.astype("datetime64[s]"), tz="UTC")

    def reading(self, columns: list[str]) -> str:
        """One line on how the file was read: its zone, step and omissions, and the units of these columns."""
        by_unit: dict[str, list[str]] = {}
        for column in columns:
            by_unit.setdefault(str(self.units.get(column, UNSTATED)), []).append(column)
        units = [
            f"{unit} for {', '.join(names) if len(names) < 5 else f'{names[0]} and {len(names) - 1} more'}"
            for unit, names in by_unit.items()
        ]
        return f"{self.path}: read as {'; '.join(self.notes + units)}"

    def on_grid(self, column: str, times: pd.DatetimeIndex, step_minutes: int) -> tuple[np.ndarray, list[str]]:
        """The column's mean over each step, which keeps energy, and notes on fills and doubtful rows."""
        starts_s = times.to_numpy("datetime64[s]").astype(np.int64)
        return self.means(column, starts_s, starts_s + 60 * step_minutes)

    def means(
        self, column: str, starts_s: np.ndarray, ends_s: np.ndarray, *, keep_gaps: bool = False
    ) -> tuple[np.ndarray, list[str]]:
        """Time-weighted means over ascending steps. With `keep_gaps`, an unfilled gap gives NaN and a note."""
        if column not in self.values:
            raise InputError(f"{self.path}: no column {column!r}; it has {', '.join(self.values)}")
        if column in self.problems:
            raise InputError(self.problems[column])
        if not len(starts_s):
            return np.empty(0), []
        if not keep_gaps:
            self._check_coverage(column, starts_s, ends_s)

        # Cut time into pieces that each lie in one step and in at most one row.
        near = slice(np.searchsorted(self.ends_s, starts_s[0], "right"), np.searchsorted(self.starts_s, ends_s[-1]))
        edges = np.sort(np.concatenate([starts_s, ends_s, self.starts_s[near], self.ends_s[near]]), kind="stable")
        step = np.searchsorted(starts_s, edges[:-1], "right") - 1
        inside = (step >= 0) & (edges[:-1] < ends_s[step]) & (edges[:-1] < edges[1:])
        step, begin, end = step[inside], edges[:-1][inside], edges[1:][inside]
        row = np.searchsorted(self.starts_s, begin, "right") - 1
        pieces = np.where((row >= 0) & (begin < self.ends_s[row]), self.values[column][row], np.nan)

        notes = self._doubts(column, near)
        gap = np.isnan(pieces)
        if gap.any() and self.source.fill:
            pieces[gap] = self._fill(column, (begin[gap] + end[gap]) / 2)
            filled, gap = gap & ~np.isnan(pieces), np.isnan(pieces)
            if filled.any():
                extent = _extent(begin[filled], end[filled])
                notes.append(f"{self._place(column)}: filled ({self.source.fill}) {extent}")
        if gap.any():
            problem = f"{self._place(column)}: no value for {_extent(begin[gap], end[gap])}"
            if not keep_gaps:
                raise InputError(f"{problem}; {self._gap_advice()}")
            notes.append(problem)

        # Summing differences from each step's first piece leaves an unchanged value exact.
        first = pieces[np.searchsorted(step, np.arange(len(starts_s)))]
        return first + np.bincount(step, (pieces - first[step]) * (end - begin)) / (ends_s - starts_s), notes

    def _place(self, column: str) -> str:
        return f"{self.path}, column {self.source.columns.get(column, column)!r}"

    def _doubts(self, column: str, rows: slice) -> list[str]:
        """What is read as written, but may be a gap in disguise."""
        values, starts_s = self.values[column][rows], self.starts_s[rows]
        doubts = []
        odd = np.isin(values, _PLACEHOLDERS)
        if odd.any() and not (values[~odd] < 0).any():
            doubts.append(
                f"{self._place(column)}: {values[odd][0]:g} at {utc_text(starts_s[odd][0])} is read as a value; if it "
                "stands for no value, list it under missing (--missing)"
            )
        minutes = (self.ends_s[rows] - starts_s) // 60
        if len(changes := np.flatnonzero(np.diff(minutes))) and minutes.min() <= 60:
            at = changes[0] + 1
            doubts.append(
                f"{self._place(column)}: the step changes from {minutes[at - 1]} to {minutes[at]} minutes at "
                f"{utc_text(starts_s[at])}; if rows are missing instead, set row_minutes (--row-minutes)"
            )
        return doubts

    def _check_coverage(self, column: str, starts_s: np.ndarray, ends_s: np.ndarray) -> None:
        """A fill mends holes in a file; it does not invent the time before or after it."""
        first, last = self.starts_s[0], self.ends_s[-1]
        if starts_s[0] < first or ends_s[-1] > last:
            lacking = starts_s[0] if starts_s[0] < first else max(last, starts_s[0])
            raise InputError(
                f"{self._place(column)}: no value at {utc_text(lacking)}; the file covers {utc_text(first)} to "
                f"{utc_text(last)}, but {utc_text(starts_s[0])} to {utc_text(ends_s[-1])} is needed; "
                "extend the file, or change the scenario's start or days"
            )

    def _fill(self, column: str, moments_s: np.ndarray) -> np.ndarray:
        """Values for moments inside gaps; NaN where the method has nothing to go on."""
        known = ~np.isnan(self.values[column])
        if not known.any():
            return np.full(len(moments_s), np.nan)
        if self.source.fill == "zero":
            return np.zeros(len(moments_s))
        middles_s, values = (self.starts_s[known] + self.ends_s[known]) / 2, self.values[column][known]
        if self.source.fill == "interpolate":
            return np.interp(moments_s, middles_s, values, left=np.nan, right=np.nan)
        before = np.searchsorted(middles_s, moments_s) - 1
        return np.where(before >= 0, values[before], np.nan)

    def _gap_advice(self) -> str:
        if self.source.fill:
            return f'fill = "{self.source.fill}" has no value to go on there; mend the file or shorten the period'
        return 'mend the file, or give this series fill = "interpolate", "previous" or "zero"'


def _extent(begin_s: np.ndarray, end_s: np.ndarray) -> str:
    breaks = np.flatnonzero(begin_s[1:] != end_s[:-1])
    first = f"from {utc_text(begin_s[0])} to {utc_text(end_s[breaks[0] if len(breaks) else -1])}"
    hours = f"{(end_s - begin_s).sum() / 3600:g} h"
    return f"{hours} in {len(breaks) + 1} gaps, the first {first}" if len(breaks) else f"{hours} {first}"
