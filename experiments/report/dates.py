"""A range of dates that a user asks to see."""

import datetime as dt
from zoneinfo import ZoneInfo

from simulator.support.errors import InputError
from simulator.world.system import Calendar

Day = str | dt.date


def days_between(calendar: Calendar, start: Day | None, end: Day | None) -> range:
    """The run's days from `start` to `end`, both included. A range may reach beyond the run, but not miss it."""
    last_date = calendar.date(calendar.days - 1)
    first = None if start is None else _date(start, "start", calendar)
    last = None if end is None else _date(end, "end", calendar)
    if first and last and last < first:
        raise InputError(f"the end, {last}, is before the start, {first}; swap them")
    first, last = max(first or calendar.start, calendar.start), min(last or last_date, last_date)
    if last < first:
        raise InputError(f"those dates are outside the run; give some from {calendar.start} to {last_date}")
    return range((first - calendar.start).days, (last - calendar.start).days + 1)


def _date(given: Day, name: str, calendar: Calendar) -> dt.date:
    try:
        time = dt.datetime.fromisoformat(str(given).strip())
    except ValueError:
        raise InputError(f"{name} {given!r}: is not a date; write it like {calendar.start}") from None
    return (time.astimezone(ZoneInfo(calendar.timezone)) if time.tzinfo else time).date()
