"""The physical system and market rules over the whole horizon, and one day's cut of them."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from simulator.support.arrays import Bools, Floats, Ints, per_step
from simulator.world.grid import Grid
from simulator.world.plants import Plant
from simulator.world.unlimited import with_usable_limits


@dataclass(frozen=True)
class MarketRules:
    power_price_floor: float = -500.0
    power_price_cap: float = 3000.0
    heat_price_cap: float = 3000.0
    heat_ties: Literal["cogeneration-first", "heat-only-first"] = "cogeneration-first"
    chp_power_needs_commitment: bool = False
    store_bids: Literal["linked", "hourly"] = "linked"
    solver: Literal["auto", "highs"] = "auto"
    look_ahead_h: float = 0.0
    look_ahead_is_stated: bool = False  # a stated 0 asks for the paper's rule, whatever it costs
    replan_rounds: int = 1
    # Only for a run begun in format 1, where an outage stops no unit and a store has no strategy.
    as_in_format_1: bool = False


@dataclass(frozen=True)
class Calendar:
    """Market days are local days, so one may have 23 or 25 hours."""

    start: dt.date
    days: int
    timezone: str = "UTC"
    step_minutes: int = 60

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=day)

    @cached_property
    def midnights_s(self) -> Ints:
        """Unix time of each day's start, and of the last day's end."""
        zone = ZoneInfo(self.timezone)
        midnights = (dt.datetime.combine(self.date(day), dt.time(), zone) for day in range(self.days + 1))
        return np.array([int(midnight.timestamp()) for midnight in midnights])

    @cached_property
    def times(self) -> np.ndarray:
        """The start of every step, as UTC datetime64[s]."""
        return np.arange(self.midnights_s[0], self.midnights_s[-1], 60 * self.step_minutes).astype("datetime64[s]")

    def steps(self, day: int) -> slice:
        first, end = (self.midnights_s[day : day + 2] - self.midnights_s[0]) // (60 * self.step_minutes)
        return slice(int(first), int(end))

    def clock_minutes(self, day: int) -> Ints:
        """Each step's start on the local clock, in minutes after midnight."""
        if self.midnights_s[day + 1] - self.midnights_s[day] == 24 * 3600:  # no clock change
            return np.arange(0, 24 * 60, self.step_minutes)
        zone = ZoneInfo(self.timezone)
        local = (dt.datetime.fromtimestamp(s, zone) for s in self.times[self.steps(day)].astype(int).tolist())
        return np.array([60 * time.hour + time.minute for time in local])


@dataclass(frozen=True, eq=False)
class PublicSeries:
    """A series that agents may read, such as a temperature. No market uses it."""

    values: Floats
    error_sd: float
    known_ahead: bool


@dataclass(frozen=True, eq=False)
class System:
    """Everything but behaviour. Plants are sorted by name, so the order of rows in a file never matters."""

    calendar: Calendar
    rules: MarketRules
    power: Grid
    heat: Grid
    plants: tuple[Plant, ...]
    given_forecast_eur_mwh: Floats  # (steps, power zones); NaN where the scenario gives none
    seed: int = 0
    sequel: "System | None" = None  # the days after the horizon that the series cover, for a look-ahead
    public_series: dict[str, PublicSeries] = field(default_factory=dict)
    seasons: "System | None" = None  # heat loads and limits of the days around the horizon too; it holds no price

    @cached_property
    def _usable_plants(self) -> tuple[Plant, ...]:
        return tuple(with_usable_limits(plant, self.plants, self.power) for plant in self.plants)

    @cached_property
    def _lasting_by_length(self) -> dict[int, dict[str, np.ndarray]]:
        return {}

    def day(self, index: int) -> "Day":
        steps = self.calendar.steps(index)
        day = Day(
            date=self.calendar.date(index),
            times=self.calendar.times[steps],
            clock_minutes=self.calendar.clock_minutes(index),
            step_h=self.calendar.step_h,
            rules=self.rules,
            power=self.power.window(steps),
            heat=self.heat.window(steps),
            plants=tuple(plant.window(steps) for plant in self._usable_plants),
            given_forecast_eur_mwh=self.given_forecast_eur_mwh[steps],
            steps_left=len(self.calendar.times) - steps.start,
        )
        vars(day)["_lasting"] = self._lasting_by_length.setdefault(day.steps, {})
        return day


