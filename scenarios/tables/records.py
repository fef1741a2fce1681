"""A table with one thing a row, such as the unit list."""

import re
from pathlib import Path

from scenarios.language import limits
from scenarios.tables.cells import Row
from scenarios.tables.numbers import MISSING, is_number, marks_shown, read_number, settle_mark
from scenarios.tables.sheet import Sheet, read_sheet
from simulator.support.errors import InputError

Record = dict[str, str | float | bool]

_BOOLEANS = {
    **dict.fromkeys(["true", "yes", "sand", "ja", "wahr", "sant", "sann", "vrai"], True),
    **dict.fromkeys(["false", "no", "falsk", "nej", "nein", "falsch", "falskt", "usann", "faux"], False),
}
TEXT_COLUMN = re.compile(r"name|owner|kind|from|to|(.*_)?zone")
_CURRENCY_SIGNS = str.maketrans({"€": " eur ", "$": " usd ", "£": " gbp "})
_UNIT_SPELLINGS = {"euros?": "eur", "hours?|hrs?": "h", "mw_?(th|el|e)|mj_s": "mw", "mwh_?(th|el|e)": "mwh"}
_UNIT_IN_NAME = re.compile(r"(_(eur|mwh?|h))+$")


def read_records(
    path: Path, *, decimal: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> list[tuple[int, Record]]:
    """Each row's number and its non-empty cells, by lower-case header. Names, zones and owners stay text."""
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal must be "." or ",", not {decimal!r}')
    table = read_sheet(path, encoding, sheet)
    names, rows = _header_and_rows(table)
    limits.check_limit(str(path), "rows", len(rows), limits.MAX_UNITS)

    columns = {
        name: [cells[index] for _, cells in rows]
        for index, name in enumerate(names)
        if name and not TEXT_COLUMN.fullmatch(name)
    }
    shown = {name: marks_shown(cells) for name, cells in columns.items()}
    in_file = set().union(*shown.values())
    # A typed table may mix its marks, so one that does settles none of its columns.
    every_cell = [cell for cells in columns.values() for cell in cells]
    mark = decimal or settle_mark(set(), in_file, table.delimiter, every_cell)

    records, problems = [], []
    for number, cells in rows:
        record: Record = {}
        for name, cell in zip(names, cells, strict=True):
            try:
                if name and name not in columns and re.search(r"[\x00-\x1f]", cell):
                    raise ValueError(f"{cell!r} holds a line break or a control character; remove it")
                if name in columns and (value := _value(cell, mark)) is not None:
                    record[name] = value
                elif name and name not in columns and cell not in ("", "-", "–"):
                    record[name] = str(cell)
            except ValueError as error:
                problems.append(f"{table.place(number)}, column {name!r}: {error}")
        records.append((number, record))
    if problems:
        raise InputError(*problems)
    return records


def normalise(header: str) -> str:
    """`Heat max (MW)` and `heat_max_mw` are the same header."""
    return re.sub(r"[\W_]+", "_", header.casefold().translate(_CURRENCY_SIGNS)).strip("_")


def _header_and_rows(table: Sheet) -> tuple[list[str], list[Row]]:
    """Skip titles, comments, repeated headers and a total, and give every row the header's width."""
    rows = [row for row in table.rows if not _is_comment(row[1])] or table.rows
    start = _find_header(rows)
    names = [normalise(cell) for cell in rows[start][1]]
    if any(map(is_number, rows[start][1])):
        raise InputError(f"{table.place(rows[start][0])}: holds numbers where the header should be; add a header row")
    for name in names:
        if name and names.count(name) > 1:
            raise InputError(f"{table.place(rows[start][0])}: the column {name!r} stands twice; remove or rename one")

    body = [row for row in rows[start + 1 :] if [normalise(cell) for cell in row[1]] != names]
    if body and _is_unit_row(body[0][1], names):
        number, units = body.pop(0)
        pairs = zip(names, units + [""] * len(names), strict=False)
        names = [_with_unit(name, unit, table.place(number)) for name, unit in pairs]
    while body and _is_footer(body[-1][1], names):
        body.pop()
    if not body:
        raise InputError(f"{table.path}: has a header but no rows; add a row for each entry")
    for number, cells in body:
        # An unnamed first column is the row index that pandas and R write.
        stray = [cell for index, cell in enumerate(cells) if cell and index and not any(names[index : index + 1])]
        if stray or (table.delimiter == "," and len(cells) > max(len(names), min(len(row) for _, row in body))):
            raise InputError(
                f"{table.place(number)}: has more cells than the header has names; name every column, and put "
                "quotes around a cell that holds the delimiter (such as a decimal comma)"
            )
    return names, [(number, (cells + [""] * len(names))[: len(names)]) for number, cells in body]


def _with_unit(name: str, cell: str, place: str) -> str:
    """The header with its unit, which it may already hold: `€` and `€/MWh` both fit `heat_cost_eur_mwh`."""
    unit = normalise(cell)
    if name.endswith(unit):
        return name
    for spellings, usual in _UNIT_SPELLINGS.items():
        unit = re.sub(rf"(?<![^_])({spellings})(?![^_])", usual, unit)
    unit = re.sub(r"_per(?=_)|_(per_)?start$", "", unit)
    if not (own := _UNIT_IN_NAME.search(name)):
        return name if name.endswith(unit) else f"{name}_{unit}"
    if f"{own[0]}_".startswith(f"_{unit}_") or name.endswith(f"_{unit}"):
        return name
    raise InputError(
        f"{place}, column {name!r}: the unit {cell!r} is not the one in the column's name; convert the values, and "
        "mend or empty this cell"
    )


def _find_header(rows: list[Row]) -> int:
    """The first row that names a `name` or `kind` column, or else the first of about the table's width."""
    for index, (_, cells) in enumerate(rows):
        if sum(map(bool, cells)) > 1 and {"name", "kind"} & set(map(normalise, cells)):
            return index
    widths = [sum(map(bool, cells)) for _, cells in rows]
    return next(index for index, width in enumerate(widths) if width > max(widths) / 2)


def _is_comment(cells: list[str]) -> bool:
    return bool(re.match(r"#(\s|$)", cells[0])) or (cells[0].startswith("#") and not any(cells[1:]))


def _is_unit_row(cells: list[str], names: list[str]) -> bool:
    texts = [cell for name, cell in zip(names, cells, strict=False) if TEXT_COLUMN.fullmatch(name)]
    return bool(texts) and not any(map(normalise, texts)) and not any(map(is_number, cells))


def _is_footer(cells: list[str], names: list[str]) -> bool:
    texts = [cell for cell in cells if cell and not is_number(cell)]
    if len(texts) != 1 or len(names) < 3:
        return False
    is_note = sum(map(bool, cells)) == 1 and (":" in texts[0] or len(texts[0].split()) > 3)
    return is_note or texts[0].casefold().rstrip(":") in ("total", "sum", "i alt")


def _value(cell: str, decimal: str | None) -> str | float | bool | None:
    """A number or a truth value where the cell is one. Other text may name a series."""
    if cell.startswith("=") or re.fullmatch(r"#[\w/]+[!?]?|#+", cell):
        raise ValueError(f"{cell!r} is a spreadsheet's formula or error; put the value there")
    if cell.casefold() in MISSING:
        return None
    if cell.endswith("%") and (percent := read_number(cell[:-1].strip(), decimal)) is not None:
        return percent / 100
    if (number := read_number(cell, decimal)) is not None:
        return number
    if is_number(cell):
        raise ValueError(f"{cell!r} is not a number with the decimal mark {decimal!r}; mend the cell or set decimal")
    return _BOOLEANS.get(cell.casefold(), cell)
