"""Running a sweep file from end to end."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from experiments.results.csv_text import frame_csv
from experiments.results.folder import json_bytes
from experiments.results.measures import OWNER_MEASURES, STORED, SYSTEM_MEASURES
from experiments.running.job import load_plugins
from experiments.sweep.file import read_sweep
from experiments.sweep.format1 import refusal
from experiments.sweep.intervals import CONFIDENCE, differences, means
from experiments.sweep.plan import SweepPlan
from experiments.sweep.runner import Execution, Runner
from experiments.sweep.runs import software
from experiments.sweep.tables import SweepResult, SweepTables, tabulate

_TABLES = ("results", "owners", "learning", "means", "differences")
_OUTPUTS = (*(f"{name}.csv" for name in _TABLES), "sweep.json", "means.png", "differences.png", "learning.png")


def _statistics(tables: SweepTables, factors: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The system's measures stand with an empty owner, before those of each portfolio."""
    results = tables.results.assign(owner="")
    baselines = {factor: results[factor].iloc[0] for factor in factors}
    parts = [(results, [name for name in SYSTEM_MEASURES if name in results and results[name].notna().any()])]
    if len(tables.owners):
        has_stores = STORED in tables.owners and bool(tables.owners[STORED].any())
        parts.append((tables.owners, [*OWNER_MEASURES, *[STORED] * has_stores]))
    columns = [*factors, "owner"]
    return (
        pd.concat([means(rows, columns, names) for rows, names in parts], ignore_index=True),
        pd.concat([differences(rows, columns, names, baselines) for rows, names in parts], ignore_index=True),
    )


def run_sweep(
    file: str | Path,
    *,
    out: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    plugins: Sequence[str | Path] = (),
    plots: bool = True,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> SweepResult:
    """The arguments are those of `heatbid sweep`. A run that fails has the status `failed` in `results`."""
    path = Path(file)
    sources = load_plugins(plugins)  # first, as the file may name their mechanisms
    sweep = read_sweep(path)
    runner = Runner("sweep", _OUTPUTS, Execution(out, workers, scheduler, force, progress))
    if runner.format == 1 and "linked" in sweep.values_of("market.store_bids"):
        raise refusal("market.store_bids")
    plan = SweepPlan(path, sweep, sources, runner.ruled)
    with runner:
        tables = tabulate(runner, list(plan.cases()))
    factors = [*sweep.axes, "mechanism"]
    statistics = _statistics(tables, factors)
    result = SweepResult(
        tables.results, tables.owners, tables.learning, *statistics, runner.computed, runner.reused, sweep.plot
    )
    if out is None:
        return result

    files = {f"{name}.csv": frame_csv(table) for name in _TABLES if len(table := getattr(result, name))}
    files["sweep.json"] = json_bytes(
        {
            "format": runner.format,
            "synthetic": plan.first.synthetic,
            "confidence": CONFIDENCE,
            "sweep": sweep.model_dump(mode="json", by_alias=True),
            "input_hashes": plan.first.input_hashes,
            "software": software(),
        }
    )
    runner.write(files)  # before the figures, so that no fault in drawing can cost the tables
    if plots:
        from experiments.sweep.figures import sweep_figures  # matplotlib is slow to import

        title = plan.first.name + " (synthetic data)" * plan.first.synthetic
        runner.write(files | sweep_figures(result, factors, sweep.plot, title))
    return result
