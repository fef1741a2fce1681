"""The days that every part of a benchmark uses, and timed runs through them."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from agents.cast import populate
from experiments.sweep.sampling import spread_starts
from scenarios import Scenario, load
from scenarios.models import build_model
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Selection
from simulator.mechanisms import BENCHMARK, DEFAULT_MECHANISM, mechanism_named
from simulator.model import MarketModel
from simulator.protocols import DayResult
from simulator.solvers.solutions import Effort
from simulator.support.errors import InputError

_YEAR_DAYS = 365


@dataclass(frozen=True, eq=False)
class TimedDay:
    result: DayResult
    day_s: float  # from forecasts to the audited ledger
    selection_s: float = 0.0
    problem: Bids | None = None  # what the selector was given


class Bench:
    """Short runs of consecutive days, spread over the horizon; over a year if every series is generated.

    Each run is timed once, so parts that share a run share its times.
    """

    def __init__(
        self,
        source: str,
        overrides: Mapping[str, Any],
        days: int,
        run_days: int,
        time_limit_s: float,
        assume_python: str | None = None,
    ) -> None:
        for flag, value in (("--days", days), ("--run-days", run_days), ("--time-limit", time_limit_s)):
            if not 0 < value <= 1e5:
                raise InputError(f"{flag} is {value:g}; give a number above 0 and up to 100000")
        self.source, self.time_limit_s, self.assume_python = source, time_limit_s, assume_python
        self.overrides = {**overrides, "selector.method": "thresholds"}
        self.scenario = load(source, self.overrides)
        if "weather" in self.scenario.settings and not self.scenario.settings["series"] and "days" not in overrides:
            self.scenario = load(source, self.overrides | {"days": _YEAR_DAYS})
        calendar = self.scenario.system.calendar
        self.run_days = min(run_days, calendar.days)
        self.dates = spread_starts(calendar, min(days, calendar.days // self.run_days), self.run_days)
        self._timed: dict[tuple[str, str], list[list[TimedDay]]] = {}

    def runs(self, forecast: str = "joint") -> list[Scenario]:
        changes = {"days": self.run_days, "forecast.method": forecast}
        return [load(self.source, self.overrides | changes | {"start": date.isoformat()}) for date in self.dates]

    def timed(self, mechanism: str, forecast: str = "joint") -> list[list[TimedDay]]:
        """Each run's days on one core. Joint prices are worked out beforehand, and are not in the times."""
        if (mechanism, forecast) not in self._timed:
            joint, runs = None if mechanism == BENCHMARK else self.timed(BENCHMARK), self.runs(forecast)
            if not joint:  # an untimed day loads or compiles the branch and cut
                build_model(runs[0], BENCHMARK).step()
            if joint and mechanism == DEFAULT_MECHANISM:
                load_search(runs[0], joint[0][0])
            self._timed[mechanism, forecast] = [
                time_run(scenario, mechanism, joint[run] if joint else None) for run, scenario in enumerate(runs)
            ]
        return self._timed[mechanism, forecast]

    def later_days(self, mechanism: str, forecast: str) -> list[TimedDay]:
        """The days that have a yesterday, if any do."""
        return [day for run in self.timed(mechanism, forecast) for day in run[1:] or run]


def load_search(scenario: Scenario, joint: TimedDay) -> None:
    """The selector's first use loads its compiled search, or compiles it, which is no part of a day's time."""
    model = build_model(scenario, DEFAULT_MECHANISM, node_limit=1)
    model.joint_prices = joint.result.clearing.prices
    model.step()


def time_run(scenario: Scenario, name: str, joint: list[TimedDay] | None) -> list[TimedDay]:
    mechanism = mechanism_named(name)
    select = mechanism.select
    selections: list[tuple[float, Bids]] = []

    def timed_select(problem: Bids, effort: Effort) -> Selection:
        began = time.perf_counter()
        selection = select(problem, effort)
        selections.append((time.perf_counter() - began, problem))
        return selection

    mechanism.select = timed_select  # type: ignore[method-assign, assignment]
    model = MarketModel(scenario.system, mechanism, mechanism.effort(), partial(populate, behaviour=scenario.behaviour))
    days = []
    for day in range(scenario.system.calendar.days):
        model.joint_prices = joint[day].result.clearing.prices if joint else None
        selections.clear()
        began = time.perf_counter()
        model.step()
        days.append(TimedDay(model.result, time.perf_counter() - began, *(selections.pop() if selections else ())))
    return days
