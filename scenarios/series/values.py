"""The value columns as numbers."""

import re
from contextlib import suppress
from functools import cached_property

import numpy as np

from scenarios.series.layout import Layout
from scenarios.series.source import SeriesSource
from scenarios.tables.numbers import MISSING, is_number, marks_shown, read_number, settle_mark
from simulator.support.errors import InputError

_PROOF_OF_POINT = re.compile(r"\.(?:\d\d?(?!\d)|\d{4})")


def holds_numbers(cells: list[str]) -> bool:
    """Whether any cell is a number."""
    return is_number(cells[0]) or any(map(is_number, set(cells)))


class ValueReader:
    """Reads columns under the decimal mark that they, or the file's other columns, show."""

    def __init__(self, layout: Layout, candidates: list[int], source: SeriesSource, notes: list[str]) -> None:
        self.layout, self.candidates, self.source, self.notes = layout, candidates, source, notes
        self.missing = MISSING | {"none"} | {text.strip().casefold() for text in source.missing}

    def read(self, column: int) -> np.ndarray:
        """The column's values, with NaN where a cell says that there is none."""
        values = self._read_plain(self.layout.columns[column])
        return self._read_written(column) if values is None else values

    def _read_plain(self, cells: list[str]) -> np.ndarray | None:
        """The fast way, for a column of nothing but numbers with decimal points."""
        text = " ".join(cells)
        if self.source.decimal == "," or self.source.missing or text.encode().translate(None, b"0123456789-.e "):
            return None
        if "." not in text or _PROOF_OF_POINT.search(text):
            with suppress(ValueError):
                values = np.array(cells if all(cells) else [cell or "nan" for cell in cells], dtype=float)
                if not np.isinf(values).any():
                    return values
        return None

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return set().union(*(marks_shown(self.layout.columns[column]) for column in self.candidates))

    def _read_written(self, column: int) -> np.ndarray:
        cells = self.layout.columns[column]
        mark: str | None = self.source.decimal
        if not mark:
            own = marks_shown(cells)
            mark = settle_mark(own, own or self._marks_in_file, self.layout.sheet.delimiter, cells)
        if mark == "," and "decimal commas" not in self.notes:
            self.notes.append("decimal commas")
        placeholders = [read_number(text.replace(",", "."), ".") for text in self.source.missing]
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if cell.casefold() in self.missing:
                continue
            try:
                value = read_number(cell, mark)
            except ValueError as error:
                raise InputError(f"{self.layout.place(row, column)}: {error}") from None
            if value is None:
                fix = (
                    f" with the decimal mark {mark!r}; mend the cell or set decimal (--decimal)"
                    if is_number(cell)
                    else "; mend the cell, or list it under missing (--missing) if it stands for no value"
                )
                raise InputError(f"{self.layout.place(row, column)}: {cell!r} is not a number{fix}")
            if value not in placeholders:
                values[row] = value
        return values
