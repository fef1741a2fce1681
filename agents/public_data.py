"""What forecasts and strategies may read of the scenario: loads, renewable output and its public series."""

import datetime as dt
from collections.abc import Callable

import numpy as np

from agents.noise import Drift
from agents.specs import ForecastSpec
from simulator.support.arrays import Floats, per_step
from simulator.support.errors import InputError
from simulator.world.grid import Grid
from simulator.world.look_ahead import at_same_time
from simulator.world.system import Day, System

_Reading = Callable[[System, slice], Floats]


class PublicData:
    """One agent's view of a day, with one value for each of its steps. A `zone` of None is the sum of all zones.

    The day itself is seen with the agent's errors. `days_ago=1` is the last day whose prices are out, exactly as it
    was and at the same clock times; it is NaN before the scenario's start. Nothing later than the day can be read.
    """

    def __init__(self, system: System, day: Day, bid_date: dt.date, agent: str, errors: ForecastSpec) -> None:
        """`day` is the one that is being bid for, or a later one of the look-ahead."""
        self._system, self._day, self._bid_date, self._agent, self._errors = system, day, bid_date, agent, errors

    def power_load_mw(self, zone: str | None = None, days_ago: int = 0) -> Floats:
        """The power load, without what heat pumps and batteries draw."""
        zones = _zones(self._system.power, zone, "power")
        load_mw = self._read(lambda system, steps: system.power.load_mw[steps, zones].sum(axis=1), days_ago)
        return load_mw * self._factor("power load", self._errors.load_error_sd, days_ago)

    def heat_load_mw(self, zone: str | None = None, days_ago: int = 0) -> Floats:
        """The heat load, without what stores and coolers take."""
        zones = _zones(self._system.heat, zone, "heat")
        load_mw = self._read(lambda system, steps: system.heat.load_mw[steps, zones].sum(axis=1), days_ago)
        return load_mw * self._factor("heat load", self._errors.load_error_sd, days_ago)

    def renewable_mw(self, zone: str | None = None, days_ago: int = 0) -> Floats:
        """What the generators with `renewable = true` can make, before any curtailment."""
        zones = self._system.power.zones[_zones(self._system.power, zone, "power")]

        def available_mw(system: System, steps: slice) -> Floats:
            each = (plant.power_max_mw for plant in system.plants if plant.renewable and plant.power_zone in zones)
            cut = [mw[steps] if isinstance(mw, np.ndarray) else mw for mw in each]
            return per_step(cut, steps.stop - steps.start).sum(axis=1)

        return self._read(available_mw, days_ago) * self._factor("weather", self._errors.renewable_error_sd, days_ago)

    def net_load_mw(self, zone: str | None = None, days_ago: int = 0) -> Floats:
        """The power load less renewable output."""
        return self.power_load_mw(zone, days_ago) - self.renewable_mw(zone, days_ago)

    def series(self, name: str, days_ago: int = 0) -> Floats:
        """A series that the scenario lists under `public_series`."""
        if (series := self._system.public_series.get(name)) is None:
            raise InputError(
                f"agent {self._agent!r} read the series {name!r}, which is not public (those that are: "
                f"{', '.join(self._system.public_series) or 'none'}); give its column under [public_series]"
            )
        if days_ago == 0 and not series.known_ahead:
            raise InputError(
                f"agent {self._agent!r} read tomorrow's {name!r}, which has known_ahead = false; pass days_ago=1"
            )
        values = self._read(lambda system, steps: system.public_series[name].values[steps], days_ago)
        return values + self._error(f"series {name}", series.error_sd, days_ago)

    def _read(self, reading: _Reading, days_ago: int) -> Floats:
        if not isinstance(days_ago, int | np.integer) or days_ago < 0:
            raise InputError(f"agent {self._agent!r} passed days_ago={days_ago!r}; give a whole number of 0 or more")
        date = self._bid_date - dt.timedelta(days=int(days_ago)) if days_ago else self._day.date
        system = self._system
        if date < system.calendar.start:
            return np.full(self._day.steps, np.nan)
        if system.sequel and date >= system.calendar.date(system.calendar.days):
            system = system.sequel
        # Past the end of the series, a look-ahead repeats the last day.
        index = min((date - system.calendar.start).days, system.calendar.days - 1)
        values = reading(system, system.calendar.steps(index))
        if system.calendar.date(index) == self._day.date:
            return values
        return values[at_same_time(system.calendar.clock_minutes(index), self._day.clock_minutes)]

    def _factor(self, what: str, relative_sd: float, days_ago: int) -> Floats | float:
        return np.maximum(1 + self._error(what, relative_sd, days_ago), 0)

    def _error(self, what: str, sd: float, days_ago: int) -> Floats | float:
        """Drawn afresh each day, from the seed alone, so that asking twice gives one answer and leaves no state."""
        if days_ago or not sd:
            return 0.0
        errors, what = self._errors, f"{what} seen on {self._bid_date}"
        own, common = f"{what} by {self._agent}", what
        drift = Drift(self._system.seed, own, errors.error_autocorrelation, errors.error_common_share, common)
        return sd * drift.draw(self._day)


def _zones(grid: Grid, zone: str | None, market: str) -> slice:
    if zone is None:
        return slice(None)
    if zone not in grid.zones:
        raise InputError(f"a forecast or strategy read the {market} zone {zone!r}; choose from {', '.join(grid.zones)}")
    return slice(grid.zones.index(zone), grid.zones.index(zone) + 1)