@dataclass(frozen=True, eq=False)
class Day:
    """One market day. Arrays over units follow the order of `plants`."""

    date: dt.date
    times: np.ndarray
    clock_minutes: Ints
    step_h: float
    rules: MarketRules
    power: Grid
    heat: Grid
    plants: tuple[Plant, ...]
    given_forecast_eur_mwh: Floats
    ahead_steps: int = 0  # how many of the steps, at the end, are a look-ahead
    steps_left: int = 10**9  # from the day's start to the end of the run

    @property
    def steps(self) -> int:
        return len(self.times)

    @property
    def kept_steps(self) -> int:
        return self.steps - self.ahead_steps

    @property
    def is_kept(self) -> Bools:
        """As a (steps, 1) column."""
        return np.arange(self.steps)[:, None] < self.kept_steps

    @cached_property
    def heat_zone(self) -> Ints:
        return self.heat.zone_index([plant.heat_zone for plant in self.plants])

    @cached_property
    def power_zone(self) -> Ints:
        return self.power.zone_index([plant.power_zone for plant in self.plants])

    @cached_property
    def _tables(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def _lasting(self) -> dict[str, np.ndarray]:
        """The arrays that hold no series. A system's days of one length share them."""
        return {}

    def table(self, attribute: str) -> Floats:
        """One attribute of every plant, as a read-only (steps, units) array."""
        if (table := self._lasting.get(attribute)) is None and (table := self._tables.get(attribute)) is None:
            values = [getattr(plant, attribute) for plant in self.plants]
            table = per_step(values, self.steps)
            table.flags.writeable = False
            has_series = any(isinstance(value, np.ndarray) for value in values)
            (self._tables if has_series else self._lasting)[attribute] = table
        return table

    @cached_property
    def makes_heat(self) -> Bools:
        return self.having("makes_heat")

    @cached_property
    def stores_heat(self) -> Bools:
        return self.having("stores_heat")

    @cached_property
    def dumps_heat(self) -> Bools:
        return self.having("dumps_heat")

    @cached_property
    def stores_power(self) -> Bools:
        return self.having("stores_power")

    @cached_property
    def in_outage(self) -> Bools:
        """Where a heat producer is out of service, by step and unit."""
        can_fail = self.makes_heat & ~self.having("follows_weather") & (not self.rules.as_in_format_1)
        return (self.table("heat_max_mw") == 0) & can_fail

    def marginal_heat_cost_eur_mwh(self, power_price_eur_mwh: Floats) -> Floats:
        """Γ(λ), with both by step and unit; 0 for a unit that makes no heat."""
        costs = np.zeros(power_price_eur_mwh.shape)
        for unit in np.flatnonzero(self.makes_heat):
            costs[:, unit] = self.plants[unit].marginal_heat_cost_eur_mwh(power_price_eur_mwh[:, unit])
        return costs

    def with_heat_load(self, load_mw: Floats) -> "Day":
        """The same day with another heat load. The tables that it has worked out carry over."""
        day = replace(self, heat=replace(self.heat, load_mw=load_mw))
        vars(day).update({key: value for key, value in vars(self).items() if key not in vars(day)})
        return day

    def having(self, trait: str) -> Bools:
        """Which units are of a kind with this trait."""
        if (key := f"traits.{trait}") not in self._lasting:
            self._lasting[key] = np.array([getattr(plant.traits, trait) for plant in self.plants], dtype=bool)
        return self._lasting[key].copy()

    def is_kind(self, *kinds: str) -> Bools:
        return np.array([plant.kind in kinds for plant in self.plants], dtype=bool)

    def time_label(self, step: int) -> str:
        return f"{np.datetime_as_string(self.times[step], unit='m')}Z"
