"""Simulating a scenario one day at a time, as far as somebody has looked."""

from collections.abc import Sequence

from agents.cast import needs_joint_prices
from experiments.running.one_day import result_of_day
from experiments.running.result import Result
from scenarios import Scenario
from scenarios.models import build_model
from simulator.mechanisms import BENCHMARK
from simulator.protocols import DayResult


class Playback:
    """Each day starts from the state that the last one left, so its numbers are those of `heatbid compare`."""

    def __init__(self, scenario: Scenario, mechanisms: Sequence[str]) -> None:
        self._scenario, self._mechanisms = scenario, mechanisms
        self._is_joint = needs_joint_prices(scenario.system, scenario.behaviour)
        names = dict.fromkeys([BENCHMARK] * self._is_joint + list(mechanisms))
        self._models = {name: build_model(scenario, name) for name in names}
        self._days: dict[str, list[DayResult]] = {name: [] for name in names}
        self._shown: dict[int, dict[str, Result]] = {}

    def day(self, index: int) -> dict[str, Result]:
        """By mechanism, the tables of this one day."""
        for name, model in self._models.items():
            while model.days_done <= index:
                if self._is_joint and name != BENCHMARK:
                    model.joint_prices = self._days[BENCHMARK][model.days_done].clearing.prices
                model.step()
                self._days[name].append(model.result)
        if index not in self._shown:
            self._shown[index] = {name: self._tables(name, index) for name in self._mechanisms}
        return self._shown[index]

    def _tables(self, name: str, index: int) -> Result:
        model, days = self._models[name], self._days[name]
        yesterday = days[index - 1] if index else None
        return result_of_day(self._scenario, model.mechanism, model.effort, days[index], yesterday)
