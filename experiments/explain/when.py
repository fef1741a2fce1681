"""Which step to explain."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from experiments.explain.hour import calendar_of, rows_between, signs_of_trouble
from experiments.results.stored import StoredResult
from simulator.support.errors import InputError
from simulator.world.system import Calendar


def step_at(result: StoredResult, text: str | None, unit: str | None = None) -> pd.Timestamp:
    """The start of the step that holds this time. A date alone, or no time, gives its most telling step."""
    calendar = calendar_of(result)
    if text is None:
        return most_telling_step(result, most_telling_day(result, unit, range(calendar.days)), unit)
    try:
        day = (dt.date.fromisoformat(text.strip()) - calendar.start).days
    except ValueError:
        seconds = _unix_seconds(text, calendar)
        if calendar.midnights_s[0] <= seconds < calendar.midnights_s[-1]:
            step = int(seconds - calendar.midnights_s[0]) // (60 * calendar.step_minutes)
            return pd.Timestamp(calendar.times[step], tz="UTC")
    else:
        if 0 <= day < calendar.days:
            return most_telling_step(result, day, unit)
    raise InputError(
        f"--time {text}: is outside the run; give a time from {calendar.start} to the end of "
        f"{calendar.date(calendar.days - 1)} ({calendar.timezone})"
    )


def _unix_seconds(text: str, calendar: Calendar) -> float:
    try:
        time = dt.datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"--time {text!r}: is not a time; write it like {calendar.start}T18:00") from None
    if time.tzinfo:
        return time.timestamp()
    first, second = (time.replace(tzinfo=ZoneInfo(calendar.timezone), fold=fold) for fold in (0, 1))
    if first.timestamp() > second.timestamp():
        raise InputError(f"--time {text}: the clocks skip this time in {calendar.timezone}; give another")
    if first.timestamp() < second.timestamp():
        both = " or ".join(each.isoformat(timespec="minutes") for each in (first, second))
        raise InputError(f"--time {text}: comes twice in {calendar.timezone}; write {both}")
    return first.timestamp()


def most_telling_day(result: StoredResult, unit: str | None, days: range) -> int:
    rows = result.table("agent_days", ["date", "agent", "loss_eur", "bid_shortfall_eur", "rejected_bids"])
    rows = rows if unit is None else rows[rows["agent"] == unit]
    signs = (*signs_of_trouble(rows), rows["rejected_bids"])
    by_day = (sign.groupby(rows["date"]).max().iloc[days.start : days.stop] for sign in signs)
    return days.start + next((int(np.argmax(sign)) for sign in by_day if sign.any()), 0)


def most_telling_step(result: StoredResult, day: int, unit: str | None = None) -> pd.Timestamp:
    """The day's worst step; with no sign of trouble, its first rejected bid, or else its first step."""
    calendar = calendar_of(result)
    first, last = pd.DatetimeIndex(calendar.times[calendar.steps(day)][[0, -1]], tz="UTC")

    def rows_of(table: str) -> pd.DataFrame:
        rows = rows_between(result, table, first, last)
        return rows if unit is None else rows[rows["unit"] == unit]

    rows = rows_of("heat_units")
    for sign in signs_of_trouble(rows):
        if sign.any():
            return rows["time"].iloc[int(np.argmax(sign))]
    bids = rows_of("bids")
    return next(iter(bids["time"][bids["fate"] == "rejected"]), first)
