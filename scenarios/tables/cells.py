"""Cells that a file stores with a type, as the text that a CSV file would hold."""

import datetime as dt
import math
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from scenarios.tables.numbers import StoredNumber

Row = tuple[int, list[str]]  # the number that an editor or spreadsheet shows, and the trimmed cells


class Records(NamedTuple):
    """A table from JSON or XML. The names are row 0. `titles` are the units and zones that stand beside it."""

    description: str
    rows: list[Row]
    titles: list[str]


def cell_text(value: object) -> str:
    """A number keeps every digit, and is marked so that no decimal comma applies to it."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float() if not math.isfinite(value):
            return str(value)
        case int() | float() | Decimal():
            return StoredNumber(str(value).removesuffix(".0"))
        case dt.date() if not isinstance(value, dt.datetime):
            return cell_text(dt.datetime.combine(value, dt.time()))
        case dt.datetime() if value.year <= 1900:  # a clock time of 24:00 is stored as day one
            return f"{value.hour + 24 * (value.year == 1900)}:{value.minute:02}"
        case dt.timedelta():
            return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
        case "PT24H00M00S":  # as an ods file stores it
            return "24:00"
        case _:
            return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()
