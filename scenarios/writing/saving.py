"""A loaded scenario as the texts of a folder."""

import csv
import io
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from scenarios.building.contents import ScenarioContents
from scenarios.language.schema import FORMAT
from scenarios.series.table import utc_text
from scenarios.series.units import stated_unit
from scenarios.writing.folder import check_free, tried, write_folder
from simulator.support.errors import InputError

_SERIES_FILE = "series.csv"


def save(scenario: ScenarioContents, folder: Path) -> None:
    """Write only what is known to load again with the same fingerprint."""
    if scenario.behaviour.instances:
        names = ", ".join(sorted({type(each).__name__ for each in scenario.behaviour.instances.values()}))
        raise InputError(
            f"{folder}: not written, as a scenario file holds no code and so cannot hold this {names}; register its "
            "class, and give it by name with plain keys"
        )
    check_free(folder, _texts(scenario, {}))
    # A reader may take a header such as `hour` or `=x` for something else than a series.
    for headers in ({}, {name: f"column_{number}" for number, name in enumerate(scenario.columns, 1)}):
        texts = _texts(scenario, headers)
        with suppress(InputError):
            if tried(folder, texts).fingerprint == scenario.fingerprint:
                write_folder(folder, texts)
                return
    tried(folder, texts)
    raise InputError(
        f"{folder}: not written, as the files would not load as the same scenario; remove keys set to None"
    )


def _texts(scenario: ScenarioContents, headers: dict[str, str]) -> dict[str, str]:
    keys = {"format": FORMAT} | _without_none(scenario.stated) | ({"synthetic": True} if scenario.synthetic else {})
    if not scenario.columns:
        return {"scenario.toml": tomli_w.dumps(keys)}
    options: dict[str, Any] = {"columns": headers} if headers else {}
    if any(stated_unit(name).kind == "energy" for name in scenario.columns):
        options["energy"] = False  # the values were converted when they were first read
    system = scenario.system
    periods = [system.seasons] if system.seasons else [system, system.sequel]
    times = np.concatenate([each.calendar.times for each in periods if each]).astype(np.int64)
    columns = scenario.season_columns if system.seasons else scenario.columns
    if len(times) < 2 or system.calendar.step_minutes > 60:
        options["row_minutes"] = system.calendar.step_minutes
    keys["series"] = [{"file": _SERIES_FILE, **options} if options else _SERIES_FILE]

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", *(headers.values() or scenario.columns)])
    cells = (["" if math.isnan(value) else repr(value) for value in each.tolist()] for each in columns.values())
    writer.writerows(zip(map(utc_text, times), *cells, strict=True))
    return {"scenario.toml": tomli_w.dumps(keys), _SERIES_FILE: text.getvalue()}


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in table.items() if value is not None}
    return {key: _without_none(value) if isinstance(value, dict) else value for key, value in kept.items()}
