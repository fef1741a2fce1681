"""`heatbid sweep`, and the options of every command that is built on it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.commands import options

Workers = Annotated[int, typer.Option(help="Local processes to run in.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]
Afresh = Annotated[bool, typer.Option("--force", help="Discard kept runs, and replace heatbid's own files in --out.")]
Strategies = Annotated[
    list[str] | None,
    typer.Option(
        "--strategy",
        metavar="STRATEGY",
        help="""A name or a table, such as '{name="markup", grid={heat_eur_mwh=[2,5]}}'. May be repeated.""",
    ),
]


def parse_strategies(texts: list[str] | None) -> list[Any]:
    import tomllib

    from simulator.support.errors import InputError

    try:
        return [tomllib.loads(f"x = {text}")["x"] if text.lstrip().startswith("{") else text for text in texts or ()]
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"""--strategy: is not a TOML table ({error}); write it like '{{name = "markup", heat_eur_mwh = 5}}'"""
        ) from None


def sweep(
    file: Annotated[Path, typer.Argument(help="A sweep file (TOML).")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the results.  [default: NAME-results]")
    ] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    plugins: options.Plugins = None,
    plots: Annotated[bool, typer.Option(help="Draw the figures.")] = True,
    force: Afresh = False,
) -> None:
    """Run a grid over scenario keys, mechanisms, periods and seeds. A rerun skips the finished runs."""
    from experiments.sweep import run_sweep, terminal

    out = out or Path(f"{file.stem}-results")
    with terminal.watched(out, workers, scheduler, force) as execution:
        result = run_sweep(file, plugins=plugins or (), plots=plots, **vars(execution))
    terminal.show_headlines(result)
    terminal.close(result.results, result.means, result.computed, result.reused, out)
