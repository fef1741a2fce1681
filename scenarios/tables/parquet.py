"""A Parquet file as rows of text."""

import io
from pathlib import Path

from scenarios.language import limits
from scenarios.tables.cells import Row, cell_text
from simulator.support.errors import InputError

PARQUET_MARK = b"PAR1"


def read_parquet(data: bytes, path: Path) -> list[Row]:
    """The names as row 0, then the records. An index that pandas stored is a column like the others."""
    import pyarrow as pa  # slow to import, and most runs read no Parquet
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(io.BytesIO(data))
        size = file.metadata
        limits.check_limit(str(path), "cells", size.num_rows * size.num_columns, limits.MAX_CELLS)
        unpacked_bytes = sum(size.row_group(index).total_byte_size for index in range(size.num_row_groups))
        limits.check_limit(str(path), "unpacked bytes", unpacked_bytes, limits.MAX_UNPACKED_BYTES)
        table = file.read(use_threads=False)
        # By way of text, a single-precision 0.1 stays 0.1.
        columns = [
            (column.cast(pa.string()).cast(pa.float64()) if column.type == pa.float32() else column).to_pylist()
            for column in table.columns
        ]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is not a readable Parquet file ({error}); download or save it again") from None
    rows = ([cell_text(value) for value in values] for values in [table.column_names, *zip(*columns, strict=True)])
    return [(number, cells) for number, cells in enumerate(rows) if any(cells)]
