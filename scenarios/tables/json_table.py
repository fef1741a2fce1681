"""The table in a JSON answer: records or rows in a list, values keyed by time, or a list for each column."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios.language import limits
from scenarios.tables.cells import Records, cell_text
from simulator.support.errors import InputError

_Record = dict[str, Any]
_SAYS_HOW_TO_READ = re.compile(r"(?i)unit|currency|valuta|time_?zone$|utc_offset")
_TIME = re.compile(r"\d{9,19}(\.0)?|\d{4}-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*")


def read_json_table(text: str, path: Path, wanted: str | None) -> Records:
    """The one table in the text, or the one under the key `wanted`."""
    try:
        document = _parse(text)
        tables = dict(_tables(document, ""))
        top = document[0] if isinstance(document, list) and len(document) == 1 else document
        beside = _flat(top) if isinstance(top, dict) else {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}); if it is cut short, download it again") from None
    key = _choose(tables, path, wanted)
    records = tables[key]
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_limit(str(path), "cells", len(names) * len(records), limits.MAX_CELLS)
    rows = [(number, [cell_text(record.get(name)) for name in names]) for number, record in enumerate(records, 1)]

    description = f"JSON, under {key!r}" if key else "JSON"
    if isinstance(total := beside.get("total"), int) and total > len(records):  # an API's first page
        description += f", with only {len(records):,} of the {total:,} records that it counts"
    titles = [
        f"{name.rpartition('.')[2]}: {value}"
        for name, value in beside.items()
        if _SAYS_HOW_TO_READ.search(name) and isinstance(value, str | int)
    ]
    return Records(description, [(0, list(map(cell_text, names))), *(row for row in rows if any(row[1]))], titles)


def _parse(text: str) -> Any:
    lines = text.strip().split("\n")
    if len(lines) > 1 and all(re.fullmatch(r"\s*(\{.*\})?\s*", line) for line in lines):  # a record a line
        return [json.loads(line) for line in lines if line.strip()]
    return json.loads(text)


def _tables(value: Any, key: str) -> Iterator[tuple[str, list[_Record]]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        inner = dict(_tables(value[0], key)) if len(value) == 1 else {}
        yield from inner.items() or [(key, [_flat(item) for item in value])]
    elif _is_rows(value) and _are_times(row[0] for row in value):
        width = max(map(len, value))
        names = ["time", *(["value"] if width == 2 else (f"column {number}" for number in range(2, width + 1)))]
        yield key, [dict(zip(names, row, strict=False)) for row in value]
    elif isinstance(value, dict) and value:
        if all(name[:1].isdigit() and isinstance(item, dict) for name, item in value.items()):
            yield key, [{"time": name, **_flat(item)} for name, item in value.items()]
            return
        if records := _keyed_by_time(value) or _split_frame(value):
            yield key, records
            return
        columns = {name: item for name, item in value.items() if _is_column(item)}
        named = {name: found for name, item in value.items() if columns and (found := _named_columns(item))}
        columns |= {name: column for found in named.values() for name, column in found.items()}
        if len(columns) > 1 and len(set(map(len, columns.values()))) == 1:
            yield key, [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
        for name, item in value.items():
            if name not in named:
                yield from _tables(item, f"{key}.{name}" if key else name)


def _are_times(cells: Iterable[Any]) -> bool:
    return any(_TIME.fullmatch(str(cell)) for cell in islice(cells, 3))  # a faulty one is refused later


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_column, value))


def _keyed_by_time(value: _Record) -> list[_Record]:
    """`{time: value}`, or one such for each column, as pandas writes a Series and a DataFrame."""
    columns = {"value": value} if _are_times(value) else value
    records: dict[str, _Record] = {}
    for name, cells in columns.items():
        if not (isinstance(cells, dict) and _are_times(cells) and _is_column(list(cells.values()))):
            return []
        for time, cell in cells.items():
            records.setdefault(time, {"time": time})[name] = cell
    return list(records.values())


def _split_frame(value: _Record) -> list[_Record]:
    """Names under `columns` and rows under `data`, perhaps with times under `index`."""
    names, rows, index = (value.get(name) for name in ("columns", "data", "index"))
    if not (isinstance(names, list) and isinstance(rows, list)) or len(set(map(str, names))) < len(names):
        return []
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return []
    records = [dict(zip(map(str, names), row, strict=True)) for row in rows]
    if isinstance(index, list) and len(index) == len(rows) and _are_times(index):
        return [{"time": time} | record for time, record in zip(index, records, strict=True)]
    return records


def _named_columns(value: Any) -> dict[str, list[Any]]:
    """`[{"name": "Wind", "data": [...]}, ...]`, which Energy-Charts puts beside its list of times."""
    items = value if isinstance(value, list) else []
    if not all(isinstance(item, dict) and "name" in item and _is_column(item.get("data")) for item in items):
        return {}
    columns = {str(item["name"]): item["data"] for item in items}
    return columns if len(columns) == len(items) else {}


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 1 and not any(isinstance(item, list | dict) for item in value)


def _flat(record: _Record, prefix: str = "") -> _Record:
    """A value inside another is named with a dot, as `price.eur`."""
    flat: _Record = {}
    for name, value in record.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _choose(tables: dict[str, list[_Record]], path: Path, wanted: str | None) -> str:
    if not tables:
        raise InputError(
            f"{path}: is JSON, but holds no list of records, nor lists of equal length; check that the download "
            "found any rows, or save it as CSV"
        )
    if wanted is not None and wanted not in tables:
        raise InputError(f"{path}: has no table under {wanted!r}; set sheet (--sheet) to one of {list(tables)}")
    if wanted is None and len(tables) > 1:
        raise InputError(f"{path}: several keys hold a table; set sheet (--sheet) to one of {list(tables)}")
    return next(iter(tables)) if wanted is None else wanted
