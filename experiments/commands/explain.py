"""`heatbid explain`."""

import shutil
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from simulator.errors import InputError

_HEADING_WIDTH = 19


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
    from experiments.explain.figure import draw, figure_name
    from experiments.explain.hour import Hour
    from experiments.explain.story import in_brief, tell
    from experiments.explain.when import step_at
    from experiments.report.files import add_files
    from experiments.results.result import Result, load_result
    from experiments.style import png_bytes

    loaded = load_result(folder)
    results = {loaded.summary["mechanism"]: loaded} if isinstance(loaded, Result) else dict(loaded)
    if mechanism is not None and mechanism not in results:
        raise InputError(f"--mechanism: {folder} has no results for {mechanism!r}; choose from {', '.join(results)}")
    result = results.pop(mechanism or next(iter(results)))
    hour = Hour(result, step_at(result, time, unit))
    unit = hour.unit_named(unit)
    story = tell(hour, unit)
    others = [(name, in_brief(Hour(other, hour.time), unit)) for name, other in results.items()]

    _show(story.title + " (synthetic data)" * result.summary["synthetic"], story.stages)
    if others:
        _show("The same step under the other mechanisms", others)
    if figure:
        name = figure_name(hour, unit)
        add_files(folder, {name: png_bytes(draw(hour, unit))})
        print(f"The figure is in {folder / name}")


def _show(title: str, stages: list[tuple[str, str]]) -> None:
    from experiments.explain.wording import printable

    width = min(max(shutil.get_terminal_size().columns, 60), 110)
    lines = [printable(title), ""]
    for heading, text in stages:
        first, rest = f"{heading:<{_HEADING_WIDTH}}", " " * _HEADING_WIDTH
        lines += textwrap.wrap(printable(text), width, initial_indent=first, subsequent_indent=rest)
    text, encoding = "\n".join(lines).replace("−", "-").replace("–", "-"), sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), end="\n\n")
