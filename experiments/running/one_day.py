"""One day as a `Result` of its own."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from experiments.results.csv_text import table_csv
from experiments.results.folder import json_bytes
from experiments.results.layout import DAILY_TABLES, STEP_TABLES
from experiments.results.shortages import shortage_totals
from experiments.results.starts import waiting_at_midnight
from experiments.results.summary import summary_of
from experiments.results.tables import DayTables
from experiments.results.totals import RunningTotals, agent_totals, stores_of_days
from experiments.running.result import Result
from scenarios.scenario import Scenario
from simulator.mechanisms import Mechanism
from simulator.protocols import DayResult
from simulator.solvers.solutions import Effort

_FILES = ("summary.json", *(f"{table}.csv" for table in ("agents", *DAILY_TABLES, *STEP_TABLES)))


class _DayFiles(Mapping[str, bytes]):
    """The files that a run of this one day would have. Each is made when it is asked for."""

    def __init__(
        self, scenario: Scenario, mechanism: Mechanism, effort: Effort, day: DayResult, yesterday: DayResult | None
    ) -> None:
        self._scenario, self._mechanism, self._effort, self._day = scenario, mechanism, effort, day
        self._yesterday = yesterday

    @cached_property
    def _tables(self) -> DayTables:
        waiting = None if self._yesterday is None else waiting_at_midnight(self._yesterday)
        return DayTables(self._day, waiting, self._scenario.system)

    def _summary(self) -> dict[str, Any]:
        tables, totals = self._tables, RunningTotals()
        totals.add(tables.days())
        stores = stores_of_days([tables.store_days()])
        shortages = shortage_totals(tables.shortages())
        summary = summary_of(self._scenario, self._mechanism, self._effort, totals.summary(), stores, shortages)
        one_day = {"start": self._day.day.date.isoformat(), "days": 1}
        return summary | one_day | {"settings": summary["settings"] | one_day}

    def __getitem__(self, name: str) -> bytes:
        if name not in _FILES:
            raise KeyError(name)
        if name == "summary.json":
            return json_bytes(self._summary())
        if name == "agents.csv":
            day = self._day.day
            return table_csv(agent_totals(self._scenario, self._tables.agent_days(), day.steps * day.step_h))
        return table_csv(self._tables.columns(name.removesuffix(".csv")))

    def __contains__(self, name: object) -> bool:
        return name in _FILES

    def __iter__(self) -> Iterator[str]:
        return iter(_FILES)

    def __len__(self) -> int:
        return len(_FILES)


def result_of_day(
    scenario: Scenario, mechanism: Mechanism, effort: Effort, day: DayResult, yesterday: DayResult | None = None
) -> Result:
    """Costs nothing until a table is read. `yesterday` tells which units begin the day merely kept ready."""
    return Result(_DayFiles(scenario, mechanism, effort, day, yesterday))
