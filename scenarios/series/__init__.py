"""Time series from files as publishers and spreadsheets write them."""

from scenarios.series.reader import read_series
from scenarios.series.source import SeriesSource
from scenarios.series.table import SeriesTable

__all__ = ["SeriesSource", "SeriesTable", "read_series"]
