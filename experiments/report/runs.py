"""A finished run or comparison, cut down to what the report draws."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import date2num

from experiments.explain.hour import Hour, calendar_of, signs_of_trouble, units_of
from experiments.explain.when import most_telling_day, most_telling_step
from experiments.explain.wording import short
from experiments.results.comparison import comparison_of
from experiments.results.stored import StoredResult
from experiments.results.traits import benchmark_of, labels_of
from experiments.results.who_pays import PARTIES, parts_before_format_3
from experiments.style import mechanism_colours
from simulator.support.arrays import Floats
from simulator.support.errors import InputError
from simulator.world.kinds import KINDS

MOST_DAYS_BY_STEP = 14
"""Longer runs are drawn as daily means."""


@dataclass(frozen=True, eq=False)
class Series:
    """One mechanism's step tables. Each frame has a row per step, and a column per unit or zone."""

    heat_mw: pd.DataFrame
    heat_max_mw: pd.DataFrame
    level_mwh: pd.DataFrame
    forecast_eur_mwh: pd.DataFrame
    invalid: pd.DataFrame
    loss_eur: pd.DataFrame
    price_eur_mwh: dict[str, pd.DataFrame]  # by market
    load_mw: dict[str, pd.DataFrame]

    def cut(self, steps: slice) -> "Series":
        def rows(frames: Any) -> Any:
            return {key: rows(each) for key, each in frames.items()} if isinstance(frames, dict) else frames[steps]

        return Series(*(rows(getattr(self, field.name)) for field in fields(self)))


