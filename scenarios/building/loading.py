"""From a scenario's name to a checked scenario."""

import hashlib
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from agents import registry
from agents.specs import Behaviour
from scenarios.building.assembly import assemble
from scenarios.building.contents import ScenarioContents
from scenarios.building.seasons import seasons_around
from scenarios.checking.behaviour import resolve_behaviour
from scenarios.checking.checks import Checker, checked_calendar
from scenarios.checking.columns import SeriesColumns
from scenarios.checking.validation import Tables, read_tables
from scenarios.reading.document import Source, open_document
from simulator.support.errors import InputError
from simulator.world.look_ahead import needed_look_ahead_h
from simulator.world.system import System

LOOK_AHEAD_NOTE = "each day looks past midnight"


def load_contents(source: Source, overrides: Mapping[str, Any] | None = None) -> ScenarioContents:
    """`scenarios.load` describes the arguments."""
    scenario = _load_horizon(source, overrides or {})
    calendar, rules, unseen = scenario.system.calendar, scenario.system.rules, ""
    # A day may have 23 hours. The look-ahead takes as many days after the horizon as the series cover.
    for days in range(math.ceil(rules.look_ahead_h / 23), 0, -1):
        with suppress(InputError):
            later = {**(overrides or {}), "start": calendar.date(calendar.days), "days": days}
            sequel = _load_horizon(source, later, is_sequel=True)
            columns = {name: np.r_[values, sequel.columns[name]] for name, values in scenario.columns.items()}
            system = replace(scenario.system, sequel=replace(sequel.system, rules=rules))
            scenario, unseen = replace(scenario, system=system, columns=columns), sequel.fingerprint
            break
    if unseen and rules.look_ahead_is_stated:
        scenario = replace(scenario, fingerprint=hashlib.sha256((scenario.fingerprint + unseen).encode()).hexdigest())
    return replace(scenario, foresight_digest=_foresight_digest(scenario.system, unseen))


def _foresight_digest(system: System, sequel_fingerprint: str) -> str:
    if not any(plant.traits.stores_heat for plant in system.plants):
        return ""
    digest = hashlib.sha256(f"{system.rules.look_ahead_h:g} {sequel_fingerprint}".encode())
    if seasons := system.seasons:
        limits = [value for plant in seasons.plants for value in (plant.heat_max_mw, plant.charge_limit_mw)]
        for values in (seasons.heat.load_mw, seasons.heat.capacity_mw, seasons.heat.reverse_capacity_mw, *limits):
            digest.update(np.asarray(values, dtype="<f8").tobytes())
    return digest.hexdigest()


def _load_horizon(source: Source, overrides: Mapping[str, Any], is_sequel: bool = False) -> ScenarioContents:
    document = open_document(source, overrides)
    document.settle()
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
    settings, system = _settings(tables, behaviour, columns), assemble(tables, calendar, checker.values)
    notes = [*columns.notes, *checker.notes, *document.notes]
    if not system.rules.look_ahead_is_stated and (hours := needed_look_ahead_h(system)):
        system = replace(system, rules=replace(system.rules, look_ahead_h=hours))
        settings["market"]["look_ahead_h"] = hours
        notes.append(
            f"{LOOK_AHEAD_NOTE} by {hours:g} h, as a store could else tempt a unit into a stop that is dear to "
            "undo; set market.look_ahead_h to choose, and to 0 for the paper's rule"
        )
    seasons = None if is_sequel else seasons_around(system, tables, columns)
    return ScenarioContents(
        name=document.name,
        system=replace(system, seasons=seasons),
        behaviour=behaviour,
        settings=settings,
        input_hashes=dict(sorted(document.hashes.items())),
        fingerprint=_fingerprint(_settings(tables, behaviour, columns, defaults=False), columns),
        synthetic=settings["synthetic"],
        notes=tuple(notes),
        stated=document.data,
        columns={column: values for column, values in sorted(columns.used.items()) if values is not None},
        season_columns={column: columns.over(column, seasons.calendar) for column in sorted(columns.used) if seasons},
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
