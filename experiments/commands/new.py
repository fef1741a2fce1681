"""`heatbid new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

_TEMPLATE_HELP = "starter: both markets, with most kinds of unit. town: one heat network at a given spot price."


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    template: Annotated[str, typer.Option(metavar="NAME", help=_TEMPLATE_HELP)] = "starter",
) -> None:
    """Write a commented scenario that runs as it is, on synthetic series."""
    from scenarios.writing.folder import write_folder
    from scenarios.writing.starter import starter_files

    files = starter_files(template)
    write_folder(folder, files)
    *names, last = files
    print(f"Wrote {', '.join(names)} and {last} in {folder}. Edit them, then: heatbid check {shlex.quote(str(folder))}")
