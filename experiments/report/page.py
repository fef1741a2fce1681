"""Putting the report together."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from matplotlib import rc_context

from experiments.explain.figure import draw
from experiments.explain.hour import Hour, signs_of_trouble
from experiments.explain.story import in_brief, tell
from experiments.explain.when import step_at
from experiments.explain.wording import MECHANISM_MEANINGS, counted, short
from experiments.report import heat_figures, money_figures, price_figures, tables
from experiments.report.drawing import Drawing, finish
from experiments.report.files import PAGE, add_files
from experiments.report.findings import cautions, findings
from experiments.report.runs import Runs
from experiments.report.templates import TEMPLATES
from experiments.results.result import load_result
from experiments.style import MECHANISM_COLOURS, figure_style, png_bytes

# Each gives a drawing, a sentence in its place, or None where the scenario has nothing of the kind.
_FIGURES: dict[str, Callable[[Runs], Drawing | str | None]] = {
    "costs": money_figures.costs,
    "saving": money_figures.running_saving,
    "losses": money_figures.losses,
    "heat-dispatch": heat_figures.dispatch,
    "heat-by-plant": heat_figures.by_plant,
    "power-prices": price_figures.power_prices,
    "heat-prices": price_figures.heat_prices,
    "storage": heat_figures.storage,
    "curtailment": price_figures.curtailment,
    "solver": money_figures.solver,
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class _Shown:
    caption: str
    file: str = ""
    png_base64: str = ""


def write_report(folder: Path, vector_format: str | None = None) -> Path:
    """Write the page and its figures into a folder of results. Nothing is written unless all of it can be made."""
    runs = Runs(load_result(folder))
    files: dict[str, bytes] = {}
    shown: dict[str, _Shown] = {}

    def keep(name: str, drawing: Drawing) -> None:
        png = files[f"figures/{name}.png"] = png_bytes(drawing.figure)
        shown[name] = _Shown(drawing.caption, f"figures/{name}.png", base64.b64encode(png).decode())
        if vector_format:
            buffer = io.BytesIO()
            drawing.figure.savefig(buffer, format=vector_format, dpi=300, metadata=_UNDATED[vector_format])
            files[f"figures/{name}.{vector_format}"] = buffer.getvalue()

    with figure_style(), rc_context({"axes.titley": 1.0}):  # placing titles automatically is slow
        for name, make in _FIGURES.items():
            if isinstance(made := make(runs), Drawing):
                finish(made.figure, _source(runs))
                keep(name, made)
            elif made:
                shown[name] = _Shown(made)
        story, elsewhere = None, {}
        if hour := _telling_loss(runs):
            unit = hour.unit_named(None)
            story = tell(hour, unit)
            others = {name: result for name, result in runs.results.items() if name != hour.mechanism}
            elsewhere = {name: in_brief(Hour(result, hour.time), unit) for name, result in others.items()}
            keep("one-loss", Drawing(draw(hour, unit), "Both markets in that step, and the unit's cost of heat."))

    calendar = runs.calendar
    page = TEMPLATES.get_template("report/report.html.j2").render(
        summary=runs.summary,
        period=f"{counted(calendar.days, 'day')} from {calendar.start}, in steps of {calendar.step_minutes} minutes",
        mechanisms={name: MECHANISM_MEANINGS.get(name, "") for name in runs.mechanisms},
        colours=MECHANISM_COLOURS,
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


def _source(runs: Runs) -> str:
    """Figures travel without the page, so each says what it shows."""
    parts = [short(runs.summary["scenario"], 40), *["synthetic data"] * runs.summary["synthetic"]]
    parts.append(f"{counted(runs.calendar.days, 'day')} from {runs.calendar.start}")
    if runs.settings["heat_zones"]:
        parts.append(f"heat ties {runs.settings['market']['heat_ties']}")
    return " · ".join(parts)


def _telling_loss(runs: Runs) -> Hour | None:
    """Under the mechanism that has most trouble to show, the step that `heatbid explain` would choose."""
    on_invalid_bids, losses, _ = signs_of_trouble(runs.table)
    if losses.max() < 0.01:
        return None
    result = runs.results[str((on_invalid_bids if on_invalid_bids.any() else losses).idxmax())]
    hour = Hour(result, step_at(result, None))
    return hour if hour.heat_units["loss_eur"].any() else None
