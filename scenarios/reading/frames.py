"""pandas objects where a scenario file would name a file: series, and a table of units."""

import datetime as dt
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scenarios.language import limits
from scenarios.series import SeriesSource, SeriesTable, period_ends, zones
from scenarios.series.stamps import DAY_S
from scenarios.series.steps import infer_lengths
from scenarios.series.table import utc_text
from scenarios.series.units import StatedUnit, stated_unit
from simulator.support.errors import InputError


@dataclass(frozen=True, eq=False)
class FrameTable(SeriesTable):
    """Its advice is about pandas, not about files."""

    @property
    def digest(self) -> str:
        return hashlib.sha256(b"".join(map(np.ndarray.tobytes, (self.starts_s, *self.values.values())))).hexdigest()

    def _gap_advice(self) -> str:
        return "fill them first, with .asfreq(...) for missing rows, and .interpolate() or .fillna(...)"

    def _check_coverage(self, column: str, starts_s: np.ndarray, ends_s: np.ndarray) -> None:
        try:
            super()._check_coverage(column, starts_s, ends_s)
        except InputError as error:
            raise InputError(str(error).replace("the file", "the series")) from None


def named_series(entry: Any, place: str) -> dict[str, pd.Series] | None:
    """The columns of an entry of `series`, unless it names a file."""
    if isinstance(entry, pd.Series):
        if not isinstance(entry.name, str):
            raise InputError(f'{place}: this Series has no name for a key to use; give it one with .rename("wind_mw")')
        return {entry.name: entry}
    if isinstance(entry, pd.DataFrame):
        names = list(map(str, entry.columns))
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{place}: several columns are named {twice[0]!r}; rename or remove all but one")
        return {str(name): column for name, column in entry.items()}
    if isinstance(entry, Mapping) and entry and all(isinstance(value, pd.Series) for value in entry.values()):
        return dict(entry)
    return None


def read_frame(name: str, series: pd.Series, place: str, timezone: str) -> FrameTable:
    """A value holds from its time to the next, or for the month that its date ends. `timezone` is the scenario's."""
    limits.check_limit(place, "rows", len(series), limits.MAX_STEPS)
    times, notes = _times(series.index, place, timezone)
    order = times.argsort()
    starts_s = times.tz_convert("UTC").to_numpy("datetime64[s]").astype(np.int64)[order]
    if len(twice := starts_s[1:][np.diff(starts_s) == 0]):
        raise InputError(f"{place}: the time {utc_text(twice[0])} stands twice in the index; remove one")
    starts_s, lengths_s = _periods_s(times, starts_s, isinstance(series.index, pd.PeriodIndex), place, notes)
    values, problems, units = np.full(len(series), np.nan), {}, {}
    try:
        values, units[name] = _numbers(series, place)[order], _unit(name, lengths_s, place)
    except InputError as error:
        problems[name] = str(error)
    source = SeriesSource(file=place)
    return FrameTable(place, source, starts_s, starts_s + lengths_s, {name: values}, notes, problems, units)


def _times(index: pd.Index, place: str, timezone: str) -> tuple[pd.DatetimeIndex, list[str]]:
    if isinstance(index, pd.PeriodIndex):
        is_calendar = index.freqstr.lstrip("0123456789")[0] in "DWMQY"
        index = index.to_timestamp()
        if is_calendar and len(index) and not index.hasnans:
            return index.tz_localize(timezone, nonexistent="shift_forward"), [f"calendar periods in {timezone}"]
    if index.empty:
        raise InputError(f"{place}: has no rows; give a value for each step")
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(
            f"{place}: its index holds {index.dtype} values, not times; give it the start of each value, as in "
            'index=pd.date_range("2024-01-08", periods=48, freq="h", tz="UTC"), or convert it with pd.to_datetime'
        )
    if index.hasnans:
        raise InputError(f"{place}: row {int(np.argmax(index.isna())) + 1} has no time (NaT); remove it or mend it")
    if index.tz is not None:
        return index, [f"times in {index.tz}"]
    if timezone != "UTC":
        raise InputError(
            f"{place}: its times have no time zone, so they may be UTC or {timezone}; say which, with "
            f'.tz_localize("UTC") or .tz_localize("{timezone}", ambiguous="infer")'
        )
    return index.tz_localize("UTC"), ["UTC, as the index has no time zone and the scenario is in UTC"]


def _periods_s(
    times: pd.DatetimeIndex, times_s: np.ndarray, are_starts: bool, place: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's start and length. pandas dates the mean of a month or a week by its last day."""
    zone = times.tz or dt.UTC
    wall_s = times_s + zones.offsets(times_s, zone)
    if closes_days := bool((wall_s % DAY_S >= DAY_S - 60).all()):  # as from .to_timestamp(how="end")
        wall_s = wall_s // DAY_S * DAY_S
    if are_starts:
        return times_s, _lengths_s(times, times_s, place)
    if len(times) == 1 and times.freq is not None and re.match(r"\d*(W|B?[MQY]E)", times.freqstr or ""):
        raise InputError(f"{place}: has one row, dated at the end of its period; give a number instead, or more rows")
    if period_ends.are_month_ends(wall_s) or closes_days:
        notes.append("dates mark the end of each period")
        edges_s = period_ends.periods_up_to(wall_s, includes_day=True) or (wall_s, wall_s + DAY_S)
        starts_s, ends_s = (zones.readings(each, zone)[0] for each in edges_s)
        return starts_s, ends_s - starts_s
    if weekday := period_ends.shared_weekday(wall_s):
        if period_ends.likely_last_day(wall_s) or (isinstance(times.freq, pd.offsets.Week) and weekday != "Monday"):
            before = period_ends.WEEKDAYS[period_ends.WEEKDAYS.index(weekday) - 1]
            raise InputError(
                f"{place}: each date is a {weekday}, so it may mark the end of its week, as after .resample(); say "
                f'which, with .to_period("W-{weekday[:3].upper()}") for ends, or '
                f'.to_period("W-{before[:3].upper()}") for starts'
            )
        notes.append(f"each {weekday} is taken to start its period")
    return times_s, _lengths_s(times, times_s, place)


def _lengths_s(times: pd.DatetimeIndex, starts_s: np.ndarray, place: str) -> np.ndarray:
    if len(times) > 1:
        return infer_lengths(starts_s, times.tz or dt.UTC)
    if times.freq is None:
        raise InputError(f"{place}: has one row, of unknown length; give a number instead, or more rows")
    return np.array([int((times[0] + times.freq - times[0]).total_seconds())])


def _numbers(series: pd.Series, place: str) -> np.ndarray:
    if series.dtype.kind in "mMc":
        raise InputError(f"{place}: holds {series.dtype} values; give real numbers")
    values = pd.to_numeric(series, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    for row in np.flatnonzero(~np.isfinite(values) & series.notna().to_numpy())[:1]:
        raise InputError(f"{place}: '{series.iloc[row]}' at {series.index[row]} is no finite number; mend it")
    return values


def _unit(name: str, lengths_s: np.ndarray, place: str) -> StatedUnit:
    """As in a file, a name that states an energy is taken for power only where the two are the same number."""
    unit = stated_unit(name.rpartition(".")[2])
    if unit.kind != "energy":
        return unit
    if (lengths_s != 3600).any() or not unit.is_watt_hours:
        raise InputError(f"{place}: is energy in {unit.name} by its name {name!r}; convert it to MW, and rename it")
    return unit.per_hour()
