"""Text and tables from CSV files, workbooks, JSON, XML and Parquet, however they were saved."""

from scenarios.tables.records import read_records
from scenarios.tables.text import read_text

__all__ = ["read_records", "read_text"]
