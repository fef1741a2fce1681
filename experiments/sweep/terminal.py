"""What sweeps, best responses and the studies built on them print."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.table import Table

from experiments.results.folder import OutputFolder
from experiments.results.format1 import NOTE
from experiments.sweep.headline import Headline, headlines
from experiments.sweep.runner import Execution
from experiments.sweep.tables import SweepResult
from experiments.terminal import progress_bar

_ERRORS_SHOWN, _MEASURES_SHOWN, _POINTS_SHOWN, _MECHANISMS_ABREAST = 5, 4, 12, 3
_INTERVALS = {
    "period": "+/- is half a 95% interval over {} periods, paired by period.",
    "seed": "+/- is half a 95% interval over {} seeds, paired by seed. It covers the random draws, on these days only.",
    "none": "No intervals: there is one period, and no seeds that change a result. Add periods to get them.",
}


@contextmanager
def watched(out: Path, workers: int, scheduler: str | None, force: bool) -> Iterator[Execution]:
    """An execution with a progress bar, and a word on how to go on after an interrupt."""
    if not force and OutputFolder(out).manifest.get("format") == 1:
        print(f"{out}: {NOTE}.", file=sys.stderr)
    try:
        with progress_bar("runs") as progress:
            yield Execution(out, workers, scheduler, force, progress)
    except KeyboardInterrupt:
        print("Stopped. Finished runs are kept: repeat the command, without --force, to go on.", file=sys.stderr)
        raise


def with_interval(row: Any) -> str:
    """A row of `intervals.estimate` as text."""
    if math.isnan(row["mean"]):
        return "-"
    digits = 0 if max(abs(row["mean"]), abs(row["high"])) >= 100 or abs(row["mean"]) < 1e-6 else 2
    text = f"{round(row['mean'], digits) + 0.0:,.{digits}f}"
    return text if math.isnan(row["high"]) else f"{text} +/- {row['high'] - row['mean']:,.{digits}f}"


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], labels: int = 1) -> None:
    """The first `labels` columns are text, and the others numbers, which are never cut short."""
    table = Table(*header, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for column in table.columns[labels:]:
        column.justify, column.no_wrap = "right", True
    cells = [[str(cell) for cell in row] for row in rows]
    for row in cells:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    widths = [
        max(len(line) for cell in column for line in f"{cell} ".splitlines())
        for column in zip(header, *cells, strict=True)
    ]
    console.width = max(console.width, sum(min(width, 36) + 2 for width in widths))
    console.print(title, soft_wrap=True)
    console.print(table)
    console.print()


def _change(estimates: pd.DataFrame, point: int, mechanism: str) -> str:
    rows = estimates[(estimates["point"] == point) & (estimates["mechanism"] == mechanism)]
    text = with_interval(rows.iloc[0]) if len(rows) else "-"
    return "0" if text == "0 +/- 0" else f"+{text}" if text[0].isdigit() and text != "0" else text


def _show_headline(line: Headline) -> None:
    """Down the first column is what the grid does, and along a row is what the mechanisms do."""
    first, *others = line.mechanisms
    points = range(min(len(line.points), _POINTS_SHOWN))
    changes = [_change(line.on_first_point, point, first) if point else "0" for point in points]
    columns = {f"{first}\nvs first row": changes} if len(points) > 1 else {}
    columns |= {f"{name}\nvs {first}": [_change(line.on_first_mechanism, n, name) for n in points] for name in others}
    title = f"{line.title}: {with_interval(line.first)} under {first}{' in the first row' * (len(points) > 1)}"
    title += f" ({len(points)} of {len(line.points)} rows)" * (len(points) < len(line.points))
    if not columns:
        print(title)
    for start in range(0, len(columns), _MECHANISMS_ABREAST):
        part = list(columns)[start : start + _MECHANISMS_ABREAST]
        rows = [[*line.points[point], *(columns[name][point] for name in part)] for point in points]
        keys = [key.replace(" ", "\n") for key in line.keys]
        show_table("(continued)" if start else title, [*keys, *part], rows, len(keys))


def show_headlines(result: SweepResult) -> None:
    lines = list(headlines(result))
    for line in (telling := [line for line in lines if not line.is_zero])[:_MEASURES_SHOWN]:
        _show_headline(line)
    for line in lines:
        if line.is_zero:
            print(f"{line.title}: 0 in every run.")
    if "total_cost_eur" in result.measures and result.results["stored_heat_mwh"].nunique() > 1:
        counted = ", and net_cost_eur counts it" if "net_cost_eur" in result.results else ""
        print(f"Stores end at different levels (stored_heat_mwh). Total cost leaves that out{counted}.")
    more = f"{len(telling) - _MEASURES_SHOWN} more of these, and all" if len(telling) > _MEASURES_SHOWN else "All"
    print(f"{more} other measures are in means.csv and differences.csv.")


def close(results: pd.DataFrame, estimates: pd.DataFrame, computed: int, reused: int, out: Path) -> None:
    """Say what the intervals mean and what went wrong. Exits with status 1 if a run failed."""
    replicated = estimates[estimates["replicated_by"] != "none"]
    if len(replicated):
        print(_INTERVALS[replicated["replicated_by"].mode()[0]].format(replicated["replicates"].max()))
    else:
        print(_INTERVALS["none"])
    if unsure := int(results["status"].isin(["work-limit", "unproven"]).sum()):
        print(f"{unsure} of {len(results)} rows have a day that the solver did not prove; see status in results.csv.")
    print(f"Results are in {out}: {computed} runs computed, {reused} kept from before.")
    errors = results.loc[results["status"] == "failed", "error"]
    if len(errors):
        print(f"error: {len(errors)} of {len(results)} runs failed; results.csv has each one's error", file=sys.stderr)
        for error, count in errors.value_counts().head(_ERRORS_SHOWN).items():
            print(f"  {count} x {error}", file=sys.stderr)
        raise typer.Exit(1)
