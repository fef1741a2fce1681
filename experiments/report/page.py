"""Putting the report together."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from experiments.explain.hour import Hour
from experiments.explain.story import in_brief, tell
from experiments.explain.wording import counted
from experiments.report import tables
from experiments.report.drawing import Drawing
from experiments.report.figures import drawing
from experiments.report.files import FIGURE_NAMES, PAGE, add_files
from experiments.report.findings import cautions, findings
from experiments.report.runs import Runs
from experiments.report.templates import TEMPLATES
from experiments.results.stored import StoredResult
from experiments.style import figure_style, png_bytes

_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class _PageFigure:
    caption: str
    file: str = ""
    png_base64: str = ""


def write_report(
    results: StoredResult | Mapping[str, StoredResult], folder: Path, vector_format: str | None = None
) -> Path:
    """Write the page and its figures into a folder of results. Nothing is written unless all of it can be made."""
    runs = Runs(results)
    files: dict[str, bytes] = {}
    shown: dict[str, _PageFigure] = {}
    for name in FIGURE_NAMES:
        if isinstance(made := drawing(runs, name), Drawing):
            png = files[f"figures/{name}.png"] = png_bytes(made.figure)
            shown[name] = _PageFigure(made.caption, f"figures/{name}.png", base64.b64encode(png).decode())
            if vector_format:
                buffer = io.BytesIO()
                with figure_style():
                    made.figure.savefig(buffer, format=vector_format, dpi=300, metadata=_UNDATED[vector_format])
                files[f"figures/{name}.{vector_format}"] = buffer.getvalue()
        elif made:
            shown[name] = _PageFigure(made)
    story, elsewhere = None, {}
    if hour := runs.telling_loss:
        unit = hour.unit_named(None)
        story = tell(hour, unit)
        others = {name: result for name, result in runs.results.items() if name != hour.mechanism}
        elsewhere = {name: in_brief(Hour(result, hour.time), unit) for name, result in others.items()}

    calendar = runs.calendar
    page = TEMPLATES.get_template("report/report.html.j2").render(
        summary=runs.summary,
        period=f"{counted(calendar.days, 'day')} from {calendar.start}, in steps of {calendar.step_minutes} minutes",
        mechanisms=runs.traits,
        labels=runs.labels,
        colours=runs.colours,
        findings=findings(runs),
        cautions=cautions(runs),
        figures=shown,
        story=story,
        elsewhere=elsewhere,
        totals=tables.totals(runs),
        solver=tables.solver(runs),
        agents=tables.agents(runs),
        settings=tables.settings(runs),
    )
    add_files(folder, files | {PAGE: page.encode()})
    return folder / PAGE
