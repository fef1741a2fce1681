"""A case study's scenario, and runs over parts of its horizon."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from experiments.results.tables import DayTables
from experiments.simulation import Simulation
from experiments.sweep.sampling import spread_starts
from scenarios import Scenario, load
from simulator.mechanisms import mechanism_named
from simulator.outcomes import Prices

SEQUENTIAL = ("decoupled", "electricity-aware")
Row = dict[str, Any]
_KEPT = (
    *("date", "total_cost_eur", "heat_bid_cost_eur", "invalid_bid_hours", "forced_hours", "loss_eur"),
    *("unserved_heat_mwh", "renewable_available_mwh", "renewable_used_mwh", "mean_heat_price_eur_mwh"),
    *("status", "gap_eur"),
)


@dataclass(frozen=True)
class Period:
    start: dt.date
    days: int
    warm_up_days: int = 0  # the first of its days, which are simulated and not counted


@dataclass(frozen=True, eq=False)
class Case:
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

    def simulate(
        self, period: Period, changes: Mapping[str, Any], mechanisms: Sequence[str], joint: list[Prices] | None = None
    ) -> tuple[list[Row], list[Prices]]:
        """A row per counted day and mechanism, and the joint prices: those given, or else those of `integrated`."""
        span = {"start": period.start.isoformat(), "days": period.days}
        scenario = load(self.source, {**self.overrides, **changes, **span})
        stored_mwh = dict.fromkeys(mechanisms, sum(plant.initial_mwh for plant in scenario.system.plants))
        rows, prices = [], []
        for day, finished in enumerate(Simulation(scenario, mechanisms, self.gap, None, joint).days(self.workers)):
            prices.append(joint[day] if joint else finished.results["integrated"].clearing.prices)
            for mechanism in mechanisms:
                totals = DayTables(finished.results[mechanism], mechanism_named(mechanism)).days()
                row = {"period": span["start"], "mechanism": mechanism} | {key: totals[key] for key in _KEPT}
                row["added_to_store_mwh"] = totals["stored_heat_mwh"] - stored_mwh[mechanism]
                stored_mwh[mechanism] = totals["stored_heat_mwh"]
                if day >= period.warm_up_days:
                    rows.append(row)
        return rows, prices
