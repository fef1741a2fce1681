"""One sheet of an xlsx workbook as rows of text."""

import datetime as dt
import io
import re
import unicodedata
import warnings
import zipfile
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.tables.numbers import StoredNumber
from simulator.errors import InputError

_Cells = dict[int, list[str]]  # by row number


def read_workbook(data: bytes, path: Path, sheet: str | None) -> tuple[str, list[tuple[int, list[str]]]]:
    """The sheet's title and its numbered, non-empty rows. Without `sheet`, only one sheet may hold a table."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and extensions that it drops
            return _read(data, path, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl itself
        raise InputError(f"{path}: is not a readable workbook ({error}); download or save it again") from None


def _read(data: bytes, path: Path, sheet: str | None) -> tuple[str, list[tuple[int, list[str]]]]:
    from openpyxl import load_workbook  # slow to import, and most runs read no workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        limits.check_limit(str(path), "unpacked bytes", unpacked_bytes, limits.MAX_UNPACKED_BYTES)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path}: is a zip archive, but no xlsx workbook; unpack it, or save it as xlsx or CSV")
        parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        has_hidden_content = any(re.search(rb"<(\w+:)?(f|mergeCell)[ >]", part) for part in parts)

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    title, cells = _choose_sheet(book, path, sheet)
    if has_hidden_content:
        _add_hidden_content(load_workbook(io.BytesIO(data))[title], cells)
    return title, sorted(cells.items())


def _choose_sheet(book: Any, path: Path, wanted: str | None) -> tuple[str, _Cells]:
    if wanted is not None:
        for sheet in book.worksheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet.title, _cells(sheet, path)
        raise InputError(f"{path}: has no sheet {wanted!r}; set sheet (--sheet) to one of {book.sheetnames}")
    sheets = {sheet.title: _cells(sheet, path) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    tables = [title for title, cells in sheets.items() if sum(sum(map(bool, row)) > 1 for row in cells.values()) > 1]
    if len(tables) > 1:
        raise InputError(f"{path}: several sheets hold a table; set sheet (--sheet) to one of {tables}")
    title = tables[0] if tables else max(sheets, key=lambda title: len(sheets[title]))
    return title, sheets[title]


def _cells(sheet: Any, path: Path) -> _Cells:
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table short
    cells, count = {}, 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values)
        limits.check_limit(str(path), "cells", count, limits.MAX_CELLS)
        if any(row := [_text(value) for value in values]):
            cells[number] = row
    return cells


def _add_hidden_content(sheet: Any, cells: _Cells) -> None:
    """Mend cells that would pass for empty: those merged downwards, and formulas that were never calculated."""
    for number, row in cells.items():
        formulas = {cell.column - 1: cell.value for cell in sheet[number] if cell.data_type == "f"}
        for column, formula in formulas.items():
            row.extend([""] * (column + 1 - len(row)))
            if not row[column] and '""' not in str(formula):
                row[column] = f"={str(formula).lstrip('=')} (a formula saved without its result)"
    for merged in sheet.merged_cells.ranges:
        top, column = cells.get(merged.min_row, []), merged.min_col - 1
        for number in range(merged.min_row + 1, merged.max_row + 1):
            if number in cells and column < len(top):
                cells[number].extend([""] * (column + 1 - len(cells[number])))
                cells[number][column] = top[column]


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float():
            return StoredNumber(repr(value).removesuffix(".0"))
        case dt.datetime() if value.year <= 1900:  # a clock time of 24:00 is stored as day one
            return f"{value.hour + 24 * (value.year == 1900)}:{value.minute:02}"
        case dt.timedelta():
            return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
        case _:
            return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()
