"""Units as the rows of a CSV file or a workbook."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.keys import path_from, suggestion
from scenarios.tables import read_records
from simulator.errors import InputError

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

    rows = []
    first_rows: dict[str, int] = {}
    for row, cells in records:
        place, name = f"{path}, row {row}", str(cells.get("name", ""))
        if not name:
            problems.append(f"{place}: name: is empty; name the unit or delete the row")
        elif first_rows.setdefault(name, row) != row:
            problems.append(f"{place}: name: {name!r} is also in row {first_rows[name]}; rename one")
        else:
            rows.append((place, name, _unit(cells)))
    return path, rows


def _unit(cells: Mapping[str, Any]) -> dict[str, Any]:
    """A header such as `forecast.bias_eur_mwh` arrives with an underscore for its dot."""
    unit: dict[str, Any] = {}
    for column, value in cells.items():
        table, _, key = column.partition("_")
        if table in _INNER_TABLES:
            unit.setdefault(table, {})[key or _INNER_TABLES[table]] = value
        elif column == "kind":
            unit[column] = value.lower().replace(" ", "_")
        elif column != "name" and not _REMARKS.fullmatch(column):
            unit[column] = value
    return unit
