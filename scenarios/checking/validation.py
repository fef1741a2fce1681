"""From merged keys to typed tables. Each table is checked alone, so that one mistake hides no other."""

import reprlib
import unicodedata
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from agents.specs import ForecastSpec, SelectorSpec
from scenarios.language import limits, schema
from scenarios.language.keys import Key, dotted, suggestion
from scenarios.reading.document import Document

Model = TypeVar("Model", bound=BaseModel)

_SINGLE_TABLES = ("market", "forecast", "selector", "bidding", "weather")
_NAMED_TABLES = ("power_zones", "heat_zones", "power_links", "heat_links", "fuels", "units", "owners", "public_series")
_TOP_KEYS = (
    *schema.keys_of(schema.Header),
    *schema.keys_of(schema.Horizon),
    *("series", "unit_table", "extends"),
    *_SINGLE_TABLES,
    *_NAMED_TABLES,
)
_EXPECTED = {
    "dict_type": "must be a table",
    "string_type": "must be text, in quotes",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
}


@dataclass(frozen=True)
class Tables:
    """The tables that are well formed, sorted by name. A faulty one is None or left out, and is a problem."""

    header: schema.Header | None
    horizon: schema.Horizon | None
    market: schema.MarketTable | None
    forecast: ForecastSpec | None
    selector: SelectorSpec | None
    bidding: schema.Bidder | None
    weather: schema.Weather | None
    power_zones: dict[str, schema.PowerZone]
    heat_zones: dict[str, schema.HeatZone]
    power_links: dict[str, schema.Link]
    heat_links: dict[str, schema.Link]
    fuels: dict[str, schema.FuelTable]
    units: dict[str, schema.Unit]
    owners: dict[str, schema.Bidder]
    public_series: dict[str, schema.PublicSeriesTable]


def read_tables(document: Document) -> Tables:
    data = document.data
    _check_sizes(document)
    for key in data:
        if key not in _TOP_KEYS:
            document.complain((key,), f"unknown key; {suggestion(key, _TOP_KEYS, 'keys')}")

    def top(model: type[Model]) -> Model | None:
        return validate(document, model, {key: data[key] for key in schema.keys_of(model) if key in data}, ())

    def single(model: type[Model], key: str) -> Model | None:
        return validate(document, model, data.get(key, {}), (key,))

    def named(model: type[Model], key: str) -> dict[str, Model]:
        tables = {name: validate(document, model, table, (key, name)) for name, table in _entries(document, key)}
        return {name: table for name, table in tables.items() if table is not None}

    return Tables(
        header=top(schema.Header),
        horizon=top(schema.Horizon),
        market=single(schema.MarketTable, "market"),
        forecast=single(ForecastSpec, "forecast"),
        selector=single(SelectorSpec, "selector"),
        bidding=single(schema.Bidder, "bidding"),
        weather=single(schema.Weather, "weather") if "weather" in data else None,
        power_zones=named(schema.PowerZone, "power_zones"),
        heat_zones=named(schema.HeatZone, "heat_zones"),
        power_links=named(schema.Link, "power_links"),
        heat_links=named(schema.Link, "heat_links"),
        fuels=named(schema.FuelTable, "fuels"),
        units={name: unit for name, table in _entries(document, "units") if (unit := _unit(document, name, table))},
        owners=named(schema.Bidder, "owners"),
        public_series=named(schema.PublicSeriesTable, "public_series"),
    )


def validate(document: Document, model: type[Model], table: Any, key: Key, *, strict: bool = True) -> Model | None:
    """The table as a model, or None if it has problems, which go to the document."""
    if not isinstance(table, dict):
        document.complain(key, f"must be a table, not {_shown(table)}")
        return None
    try:
        return model.model_validate(table, strict=strict)
    except ValidationError as error:
        for detail in error.errors():
            document.complain((*key, *map(str, detail["loc"])), _explain(detail, model))
        return None


