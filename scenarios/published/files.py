"""Checked access to the published CSV files."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scenarios.language.keys import suggestion
from scenarios.tables import read_text
from simulator.support.arrays import Floats
from simulator.support.errors import InputError

HOURS = 8760


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, str]

    def text(self, column: str) -> str:
        if column not in self.cells:
            raise InputError(f"{self.place}: no column {column!r}; {suggestion(column, self.cells, 'columns')}")
        return self.cells[column]

    def number(self, column: str, *, positive: bool = False) -> float:
        text = self.text(column)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (positive and value <= 0):
            wanted = "a positive number" if positive else "a number"
            raise InputError(f"{self.place}, column {column!r}: {text!r} is not {wanted}; mend the cell")
        return value


def read_rows(path: Path, key: str) -> dict[str, Row]:
    """Rows by their `key` cell. Those without one are padding or spreadsheet totals, and are left out."""
    reader = csv.reader(io.StringIO(read_text(path)))
    rows: dict[str, Row] = {}
    try:
        header = [name.strip() for name in next(reader, [])]
        if key not in header:
            raise InputError(f"{path}: line 1 has no column {key!r}; use the comma-separated file as published")
        for cells in reader:
            padded = [cell.strip() for cell in cells] + [""] * len(header)
            row = Row(f"{path}, line {reader.line_num}", dict(zip(header, padded, strict=False)))
            if (name := row.text(key)) and rows.setdefault(name, row) is not row:
                raise InputError(f"{row.place}: {key} {name!r} stands twice; delete one of the rows")
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: is not CSV ({error}); use the file as published") from None
    return rows


class Hourly:
    """A file with a row for each hour of 2017, counted from `first` in its `key` column."""

    def __init__(self, path: Path, key: str = "hiy", prefix: str = "", first: int = 0) -> None:
        rows, labels = read_rows(path, key), [f"{prefix}{first + hour}" for hour in range(HOURS)]
        if odd := next((label for label in labels if label not in rows), None):
            raise InputError(f"{path}: no row has {key} {odd}; it needs {labels[0]} to {labels[-1]}")
        if len(rows) > HOURS:
            raise InputError(f"{path}: has {len(rows):,} hours, but 2017 has {HOURS:,}; delete the others")
        self._rows = [rows[label] for label in labels]

    def __getitem__(self, column: str) -> Floats:
        return np.array([row.number(column) for row in self._rows])
