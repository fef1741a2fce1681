"""The table in a JSON answer: a list of records, records keyed by time, or a list for each column."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.language import limits
from scenarios.tables.cells import Row, cell_text
from simulator.support.errors import InputError

_Record = dict[str, Any]
_SAYS_HOW_TO_READ = re.compile(r"(?i)unit|time_?zone$|utc_offset")


class JsonTable(NamedTuple):
    """The names are row 0. `titles` are the units and zones that stand beside the table."""

    description: str
    rows: list[Row]
    titles: list[str]


def read_json_table(text: str, path: Path, wanted: str | None) -> JsonTable:
    """The one table in the text, or the one under the key `wanted`."""
    try:
        document = _parse(text)
        tables = dict(_tables(document, ""))
        beside = _flat(document) if isinstance(document, dict) else {}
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
    return JsonTable(description, [(0, list(map(cell_text, names))), *(row for row in rows if any(row[1]))], titles)


def _parse(text: str) -> Any:
    lines = text.strip().split("\n")
    if len(lines) > 1 and all(re.fullmatch(r"\s*(\{.*\})?\s*", line) for line in lines):  # a record a line
        return [json.loads(line) for line in lines if line.strip()]
    return json.loads(text)


def _tables(value: Any, key: str) -> Iterator[tuple[str, list[_Record]]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        inner = dict(_tables(value[0], key)) if len(value) == 1 else {}
        yield from inner.items() or [(key, [_flat(item) for item in value])]
    elif isinstance(value, dict) and value:
        if all(name[:1].isdigit() and isinstance(item, dict) for name, item in value.items()):
            yield key, [{"time": name, **_flat(item)} for name, item in value.items()]
            return
        columns = {name: item for name, item in value.items() if _is_column(item)}
        if len(columns) > 1 and len(set(map(len, columns.values()))) == 1:
            yield key, [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
        for name, item in value.items():
            yield from _tables(item, f"{key}.{name}" if key else name)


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
