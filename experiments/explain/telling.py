"""From a question about stored results to its explanation."""

import datetime as dt
from collections.abc import Mapping
from functools import partial

from experiments.explain.explanation import Explanation
from experiments.explain.figure import draw, figure_name
from experiments.explain.hour import Hour
from experiments.explain.story import in_brief, tell
from experiments.explain.when import step_at
from experiments.results.stored import StoredResult
from simulator.support.errors import InputError


def explain(
    results: Mapping[str, StoredResult], time: str | dt.date | None, unit: str | None, mechanism: str | None
) -> Explanation:
    if mechanism is not None and mechanism not in results:
        raise InputError(f"--mechanism: there are no results for {mechanism!r}; choose from {', '.join(results)}")
    others = dict(results)
    result = others.pop(mechanism or next(iter(results)))
    unit = None if unit is None else str(unit)
    hour = Hour(result, step_at(result, None if time is None else str(time), unit))
    unit = hour.unit_named(unit)
    story = tell(hour, unit)
    sections = [(story.title + " (synthetic data)" * result.summary["synthetic"], story.stages)]
    if others:
        briefs = [(name, in_brief(Hour(other, hour.time), unit)) for name, other in others.items()]
        sections.append(("The same step under the other mechanisms", briefs))
    return Explanation(sections, figure_name(hour, unit), partial(draw, hour, unit))
