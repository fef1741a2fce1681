"""The days on which strategies are tried."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from agents.specs import Behaviour
from experiments.running.job import prepare
from experiments.sweep.runner import Runner
from experiments.sweep.runs import Run
from experiments.sweep.sampling import spread_starts
from experiments.sweep.user_code import UserCode
from scenarios import load
from scenarios.scenario import Scenario
from simulator.support.errors import InputError

Source = str | Path | Mapping[str, Any] | Scenario


@dataclass(eq=False)
class Periods:
    """Equally long parts of a scenario, and how to solve them. Each starts from the initial state."""

    scenario: Scenario
    parts: list[Scenario]
    plugins: Sequence[tuple[str, str]] = ()
    gap: float | None = None
    node_limit: int | None = None
    warm_up_days: int = 0  # each part's first days, which do not count

    @property
    def period_days(self) -> int:
        return self.parts[0].system.calendar.days - self.warm_up_days

    @property
    def starts(self) -> list[str]:
        return [part.system.calendar.date(self.warm_up_days).isoformat() for part in self.parts]

    @property
    def heading(self) -> str:
        scenario, periods = self.scenario, len(self.parts)
        warm_up = f" after {self.warm_up_days} of warm-up" * (self.warm_up_days > 0)
        return (
            f"{scenario.name}{' (synthetic data)' * scenario.synthetic}: {periods} period{'s' * (periods > 1)} of "
            f"{self.period_days} day{'s' * (self.period_days > 1)}{warm_up}, "
            f"forecast {scenario.settings['forecast']['method']}, heat ties {scenario.system.rules.heat_ties}"
        )

    def ruled_by(self, runner: Runner) -> Self:
        """The same days, under the rules with which the runner's folder began."""
        ruled = copy.copy(self)
        ruled.scenario, *ruled.parts = map(runner.ruled, [self.scenario, *self.parts])
        return ruled

    def run(
        self,
        period: int,
        mechanism: str,
        behaviour: Behaviour,
        portfolios: Mapping[str, tuple[str, ...]],
        seed: int | None = None,
    ) -> Run:
        code = UserCode.used_by(behaviour, self.plugins, mechanism)
        seed = self.scenario.system.seed if seed is None else seed
        system, effort = self.parts[period].system, (self.gap, self.node_limit)
        return Run(system, behaviour, mechanism, seed, portfolios, *effort, code, warm_up_days=self.warm_up_days)


def spread(source: Source, overrides: Mapping[str, Any], scenario: Scenario, periods: int, days: int) -> list[Scenario]:
    """Periods that are spread evenly over the horizon of `scenario`, which is what the source loads as."""
    if isinstance(source, Scenario):
        raise InputError("periods cannot be cut from a loaded Scenario; give its name, path or dict instead")
    starts = spread_starts(scenario.system.calendar, periods, days)
    return [load(source, {**overrides, "start": start, "days": days}) for start in starts]


def periods_of(
    source: Source,
    overrides: Mapping[str, Any] | None,
    plugins: Sequence[str | Path],
    gap: float | None,
    node_limit: int | None,
    periods: int | None = None,
    days: int | None = None,
    warm_up_days: int = 0,
) -> Periods:
    """As in a sweep: `periods` of `days` each, or without `periods` the scenario's first days."""
    overrides = dict(overrides or {})
    if warm_up_days < 0 or (warm_up_days and periods is None):
        raise InputError("--warm-up adds days before each sampled period; give 0 or more, with --periods and --days")
    if periods is None:
        scenario, sources = prepare(source, overrides | ({} if days is None else {"days": days}), plugins)
        return Periods(scenario, [scenario], sources, gap, node_limit)
    if days is None or min(periods, days) < 1:
        raise InputError("give --periods of 1 or more, and the length of each with --days, as in --periods 7 --days 2")
    scenario, sources = prepare(source, overrides, plugins)
    days += warm_up_days
    if periods * days > (horizon_days := scenario.system.calendar.days):
        raise InputError(
            f"--periods: {periods} of {days} days do not fit into the scenario's {horizon_days}; ask for fewer, or "
            "lengthen the horizon with --set days=N"
        )
    return Periods(scenario, spread(source, overrides, scenario, periods, days), sources, gap, node_limit, warm_up_days)
