"""Where the table stands in a file: its header and rows, apart from titles, units and footers."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

from scenarios.series.bare_times import with_header, with_unix_times_written
from scenarios.series.headers import SAMPLE_ROWS, TIME_NAME, filled_width, is_unit, metadata_rows
from scenarios.series.stamps import has_date
from scenarios.series.titles import Statements, read_statements, title_lines
from scenarios.series.units import is_bare_unit
from scenarios.series.zones import named_zone
from scenarios.tables.cells import Row
from scenarios.tables.numbers import MISSING, is_number
from scenarios.tables.sheet import Sheet, fill_blanks, key
from simulator.support.errors import InputError

NO_DATES_ADVICE = "for values without dates, set first_time (--first-time) to the start of the first row"
_COUNT_OF_THINGS = re.compile(r"\d+( [^\W\d]+)+\.?")  # a footer such as "24 rows selected"
_SUMMARY = re.compile(r"(sub)?total|sum|min|max|avg|average|mean|i alt|gennemsnit|(off-?)?peak", re.I)


@dataclass(frozen=True)
class Layout:
    """The table by columns. `numbers` are the rows' places in the file."""

    sheet: Sheet
    titles: list[str]
    names: list[str]
    units: list[str]
    numbers: list[int]
    columns: list[list[str]]

    @cached_property
    def statements(self) -> Statements:
        """What the titles say, by the column that they say it of."""
        return read_statements(self.titles, self.names)

    def place(self, row: int, column: int) -> str:
        """The file, row and column, to open a message with."""
        return f"{self.sheet.place(self.numbers[row])}, column {self.names[column]!r}"

    def label(self, column: int) -> str:
        """The column's name with its unit row."""
        return f"{self.names[column]} {self.units[column]}".strip()

    def find(self, name: str, option: str) -> int:
        """The column of this name: exact, or else apart from case and spacing, or else without a bracketed unit."""
        loose = [key(own).replace(" ", "") for own in (name, *self.names)]
        bare = [re.split(r"[\[(]", own)[0] for own in loose[1:]]
        for wanted, names in ((name, self.names), (loose[0], loose[1:]), (loose[0], bare)):
            found = [index for index, own in enumerate(names) if own == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{self.sheet.path}: {len(found)} columns go by {name!r} ({option}); rename one")
        hint = "".join(f"did you mean {near!r}? " for near in get_close_matches(name, self.names, 1))
        raise InputError(f"{self.sheet.path}: no column {name!r} ({option}); {hint}the columns are {self.names}")

    def take(self, rows: list[int]) -> "Layout":
        """The same table with these rows only."""
        columns = [[column[row] for row in rows] for column in self.columns]
        return replace(self, numbers=[self.numbers[row] for row in rows], columns=columns)


def find_layout(sheet: Sheet, time_column: str | None, notes: list[str]) -> Layout:
    """Find the rows by a column of dates, and the header above them."""
    metadata = sheet.rows[: metadata_rows(sheet.rows)]
    sheet = with_unix_times_written(replace(sheet, rows=sheet.rows[len(metadata) :]), notes)
    anchor = _find_anchor(sheet, time_column)
    sheet = with_header(sheet, anchor, notes)
    start = _find_first_row(sheet, anchor)
    filled = {index for _, cells in sheet.rows[start : start + SAMPLE_ROWS] for index, cell in enumerate(cells) if cell}
    at = _find_header(sheet.rows[:start], anchor, filled)
    header, below = sheet.rows[at][1], []
    for number, cells in sheet.rows[at + 1 : start]:
        if any(map(is_number, cells)):
            raise InputError(f"{sheet.place(number)}: has values but no time; mend or remove the row")
        below.append(cells)
    rows = _data_rows(sheet, start, anchor, notes)
    _check_widths(sheet, header, rows)

    width = max(filled_width(header), *(len(cells) for _, cells in rows))
    padded = [cells if len(cells) == width else cells + [""] * (width - len(cells)) for _, cells in rows]
    columns = [list(column) for column in zip(*padded, strict=True)]
    above = sheet.rows[at - 1][1] if at else []
    names = _names([_cell(header, index) for index in range(width)], above, below[-1] if below else [])
    kept = [index for index in range(width) if names[index] or any(columns[index])]
    units = [_lift_unit(columns[index]) or _unit_beside(above, below, index) for index in range(width)]
    if titles := metadata + sheet.rows[:at]:
        notes.append(f"{len(titles)} title row(s) above the header")
    footers = [row for row in sheet.rows[-SAMPLE_ROWS:] if row[0] > rows[-1][0]]  # these may state the unit too
    return Layout(
        sheet,
        [*sheet.titles, *title_lines(titles), *title_lines(footers)],
        [names[index] or f"column {index + 1}" for index in kept],
        [units[index] for index in kept],
        [number for number, _ in rows],
        [columns[index] for index in kept],
    )


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _unit_beside(above: list[str], below: list[list[str]], index: int) -> str:
    """What stands between the header and the values, or else a bare unit over the header."""
    over = _cell(above, index)
    return " ".join(_cell(cells, index) for cells in below).strip() or (over if is_bare_unit(over) else "")


def _lift_unit(cells: list[str]) -> str:
    """Take a unit, or a time zone in brackets, off the column's cells, in place, if all end in the same one."""
    first = re.fullmatch(r"(.*\d)\s?(\D+)", next(filter(None, cells), ""))
    if not first or first[2] == "-":
        return ""
    unit = first[2]
    is_zone = unit.startswith("(") and named_zone(unit) and has_date(first[1])
    if not (is_zone or (is_number(first[1]) and is_unit(unit))):
        return ""
    if not all(cell.endswith(unit) or cell.casefold() in MISSING for cell in cells):
        return ""
    cells[:] = [cell.removesuffix(unit).strip() for cell in cells]
    return unit


def _is_time(cell: str) -> bool:
    """Also true of a mistyped time, which must be refused later and not skipped as a remark."""
    return (cell[:1].isdigit() and not _COUNT_OF_THINGS.fullmatch(cell)) or has_date(cell)


def _find_anchor(sheet: Sheet, time_column: str | None) -> int:
    """A column that tells data rows from others."""
    sample = [cells for _, cells in sheet.rows[:SAMPLE_ROWS]]
    if time_column:
        for cells in sample:
            if key(time_column) in (keys := [key(cell) for cell in cells]):
                return keys.index(key(time_column))
    dates = Counter(
        index for cells in sample for index, cell in enumerate(cells) if not is_number(cell) and has_date(cell)
    )
    if dates and max(dates.values()) > len(sample) / 2:
        return min(dates, key=lambda index: (-dates[index], index))
    for row, cells in enumerate(sample):  # times may also be plain numbers, under a name that says so
        for index, cell in enumerate(cells):
            below = [_cell(later, index) for later in sample[row + 1 : row + 3]]
            if sum(map(bool, cells)) > 1 and TIME_NAME.search(key(cell)) and any(map(_is_time, below)):
                return index
    if dates:
        return min(dates, key=lambda index: (-dates[index], index))
    raise InputError(
        f"{sheet.path}: found no rows with a date ({sheet.description}, starting {sample[0][:4]}); a series file "
        "needs a header, then a row for each time, such as 2024-01-31T13:00Z; time_column (--time-column) names "
        f"the column; {NO_DATES_ADVICE}"
    )


def _find_first_row(sheet: Sheet, anchor: int) -> int:
    has_header = False
    for index, (_, cells) in enumerate(sheet.rows):
        if not _is_time(_cell(cells, anchor)):
            has_header = has_header or any(cell for column, cell in enumerate(cells) if column != anchor)
            continue
        following = sheet.rows[index + 1 : index + 2]
        is_data = any(map(is_number, cells)) or all(_is_time(_cell(row, anchor)) for _, row in following)
        if is_data and has_header:
            return index
    raise InputError(
        f"{sheet.path}: found no header above rows of times and values ({sheet.description}); give the file a "
        f"header row, a column of times and columns of values, parted by commas, semicolons or tabs; {NO_DATES_ADVICE}"
    )


def _find_header(rows: list[Row], anchor: int, filled: set[int]) -> int:
    """The row above the data that names most of its filled columns and holds no units; of equals, the last."""

    def rank(index: int) -> tuple[bool, int, bool, int]:
        cells = rows[index][1]
        others = [cell for column, cell in enumerate(cells) if cell and column in filled - {anchor}]
        names_time = bool(TIME_NAME.search(key(_cell(cells, anchor))))
        is_below_header = index > 0 and len(others) <= sum(map(bool, rows[index - 1][1])) - 1
        is_units = all(is_unit(cell) or (is_number(cell) and not names_time) for cell in others)
        is_names = bool(others) and not (is_units and is_below_header) and not cells[0].startswith("# ")
        return is_names, len(others), names_time, index

    return max(range(max(len(rows) - 4, 0), len(rows)), key=rank)


def _names(header: list[str], above: list[str], below: list[str]) -> list[str]:
    """A name that stands twice takes its group from the row above, or its unit from the row below."""
    names = [re.sub(r"^'(?=[-=+@])", "", " ".join(name.split())) for name in header]
    counts = Counter(names)
    groups = fill_blanks([_cell(above, index) for index in range(len(names))])
    for longer in (
        [f"{group} {name}" for group, name in zip(groups, names, strict=True)],
        [f"{name} {_cell(below, index)}" for index, name in enumerate(names)],
    ):
        both = [new.strip() if old and counts[old] > 1 else old for old, new in zip(names, longer, strict=True)]
        if len(set(filter(None, both))) == sum(map(bool, both)):
            return both
    return names


def _data_rows(sheet: Sheet, start: int, anchor: int, notes: list[str]) -> list[Row]:
    """Leave out remarks, totals and repeated headers. A row of values without a time stays, to be refused."""
    heads = [[key(cell) for cell in cells if cell] for _, cells in sheet.rows[:start]]
    anchor_names = {key(_cell(cells, anchor)) for _, cells in sheet.rows[:start]} - {""}
    last = next(number for number, cells in reversed(sheet.rows) if _is_time(_cell(cells, anchor)))
    rows, skipped = [], []
    for number, cells in sheet.rows[start:]:
        time = _cell(cells, anchor)
        if _is_time(time):
            rows.append((number, cells))
        elif [key(cell) for cell in cells if cell] in heads:
            skipped.append(number)
        elif key(time) in anchor_names and sum(map(bool, cells)) > 1:
            raise InputError(f"{sheet.place(number)}: a second table starts, with other columns; give it its own file")
        elif (number > last and time) or _is_remark(cells):
            skipped.append(number)
        else:
            rows.append((number, cells))
    if skipped:
        notes.append(f"skipped {len(skipped)} row(s) of remarks or totals, the first at {sheet.place(skipped[0])}")
    return rows


def _is_remark(cells: list[str]) -> bool:
    first = next(filter(None, cells))
    return first.startswith("# ") or bool(_SUMMARY.match(first)) or not any(map(is_number, cells))


def _check_widths(sheet: Sheet, header: list[str], rows: list[Row]) -> None:
    """A stray or a lost delimiter moves values into their neighbours' columns."""
    if sheet.delimiter is None:
        return
    usual = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    named = filled_width(header)
    for number, cells in rows:
        if any(cells[named:]) and (len(cells) > len(header) or sheet.delimiter == ","):
            raise InputError(
                f"{sheet.place(number)}: has {len(cells)} cells under a header of {named}; name every column, and "
                "put quotes around a cell that holds the delimiter (such as a decimal comma)"
            )
        if len(cells) < min(usual, named) and any(map(is_number, cells)):
            raise InputError(
                f"{sheet.place(number)}: has {len(cells)} cells where other rows have {usual}, so its values cannot "
                "be placed; if the file is cut short, download it again, or else add delimiters for the empty cells"
            )
