"""`heatbid study paper`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.commands import options
from simulator.support.errors import InputError


def paper(
    out: options.Out,
    case1: Annotated[str, typer.Argument(help="The small case, which is solved to a proven optimum.")] = "rts24",
    case2: Annotated[str, typer.Argument(help="The Danish case.")] = "denmark",
    days: Annotated[int | None, typer.Option(help="Give both cases this many days.  [default: their own]")] = None,
    parts: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Which parts to run.  [default: tables,gamma,changes; with --pipes, bridge too]"
        ),
    ] = None,
    reuse: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take CASE2's tables from this finished `heatbid compare`.")
    ] = None,
    neighbours: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="CASE2 with its neighbouring markets, as one more change.")
    ] = None,
    periods: Annotated[
        int, typer.Option(help="Periods to sample for the changes and the bridge, and days for gamma.")
    ] = 8,
    period_days: Annotated[int, typer.Option(help="Days counted in each period, after one of warm-up.")] = 3,
    gammas: Annotated[str, typer.Option(metavar="A,B", help="Weights for the paper's MILP.")] = (
        "0.5,0.9,0.99,0.999,0.9999"
    ),
    gap: Annotated[float | None, typer.Option(help="Relative optimality gap for CASE2.")] = None,
    workers: Annotated[int, typer.Option(help="Mechanisms to step at once.")] = 1,
    force: options.Force = False,
    pipes: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="CASE2 on the authors' heat nodes and pipes, for the bridge.")
    ] = None,
) -> None:
    """Repeat the paper's tables and figure beside its numbers, and test what explains the differences."""
    from experiments.studies.paper.periods import StudyCase
    from experiments.studies.paper.study import Study, StudyPlan

    try:
        weights = [float(gamma) for gamma in gammas.split(",")]
    except ValueError:
        raise InputError(f"--gammas {gammas!r}: give numbers with commas between them, such as 0.9,0.99") from None
    horizon = options.overrides_from(None, {"days": days})
    small, large = StudyCase(case1, horizon, 0.0, workers), StudyCase(case2, horizon, gap, workers)
    opened = StudyCase(neighbours, horizon, gap, workers) if neighbours else None
    piped = StudyCase(pipes, horizon, gap, workers) if pipes else None
    if parts is None:
        parts = "tables,gamma,changes" + ",bridge" * bool(pipes)
    chosen = [part.strip() for part in parts.split(",")]
    Study(StudyPlan(small, large, opened, chosen, periods, period_days, weights, reuse, piped), out, force).run()
    print(f"Results are in {out}.")
