"""Putting the report together."""

import base64
import gc
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from experiments.explain.hour import Hour
from experiments.explain.story import in_brief, tell
from experiments.explain.wording import counted
from experiments.report import tables
from experiments.report.dates import Day, days_between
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


@contextmanager
def _no_collecting() -> Iterator[None]:
    """Figures are many small objects, which would set off searches of the whole heap for a few megabytes."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_collecting()
@figure_style()
def write_report(
    results: StoredResult | Mapping[str, StoredResult],
    folder: Path,
    vector_format: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
) -> Path:
    """Write the page and its figures into a folder of results. Nothing is written unless all of it can be made.

    With a range of dates, the files get names of their own, so that the report on the whole run stays.
    """
    whole = Runs(results)
    runs = whole.during(days_between(whole.calendar, start, end))
    first, last = (runs.calendar.date(day) for day in (0, runs.calendar.days - 1))
    suffix = "" if runs is whole else f"-{first}-to-{last}"
    page_name = PAGE.replace(".", f"{suffix}.")
    files: dict[str, bytes] = {}
    shown: dict[str, _PageFigure] = {}
    for name in FIGURE_NAMES:
        if isinstance(made := drawing(runs, name), Drawing):
            png = files[f"figures{suffix}/{name}.png"] = png_bytes(made.figure)
            shown[name] = _PageFigure(made.caption, f"figures{suffix}/{name}.png", base64.b64encode(png).decode())
            if vector_format:
                buffer = io.BytesIO()
                made.figure.savefig(buffer, format=vector_format, dpi=300, metadata=_UNDATED[vector_format])
                files[f"figures{suffix}/{name}.{vector_format}"] = buffer.getvalue()
        elif made:
            shown[name] = _PageFigure(made)
    story, elsewhere = None, {}
    if hour := runs.telling_loss:
        unit = hour.unit_named(None)
        story = tell(hour, unit)
        others = {name: result for name, result in runs.results.items() if name != hour.mechanism}
        elsewhere = {name: in_brief(Hour(result, hour.time), unit) for name, result in others.items()}

    calendar = whole.calendar
    page = TEMPLATES.get_template("report/report.html.j2").render(
        summary=runs.summary,
        period=f"{counted(calendar.days, 'day')} from {calendar.start}, in steps of {calendar.step_minutes} minutes",
        drawn=suffix and f"{first} to {last}",
        mechanisms=runs.traits,
        labels=runs.labels,
        colours=runs.colours,
        findings=findings(whole),
        cautions=cautions(whole),
        figures=shown,
        story=story,
        elsewhere=elsewhere,
        totals=tables.totals(whole),
        who_pays=tables.who_pays(whole),
        solver=tables.solver(whole),
        agents=tables.agents(whole),
        settings=tables.settings(whole),
    )
    add_files(folder, files | {page_name: page.encode()})
    return folder / page_name
