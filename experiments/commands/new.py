"""`heatbid new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")]) -> None:
    """Write a commented starter scenario that runs as it is."""
    from scenarios.starter import starter_files
    from scenarios.writing import write_folder

    files = starter_files()
    write_folder(folder, files)
    print(f"Wrote {' and '.join(files)} in {folder}. Edit them, then: heatbid check {shlex.quote(str(folder))}")
