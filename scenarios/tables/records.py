"""A table with one thing a row, such as the unit list."""

import csv
from contextlib import suppress
from pathlib import Path

from scenarios.tables.text import read_text


def read_records(path: Path) -> list[tuple[int, dict[str, str | float | bool]]]:
    """Each row's number and its non-empty cells by lower-case header."""
    rows = enumerate(csv.DictReader(read_text(path).splitlines()), 2)
    return [(n, {key.lower(): _value(key.lower(), cell) for key, cell in row.items() if cell}) for n, row in rows]


def _value(key: str, cell: str) -> str | float | bool:
    if key in ("name", "owner") or key.endswith("zone"):
        return cell
    with suppress(ValueError):
        return float(cell)
    return {"true": True, "false": False}.get(cell.lower(), cell)
