"""From times as written to each row's start and length in UTC."""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np

from scenarios.series import period_ends, zones
from scenarios.series.layout import Layout
from scenarios.series.source import SeriesSource
from scenarios.series.stamps import DAY_S, parse_span
from scenarios.series.steps import infer_lengths
from scenarios.series.time_columns import TimeColumns
from scenarios.series.written_times import WrittenTimes, read_written_times
from scenarios.tables.sheet import words
from simulator.support.errors import InputError

_ASK_MARKS = 'set time_marks (--time-marks) to "start" or "end"'
_SAYS_START = re.compile(r"\b(start\w*|begin\w*|commencing|from|fra|von)\b")


@dataclass(frozen=True)
class RowSpans:
    """The rows in file order. One that does not exist stands for the hour that clocks skip in spring."""

    starts_s: np.ndarray
    lengths_s: np.ndarray | None  # None where only the distance between rows tells
    exists: np.ndarray
    zone: dt.tzinfo


class PeriodReader:
    """Reads one table's time columns, and adds to `notes` what it understood."""

    def __init__(self, layout: Layout, columns: TimeColumns, source: SeriesSource, notes: list[str]) -> None:
        self.layout, self.columns, self.source, self.notes = layout, columns, source, notes
        self.used = [index for index in (columns.date, columns.clock, columns.end) if index is not None]
        self.marks = source.time_marks or ("end" if columns.says_end else None)
        self.row_s = source.row_minutes and 60 * source.row_minutes

    def read(self) -> RowSpans:
        """Each row's period."""
        self.notes.append(f"times from {' and '.join(repr(self.layout.names[index]) for index in self.used)}")
        written = read_written_times(self.layout, self.columns, self.source, self.notes)
        offsets_s = self._cell_offsets(written)
        zone = self._zone(written, offsets_s)
        if written.counts is not None:
            return self._numbered(written, written.counts, offsets_s, zone)
        if written.lengths_s is not None:
            starts_s, exists = self._to_utc(written.wall_s, offsets_s, zone)
            return RowSpans(starts_s, self._true_lengths(written, written.lengths_s, starts_s, zone), exists, zone)

        if self._are_last_moments():
            self.marks, written = self.marks or "end", replace(written, wall_s=(written.wall_s + 60) // 300 * 300)
        if self._marks_end(written, offsets_s, zone):
            return self._from_last_days(written, offsets_s, zone) or self._from_ends(written.wall_s, offsets_s, zone)
        starts_s, exists = self._to_utc(written.wall_s, offsets_s, zone)
        return RowSpans(starts_s, np.full(len(starts_s), self.row_s) if self.row_s else None, exists, zone)

    def _place(self, row: int) -> str:
        return self.layout.place(row, self.columns.date)

    def _cell_offsets(self, written: WrittenTimes) -> np.ndarray:
        """The UTC offset that each cell states, or NaN."""
        known = {zone: zones.offset_seconds(zone) for zone in set(written.zones)}
        offsets_s = np.array([known[zone] for zone in written.zones], dtype=float)
        for name in sorted(known):
            if name and known[name] is None and not self.source.timezone:
                raise InputError(
                    f"{self._place(written.zones.index(name))}: the time zone {name.upper()!r} is not known; set "
                    "timezone (--timezone) to a name like America/New_York"
                )
            if region := zones.region_of(name):
                rows = np.flatnonzero(np.array(written.zones) == name)
                wrong = rows[zones.offsets(written.wall_s[rows] - int(known[name] or 0), region) != known[name]]
                if len(wrong) and not self.source.timezone:
                    raise InputError(
                        f"{self._place(wrong[0])}: {name.upper()} is not in force on that date, so it may stand for "
                        f"local time or a fixed offset; set timezone (--timezone), such as {region} or Etc/GMT-1"
                    )
                if len(wrong):
                    offsets_s[rows] = np.nan
        return offsets_s

    def _zone(self, written: WrittenTimes, offsets_s: np.ndarray) -> dt.tzinfo:
        if not np.isnan(offsets_s).any():
            self.notes.append(
                f"time zone {'as each time states it' if offsets_s.any() else 'UTC, as each time states'}"
            )
            return dt.UTC
        header = " ".join(self.layout.label(index) for index in self.used)
        names, titles = [self.layout.names[index] for index in self.used], self.layout.statements
        if chosen := zones.choose_zone(header, names, titles, self.source.timezone, self.columns.has_rival):
            self.notes.append(f"time zone {chosen[0]}, {chosen[1]}")
            return chosen[0]
        row = int(np.isnan(offsets_s).argmax())
        raise InputError(
            f"{self._place(row)}: {self.layout.columns[self.columns.date][row]!r} has no time zone, and no header or "
            "title clearly gives this column one; set timezone (--timezone), such as Europe/Copenhagen or UTC"
        )

    def _to_utc(self, wall_s: np.ndarray, offsets_s: np.ndarray, zone: dt.tzinfo) -> tuple[np.ndarray, np.ndarray]:
        stated = ~np.isnan(offsets_s)
        utc_s, exists = wall_s - np.nan_to_num(offsets_s).astype(np.int64), np.ones(len(wall_s), dtype=bool)
        if len(rows := np.flatnonzero(~stated)):
            utc_s[rows], exists[rows] = zones.to_utc(wall_s[rows], zone, lambda at: self._place(rows[at]), self.notes)
        return utc_s, exists

    def _true_lengths(
        self, written: WrittenTimes, on_clock_s: np.ndarray, starts_s: np.ndarray, zone: dt.tzinfo
    ) -> np.ndarray:
        """Elapsed time, which at a clock change is not the end's label less the start's."""
        if zone is dt.UTC:
            pairs = list(zip(written.zones, written.end_zones or [], strict=True))
            ahead = {name: zones.offset_seconds(name) or 0 for pair in set(pairs) for name in pair}
            lengths_s = on_clock_s - np.array([ahead[end or start] - ahead[start] for start, end in pairs])
        else:
            # Publishers label the hour before the spring change as 01 - 02 or as 01 - 03.
            at_change = zones.offsets(starts_s - 3600, zone) != zones.offsets(starts_s + 7200, zone)
            short_s = np.where(at_change, (on_clock_s - 1) % 3600 + 1, on_clock_s)
            long_s = zones.readings(written.wall_s + on_clock_s, zone)[0] - starts_s
            lengths_s = np.where(on_clock_s <= 7200, short_s, long_s)
        if (lengths_s <= 0).any():
            raise InputError(f"{self._place(int(lengths_s.argmin()))}: the period ends before it begins; mend the row")
        return lengths_s

    def _are_last_moments(self) -> bool:
        """Whether each row is dated 23:59, which closes its day."""
        return all("23:59" in cell for cell in self.layout.columns[self.used[-1]])

    def _marks_end(self, written: WrittenTimes, offsets_s: np.ndarray, zone: dt.tzinfo) -> bool:
        if self.marks:
            return self.marks == "end"
        if any("24:00" in cell[-14:] for cell in self.layout.columns[self.used[-1]] if ":24:00" not in cell):
            return True
        times_s = np.unique(written.wall_s)
        self._ask_about_last_days(times_s)
        # Whole days from 01:00 to 00:00. In UTC that may just be a neighbouring zone's days.
        if np.isnan(offsets_s).all() and zone is not dt.UTC and len(times_s) > 12:
            step_s = times_s[1] - times_s[0]
            if times_s[-1] % DAY_S == 0 and times_s[0] % DAY_S == step_s:
                raise InputError(
                    f"{self._place(0)}: the times run from one step after midnight to midnight, so they may mark "
                    f"the end of each period; {_ASK_MARKS}"
                )
        return False

    def _ask_about_last_days(self, times_s: np.ndarray) -> None:
        """Taken for a start, the last day of a week or a month would put each value a whole period late."""
        first = self.layout.columns[self.columns.date][0]
        has_ends = self.columns.end is not None or (parse_span(first) or (None, None))[1] is not None
        says_start = _SAYS_START.search(words(self.layout.names[self.columns.date]))
        if has_ends or says_start or (self.row_s and self.row_s <= DAY_S):
            return
        if day := period_ends.likely_last_day(times_s):
            raise InputError(
                f"{self._place(0)}: each date is {day}, so it may mark the end of its period, as when pandas "
                f"resamples; {_ASK_MARKS}"
            )
        if weekday := period_ends.shared_weekday(times_s):
            self.notes.append(f"each {weekday} is taken to start its period (time_marks)")

    def _from_last_days(self, written: WrittenTimes, offsets_s: np.ndarray, zone: dt.tzinfo) -> RowSpans | None:
        """Weeks and months. The week that ends on a date holds that day, unless the time is Monday 00:00."""
        has_clock = ":" in self.layout.columns[self.used[-1]][0]
        is_instant = self._are_last_moments() or (has_clock and period_ends.shared_weekday(written.wall_s) == "Monday")
        edges_s = period_ends.periods_up_to(written.wall_s, includes_day=not is_instant)
        if edges_s is None:
            return None
        self.notes.append("dates mark the end of each period")
        # A stated offset may change with summer time, so a period starts on the clock of the one before it.
        offset_at = dict(zip(edges_s[1].tolist(), offsets_s.tolist(), strict=True))
        before_s = np.array([offset_at.get(*each) for each in zip(edges_s[0].tolist(), offsets_s, strict=True)])
        starts_s, ends_s = self._to_utc(edges_s[0], before_s, zone)[0], self._to_utc(edges_s[1], offsets_s, zone)[0]
        if self.row_s:
            starts_s = ends_s - self.row_s
        return RowSpans(starts_s, ends_s - starts_s, np.ones(len(starts_s), dtype=bool), zone)

    def _from_ends(self, wall_s: np.ndarray, offsets_s: np.ndarray, zone: dt.tzinfo) -> RowSpans:
        self.notes.append("times mark the end of each period")
        # An end is on the clock of the period that it closes (02:00 in spring), or on the next one's (03:00).
        for shift_s in (0, 60):
            ends_s, exists = self._to_utc(wall_s - shift_s, offsets_s, zone)
            repeated = len(np.unique(ends_s)) < len(ends_s)
            if exists.all() and not repeated:
                break
        distinct, row = np.unique(ends_s + shift_s, return_inverse=True)
        if self.row_s:
            lengths_s = np.full(len(row), self.row_s)
        else:
            lengths_s = lengths_from_distances(self.layout, -distinct[::-1], dt.UTC)[::-1][row]
        return RowSpans(distinct[row] - lengths_s, lengths_s, exists, zone)

    def _numbered(self, written: WrittenTimes, counts: np.ndarray, offsets_s: np.ndarray, zone: dt.tzinfo) -> RowSpans:
        """Rows numbered within their day: hours 0-23 or 1-24, or settlement periods."""
        name = self.layout.names[self.used[1]]
        step_s = self._numbered_step(name, int(counts.max()))
        from_one = self.marks == "end" if self.marks else self._counts_from_one(name, counts, step_s)
        counts = counts - from_one
        self.notes.append(f"{name!r} counts periods of {step_s // 60} minutes from {int(from_one)}")

        # On the day of a clock change the numbers follow the clock (one is skipped or repeated) or run on.
        midnights_s = self._to_utc(written.wall_s, offsets_s, zone)[0]
        day_lengths_s = self._to_utc(written.wall_s + DAY_S, offsets_s, zone)[0] - midnights_s
        runs_on = np.zeros(len(counts), dtype=bool)
        for day_s in np.unique(written.wall_s[day_lengths_s != DAY_S]):
            rows = written.wall_s == day_s
            runs_on[rows] = (counts[rows].max() + 1) * step_s == day_lengths_s[rows][0] or "period" in words(name)
        outside = (counts < 0) | (counts * step_s >= np.where(runs_on, day_lengths_s, DAY_S))
        if outside.any():
            row = int(outside.argmax())
            raise InputError(
                f"{self.layout.place(row, self.used[1])}: that day has no period {counts[row] + from_one} of "
                f"{step_s // 60} minutes in {zone}; check timezone, time_marks and row_minutes"
            )
        starts_s, exists = self._to_utc(written.wall_s + np.where(runs_on, 0, counts * step_s), offsets_s, zone)
        return RowSpans(starts_s + runs_on * counts * step_s, np.full(len(counts), step_s), exists, zone)

    def _numbered_step(self, name: str, highest: int) -> int:
        if self.row_s:
            return self.row_s
        for step_s in (3600, 1800, 900, 600, 300):
            if abs(highest * step_s - DAY_S) <= 3600:
                return step_s
        if highest <= 25 and not any(word in words(name) for word in ("period", "interval", "quarter", "sp")):
            return 3600
        raise InputError(
            f"{self.layout.sheet.path}: {name!r} counts up to {highest}, which does not show how long a period is; "
            "set row_minutes (--row-minutes)"
        )

    def _counts_from_one(self, name: str, counts: np.ndarray, step_s: int) -> bool:
        if counts.min() == 0 or any(word in words(name) for word in ("begin", "start")):
            return False
        if counts.max() * step_s >= DAY_S or "period" in words(name):
            return True
        raise InputError(
            f"{self.layout.sheet.path}: {name!r} has neither a 0 nor a 24, so hour 1 may start at 01:00 or end "
            f"there; {_ASK_MARKS}"
        )


def lengths_from_distances(layout: Layout, times_s: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """Row lengths for distinct ascending times."""
    if len(times_s) < 2:
        raise InputError(
            f"{layout.sheet.path}: one time does not show how long it lasts; set row_minutes (--row-minutes)"
        )
    return infer_lengths(times_s, zone)
