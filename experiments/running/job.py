"""Running a scenario under one mechanism, or comparing several."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from agents.registry import load_plugin, read_plugin
from experiments.results import format1, format2
from experiments.results.csv_text import Columns, frame_csv, table_csv
from experiments.results.folder import FORMAT, OutputFolder, json_bytes
from experiments.results.layout import DAILY_TABLES, STEP_TABLES, can_have_rows, has_column, has_table
from experiments.results.shortages import shortage_totals
from experiments.results.starts import waiting_at_midnight
from experiments.results.summary import summary_of, unreached_levels
from experiments.results.tables import DayTables
from experiments.results.totals import agent_totals, stores_of_days, summarise
from experiments.running.journal import FolderJournal, Journal, MemoryJournal, States
from experiments.running.result import Comparison, Result
from experiments.running.simulation import FinishedDay, Simulation
from scenarios import Scenario, load
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import DEFAULT_MECHANISM, DEFAULT_MECHANISMS, Mechanism, mechanism_named
from simulator.support.errors import InputError

_KEPT_DAYS = "days_under_format_2"
_UNSERVED = ("unserved_heat_mwh", "unserved_power_mwh")
_WAITING = "waiting_starts"
Progress = Callable[[int, int], None]
"""Told the days done and the days in all."""


@dataclass(frozen=True)
class Job:
    """A loaded scenario and how to run it. `is_comparison` puts each mechanism in a folder of its own."""

    scenario: Scenario
    mechanisms: Sequence[str]
    is_comparison: bool = True
    gap: float | None = None
    node_limit: int | None = None
    plugins: Sequence[tuple[str, str]] = ()  # already loaded; recorded as inputs
    step_tables: bool = True  # false keeps only the daily tables and totals
    joint_prices: Sequence[Prices] | None = field(default=None, repr=False)
    version: int = FORMAT  # of the files; `execute` takes it from a folder that it resumes

    def execute(
        self,
        out: str | Path | None = None,
        workers: int = 1,
        force: bool = False,
        resume: bool = False,
        progress: Progress | None = None,
    ) -> Comparison:
        if not self.mechanisms or len(set(self.mechanisms)) < len(self.mechanisms):
            raise InputError("--mechanisms: name at least one mechanism, and each only once")
        if workers < 1:
            raise InputError(f"--workers is {workers}; give 1 or more")
        if resume and (force or out is None):
            raise InputError("--resume goes on with the run in --out, and --force replaces it; give one of the two")
        begun_in = OutputFolder(out).manifest.get("format", FORMAT) if resume and out is not None else FORMAT
        scenario = format1.under_its_rules(self.scenario) if begun_in == 1 else self.scenario
        version = 1 if scenario.system.rules.as_in_format_1 else begun_in
        return replace(self, scenario=scenario, version=version)._execute(out, workers, force, resume, progress)

    def _execute(
        self, out: str | Path | None, workers: int, force: bool, resume: bool, progress: Progress | None
    ) -> Comparison:
        simulation = Simulation(self.scenario, self.mechanisms, self.gap, self.node_limit, self.joint_prices)
        mechanisms = {name: simulation.models[name].mechanism for name in self.mechanisms}
        states: States = {}
        journal: Journal = MemoryJournal(self._has_ascii_names())
        if out is not None:
            journal = FolderJournal(out, self._identity(), self._file_names(), self._has_ascii_names())
            if states := journal.open(force, resume) or {}:
                simulation.restore(states)
            if journal.finished:
                return self._results(journal)

        first = states.get(self.mechanisms[0], {})
        days_done: int = first.get("days_done", 0)
        kept_days = first.get(_KEPT_DAYS, days_done) if self.version == 2 else 0
        names = self._tables()
        later_names = [name for name in names if can_have_rows(self.scenario.system, name)]
        try:
            for finished in simulation.days(workers):
                tables, states = self._day(finished, states, mechanisms, names)
                names = later_names  # the others have got their headers
                if self.version == 2:
                    states[self.mechanisms[0]][_KEPT_DAYS] = kept_days
                journal.add_day(tables, states)
                if progress:
                    progress(states[self.mechanisms[0]]["days_done"], self.scenario.system.calendar.days)
        finally:
            journal.flush()
        for mechanism in self.mechanisms:
            self._write_totals(mechanism, journal, format2.notes(self.scenario.system, self.mechanisms, kept_days))
        results = self._results(journal)
        if self.is_comparison:
            table = results.table.reset_index()
            journal.write(
                "comparison.csv", frame_csv(table[[key for key in table if has_column(self.version, str(key))]])
            )
        journal.close()
        return results

    def _prefix(self, mechanism: str) -> str:
        return f"{mechanism}/" if self.is_comparison else ""

    def _tables(self) -> list[str]:
        return [table for table in DAILY_TABLES + STEP_TABLES * self.step_tables if has_table(self.version, table)]

    def _file_names(self) -> list[str]:
        names = [*(f"{table}.csv" for table in self._tables()), "agents.csv", "summary.json"]
        own = [self._prefix(mechanism) + name for mechanism in self.mechanisms for name in names]
        return own + ["comparison.csv"] * self.is_comparison

    def _plugin_hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(source.encode()).hexdigest() for name, source in self.plugins}

    def _identity(self) -> dict[str, Any]:
        return {
            "format": self.version,
            "kind": "compare" if self.is_comparison else "run",
            "fingerprint": self.scenario.fingerprint,
            "foresight": self.scenario.foresight_digest,
            "mechanisms": list(self.mechanisms),
            "gap": self.gap,
            "node_limit": self.node_limit,
            "plugins": self._plugin_hashes(),
        }

    def _day(
        self, finished: FinishedDay, before: States, mechanisms: Mapping[str, Mechanism], names: list[str]
    ) -> tuple[dict[str, Columns], States]:
        """The rows to append, by file, and the states to keep with them."""
        files, states = dict[str, Columns](), dict(finished.states)
        for name in mechanisms:
            result = finished.results[name]
            waiting = np.zeros(len(result.day.plants), dtype=bool)
            waiting[before.get(name, {}).get(_WAITING, [])] = True
            tables = DayTables(result, waiting, self.scenario.system, self.version)
            states[name] = states[name] | {_WAITING: np.flatnonzero(waiting_at_midnight(result)).tolist()}
            files |= {f"{self._prefix(name)}{table}.csv": tables.columns(table) for table in names}
        return files, states

    def _has_ascii_names(self) -> bool:
        system = self.scenario.system
        names = [*(plant.name for plant in system.plants), *system.heat.zones, *system.power.zones]
        return "".join([*names, *system.heat.links, *system.power.links]).isascii()

    def _write_totals(self, name: str, journal: Journal, notes: Sequence[str]) -> None:
        prefix, mechanism = self._prefix(name), mechanism_named(name)
        so_far = journal.result(prefix)
        totals = summarise(so_far.days)
        has_stores = has_table(self.version, "store_days") and can_have_rows(self.scenario.system, "store_days")
        stores = stores_of_days([dict(so_far.table("store_days"))]) if has_stores else {}
        notes = (*self.scenario.notes, *notes, *unreached_levels(self.scenario.system, stores))
        has_shortages = has_table(self.version, "shortages") and any(totals[key] for key in _UNSERVED)
        hashes = self.scenario.input_hashes | self._plugin_hashes()
        summary = summary_of(
            replace(self.scenario, input_hashes=hashes, notes=notes),
            mechanism,
            mechanism.effort(self.gap, self.node_limit),
            totals,
            stores,
            shortage_totals(dict(so_far.table("shortages"))) if has_shortages else [],
            self.version,
        )
        agents = agent_totals(self.scenario, dict(so_far.agent_days), so_far.days["hours"].to_numpy())
        journal.write(f"{prefix}agents.csv", table_csv(agents))
        journal.write(f"{prefix}summary.json", json_bytes(summary))

    def _results(self, journal: Journal) -> Comparison:
        return Comparison({name: journal.result(self._prefix(name)) for name in self.mechanisms}, journal.path)


def load_plugins(plugins: Sequence[str | Path]) -> list[tuple[str, str]]:
    """Run these files, and return the name and source of each."""
    sources = [read_plugin(Path(path)) for path in plugins]
    for source in sources:
        load_plugin(*source)
    return sources


def prepare(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    overrides: Mapping[str, Any] | None,
    plugins: Sequence[str | Path],
) -> tuple[Scenario, list[tuple[str, str]]]:
    """Load the plugins, then the scenario that may name their classes."""
    sources = load_plugins(plugins)
    return load(scenario, overrides), sources


def run(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    mechanism: str = DEFAULT_MECHANISM,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    gap: float | None = None,
    node_limit: int | None = None,
    plugins: Sequence[str | Path] = (),
    workers: int = 1,
    force: bool = False,
    resume: bool = False,
) -> Result:
    """Run one mechanism. `overrides` maps scenario keys to values, as in `{"days": 7, "forecast.method": "yesterday"}`.

    Nothing is written unless `out` names a folder. If that is in use, `force` replaces heatbid's files in it, and
    `resume` goes on with its unfinished run.

    `gap` is the relative gap at which a day's solve may stop, and `node_limit` the most work for one day; each
    mechanism has its defaults. `plugins` are Python files that register strategies, forecasts or mechanisms.
    `workers` is how many mechanisms are stepped at once, and changes no result.
    """
    loaded, sources = prepare(scenario, overrides, plugins)
    return Job(loaded, [mechanism], False, gap, node_limit, sources).execute(out, workers, force, resume)[mechanism]


def compare(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    mechanisms: Sequence[str] = DEFAULT_MECHANISMS,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    gap: float | None = None,
    node_limit: int | None = None,
    plugins: Sequence[str | Path] = (),
    workers: int = 1,
    force: bool = False,
    resume: bool = False,
) -> Comparison:
    """Run several mechanisms on the same days, forecasts and random draws. The arguments are those of `run`."""
    loaded, sources = prepare(scenario, overrides, plugins)
    return Job(loaded, mechanisms, True, gap, node_limit, sources).execute(out, workers, force, resume)
