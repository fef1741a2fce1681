"""Running a sweep file from end to end."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from experiments.results.csv_text import frame_csv
from experiments.results.folder import FORMAT, json_bytes
from experiments.results.measures import OWNER_MEASURES, STORED, system_measures
from experiments.running.job import load_plugins
from experiments.sweep.file import SweepFile, read_sweep
from experiments.sweep.format1 import refusal
from experiments.sweep.intervals import CONFIDENCE, differences, means
from experiments.sweep.plan import SweepPlan
from experiments.sweep.runner import Execution, Runner
from experiments.sweep.runs import software
from experiments.sweep.tables import KEPT_FROM, NET_PROFIT, SweepResult, SweepTables, tabulate

_TABLES = ("results", "owners", "learning", "means", "differences")
_OUTPUTS = (*(f"{name}.csv" for name in _TABLES), "sweep.json", "means.png", "differences.png", "learning.png")


def _statistics(tables: SweepTables, factors: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The system's measures stand with an empty owner, before those of each portfolio."""
    results = tables.results.assign(owner="")
    baselines = {factor: results[factor].iloc[0] for factor in factors}
    parts = [(results, [name for name in system_measures(FORMAT) if name in results and results[name].notna().any()])]
    if len(tables.owners):
        has_stores = STORED in tables.owners and bool(tables.owners[STORED].any())
        net = [NET_PROFIT] * (NET_PROFIT in tables.owners)
        parts.append((tables.owners, [*OWNER_MEASURES, *[STORED] * has_stores, *net]))
    columns = [*factors, "owner"]
    return (
        pd.concat([means(rows, columns, names) for rows, names in parts], ignore_index=True),
        pd.concat([differences(rows, columns, names, baselines) for rows, names in parts], ignore_index=True),
    )


def _leading_measures(sweep: SweepFile, tables: SweepTables) -> list[str]:
    """By default, cost and profit count the heat left in store, wherever that changes them."""
    if "plot" in sweep.model_fields_set:
        return sweep.plot
    net_of = {"total_cost_eur": ("net_cost_eur", tables.results), "profit_eur": (NET_PROFIT, tables.owners)}
    net = {plain: name for plain, (name, rows) in net_of.items() if name in rows and (rows[name] - rows[plain]).any()}
    return [net.get(name, name) for name in sweep.plot]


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
    """Run every combination in a sweep file, and compare the runs in pairs. One that fails has the status `failed`.

    Args:
        file: The sweep file.
        out: A folder for the tables and figures. A later call with it does only the runs that are missing.
        workers: How many local processes to run in.
        scheduler: In place of `workers`, the address of a Dask scheduler.
        plugins: Python files with strategies, forecasts or mechanisms.
        plots: Whether to draw the figures into `out`.
        force: Discard the runs that `out` has kept.
        progress: Called with the runs done and the runs in all.
    """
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
    statistics, measures = _statistics(tables, factors), _leading_measures(sweep, tables)
    result = SweepResult(
        tables.results, tables.owners, tables.learning, *statistics, runner.computed, runner.reused, measures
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
            **({"notes": runner.notes} if runner.notes else {}),
            "software": software(),
        }
    )
    runner.write(files)  # before the figures, so that no fault in drawing can cost the tables
    if plots:
        from experiments.sweep.figures import sweep_figures  # matplotlib is slow to import

        title = plan.first.name + " (synthetic data)" * plan.first.synthetic
        title += " (with runs kept under older rules)" * (KEPT_FROM in tables.results)
        runner.write(files | sweep_figures(result, factors, measures, title))
    return result
