"""Periods that stand for a scenario's horizon."""

import datetime as dt

from simulator.world.system import Calendar


def spread_starts(calendar: Calendar, periods: int, days: int) -> list[dt.date]:
    """The horizon is cut into equal parts, and a period of `days` lies in the middle of each. None overlap."""
    spare = calendar.days - periods * days
    return [calendar.date(k * days + spare * (2 * k + 1) // (2 * periods)) for k in range(periods)]
