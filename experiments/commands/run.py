"""`heatbid run` and `heatbid compare`."""

import os
import sys
import time
from typing import Annotated, Any

import typer

from experiments.commands import options

Selector = Annotated[
    str | None, typer.Option(metavar="NAME", help="How electricity-aware solves: thresholds, or paper for its MILP.")
]
Gamma = Annotated[float | None, typer.Option(help="The weight on heat in the paper's MILP.  [default: 0.99]")]
Workers = Annotated[int | None, typer.Option(help="Mechanisms to step at once.  [default: the cores]")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with the unfinished run in --out.")]
Report = Annotated[bool, typer.Option(help="Write report.html and its figures.")]


def run(
    scenario: options.ScenarioArgument,
    out: options.Out,
    mechanism: options.Mechanism = "electricity-aware",
    start: options.Start = None,
    days: options.Days = None,
    forecast: options.ForecastMethod = None,
    gap: options.Gap = None,
    node_limit: options.NodeLimit = None,
    selector: Selector = None,
    gamma: Gamma = None,
    assignments: options.Assignments = None,
    plugins: options.Plugins = None,
    workers: Workers = None,
    report: Report = True,
    force: options.Force = False,
    resume: Resume = False,
) -> None:
    """Simulate a scenario under one mechanism."""
    _simulate(locals(), [mechanism], is_comparison=False)


def compare(
    scenario: options.ScenarioArgument,
    out: options.Out,
    mechanisms: options.Mechanisms = "decoupled,electricity-aware,integrated",
    start: options.Start = None,
    days: options.Days = None,
    forecast: options.ForecastMethod = None,
    gap: options.Gap = None,
    node_limit: options.NodeLimit = None,
    selector: Selector = None,
    gamma: Gamma = None,
    assignments: options.Assignments = None,
    plugins: options.Plugins = None,
    workers: Workers = None,
    report: Report = True,
    force: options.Force = False,
    resume: Resume = False,
) -> None:
    """Simulate a scenario under several mechanisms, with the same forecasts and random draws."""
    _simulate(locals(), [name.strip() for name in mechanisms.split(",")], is_comparison=True)


def _simulate(given: dict[str, Any], mechanisms: list[str], is_comparison: bool) -> None:
    from experiments.report.files import check_room_for_report
    from experiments.running.job import Job, prepare
    from experiments.terminal import progress_bar, show_results

    began = time.perf_counter()
    flags = {"start": "start", "days": "days", "forecast.method": "forecast"}
    flags |= {"selector.method": "selector", "selector.gamma": "gamma"}
    overrides = options.overrides_from(given["assignments"], {key: given[flag] for key, flag in flags.items()})
    scenario, plugins = prepare(given["scenario"], overrides, given["plugins"] or ())
    job = Job(scenario, mechanisms, is_comparison, given["gap"], given["node_limit"], plugins)
    workers = (os.cpu_count() or 1) if given["workers"] is None else given["workers"]
    if given["report"]:
        check_room_for_report(given["out"], given["force"] or given["resume"])
    try:
        with progress_bar("days") as progress:
            results = job.execute(given["out"], workers, given["force"], given["resume"], progress)
        show_results(results)
    except (KeyboardInterrupt, OSError):
        print("Stopped. Finished days are kept: repeat the command with --resume to go on.", file=sys.stderr)
        raise
    if given["report"]:
        from experiments.report.page import write_report
        from experiments.running.result import load_result

        print(f"The report is {write_report(load_result(given['out']), given['out'])}")
    print(f"Results are in {given['out']} ({time.perf_counter() - began:.1f} s).")
