"""One sheet of an xlsx, xls, xlsb or ods workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from defusedxml import ElementTree
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scenarios.language import limits
from scenarios.tables.cells import Row, cell_text
from simulator.support.errors import InputError

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_Cells = dict[int, list[str]]  # by row number
_Range = tuple[tuple[int, int], tuple[int, int]]  # the first and the last (row, column), from 0
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>')
_ERROR_TYPE = re.compile(rb'(<(?:\w+:)?c [^>]*\bt=)"e"')
_FORMULA_WITHOUT_RESULT = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes> [^>]*)>\s*<(?P=ns)f\b[^>]*?(?:/>|>(?P<formula>[^<]*)</(?P=ns)f>)\s*"
    rb"(?:<(?P=ns)v ?/>|<(?P=ns)v></(?P=ns)v>)?\s*</(?P=ns)c>"
)
_ODS_ERROR = re.compile(rb' office:string-value=""(?=[^>]*value-type="error")| calcext:value-type="error"')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def read_workbook(data: bytes, path: Path, sheet: str | None) -> tuple[str, list[Row]]:
    """The sheet's title and its numbered, non-empty rows. Without `sheet`, only one sheet may hold a table."""
    try:
        content = _with_faults_as_text(data, path) if data.startswith(ZIP_MARK) else data
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        worksheet, cells = _choose_sheet(book, path, sheet)
        _fill_merged(cells, worksheet.merged_cell_ranges or _merged_in_ods(content, worksheet.name))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage fails in zipfile, zlib or calamine, whose panics are no Exception
        raise InputError(
            f"{path}: is not a readable workbook ({error}); download or save it again, without a password"
        ) from None
    return worksheet.name, sorted(cells.items())


def _with_faults_as_text(data: bytes, path: Path) -> bytes:
    """Calamine gives errors and formulas that were never calculated as empty cells, so they are spelled out first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        limits.check_limit(str(path), "unpacked bytes", unpacked_bytes, limits.MAX_UNPACKED_BYTES)
        if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
            raise InputError(f"{path}: is a zip archive, but no workbook; unpack it, or save it as xlsx or CSV")
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as mended:
            for name in dict.fromkeys(archive.namelist()):
                part = archive.read(name)
                if name == "content.xml":
                    part = _ODS_ERROR.sub(b"", part)
                elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    _check_extent(part, path)
                    part = _FORMULA_WITHOUT_RESULT.sub(_formula_as_text, _ERROR_TYPE.sub(rb'\1"str"', part))
                mended.writestr(name, part)
    return copy.getvalue()


def _check_extent(part: bytes, path: Path) -> None:
    """Calamine sets aside memory for the whole rectangle, which one stray cell can make enormous."""
    height, columns = 0, set()
    for cell in _FILLED_CELL.finditer(part):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    numbers = (sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1])) for name in columns)
    limits.check_limit(str(path), "cells", height * max(numbers, default=0), limits.MAX_CELLS)


def _formula_as_text(cell: re.Match[bytes]) -> bytes:
    formula = cell["formula"] or b""
    if b't="str"' in cell["attributes"] or b'""' in formula.replace(b"&quot;", b'"'):  # its result is empty text
        return cell[0]
    attributes, ns = re.sub(rb' t="\w+"', b"", cell["attributes"]), cell["ns"]
    text = b"=%s (a formula saved without its result)" % formula
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (ns, attributes, ns, text, ns, ns)


def _choose_sheet(book: CalamineWorkbook, path: Path, wanted: str | None) -> tuple[CalamineSheet, _Cells]:
    def read(title: str) -> tuple[CalamineSheet, _Cells]:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        limits.check_limit(str(path), "cells", (last_row + 1) * (last_column + 1), limits.MAX_CELLS)
        rows = ([cell_text(value) for value in values] for values in sheet.to_python(skip_empty_area=False))
        return sheet, {number: row for number, row in enumerate(rows, 1) if any(row)}

    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is not None:
        for sheet in worksheets:
            if sheet.name.strip().casefold() == wanted.strip().casefold():
                return read(sheet.name)
        raise InputError(f"{path}: has no sheet {wanted!r}; set sheet (--sheet) to one of {book.sheet_names}")
    sheets = [read(sheet.name) for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    tables = [each for each in sheets if sum(sum(map(bool, row)) > 1 for row in each[1].values()) > 1]
    tables = tables or [each for each in sheets if len(each[1]) > 1]  # a list of bare values is a table too
    if len(tables) > 1:
        titles = [sheet.name for sheet, _ in tables]
        raise InputError(f"{path}: several sheets hold a table; set sheet (--sheet) to one of {titles}")
    return max(tables or sheets, key=lambda each: len(each[1]))


def _fill_merged(cells: _Cells, merged: Iterable[_Range]) -> None:
    """A cell merged downwards counts for each of its rows."""
    for (top, column), (bottom, _) in merged:
        if column < len(cells.get(top + 1, [])):
            for number in cells.keys() & range(top + 2, bottom + 2):
                cells[number][column] = cells[top + 1][column]


def _merged_in_ods(data: bytes, title: str) -> Iterator[_Range]:
    """Calamine reports merged cells for Excel's formats only."""
    if not data.startswith(ZIP_MARK) or b"number-rows-spanned" not in data:  # the copy is not compressed
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_ODS_TABLE}table")
    top = 0
    for row in next(each for each in tables if each.get(f"{_ODS_TABLE}name") == title).iter(f"{_ODS_TABLE}table-row"):
        column = 0
        for cell in row:
            if (height := int(cell.get(f"{_ODS_TABLE}number-rows-spanned", 1))) > 1:
                yield (top, column), (top + height - 1, column)
            column += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
        top += int(row.get(f"{_ODS_TABLE}number-rows-repeated", 1))
