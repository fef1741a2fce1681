"""From a scenario's name to a checked scenario."""

import hashlib
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from agents import registry
from agents.specs import Behaviour
from scenarios.building.assembly import assemble
from scenarios.building.contents import ScenarioContents
from scenarios.checking.behaviour import resolve_behaviour
from scenarios.checking.checks import Checker, checked_calendar
from scenarios.checking.columns import SeriesColumns
from scenarios.checking.validation import Tables, read_tables
from scenarios.reading.document import BUILTIN_FOLDER, Document, builtin_names, label_of, locate
from simulator.support.errors import InputError

Source = str | Path | Mapping[str, Any]
_IN_CODE = "scenario"


def load_contents(source: Source, overrides: Mapping[str, Any] | None = None) -> ScenarioContents:
    """`scenarios.load` describes the arguments."""
    scenario = _load_horizon(source, overrides or {})
    calendar = scenario.system.calendar
    # A day may have 23 hours. The look-ahead takes as many days after the horizon as the series cover.
    for days in range(math.ceil(scenario.system.rules.look_ahead_h / 23), 0, -1):
        with suppress(InputError):
            sequel = _load_horizon(source, {**(overrides or {}), "start": calendar.date(calendar.days), "days": days})
            fingerprint = hashlib.sha256((scenario.fingerprint + sequel.fingerprint).encode()).hexdigest()
            columns = {name: np.r_[values, sequel.columns[name]] for name, values in scenario.columns.items()}
            system = replace(scenario.system, sequel=sequel.system)
            return replace(scenario, system=system, fingerprint=fingerprint, columns=columns)
    return scenario


def _merged(source: Source, overrides: Mapping[str, Any]) -> tuple[Document, str, list[str]]:
    """The keys, the scenario's name, and notes on where it was found."""
    if not isinstance(source, str | PathLike | Mapping):
        raise InputError(f"a {type(source).__name__} cannot be loaded; give a built-in name, a path or a dict of keys")
    folder, notes = Path(), []
    if isinstance(source, Mapping):
        document, name = Document(_IN_CODE), _IN_CODE
        document.add_keys(source)
    else:
        path = locate(source)
        document = Document(label_of(path))
        document.add_file(path)
        name = path.absolute().parent.resolve().name if path.name == "scenario.toml" else path.stem
        if path.parent != BUILTIN_FOLDER:
            folder = path.parent
            if str(source) in builtin_names():
                notes.append(f"{source} is read from the folder of that name, not from the built-in scenario")
    for key, value in overrides.items():
        document.override(key, value, folder)
    document.settle()
    return document, name, notes


def _load_horizon(source: Source, overrides: Mapping[str, Any]) -> ScenarioContents:
    document, name, notes = _merged(source, overrides)
    tables = read_tables(document)
    calendar = checked_calendar(document, tables)
    columns = SeriesColumns(document, calendar, tables.weather)
    checker = Checker(document, tables, calendar, columns)
    checker.run()
    behaviour = resolve_behaviour(document, tables)
    document.problems += [f"{document.label}: {problem}" for problem in registry.problems(behaviour)]
    if document.problems:
        raise InputError(*dict.fromkeys(document.problems))

    assert calendar and tables.header
    settings = _settings(tables, behaviour, columns)
    return ScenarioContents(
        name=name,
        system=assemble(tables, calendar, checker.values),
        behaviour=behaviour,
        settings=settings,
        input_hashes=dict(sorted(document.hashes.items())),
        fingerprint=_fingerprint(_settings(tables, behaviour, columns, defaults=False), columns),
        synthetic=settings["synthetic"],
        notes=(*columns.notes, *checker.notes, *notes),
        stated=document.data,
        columns={column: values for column, values in sorted(columns.used.items()) if values is not None},
    )


def _settings(tables: Tables, behaviour: Behaviour, columns: SeriesColumns, defaults: bool = True) -> dict[str, Any]:
    """The scenario as one file would state it, with or without the keys that are at their defaults."""

    def dump(table: Any) -> dict[str, Any]:
        return table.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_defaults=not defaults)

    settings: dict[str, Any] = dump(tables.header) | dump(tables.horizon) | {"series": columns.sources}
    settings["synthetic"] = settings.get("synthetic", False) or bool(columns.generated)
    for key in ("market", "forecast", "selector", "bidding", "weather"):
        if (table := getattr(tables, key)) is not None and (defaults or dump(table)):
            settings[key] = dump(table)
    for key in ("power_zones", "heat_zones", "power_links", "heat_links", "units", "owners"):
        settings[key] = {name: dump(table) for name, table in getattr(tables, key).items()}
    for key in ("fuels", "public_series"):  # only if there are any, which keeps older fingerprints
        if named := getattr(tables, key):
            settings[key] = {name: dump(table) for name, table in named.items()}
    for name, unit in settings["units"].items():
        unit.update(dump(behaviour.units[name]))
    return settings


def _fingerprint(settings: dict[str, Any], columns: SeriesColumns) -> str:
    """The values count, not the files: a series that is moved or saved in another layout keeps the fingerprint.

    Defaults are left out, so that a release that adds a key can still resume older runs.
    """
    decisive = {key: value for key, value in settings.items() if key not in ("description", "series")}
    digest = hashlib.sha256(json.dumps(decisive, sort_keys=True).encode())
    for _, values in sorted(columns.used.items()):
        assert values is not None
        digest.update(values.astype("<f8").tobytes())
    return digest.hexdigest()
