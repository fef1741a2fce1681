"""Running a scenario under one mechanism, or comparing several."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from agents.registry import load_plugin, read_plugin
from experiments.results import format1
from experiments.results.csv_text import csv_header, csv_rows, frame_csv
from experiments.results.folder import FORMAT, OutputFolder, json_bytes
from experiments.results.stored_heat import store_totals
from experiments.results.tables import DAILY_TABLES, STEP_TABLES, DayTables
from experiments.results.totals import agent_totals, summarise, versions
from experiments.running.journal import FolderJournal, MemoryJournal, States
from experiments.running.result import Comparison, Result
from experiments.running.simulation import FinishedDay, Simulation
from scenarios import Scenario, load
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import DEFAULT_MECHANISM, DEFAULT_MECHANISMS, mechanism_named
from simulator.support.errors import InputError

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
        is_old = resume and out is not None and OutputFolder(out).manifest.get("format") == 1
        job = replace(self, scenario=format1.under_its_rules(self.scenario)) if is_old else self
        return job._execute(out, workers, force, resume, progress)

    def _execute(
        self, out: str | Path | None, workers: int, force: bool, resume: bool, progress: Progress | None
    ) -> Comparison:
        simulation = Simulation(self.scenario, self.mechanisms, self.gap, self.node_limit, self.joint_prices)
        journal = MemoryJournal() if out is None else FolderJournal(out, self._identity(), self._file_names())
        states: States = {}
        if isinstance(journal, FolderJournal):
            if states := journal.open(force, resume) or {}:
                simulation.restore(states)
            if journal.finished:
                return self._results(journal)

        for finished in simulation.days(workers):
            rows, states = self._day(finished, states, journal)
            journal.add_day(rows, states)
            if progress:
                progress(states[self.mechanisms[0]]["days_done"], self.scenario.system.calendar.days)
        for mechanism in self.mechanisms:
            self._write_totals(mechanism, journal)
        results = self._results(journal)
        if self.is_comparison:
            journal.write("comparison.csv", frame_csv(results.table.reset_index()))
        journal.close()
        return results

    def _prefix(self, mechanism: str) -> str:
        return f"{mechanism}/" if self.is_comparison else ""

    @property
    def _format(self) -> int:
        """The manifest keeps a run's first format, and with it the rules, however often the run is resumed."""
        return 1 if self.scenario.system.rules.as_in_format_1 else FORMAT

    def _tables(self) -> list[str]:
        tables = DAILY_TABLES + STEP_TABLES * self.step_tables
        return [table for table in tables if self._format > 1 or table in format1.TABLES]

    def _file_names(self) -> list[str]:
        names = [*(f"{table}.csv" for table in self._tables()), "agents.csv", "summary.json"]
        own = [self._prefix(mechanism) + name for mechanism in self.mechanisms for name in names]
        return own + ["comparison.csv"] * self.is_comparison

    def _plugin_hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(source.encode()).hexdigest() for name, source in self.plugins}

    def _identity(self) -> dict[str, Any]:
        return {
            "format": self._format,
            "kind": "compare" if self.is_comparison else "run",
            "fingerprint": self.scenario.fingerprint,
            "mechanisms": list(self.mechanisms),
            "gap": self.gap,
            "node_limit": self.node_limit,
            "plugins": self._plugin_hashes(),
        }

    def _day(
        self, finished: FinishedDay, before: States, journal: MemoryJournal | FolderJournal
    ) -> tuple[dict[str, bytes], States]:
        """The rows to append, and the states to keep with them."""
        rows, states = {}, dict(finished.states)
        for mechanism in self.mechanisms:
            result = finished.results[mechanism]
            waiting = np.isin(np.arange(len(result.day.plants)), before.get(mechanism, {}).get(_WAITING, []))
            tables = DayTables(result, mechanism_named(mechanism), waiting)
            states[mechanism] = states[mechanism] | {_WAITING: np.flatnonzero(tables.waiting_starts).tolist()}
            for table in self._tables():
                name, columns = f"{self._prefix(mechanism)}{table}.csv", getattr(tables, table)()
                columns = columns if self._format > 1 else format1.only_old_columns(columns)
                header = "" if journal.has(name) else csv_header(columns, self._has_ascii_names())
                rows[name] = (header + csv_rows(columns)).encode()
        return rows, states

    def _has_ascii_names(self) -> bool:
        system = self.scenario.system
        names = [*(plant.name for plant in system.plants), *system.heat.zones, *system.power.zones]
        return "".join([*names, *system.heat.links, *system.power.links]).isascii()

    def _write_totals(self, mechanism: str, journal: MemoryJournal | FolderJournal) -> None:
        scenario, prefix = self.scenario, self._prefix(mechanism)
        so_far, calendar = journal.result(prefix), scenario.system.calendar
        chosen = mechanism_named(mechanism)
        effort = chosen.effort(self.gap, self.node_limit)
        summary = {
            "format": self._format,
            "scenario": scenario.name,
            "synthetic": scenario.synthetic,
            "mechanism": mechanism,
            "start": calendar.start.isoformat(),
            "days": calendar.days,
            **summarise(so_far.days),
            "gap_asked": effort.gap,
            "node_limit": effort.node_limit,
            "seed": scenario.system.seed,
            "notes": list(scenario.notes),
            "fingerprint": scenario.fingerprint,
            "input_hashes": scenario.input_hashes | self._plugin_hashes(),
            "versions": versions(),
            "settings": scenario.settings,
        }
        if self._format > 1:
            summary |= {"traits": chosen.traits(), "stores": store_totals(so_far.table("store_days"))}
        journal.write(f"{prefix}agents.csv", frame_csv(agent_totals(scenario, so_far.agent_days, so_far.days)))
        journal.write(f"{prefix}summary.json", json_bytes(summary))

    def _results(self, journal: MemoryJournal | FolderJournal) -> Comparison:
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
    """Load the plugins, then the scenario that may name their classes: a `Scenario`, or whatever `load` takes."""
    sources = load_plugins(plugins)
    if not isinstance(scenario, Scenario):
        return load(scenario, overrides), sources
    if overrides:
        raise InputError("overrides cannot change a loaded Scenario; pass them to scenarios.load instead")
    return scenario, sources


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

    Nothing is written unless `out` names a folder. The other arguments are those of `heatbid run`.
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
