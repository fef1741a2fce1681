"""What a Python caller may write and a TOML file may not, turned into what the equal file would hold."""

import datetime as dt
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import BaseModel

from agents.forecasts.base import Forecast
from agents.instances import as_registered, frozen
from agents.strategies.base import Strategy
from scenarios.language import limits, schema
from scenarios.language.keys import Key, dotted
from simulator.support.errors import InputError

MAX_NESTING = 20
_TABLES = (
    schema.MarketTable,
    schema.FuelTable,
    schema.PublicSeriesTable,
    schema.HeatZone,
    schema.PowerZone,
    schema.Link,
)
_SERIES_KEYS = {key for table in (*_TABLES, *schema.UNIT_KINDS.values()) for key in schema.ranges_of(table)}
_WITH_FLAGS: list[type[BaseModel]] = [schema.Header, *_TABLES, *schema.UNIT_KINDS.values()]
_FLAGS = {
    key for table in _WITH_FLAGS for key, field in table.model_fields.items() if field.annotation in (bool, bool | None)
}


def plain(value: Any, origin: str, instances: dict[str, Any], key: Key = ()) -> Any:
    """A copy in the types that TOML would give, but for pandas objects. Strategies and forecasts go to `instances`."""
    limits.check_limit(origin, "tables inside each other", len(key), MAX_NESTING)
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, Mapping):
        return {str(name): plain(item, origin, instances, (*key, str(name))) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, origin, instances, (*key, str(number))) for number, item in enumerate(value, 1)]
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.copy()  # a loaded scenario keeps it, and its owner may go on to change it
    if isinstance(value, Path | ZoneInfo | dt.timezone):
        return str(value)
    if isinstance(value, dt.datetime | np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, Strategy | Forecast | type):
        try:
            return _actor(value, key, instances)
        except InputError as error:
            raise InputError(f"{origin}: {dotted(key)}: {error}") from None
    return value.item() if isinstance(value, np.generic) else value


def _actor(actor: Any, key: Key, instances: dict[str, Any]) -> Any:
    if isinstance(actor, type):
        raise InputError(f"is the class {actor.__name__}; give an instance of it, as in {actor.__name__}()")
    table, name_key = ("strategy", "name") if isinstance(actor, Strategy) else ("forecast", "method")
    if key[-1:] != (table,) and key[-2:] != ("forecast", name_key):
        raise InputError(f"takes no {table} object; give this {type(actor).__name__} under a key `{table}`")
    if (stated := as_registered(actor)) is None:
        name, copy = frozen(actor)
        instances[name], stated = copy, {name_key: name}
    return stated if key[-1] == table else stated[name_key]


def start_date(start: pd.Timestamp, timezone: Any) -> dt.date:
    """Raises ValueError unless this is a midnight of the scenario's own clock."""
    try:
        local = start.tz_convert(ZoneInfo(timezone)) if start.tz else start
    except (KeyError, ValueError, OSError, TypeError):
        return start.date()  # the time zone is reported under its own key
    if local.time() == dt.time():
        return local.date()
    if start.tz:
        raise ValueError(
            f"{start} is {local:%H:%M} in the scenario's timezone, {timezone}, whose midnight starts a market day; "
            "give a date, or set timezone to the market's"
        )
    raise ValueError(f"{start} is not a midnight, where a market day starts; give a date with no time of day")


def read_flags(data: dict[str, Any]) -> None:
    """Take 0 and 1 for false and true, as spreadsheets and databases write them."""
    for table, key, value in _leaves(data, ()):
        is_flag = key[-1] in _FLAGS and not {"strategy", "forecast"} & set(key[2:-1]) and key[0] != "bidding"
        if is_flag and isinstance(value, int | float) and value in (0, 1):
            table[key[-1]] = bool(value)


def name_series(data: dict[str, Any]) -> dict[str, tuple[Key, pd.Series]]:
    """Replace each Series by a column's name: its own, or its key if it has none or that names other values."""
    leaves = list(_leaves(data, ()))
    taken = {value for _, key, value in leaves if isinstance(value, str) and _may_name_column(key)}
    named: dict[str, tuple[Key, pd.Series]] = {}
    for table, key, value in leaves:
        if isinstance(value, pd.Series) and _may_name_column(key):
            name = value.name if isinstance(value.name, str) and value.name.strip() else dotted(key)
            while name in taken or not named.setdefault(name, (key, value))[1].equals(value):
                name = f"{name}_" if name.startswith(dotted(key)) else dotted(key)
            table[key[-1]] = name
    return named


def _leaves(table: dict[str, Any], key: Key) -> Iterator[tuple[dict[str, Any], Key, Any]]:
    for name, value in sorted(table.items()):
        if isinstance(value, dict):
            yield from _leaves(value, (*key, name))
        else:
            yield table, (*key, name), value


def _may_name_column(key: Key) -> bool:
    return len(key) == (2 if key[0] == "market" else 3) and key[-1] in _SERIES_KEYS
