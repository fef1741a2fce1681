"""The `heatbid` command."""

import sys
from typing import Annotated

import typer

from experiments.commands.app import classroom_app
from experiments.commands.bench import bench
from experiments.commands.best_response import best_response
from experiments.commands.check import check
from experiments.commands.equilibrium import equilibrium
from experiments.commands.explain import explain
from experiments.commands.game import game
from experiments.commands.import_published import import_published
from experiments.commands.import_pypsa import import_pypsa
from experiments.commands.new import new
from experiments.commands.report import report
from experiments.commands.run import compare, run
from experiments.commands.series import series
from experiments.commands.streams import print_any_text
from experiments.commands.study import study
from experiments.commands.study_paper import paper
from experiments.commands.study_strategic import forecast_error, market_power
from experiments.commands.sweep import sweep
from simulator.support.errors import AuditError, InputError, SolveError

app = typer.Typer(
    help="Simulate day-ahead district-heat and electricity markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"heatbid {version('heatbid')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Keep every command a subcommand."""


app.command()(run)
app.command()(compare)
app.command()(report)
app.command()(explain)
app.command("app")(classroom_app)
app.command()(game)
app.command()(sweep)
app.command()(best_response)
app.command()(equilibrium)
app.add_typer(study, name="study")
study.command()(paper)
study.command()(market_power)
study.command()(forecast_error)
app.command()(new)
app.command()(check)
app.command()(series)
app.command("import")(import_published)
app.command()(import_pypsa)
app.command()(bench)


def main() -> None:
    """Run a command. Bad input exits with status 2, a failed solve or write with status 1."""
    print_any_text()
    try:
        app()
    except InputError as error:
        print(*(f"error: {problem}" for problem in error.problems), sep="\n", file=sys.stderr)
        sys.exit(2)
    except (SolveError, AuditError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)


if __name__ == "__main__":
    main()
