"""CSV as heatbid writes it: six decimals, and users' text that a spreadsheet will not run."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import groupby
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


def csv_rows(*parts: Mapping[str, Any]) -> str:
    """One line per element of a part's columns, which broadcast against each other.

    Formatting has a fixed cost for each column, so many days are far quicker together than one by one.
    """
    arrays = [list(map(np.asarray, part.values())) for part in parts]
    filled = [columns for columns in arrays if all(column.size for column in columns)]
    lines: list[str] = []
    # Parts whose types differ stay apart, so that a part's text never depends on its company.
    for _, alike in groupby(filled, key=lambda columns: [column.dtype for column in columns]):
        lines += map(",".join, zip(*(_cells(column).tolist() for column in _end_to_end(list(alike))), strict=True))
    return "\n".join([*lines, ""])


def _end_to_end(parts: list[list[np.ndarray]]) -> list[np.ndarray]:
    pieces: list[list[np.ndarray]] = []
    for shapes, alike in groupby(parts, key=lambda columns: [column.shape for column in columns]):
        by_column, shape = list(zip(*alike, strict=True)), np.broadcast_shapes(*shapes)
        stacked = (np.array(each).reshape(-1, *[1] * (len(shape) - each[0].ndim), *each[0].shape) for each in by_column)
        pieces.append([_spread(column, shape) for column in stacked])
    return [np.concatenate(column) for column in zip(*pieces, strict=True)]


def _spread(stacked: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    full = np.empty((len(stacked), *shape), stacked.dtype)
    full[...] = stacked
    return full.ravel()


def csv_header(columns: Mapping[str, Any], is_ascii: bool) -> str:
    """Excel reads UTF-8 only after a byte-order mark, which simple readers trip over; so only files that need one."""
    return ("" if is_ascii else "\ufeff") + ",".join(map(cell, columns)) + "\n"


def frame_csv(frame: pd.DataFrame) -> bytes:
    """A whole frame, without its index."""
    return table_csv({str(name): frame[name].to_numpy() for name in frame.columns})


def table_csv(columns: Mapping[str, Any]) -> bytes:
    rows = csv_rows(columns)
    return (csv_header(columns, rows.isascii() and "".join(columns).isascii()) + rows).encode()
