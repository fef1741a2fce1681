"""A case study's scenario, and runs over parts of its horizon."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from experiments.results.stored_heat import prices_off_the_cap
from experiments.results.tables import DayTables
from experiments.running.simulation import Simulation
from experiments.sweep.sampling import spread_starts
from scenarios import Scenario, load
from simulator.clearing.outcomes import Prices
from simulator.protocols import DayResult
from simulator.support.arrays import Floats

SEQUENTIAL = ("decoupled", "electricity-aware")
UNSURE = ("work-limit", "unproven")
Row = dict[str, Any]
_KEPT = (
    *("date", "total_cost_eur", "heat_bid_cost_eur", "invalid_bid_hours", "forced_hours", "loss_eur"),
    *("unserved_heat_mwh", "renewable_available_mwh", "renewable_used_mwh", "mean_heat_price_eur_mwh"),
    *("status", "gap_eur"),
)


def sampling_interval(by_period: pd.Series) -> float:
    """Half of Student's 95% interval for the mean over the periods; NaN if there is only one."""
    return stdtrit(len(by_period) - 1, 0.975) * by_period.sem()


def added_to_store_eur(days: Sequence[DayResult], prices: Sequence[Prices]) -> Floats:
    """By day of a run: the heat added to the stores, valued at their zones' mean of these prices off the cap."""
    first = days[0].day
    stores = first.is_kind("storage")
    zonal_eur_mwh = np.vstack([day.heat_eur_mwh for day in prices])[:, first.heat_zone[stores]]
    levels_mwh = np.array([first.table("initial_mwh")[0], *(day.levels_mwh[-1] for day in days)])[:, stores]
    priced = prices_off_the_cap(zonal_eur_mwh, first.rules.heat_price_cap, first.step_h)
    return np.diff(levels_mwh, axis=0) @ priced["price_eur_mwh"]


@dataclass(frozen=True)
class Period:
    start: dt.date
    days: int
    warm_up_days: int = 0  # the first of its days, which are simulated and not counted


@dataclass(frozen=True, eq=False)
class StudyCase:
    source: str
    overrides: Mapping[str, Any] = field(default_factory=dict)
    gap: float | None = None
    workers: int = 1

    @cached_property
    def scenario(self) -> Scenario:
        return load(self.source, self.overrides)

    @property
    def heading(self) -> str:
        scenario, calendar = self.scenario, self.scenario.system.calendar
        return (
            f"{scenario.name}{' (synthetic data)' * scenario.synthetic}: {calendar.days} "
            f"day{'s' * (calendar.days > 1)} from {calendar.start}, forecast "
            f"{scenario.settings['forecast']['method']}, heat ties {scenario.system.rules.heat_ties}"
        )

    def sample(self, periods: int, days: int) -> list[Period]:
        """Periods spread over the horizon, or all of it if they would cover more than half.

        A day of warm-up gives each period a yesterday, and a commitment that the mechanism has chosen itself.
        """
        calendar = self.scenario.system.calendar
        if 2 * periods * (days + 1) > calendar.days:
            return [Period(calendar.start, calendar.days)]
        return [Period(start, days + 1, 1) for start in spread_starts(calendar, periods, days + 1)]

    def during(self, period: Period, changes: Mapping[str, Any]) -> Scenario:
        return load(self.source, {**self.overrides, **changes, "start": period.start.isoformat(), "days": period.days})

    def simulate(
        self, period: Period, changes: Mapping[str, Any], mechanisms: Sequence[str], joint: list[Prices] | None = None
    ) -> tuple[list[Row], list[Prices]]:
        """A row per counted day and mechanism, and the joint prices: those given, or else those of `integrated`."""
        scenario = self.during(period, changes)
        days = [day.results for day in Simulation(scenario, mechanisms, self.gap, None, joint).days(self.workers)]
        prices = joint or [results["integrated"].clearing.prices for results in days]
        stored_eur = {name: added_to_store_eur([results[name] for results in days], prices) for name in mechanisms}
        rows = []
        for day in range(period.warm_up_days, period.days):
            for name in mechanisms:
                totals = DayTables(days[day][name]).days()
                row = {"period": period.start.isoformat(), "mechanism": name} | {key: totals[key] for key in _KEPT}
                rows.append(row | {"added_to_store_eur": stored_eur[name][day]})
        return rows, prices
