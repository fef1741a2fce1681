"""`heatbid explain`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def explain(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a run or a comparison.")],
    time: Annotated[
        str | None,
        typer.Option(metavar="T", help="As 2024-01-02T06:00, on the scenario's clock.  [default: the worst loss]"),
    ] = None,
    unit: Annotated[str | None, typer.Option(metavar="NAME", help="[default: the one with most to tell]")] = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of a comparison's mechanisms.  [default: its first]")
    ] = None,
    figure: Annotated[bool, typer.Option(help="Save the figure in DIR/explain.")] = True,
) -> None:
    """Tell and draw what happened to one unit in one hour."""
    from experiments.report.files import add_files
    from experiments.running.result import load_result
    from experiments.style import png_bytes

    told, encoding = load_result(folder).explain(time, unit, mechanism), sys.stdout.encoding or "utf-8"
    print(str(told).encode(encoding, "backslashreplace").decode(encoding), end="\n\n")
    if figure:
        add_files(folder, {told.file_name: png_bytes(told.figure)})
        print(f"The figure is in {folder / told.file_name}")
