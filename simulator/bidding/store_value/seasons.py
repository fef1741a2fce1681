"""The loads and limits of the days to come, as far as a store's owner knows them. No price is read here."""

import numpy as np

from simulator.support.arrays import Floats, Ints, Value
from simulator.world.plants import Plant
from simulator.world.system import System

WEEK_DAYS = 7
YEAR_DAYS = 365
_TURNOVERS_IN_VIEW = 12


def turnover_days(store: Plant, load_mw: float) -> float:
    """How long it takes to fill or to empty, whichever is longer, in a network with this mean load."""
    flow_mw = min(load_mw, float(np.max(store.heat_max_mw)), float(np.max(store.charge_limit_mw)))
    return store.capacity_mwh / (24 * flow_mw) if flow_mw > 0 else np.inf


def days_in_view(store: Plant, load_mw: float) -> int:
    """From a week for a tank to a year for a pit. What lies further off cannot matter to today's level."""
    return int(np.clip(_TURNOVERS_IN_VIEW * turnover_days(store, load_mw), WEEK_DAYS, YEAR_DAYS))


class Seasons:
    """Days are numbered from the run's first, and all have the usual number of steps.

    A day beyond the series is like the same day a year before. If that is not known either, the last week repeats.
    """

    def __init__(self, system: System) -> None:
        self.known = system.seasons or system
        self.steps = 1440 // system.calendar.step_minutes
        self._first = (system.calendar.start - self.known.calendar.start).days

    def steps_of(self, days: Ints) -> Ints:
        """Where these days stand in the known series, as (days, steps)."""
        calendar = self.known.calendar
        day, week = days + self._first, min(WEEK_DAYS, calendar.days)
        years_before = day - YEAR_DAYS * ((day - calendar.days) // YEAR_DAYS + 1)
        in_last_week = calendar.days - week + (day - calendar.days) % week
        day = np.where(day < calendar.days, day, np.where(years_before >= 0, years_before, in_last_week))
        midnight = (calendar.midnights_s - calendar.midnights_s[0]) // (60 * calendar.step_minutes)
        return np.minimum(midnight[day, None] + np.arange(self.steps), midnight[day + 1, None] - 1)


def in_steps(value: Value, steps: Ints) -> Floats:
    return value[steps] if isinstance(value, np.ndarray) else np.full(steps.shape, value)
