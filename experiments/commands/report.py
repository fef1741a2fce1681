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
) -> None:
    """Write report.html and its figures from stored results."""
    from experiments.report.page import write_report
    from experiments.running.result import load_result

    print(f"The report is {write_report(load_result(folder), folder, vector.value if vector else None)}")