class Runs:
    """`calendar` holds the days to draw. `table`, `summary` and `row` are always those of the whole run."""

    def __init__(self, results: StoredResult | Mapping[str, StoredResult]) -> None:
        self.results = {results.summary["mechanism"]: results} if isinstance(results, StoredResult) else results
        self.table = comparison_of(self.results)
        self.traits = {name: result.traits for name, result in self.results.items()}
        self.labels, self.benchmark = labels_of(self.traits), benchmark_of(self.traits)
        self.short_labels = {name: short(label, 28) for name, label in self.labels.items()}
        self.colours = mechanism_colours({name: each.colour for name, each in self.traits.items()})
        self.mechanisms = list(self.results)
        self.baseline: str = self.table["baseline"].iloc[0]
        self.baseline_label = self.labels[self.baseline]
        self.others = [name for name in self.mechanisms if name != self.baseline]
        self.summary = self.results[self.baseline].summary
        self.settings: dict[str, Any] = self.summary["settings"]
        self.calendar = calendar_of(self.results[self.baseline])
        self.units = units_of(self.results[self.baseline])
        self.stores = [name for name, unit in self.units.items() if KINDS[unit["kind"]].stores_heat]
        self.batteries = [name for name, unit in self.units.items() if KINDS[unit["kind"]].stores_power]
        self.coolers = [name for name, unit in self.units.items() if KINDS[unit["kind"]].dumps_heat]
        self.whole, self.first_day = self, 0

    def during(self, days: range) -> "Runs":
        """Some of the whole run's days, which are counted from 0."""
        if len(days) == self.whole.calendar.days:
            return self.whole
        part = copy.copy(self.whole)
        for name, attribute in vars(Runs).items():
            if isinstance(attribute, cached_property):
                vars(part).pop(name, None)
        part.first_day = days[0]
        part.calendar = replace(part.calendar, start=part.calendar.date(days[0]), days=len(days))
        return part

    @property
    def days(self) -> range:
        return range(self.first_day, self.first_day + self.calendar.days)

    @property
    def steps(self) -> slice:
        return slice(self.whole.calendar.steps(self.days[0]).start, self.whole.calendar.steps(self.days[-1]).stop)

    @property
    def by_step(self) -> bool:
        return self.calendar.days <= MOST_DAYS_BY_STEP

    def row(self, mechanism: str) -> dict[Any, Any]:
        """A mechanism's summary, with its comparison to the baseline."""
        return self.results[mechanism].summary | self.table.loc[mechanism].to_dict()

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, unit in self.units.items() if unit["kind"] in kinds]

    def per_agent(self, column: str) -> pd.DataFrame:
        """A row per agent, and a column per mechanism."""
        return pd.DataFrame({name: agents[column] for name, agents in self._agents.items()})

    @cached_property
    def _agents(self) -> dict[str, pd.DataFrame]:
        if self is self.whole:
            return {name: result.agents for name, result in self.results.items()}
        first, last = (pd.Timestamp(self.calendar.date(day)) for day in (0, self.calendar.days - 1))
        tables = {name: result.agent_days for name, result in self.results.items()}
        return {
            name: rows[rows["date"].between(first, last)].groupby("agent").sum(numeric_only=True)
            for name, rows in tables.items()
        }

    def per_day(self, column: str) -> pd.DataFrame:
        days = {name: result.days[column] for name, result in self.results.items()}
        if cut := [name for name, values in days.items() if len(values) != self.whole.calendar.days]:
            raise InputError(f"{self.results[cut[0]].path}: days.csv lacks some days; restore it, or run again")
        return pd.DataFrame(days).iloc[self.first_day : self.days.stop]

    @cached_property
    def who_pays(self) -> pd.DataFrame:
        """A row per mechanism, and a column per party."""
        if self is self.whole:
            return self.table[list(PARTIES)]
        rows = {}
        for name, result in self.results.items():  # worked out from the lines of settlement, which every format has
            totals: dict[Any, Any] = result.days.iloc[self.first_day : self.days.stop].sum(numeric_only=True).to_dict()
            agents = self._agents[name].assign(kind=result.agents["kind"])
            rows[name] = parts_before_format_3({**totals, "settings": self.settings}, agents)
        return pd.DataFrame(rows).T

    def opening_mwh(self, mechanism: str, stores: list[str]) -> float:
        """What these stores held before the first step."""
        if self.first_day:
            return self.whole.series[mechanism].level_mwh[stores].iloc[self.steps.start - 1].sum()
        # A store whose initial level is not stated starts at its least.
        return sum(max(self.units[store]["initial_mwh"], self.units[store].get("min_mwh", 0)) for store in stores)

    @cached_property
    def telling_loss(self) -> Hour | None:
        """Under the mechanism that has most trouble to show, the step that `heatbid explain` would choose."""
        on_invalid_bids, losses, _ = signs_of_trouble(
            pd.DataFrame({key: self.per_day(key).sum() for key in ("loss_eur", "bid_shortfall_eur")})
        )
        if losses.max() < 0.01:
            return None
        result = self.results[str((on_invalid_bids if on_invalid_bids.any() else losses).idxmax())]
        hour = Hour(result, most_telling_step(result, most_telling_day(result, None, self.days)))
        return hour if hour.heat_units["loss_eur"].any() else None

    @cached_property
    def day_edges(self) -> Floats:
        """Every midnight, on matplotlib's time axis."""
        return date2num(self.calendar.midnights_s.astype("datetime64[s]"))

    @cached_property
    def edges(self) -> Floats:
        """The bounds of the periods that `drawn` gives."""
        return np.append(date2num(self.calendar.times), self.day_edges[-1]) if self.by_step else self.day_edges

    def drawn(self, by_step: Any) -> Floats:
        """Values by step as they are, or as daily means in a long run."""
        values = np.asarray(by_step, dtype=float)
        if self.by_step:
            return values
        return np.array([values[self.calendar.steps(day)].mean(axis=0) for day in range(self.calendar.days)])

    @cached_property
    def series(self) -> dict[str, Series]:
        if self is not self.whole:
            return {name: series.cut(self.steps) for name, series in self.whole.series.items()}
        return {name: self._series(result) for name, result in self.results.items()}

    def _series(self, result: StoredResult) -> Series:
        columns = ("heat_mw", "heat_max_mw", "level_mwh", "forecast_eur_mwh", "invalid", "loss_eur")
        in_heat = sum("heat_zone" in unit for unit in self.units.values())
        of_units = self._spread(
            result, "heat_units", result.table("heat_units", ["time", "unit", *columns]), "unit", in_heat
        )
        prices = result.table("prices", ["time", "market", "zone", "price_eur_mwh", "load_mw"])
        of_zones = {
            market: self._spread(result, "prices", prices[prices["market"] == market], "zone", len(zones))
            for market in ("heat", "power")
            if (zones := self.settings[f"{market}_zones"])
        }
        frames = {column: of_units(column) for column in columns}
        if self.batteries:
            rows = result.table("dispatch", ["time", "unit", "battery_level_mwh"])
            level_mwh = self._spread(result, "dispatch", rows, "unit", len(self.units))("battery_level_mwh")
            frames["level_mwh"] = frames["level_mwh"].join(level_mwh[self.batteries])
        return Series(
            **frames,
            price_eur_mwh={market: spread("price_eur_mwh") for market, spread in of_zones.items()},
            load_mw={market: spread("load_mw") for market, spread in of_zones.items()},
        )

    def _spread(
        self, result: StoredResult, table: str, rows: pd.DataFrame, key: str, count: int
    ) -> Callable[[str], pd.DataFrame]:
        """Every step lists the same names in the same order, so a reshape does the work of a pivot."""
        calendar = self.whole.calendar
        steps, names = len(calendar.times), rows[key].to_numpy(dtype=object)
        times = rows["time"].to_numpy(dtype="datetime64[s]")
        in_order = np.array_equal(times, calendar.times.repeat(count))
        if not in_order or (names.reshape(steps, count) != names[:count]).any():
            raise InputError(f"{result.path}: {table}.csv has lost rows or been sorted; restore it, or run again")
        return lambda column: pd.DataFrame(
            rows[column].to_numpy(dtype=float).reshape(steps, count), columns=pd.Index(names[:count], dtype=object)
        )

    def curtailed_mw(self, mechanism: str) -> Floats:
        """Renewable power that was available and not used, in the periods of `edges`."""
        result = self.results[mechanism]
        if not self.by_step:
            unused_mwh = self.per_day("renewable_available_mwh") - self.per_day("renewable_used_mwh")
            return (unused_mwh / self.per_day("hours"))[mechanism].to_numpy()
        rows = result.table("dispatch", ["time", "unit", "power_mw", "power_max_mw"])
        spread = self._spread(result, "dispatch", rows, "unit", len(self.units))
        renewables: Sequence[str] = [name for name, unit in self.units.items() if unit.get("renewable")]
        return (spread("power_max_mw") - spread("power_mw"))[list(renewables)].sum(axis=1).to_numpy()[self.steps]


def curtailed_mwh(row: dict[Any, Any]) -> float:
    return round(row["renewable_available_mwh"] - row["renewable_used_mwh"], 3) + 0.0
