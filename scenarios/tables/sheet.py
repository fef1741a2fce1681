"""A table file of any kind as rows of text."""

import csv
import io
import re
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from scenarios.language import limits
from scenarios.tables.cells import Row
from scenarios.tables.entsoe_xml import is_entsoe_xml, read_entsoe_xml
from scenarios.tables.json_table import read_json_table
from scenarios.tables.parquet import PARQUET_MARK, read_parquet
from scenarios.tables.text import decode, read_bytes
from scenarios.tables.web_table import read_web_table
from scenarios.tables.workbook import XLS_MARK, ZIP_MARK, read_workbook
from simulator.support.errors import InputError

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE_LINES = 200
_INVISIBLE = "\u200b\u200e\u200f\u2060"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty."""

    path: Path
    rows: list[Row]
    delimiter: str | None  # None where the file keeps its cells apart by other means
    description: str
    titles: list[str] = field(default_factory=list)  # what the file says of the table outside its rows
    has_records: bool = False  # JSON, XML and Parquet, whose first row is the header

    def place(self, number: int) -> str:
        """The file and the row, to open a message with."""
        return f"{self.path}, {'record' if self.has_records else 'line' if self.delimiter else 'row'} {number}"


def key(text: str) -> str:
    """Text for comparing names, whatever their letter case and spacing."""
    return re.sub(r"[\s_]+", " ", text).strip().casefold()


def words(header: str) -> str:
    """`HourUTC` and `hour_utc` both give `hour utc`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def fill_blanks(cells: list[str]) -> list[str]:
    """Give each empty cell the text last seen before it."""
    last = ""
    return [last := cell or last for cell in cells]


def read_sheet(path: Path, encoding: str | None = None, sheet: str | None = None) -> Sheet:
    """Read the file by its content, not its extension."""
    data = read_bytes(path)
    if data.startswith((ZIP_MARK, XLS_MARK)):
        title, rows = read_workbook(data, path, sheet)
        result = Sheet(path, rows, None, f"workbook, sheet {title!r}")
    elif data.startswith(PARQUET_MARK) and b"\0" in data:
        result = Sheet(path, read_parquet(data, path), None, "Parquet", has_records=True)
    else:
        text, encoding = decode(data, path, encoding)
        text = _without_paste_marks(text)
        is_json = re.match(r'\s*(\{\s*["}]|\[\s*[{\[\]])', text)
        if is_json or is_entsoe_xml(text):
            table = read_json_table(text, path, sheet) if is_json else read_entsoe_xml(text, path)
            result = Sheet(path, table.rows, None, table.description, table.titles, has_records=True)
        else:
            result = _split(text, path, encoding)
    if not result.rows:
        raise InputError(f"{path}: is empty; it needs a header row and rows of values")
    return result


def _without_paste_marks(text: str) -> str:
    """Drop what comes along when a table is copied from a web page."""
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return (re.sub(r"(?m)^```.*", "", text) if "```" in text else text).replace("\xa0", " ")


def _split(text: str, path: Path, encoding: str) -> Sheet:
    if re.match(r"\s*<[?!a-zA-Z]", text):
        if rows := [(number, cells) for number, cells in enumerate(read_web_table(text), 1) if any(cells)]:
            if re.search(r"(?i)rowspan=[\"']?(?!1\b)", text):
                raise InputError(f"{path}: is an HTML table with cells across rows; save it as xlsx or CSV")
            return Sheet(path, rows, None, f"{encoding} HTML table")
        raise InputError(f"{path}: is HTML or XML, but no table or ENTSO-E document; save it as CSV or xlsx")
    if "# " in text:  # quotation marks in a comment quote no cell
        text = re.sub(r"(?m)^# .*", lambda comment: comment[0].replace('"', ""), text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        # A spreadsheet that expected another delimiter saves each line as one quoted cell.
        if all(re.fullmatch(r'"([^"]|"")*"|[^,;\t]*', line) for line in _sample(text)):
            text = re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)
        delimiter = _find_delimiter(_sample(text))
    limits.check_limit(str(path), "cells", text.count(delimiter) + text.count("\n"), limits.MAX_CELLS)
    try:
        rows = _parse(text, delimiter, path)
    except InputError:  # the csv module takes padding before an opening quote, but none after a closing one
        rows = _parse(re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', text), delimiter, path)
    return Sheet(path, rows, delimiter, f"{encoding} text with {_DELIMITERS.get(delimiter, repr(delimiter))}")


def _sample(text: str) -> list[str]:
    lines = (line[0].strip(" ") for line in re.finditer(r"(?m)^(?!#).*\S.*", text))
    return [line[:10_000] for line in islice(lines, _SAMPLE_LINES)]


def _find_delimiter(lines: list[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    lines_with = {delimiter: sum(delimiter in line for line in unquoted) for delimiter in _DELIMITERS}
    # Commas may be decimal marks, so they give way to tabs and semicolons. Bars also stand in ENTSO-E's area names.
    rarer = max(";", "\t", key=lambda delimiter: lines_with[delimiter])
    if lines_with[rarer] > 0.6 * lines_with[","]:
        return rarer
    return "|" if lines_with["|"] > lines_with[","] else ","


def _parse(text: str, delimiter: str, path: Path) -> list[Row]:
    if '"' not in text and " " not in text and (delimiter == "\t" or "\t" not in text):  # the fast way
        lines = enumerate(text.split("\n"), 1)
        return [(number, line.split(delimiter)) for number, line in lines if line.strip(delimiter)]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if any(cells := list(map(str.strip, cells))):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: a quotation mark is not closed or is astray ({error})") from None
    return rows
