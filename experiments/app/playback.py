"""Simulating a scenario one day at a time, as far as somebody has looked."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from experiments.results.csv_text import csv_header, csv_rows
from experiments.results.folder import FORMAT, json_bytes
from experiments.results.tables import DAILY_TABLES, STEP_TABLES, DayTables
from experiments.running.result import Result
from experiments.running.simulation import Simulation
from scenarios import Scenario
from simulator.mechanisms import mechanism_named
from simulator.protocols import DayResult
from simulator.world.system import System

_SHORTEST_DAY_H = 23


class Playback:
    """Each day starts from the state that the last one left, so its numbers are those of `heatbid compare`."""

    def __init__(self, scenario: Scenario, mechanisms: Sequence[str]) -> None:
        self._scenario, self._mechanisms = scenario, mechanisms
        self._days: list[dict[str, Result]] = []
        self._states: dict[str, dict[str, Any]] = {}

    def day(self, index: int) -> dict[str, Result]:
        """By mechanism, the tables of this one day."""
        if index >= len(self._days):
            simulation = Simulation(replace(self._scenario, system=self._up_to(index)), self._mechanisms)
            if self._states:
                simulation.restore(self._states)
            for finished in simulation.days(workers=len(self._mechanisms)):
                self._days.append({name: self._stored(name, finished.results[name]) for name in self._mechanisms})
                self._states = finished.states
        return self._days[index]

    def _up_to(self, index: int) -> System:
        """A horizon that ends with this day, and whose look-ahead still sees the days after it."""
        system = self._scenario.system
        if index + math.ceil(system.rules.look_ahead_h / _SHORTEST_DAY_H) >= system.calendar.days:
            return system  # the look-ahead needs its own sequel, and few days are left
        return replace(system, calendar=replace(system.calendar, days=index + 1), sequel=system)

    def _stored(self, mechanism: str, result: DayResult) -> Result:
        scenario, tables = self._scenario, DayTables(result, mechanism_named(mechanism))
        settings = scenario.settings | {"start": result.day.date.isoformat(), "days": 1}
        summary = {"format": FORMAT, "mechanism": mechanism, "synthetic": scenario.synthetic, "settings": settings}
        summary["traits"] = tables.mechanism.traits()
        files = {"summary.json": json_bytes(summary)}
        for table in DAILY_TABLES + STEP_TABLES:
            columns = getattr(tables, table)()
            files[f"{table}.csv"] = (csv_header(columns, is_ascii=True) + csv_rows(columns)).encode()
        return Result(files)
