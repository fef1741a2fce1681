"""A series table as a CSV file that needs no options to read."""

import csv
import io
import math

import numpy as np

from scenarios.language import limits
from scenarios.series.period_ends import likely_last_day
from scenarios.series.table import SeriesTable, utc_text
from scenarios.series.units import UNSTATED, renamed, stated_unit
from simulator.support.errors import InputError


def clean_csv(table: SeriesTable, step_minutes: int | None = None) -> tuple[str, list[str]]:
    """The text, with `time` in UTC and an empty cell for each gap, and a note for each column with gaps or fills."""
    if table.problems:
        raise InputError(*table.problems.values())
    edges_s = _edges(table, step_minutes)
    columns, notes = [], []
    for name in table.columns:
        values, column_notes = table.means(name, edges_s[:-1], edges_s[1:], keep_gaps=True)
        columns.append(["" if math.isnan(value) else repr(value) for value in values.tolist()])
        notes += column_notes
    text, is_hourly = io.StringIO(), bool((np.diff(edges_s) == 3600).all())
    writer = csv.writer(text, lineterminator="\n")
    time = "start" if likely_last_day(edges_s[:-1]) else "time"  # or the next reader would ask
    writer.writerow([time, *(_header(name, table, is_hourly) for name in table.columns)])
    writer.writerows(zip(map(utc_text, edges_s[:-1]), *columns, strict=True))
    return text.getvalue(), notes


def _edges(table: SeriesTable, step_minutes: int | None) -> np.ndarray:
    """Even steps, by default the longest that split no value unevenly. Calendar days and months stay as they are."""
    edges_s = np.union1d(table.starts_s, table.ends_s)
    if step_minutes:
        step_s = 60 * step_minutes
        first_s, last_s = -(-edges_s[0] // step_s) * step_s, edges_s[-1] // step_s * step_s
        if last_s <= first_s:
            raise InputError(f"{table.path}: covers no whole step of {step_minutes} minutes; choose a shorter step")
    elif (table.ends_s - table.starts_s).min() >= 23 * 3600:
        return edges_s
    else:
        step_s, first_s, last_s = int(np.gcd.reduce(np.diff(edges_s))), edges_s[0], edges_s[-1]
    span = f"{table.path}, {utc_text(first_s)} to {utc_text(last_s)}"
    limits.check_limit(span, "steps", int(last_s - first_s) // step_s, limits.MAX_STEPS)
    return np.arange(first_s, last_s + 1, step_s)


def _header(name: str, table: SeriesTable, is_hourly: bool) -> str:
    unit, stated = table.units.get(name, UNSTATED), stated_unit(name)
    still_holds = is_hourly and stated.is_watt_hours and not table.source.energy
    if stated.kind == "energy" and unit.kind == "power" and not still_holds:  # or the next reader would divide again
        name = renamed(name, unit)
    # A spreadsheet would run these as formulas. Reading the file takes the apostrophe off again.
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
