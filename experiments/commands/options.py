"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[str, typer.Argument(help="A built-in name, a folder or a TOML file.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
Start = Annotated[str | None, typer.Option(metavar="DATE", help="The first day, as 2017-07-01.")]
Days = Annotated[int | None, typer.Option(help="How many days to simulate.")]
ForecastMethod = Annotated[
    str | None,
    typer.Option(metavar="METHOD", help="joint, power-only, yesterday, given, learning, net-load or your own."),
]
Gap = Annotated[float | None, typer.Option(help="Relative optimality gap; 0 asks for a proven optimum.")]
NodeLimit = Annotated[int | None, typer.Option(help="The work limit: branch-and-bound nodes for all solves of a day.")]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. May be repeated.")
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="Run this Python file for its strategies, forecasts and mechanisms."),
]
_MECHANISMS = "decoupled, replanned, electricity-aware, plain-ladder, ladder, integrated or your own."
Mechanism = Annotated[str, typer.Option(metavar="NAME", help=_MECHANISMS)]
Mechanisms = Annotated[str, typer.Option(metavar="A,B", help=f"Any of {_MECHANISMS}")]
Force = Annotated[bool, typer.Option("--force", help="Replace heatbid's own files in an existing folder.")]


def overrides_from(assignments: list[str] | None, flags: dict[str, Any]) -> dict[str, Any]:
    """Scenario overrides from `--set`, and from the flags (by scenario key) that were given."""
    from scenarios.reading.overrides import parse_assignments

    return parse_assignments(assignments or []) | {key: value for key, value in flags.items() if value is not None}
