"""CSV as heatbid writes it: six decimals, and users' text that a spreadsheet will not run."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

Columns = dict[str, Any]

_LOOKS_LIKE_FORMULA = re.compile(r"^(?='*\s*[=+\-@]|'*[\t\r])")
_GUARD = re.compile(r"^'(?='*\s*[=+\-@]|'*[\t\r])")


def texts(values: Iterable[Any]) -> np.ndarray:
    return np.array(list(values), dtype=object)


def unguarded(text: str) -> str:
    """Take off the apostrophe that `cell` put before a would-be formula."""
    return _GUARD.sub("", text)


@lru_cache(maxsize=4096)  # the same names come every day
def cell(text: str) -> str:
    text = _LOOKS_LIKE_FORMULA.sub("'", text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\n\r\t]', text) else text


def _cells(column: np.ndarray) -> np.ndarray:
    # Columns repeat a few values many times, so each is formatted once.
    if column.dtype.kind == "f":
        index, values = pd.factorize(column.round(6) + 0.0, use_na_sentinel=False)
        written = ["" if value != value else repr(value) for value in values.tolist()]
    elif column.dtype.kind in "biu":
        index, values = pd.factorize(column.astype(np.int64))
        written = list(map(str, values.tolist()))
    else:
        index, values = pd.factorize(column.astype(object), use_na_sentinel=False)
        written = ["" if pd.isna(value) else cell(str(value)) for value in values]
    return np.array(written, dtype=object)[index]


def csv_rows(columns: Mapping[str, Any]) -> str:
    """One line per element of the columns, which broadcast against each other."""
    written = [_cells(column.ravel()).reshape(column.shape) for column in map(np.asarray, columns.values())]
    cells = [column.ravel().tolist() for column in np.broadcast_arrays(*written)]
    return "\n".join([*map(",".join, zip(*cells, strict=True)), ""])


def csv_header(columns: Mapping[str, Any], is_ascii: bool) -> str:
    """Excel reads UTF-8 only after a byte-order mark, which simple readers trip over; so only files that need one."""
    return ("" if is_ascii else "\ufeff") + ",".join(map(cell, columns)) + "\n"


def frame_csv(frame: pd.DataFrame) -> bytes:
    """A whole frame, without its index."""
    columns = {str(name): frame[name].to_numpy() for name in frame.columns}
    rows = csv_rows(columns)
    return (csv_header(columns, rows.isascii() and "".join(columns).isascii()) + rows).encode()
