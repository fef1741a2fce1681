"""Units as the rows of a CSV file or a workbook."""

import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.language import limits
from scenarios.language.keys import path_from, suggestion
from scenarios.tables import read_records
from scenarios.tables.records import TEXT_COLUMN, normalise
from simulator.support.errors import InputError

_OPTIONS = ("file", "decimal", "encoding", "sheet")
_REMARKS = re.compile(r"(comment|description|note|remark|source)s?")
_INNER_TABLES = {"forecast": "method", "strategy": "name"}  # with the key that the bare column fills


def read_unit_table(
    entry: Any, folder: Path, origin: str, problems: list[str]
) -> tuple[Path, list[tuple[str, str, dict[str, Any]]]]:
    """The file that `entry` names, and each row's place, name and keys. A faulty row is added to `problems`."""
    options = dict(entry) if isinstance(entry, dict) else {"file": entry}
    for key in sorted(options.keys() - set(_OPTIONS)):
        raise InputError(f"{origin}: unit_table.{key}: unknown key; {suggestion(key, _OPTIONS, 'keys')}")
    if "file" not in options or not all(isinstance(value, str) for value in options.values()):
        raise InputError(f'{origin}: unit_table: must be like "units.csv" or {{ file = "units.xlsx", sheet = "2025" }}')
    path = path_from(folder, options.pop("file"))
    records = read_records(path, **options)
    if not any("name" in cells for _, cells in records):
        raise InputError(f"{path}: no row has a name; the table needs a header with `name`, and then a row per unit")
    return path, _rows(records, str(path), problems)


def read_unit_frame(frame: pd.DataFrame, place: str, problems: list[str]) -> list[tuple[str, str, dict[str, Any]]]:
    """The same from a DataFrame, with the names in a column `name` or else in the index. NaN is an empty cell."""
    limits.check_limit(place, "rows", len(frame), limits.MAX_UNITS)
    headers = [normalise(str(header)) for header in frame.columns]
    for header in [header for header in headers if headers.count(header) > 1][:1]:
        raise InputError(f"{place}: the column {header!r} stands twice; remove or rename one")
    if "name" not in headers and frame.index.name is None and frame.index.inferred_type != "string":
        raise InputError(f"{place}: no row has a name; add a column `name`, or put the names in the index")
    records = []
    for row, (label, *values) in enumerate(frame.itertuples(name=None), 1):
        cells = {"name": label} | dict(zip(headers, values, strict=True))
        records.append((row, {key: _cell(key, value) for key, value in cells.items() if not _is_empty(value)}))
    return _rows(records, place, problems)


def _is_empty(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")


def _cell(header: str, value: Any) -> Any:
    """Numbers are floats, as in a file. pandas makes 1.0 of the zone 1 in a column that has gaps."""
    if not isinstance(value, Real) or isinstance(value, bool):
        return value
    return str(value).removesuffix(".0") if TEXT_COLUMN.fullmatch(header) else float(value)


def _rows(records: list[tuple[int, Any]], table: str, problems: list[str]) -> list[tuple[str, str, dict[str, Any]]]:
    rows = []
    first_rows: dict[str, int] = {}
    for row, cells in records:
        place, name = f"{table}, row {row}", str(cells.get("name", ""))
        if not name:
            problems.append(f"{place}: name: is empty; name the unit or delete the row")
        elif first_rows.setdefault(name, row) != row:
            problems.append(f"{place}: name: {name!r} is also in row {first_rows[name]}; rename one")
        else:
            rows.append((place, name, _unit(cells)))
    return rows


def _unit(cells: Mapping[str, Any]) -> dict[str, Any]:
    """A header such as `forecast.bias_eur_mwh` arrives with an underscore for its dot."""
    unit: dict[str, Any] = {}
    whole: dict[str, Any] = {}
    for column, value in cells.items():
        table, _, key = column.partition("_")
        if column in _INNER_TABLES and not isinstance(value, str | float):  # a dict or an object, from a DataFrame
            whole[column] = value
        elif table in _INNER_TABLES:
            unit.setdefault(table, {})[key or _INNER_TABLES[table]] = value
        elif column == "kind":
            unit[column] = str(value).lower().replace(" ", "_")
        elif column != "name" and not _REMARKS.fullmatch(column):
            unit[column] = value
    for table, value in whole.items():
        own = value if isinstance(value, Mapping) else {_INNER_TABLES[table]: value}
        unit[table] = {**own, **unit[table]} if table in unit else value
    return unit
