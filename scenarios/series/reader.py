"""From a series file to a table."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.series.source import SeriesSource
from scenarios.series.table import SeriesTable
from scenarios.tables import read_text


def read_series(path: Path, source: SeriesSource) -> SeriesTable:
    """Read a file with a `time` column in ISO 8601."""
    frame = pd.read_csv(io.StringIO(read_text(path)), float_precision="round_trip")
    starts_s = pd.DatetimeIndex(pd.to_datetime(frame.pop("time"), utc=True)).to_numpy("datetime64[s]").astype(np.int64)
    step_s = np.diff(starts_s).min() if len(starts_s) > 1 else 3600
    columns = source.columns or {name: name for name in frame}
    values = {name: frame[column].to_numpy(float) for name, column in columns.items()}
    return SeriesTable(str(path), source, starts_s, starts_s + step_s, values, [])
