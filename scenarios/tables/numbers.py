"""Numbers as they are written in different countries."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "..", ":", "n/a", "n/e", "n.a.", "na", "nan", "null", "#n/a", "#i/t", "#nv"]
)


class StoredNumber(str):
    """A workbook's numeric cell. Its point is a decimal point, whatever the text cells around it use."""

    __slots__ = ()


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TYPOGRAPHY = str.maketrans("−–－\xa0\u202f\u2009．，０１２３４５６７８９", "---   .,0123456789")
_CURRENCY = re.compile(r"^([-+]?)(?:[€$£]|EUR) ?| ?(?:€|EUR)$")
_UNGROUP = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's finite value under this decimal mark, or None if it has none."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    if not _PATTERNS[decimal].fullmatch(cell):
        cell = _CURRENCY.sub(r"\1", cell.translate(_TYPOGRAPHY).removeprefix("'"))
        cell = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", cell)  # an accountant's minus
        if not _PATTERNS[decimal].fullmatch(cell):
            return None
    value = float(cell.translate(_UNGROUP[decimal]))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 proves the comma, while 1,500 and 15 prove nothing."""
    # Cells of one shape prove the same, and a long column has few shapes.
    text = "\n".join(cell for cell in cells if type(cell) is str and "\n" not in cell)
    marks = set()
    for shape in set(text.translate(str.maketrans("23456789", "11111111")).split("\n")):
        fitting = [mark for mark in ".," if to_number(shape, mark) is not None]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def settle_mark(own: set[str], in_file: set[str], delimiter: str | None, cells: Iterable[str]) -> str | None:
    """A column's decimal mark, from its own cells or else the file's; None if it stays open."""
    if not own and in_file == {","} and delimiter == ",":
        return None  # one stray "2,5" must not turn another column's 1.234 into a thousand
    shown = own or in_file
    if len(shown) == 1:
        return next(iter(shown))
    if not shown and delimiter == "," and not any("," in cell and is_number(cell) for cell in cells):
        return "."
    return None


def read_number(cell: str, decimal: str | None) -> float | None:
    """Like `to_number`, but with an open mark it takes any cell that has one reading. Raises ValueError on two."""
    if decimal:
        return to_number(cell, decimal)
    readings = {to_number(cell, mark) for mark in ".,"} - {None}
    if len(readings) > 1:
        raise ValueError(
            f"{cell!r} is {to_number(cell, '.'):g} with a decimal point, but {to_number(cell, ','):g} with a decimal "
            'comma; add a decimal place, or set decimal (--decimal) to "." or ","'
        )
    return next(iter(readings), None)