def names_in(document: Document, key: str) -> list[str]:
    """The names under a key such as `units`, those of faulty tables included."""
    tables = document.data.get(key)
    return sorted(tables) if isinstance(tables, dict) else []


def _check_sizes(document: Document) -> None:
    for key in _NAMED_TABLES:
        limit = limits.MAX_ZONES if key.endswith("zones") else limits.MAX_UNITS
        limits.check_limit(document.label, key.replace("_", " "), len(names_in(document, key)), limit)


def _entries(document: Document, key: str) -> list[tuple[str, Any]]:
    tables = document.data.get(key, {})
    if not isinstance(tables, dict):
        document.complain((key,), f"must be tables with names, each headed [{key}.NAME]")
        return []
    for name in tables:
        if not name or name != name.strip() or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
            document.complain(
                (key, name), "a name cannot be empty, hold control characters, or start or end in a space"
            )
    return sorted(tables.items())


def _unit(document: Document, name: str, table: Any) -> schema.Unit | None:
    key = ("units", name)
    if not isinstance(table, dict):
        return validate(document, schema.Unit, table, key)
    if "kind" not in table:
        hint = f"the kinds are {', '.join(schema.UNIT_KINDS)}"
        if misspelt := [other for other in table if suggestion(other, ["kind"], "keys").endswith("?")]:
            hint = f"is {misspelt[0]!r} meant to be 'kind'?"
        elif "--set" in document.origin(key) or "enabled" in table:
            others = (other for other in names_in(document, "units") if other != name)
            hint = f"or, to change an existing unit, {suggestion(name, others, 'units')}"
        document.complain((*key, "kind"), f"is missing; {hint}")
        return None
    kind = str(table["kind"])
    if kind not in schema.UNIT_KINDS:
        document.complain((*key, "kind"), f"unknown kind {kind!r}; {suggestion(kind, schema.UNIT_KINDS, 'kinds')}")
        return None
    if table.get("enabled") is False:
        return None
    model = schema.UNIT_KINDS[kind]
    unit = validate(document, model, table, key)
    if issubclass(model, schema.Burner):
        _check_fuel(document, key, table, model.stated_cost)
    return unit


def _check_fuel(document: Document, key: Key, table: dict[str, Any], stated_cost: str) -> None:
    fuel, fuels = table.get("fuel"), names_in(document, "fuels")
    if fuel is None:
        if table.get("efficiency") is not None:
            document.complain((*key, "fuel"), "is missing; add it, or remove efficiency, which acts only on a fuel")
        elif table.get(stated_cost) is None:
            document.complain((*key, stated_cost), "is missing; add it, or give a fuel and an efficiency")
        return
    if isinstance(fuel, str) and fuel not in fuels:
        hint = suggestion(fuel, fuels, "fuels") if fuels else f"add [{dotted(('fuels', fuel))}] with price_eur_mwh"
        document.complain((*key, "fuel"), f"unknown fuel {fuel!r}; {hint}")
    if table.get("efficiency") is None:
        document.complain((*key, "efficiency"), "is missing; a unit with a fuel needs it, as a share such as 0.9")


def _explain(detail: ErrorDetails, model: type[BaseModel]) -> str:
    if detail["type"] == "missing":
        return "is missing; add it"
    if detail["type"] == "extra_forbidden":
        key = str(detail["loc"][-1])
        hint = suggestion(key, schema.keys_of(model), "keys")
        if key in _TOP_KEYS:
            hint = "it belongs at the top of the file, above the first [table]"
        kind = next((f" for kind {kind}" for kind, unit in schema.UNIT_KINDS.items() if unit is model), "")
        return f"unknown key{kind}; {hint}"
    rule = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{_EXPECTED.get(detail['type'], rule)} (it is {_shown(detail['input'])})"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, pd.Series | pd.DataFrame | np.ndarray):
        return (
            "an array; a Series needs times as its index"
            if isinstance(value, np.ndarray)
            else f"a {type(value).__name__}"
        )
    return reprlib.repr(value) if isinstance(value, str | int | list | dict) else str(value)
