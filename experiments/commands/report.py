"""`heatbid report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class VectorFormat(StrEnum):
    PDF = "pdf"
    SVG = "svg"


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a run or a comparison.")],
    vector: Annotated[VectorFormat | None, typer.Option(help="Also save each figure in this format.")] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The first day to draw, as 2024-01-08.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last day to draw.")] = None,
) -> None:
    """Write report.html and its figures from stored results. A range of dates gets files of its own."""
    from experiments.report.page import write_report
    from experiments.running.result import load_result

    page = write_report(load_result(folder), folder, vector.value if vector else None, start, end)
    print(f"The report is {page}")
