"""`heatbid bench`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.commands import options


def bench(
    scenario: options.ScenarioArgument,
    days: Annotated[int, typer.Option(help="How many days to sample, spread over the seasons.")] = 4,
    run_days: Annotated[int, typer.Option(help="Consecutive days to simulate from each sampled day.")] = 3,
    parts: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Such as day, small-days, game, selection, paper, growth.  [default: all]"),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for a day of the paper's MILP. A growth run gets ten times it.")
    ] = 60.0,
    assume_python: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Python that has ASSUME, if this one has not.")
    ] = None,
    assignments: options.Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for bench.csv and bench.json.")] = None,
    force: options.Force = False,
) -> None:
    """Time heatbid against PyPSA, ASSUME, the paper's MILP and larger systems."""
    from experiments.bench.parts import parts_named
    from experiments.bench.running import run_bench
    from experiments.bench.sample import Bench

    chosen = parts_named(parts)
    python = None if assume_python is None else str(assume_python.absolute())
    overrides = options.overrides_from(assignments, {})
    run_bench(Bench(scenario, overrides, days, run_days, time_limit, python), chosen, out, force)
