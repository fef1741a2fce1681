"""Running the study's parts, each of which is shown and stored as soon as it is done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.results.csv_text import frame_csv
from experiments.results.folder import FORMAT, OutputFolder, json_bytes
from experiments.results.totals import versions
from experiments.running.job import DEFAULT_MECHANISMS, Job
from experiments.running.result import Comparison, load_result
from experiments.studies.paper import published, terminal
from experiments.studies.paper.bridge import run_bridge, summarise_bridge
from experiments.studies.paper.changes import CHANGES, NEIGHBOURS, run_changes, summarise_changes
from experiments.studies.paper.figure import daily_table, draw_daily
from experiments.studies.paper.gamma import run_gammas, single_days, summarise_gammas
from experiments.studies.paper.periods import SEQUENTIAL, Row, StudyCase
from experiments.studies.paper.saving import run_savings, summarise_savings
from experiments.studies.paper.setups import StudyRuns, cut_off_nodes
from experiments.studies.paper.tables import cost_table, loss_table
from experiments.studies.paper.waterfall import draw_waterfall
from experiments.terminal import progress_bar
from simulator.mechanisms import mechanism_named
from simulator.support.errors import InputError

FILES = {
    "tables": ("table1.csv", "table2.csv", "table3.csv", "daily.csv", "daily.png"),
    "gamma": ("gamma.csv", "gamma_days.csv"),
    "changes": ("changes.csv", "changes_days.csv"),
    "bridge": ("bridge.csv", "bridge_days.csv", "bridge.png", "saving.csv", "saving_days.csv"),
}


@dataclass(frozen=True, eq=False)
class StudyPlan:
    small: StudyCase
    large: StudyCase
    with_neighbours: StudyCase | None
    parts: Sequence[str]
    periods: int
    period_days: int
    gammas: Sequence[float]
    reuse: Path | None
    with_pipes: StudyCase | None = None

    def check(self) -> None:
        if unknown := [part for part in self.parts if part not in FILES]:
            raise InputError(f"--parts: there is no part {unknown[0]!r}; choose from {', '.join(FILES)}")
        counts = {"--periods": self.periods, "--period-days": self.period_days, "--workers": self.large.workers}
        for flag, count in counts.items():
            if count < 1:
                raise InputError(f"{flag} is {count}; give 1 or more")
        if not all(0 < gamma < 1 for gamma in self.gammas) or len(set(self.gammas)) < len(self.gammas):
            raise InputError("--gammas: give different numbers above 0 and below 1, such as 0.9,0.99")
        mechanism_named("decoupled").effort(self.large.gap)
        if other := self.with_neighbours:
            if not any(plant.kind == "neighbour" for plant in other.scenario.system.plants):
                raise InputError(f"--neighbours {other.source}: has no neighbour; use `heatbid import --neighbours`")
            self._check_calendar("--neighbours", other)
        if other := self.with_pipes:
            self._check_pipes(other)
        elif "bridge" in self.parts:
            raise InputError("--parts bridge: needs --pipes SCENARIO; `heatbid import --pipes` writes that scenario")

    def _check_calendar(self, flag: str, other: StudyCase) -> None:
        if other.scenario.system.calendar != self.large.scenario.system.calendar:
            raise InputError(f"{flag} {other.source}: give it the days and steps of {self.large.source}")

    def _check_pipes(self, piped: StudyCase) -> None:
        if not piped.scenario.system.heat.links:
            raise InputError(f"--pipes {piped.source}: has no heat links; use `heatbid import --pipes`")
        self._check_calendar("--pipes", piped)
        ours, theirs = ({plant.name for plant in case.scenario.system.plants} for case in (self.large, piped))
        if odd := sorted(ours ^ theirs):
            raise InputError(
                f"--pipes {piped.source}: unit {odd[0]!r} is in only one of it and {self.large.source}; "
                "import both from the same files, with --pipes as the only difference"
            )


def finished_comparison(folder: Path, case: StudyCase) -> Comparison:
    results = load_result(folder)
    if not isinstance(results, Comparison) or not set(SEQUENTIAL) <= set(results):
        raise InputError(f"--reuse {folder}: give a folder of `heatbid compare` with {' and '.join(SEQUENTIAL)} in it")
    if any(result.summary["fingerprint"] != case.scenario.fingerprint for result in results.values()):
        raise InputError(
            f"--reuse {folder}: its scenario, settings or days differ from those of {case.source}; "
            "compare that scenario as it stands, or leave --reuse out"
        )
    return results


class Study:
    """All input is checked on construction, so that nothing is run or removed before a mistake shows."""

    def __init__(self, plan: StudyPlan, out: Path, force: bool) -> None:
        plan.check()
        if plan.reuse and plan.reuse.resolve() == out.resolve():
            raise InputError(f"--out {out} is the folder to reuse; choose another --out")
        self.plan, self._folder, self._claimed = plan, OutputFolder(out), False
        self._reused = finished_comparison(plan.reuse, plan.large) if plan.reuse else None
        self._record = self._describe()
        self._folder.check(force, ["study.json", *(name for part in plan.parts for name in FILES[part])])

    def run(self) -> None:
        steps = {"tables": self._tables, "gamma": self._gamma, "changes": self._changes, "bridge": self._bridge}
        for part in dict.fromkeys(self.plan.parts):
            steps[part]()

    def _describe(self) -> dict[str, Any]:
        plan = self.plan
        cases = {
            "case_1": plan.small,
            "case_2": plan.large,
            "neighbours": plan.with_neighbours,
            "pipes": plan.with_pipes,
        }
        record: dict[str, Any] = {"format": FORMAT, "parts": list(plan.parts), "versions": versions()}
        record |= {"periods": plan.periods, "period_days": plan.period_days, "gammas": list(plan.gammas)}
        for key, case in cases.items():
            if case:
                about = {"synthetic": case.scenario.synthetic, "fingerprint": case.scenario.fingerprint}
                record[key] = {"scenario": case.heading, **about, "gap": case.gap}
        if self._reused:
            kept = ("gap_asked", "node_limit", "versions")
            record["reused"] = {name: {key: run.summary[key] for key in kept} for name, run in self._reused.items()}
        return record

    def _write(self, name: str, content: pd.DataFrame | bytes) -> None:
        if not self._claimed:
            self._folder.claim("study paper")
            self._folder.write("study.json", json_bytes(self._record))
            self._claimed = True
        self._folder.write(name, content if isinstance(content, bytes) else frame_csv(content))

    def _compare(self, case: StudyCase) -> Comparison:
        with progress_bar(case.scenario.name) as progress:
            job = Job(case.scenario, DEFAULT_MECHANISMS, gap=case.gap, step_tables=False)
            return job.execute(workers=case.workers, progress=progress)

    def _costs(self, number: int, case: StudyCase, results: Comparison) -> None:
        printed, span = (published.CASE_1, "two months") if number == 1 else (published.CASE_2, "one year")
        table = cost_table(results, printed)
        self._write(f"table{number}.csv", table)
        terminal.show_costs(f"Table {number}. {case.heading}", table, span)
        for name, result in results.items():
            counts = result.summary["days_by_status"]
            if unproven := counts.get("work-limit", 0) + counts.get("unproven", 0):
                print(f"{name}: the solver did not prove {unproven} of {result.summary['days']} days.\n")

    def _tables(self) -> None:
        small, large = self.plan.small, self.plan.large
        self._costs(1, small, self._compare(small))
        results = self._reused or self._compare(large)
        self._costs(2, large, results)
        losses, days = loss_table(results), daily_table(results)
        if len(losses):
            self._write("table3.csv", losses)
            terminal.show_losses(losses)
            self._write("daily.csv", days)
            self._write("daily.png", draw_daily(days, large.heading))

    def _gamma(self) -> None:
        case, rows = self.plan.small, []
        days = single_days(case, self.plan.periods)
        with progress_bar("gamma") as progress:
            for done, day in enumerate(days, 1):
                rows += run_gammas(case, day, self.plan.gammas)
                progress(done, len(days))
        table = summarise_gammas(pd.DataFrame(rows))
        self._write("gamma_days.csv", pd.DataFrame(rows))
        self._write("gamma.csv", table)
        terminal.show_gammas(case.heading, table)

    def _changes(self) -> None:
        plan = self.plan
        rows: list[Row] = []
        for number, case, opened in ((1, plan.small, None), (2, plan.large, plan.with_neighbours)):
            variants = [(case, CHANGES), (opened, NEIGHBOURS)] if opened else [(case, CHANGES)]
            periods, done = case.sample(plan.periods, plan.period_days), 0
            with progress_bar(f"changes to {case.scenario.name}") as progress:
                for period in periods:
                    for variant, changes in variants:
                        for new in run_changes(variant, period, changes):
                            rows += [{"case": number, **row} for row in new]
                            self._write("changes_days.csv", pd.DataFrame(rows))
                            done += 1
                            progress(done, len(periods) * sum(len(each) for _, each in variants))
            table = summarise_changes(pd.DataFrame(rows))
            self._write("changes.csv", table)
            terminal.show_changes(case.heading, table[table["case"] == number])

    def _sampled(self, name: str, piped: StudyCase, run: Callable[[StudyRuns], list[Row]]) -> pd.DataFrame:
        """The rows of every sampled period, which are stored as they come."""
        plan, rows = self.plan, []
        periods = plan.large.sample(plan.periods, plan.period_days)
        with progress_bar(name) as progress:
            for done, period in enumerate(periods, 1):
                rows += run(StudyRuns(plan.large, piped, period))
                self._write(f"{name}_days.csv", pd.DataFrame(rows))
                progress(done, len(periods))
        return pd.DataFrame(rows)

    def _bridge(self) -> None:
        large, piped = self.plan.large, self.plan.with_pipes
        assert piped
        table = summarise_bridge(self._sampled("bridge", piped, run_bridge))
        sample = f"{table['days'].max():.0f} of the days of"
        self._write("bridge.csv", table)
        self._write("bridge.png", draw_waterfall(table, f"Scaled to a year from {sample} {large.heading}"))
        terminal.show_bridge(f"{sample} {large.heading}", table)

        table = summarise_savings(self._sampled("saving", piped, run_savings))
        self._write("saving.csv", table)
        terminal.show_savings(f"{sample} {piped.heading}", table, cut_off_nodes(piped.scenario.system))
