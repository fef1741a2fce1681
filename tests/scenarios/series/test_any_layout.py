"""One synthetic series, written in layouts drawn by seed, comes back exactly or is refused with the cause.

A draw lists the options that its file cannot do without. With them all, it must be read. With any one held back, it
must be read the same, or be refused with that option's name.
"""

import datetime as dt
import random
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from scenarios.series import SeriesSource, read_series
from simulator.support.errors import InputError
from tests.support import table_files

ZONES = ["UTC", "Europe/Copenhagen", "Europe/Helsinki", "Europe/London"]
FIRST_DAYS = [(2024, 3, 30), (2024, 10, 26), (2024, 2, 28), (2023, 12, 30), (2024, 7, 1)]
MWH_IN = {"MWh": 1, "kWh": 0.001, "GJ": 1 / 3.6}


@dataclass
class Draw:
    random: random.Random
    zone: ZoneInfo
    minutes: int
    starts: list[dt.datetime]  # local
    titles: list[list] = field(default_factory=list)
    options: dict = field(default_factory=dict)

    def pick(self, *choices):
        return self.random.choice(choices)

    def state_zone(self):
        place = self.pick("option", "title", "title cells")
        if place == "option":
            self.options["timezone"] = self.zone.key
        self.titles += {"title": [[f"All times in {self.zone}"]], "title cells": [["Time zone", self.zone.key]]}.get(
            place, []
        )

    def date_cells(self):
        """The header of a date, and how to write one."""
        form = self.pick("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "parts", "stored")
        if form == "%m/%d/%Y":
            self.options["date_order"] = "mdy"
        if form == "parts":
            return self.pick(["Year", "Month", "Day"], ["YEAR", "MO", "DY"]), lambda at: [at.year, at.month, at.day]
        return [self.pick("Date", "Dato")], lambda at: [at.date() if form == "stored" else at.strftime(form)]


def naive(moment):
    return moment.replace(tzinfo=None)


def with_offsets(draw):
    write = draw.pick(dt.datetime.isoformat, lambda at: f"{at.astimezone(dt.UTC):%Y-%m-%dT%H:%MZ}")
    return ["time"], [[write(at)] for at in draw.starts]


def local_times(draw):
    draw.state_zone()
    return [draw.pick("Timestamp", "Start")], [[naive(at)] for at in draw.starts]


def two_zones(draw):
    clauses = ["time in UTC", f"local_time in {draw.zone}"]
    draw.random.shuffle(clauses)
    draw.titles.append([f"# Units: {clauses[0]}", clauses[1]])
    draw.options |= draw.pick({}, {"time_column": "time"}, {"time_column": "local_time"})
    return ["time", "local_time"], [[naive(at.astimezone(dt.UTC)), naive(at)] for at in draw.starts]


def under_metadata(draw):
    offset = draw.starts[0].utcoffset()
    names = ["latitude", "longitude", "utc_offset_seconds", "timezone"]
    draw.titles[:0] = [names, [55.5, 9.5, offset.seconds, draw.zone.key], []]
    return ["time"], [[f"{at.astimezone(dt.timezone(offset)):%Y-%m-%dT%H:%M}"] for at in draw.starts]


def date_and_clock(draw):
    draw.state_zone()
    header, date = draw.date_cells()
    return [*header, "Time"], [[*date(at), f"{at:%H:%M}"] for at in draw.starts]


def undated(draw):
    draw.options |= {"first_time": naive(draw.starts[0]), "timezone": draw.zone.key, "row_minutes": draw.minutes}
    first = draw.pick(0, 1, None)
    if first is None:
        return [], [[] for _ in draw.starts]
    return [draw.pick("step", "No")], [[first + count] for count in range(len(draw.starts))]


def down(draw, times, name, unit_cell, values):
    header, rows = times(draw)
    rows = [[*row, value, *unit_cell] for row, value in zip(rows, values, strict=True)]
    return [[*header, name, *["Unit"] * len(unit_cell)], *(rows if times is undated else draw.pick(rows, rows[::-1]))]


def across(draw, unit_cell, values):
    """Periods are numbered through the day, or headed by the clock with autumn's hour twice."""
    draw.state_zone()
    header, date = draw.date_cells()
    days = {}
    for at, value in zip(draw.starts, values, strict=True):
        days.setdefault(at.date(), {})[naive(at).time(), at.fold] = value
    if prefix := draw.pick("", "", "Hour " if draw.minutes == 60 else "Period ", "H"):
        names = [f"{prefix}{count + 1}" for count in range(max(map(len, days.values())))]
        cells = [[*day.values(), *[None] * (len(names) - len(day))] for day in days.values()]
    else:
        slots = sorted({slot for day in days.values() for slot in day}, key=lambda s: (s[0].hour, s[1], s[0].minute))
        names = [f"{clock:%H:%M}{'b' * fold}" for clock, fold in slots]
        cells = [[day.get(slot) for slot in slots] for day in days.values()]
    rows = [
        [*date(dt.datetime.combine(day, dt.time())), *unit_cell, *row] for day, row in zip(days, cells, strict=True)
    ]
    return [[*header, *["Unit"] * len(unit_cell), *names], *rows]


def saved(draw, rows):
    kinds = [table_files.as_xlsx, table_files.as_strict_xlsx, table_files.as_ods, table_files.as_xls, *[None] * 4]
    if not draw.titles:
        kinds += [table_files.as_json, table_files.as_parquet] * 3
    if write := draw.pick(*kinds):
        return write(draw.titles + rows)
    delimiter, decimal = draw.pick((",", "."), (";", ","), ("\t", "."), (",", ","))
    return table_files.as_csv(draw.titles + rows, delimiter, decimal, draw.pick("utf-8", "utf-8-sig", "utf-16"))


def drawn_file(seed):
    """The file's bytes, the options that it needs, and the true starts, minutes and MW."""
    rng = random.Random(seed)
    zone, minutes = ZoneInfo(rng.choice(ZONES)), rng.choice([15, 30, 60])
    midnight = dt.datetime(*rng.choice(FIRST_DAYS), tzinfo=zone)
    starts_s = range(int(midnight.timestamp()), int((midnight + dt.timedelta(days=3)).timestamp()), 60 * minutes)
    draw = Draw(rng, zone, minutes, [dt.datetime.fromtimestamp(at, zone) for at in starts_s])
    values = (
        [rng.randrange(1, 24) for _ in starts_s] if rng.random() < 0.4 else [rng.randrange(9999) / 4 for _ in starts_s]
    )

    times = draw.pick(with_offsets, local_times, two_zones, under_metadata, date_and_clock, undated, across, across)
    unit, place = draw.pick("MW", *MWH_IN), draw.pick("title", "column", *["header"] * (times is not across))
    power_mw = np.array(values) * (MWH_IN[unit] * 60 / minutes if unit in MWH_IN else 1)
    draw.options |= {"energy": True} if unit in MWH_IN else {}
    draw.titles += [[f"Synthetic consumption in {unit}"]] if place == "title" else []
    unit_cell = [unit] * (place == "column")
    if times is across:
        rows = across(draw, unit_cell, values)
    else:
        rows = down(draw, times, f"heat [{unit}]" if place == "header" else "heat", unit_cell, values)
    return saved(draw, rows), draw.options, {"scale": 0.001} if unit == "kWh" else {}, (starts_s, minutes, power_mw)


def assert_is(table, starts_s, minutes, power_mw):
    [column] = table.columns
    assert table.starts_s.tolist() == list(starts_s)
    assert set(table.ends_s - table.starts_s) == {60 * minutes}
    np.testing.assert_allclose(table.values[column], power_mw, rtol=1e-12)
    assert str(table.units[column]) == "MW"


@pytest.mark.parametrize("seed", range(120))
def test_a_series_comes_back_or_is_refused_with_the_option_that_it_lacks(write, seed):
    data, needed, given, truth = drawn_file(seed)
    path = write(data)

    def read(options):
        table = read_series(path, SeriesSource(file=path.name, **options, **given))
        if table.problems:
            raise InputError(*table.problems.values())
        return table

    assert_is(read(needed), *truth)
    for held_back in needed:
        try:
            table = read({option: value for option, value in needed.items() if option != held_back})
        except InputError as refusal:
            assert held_back in str(refusal)
        else:
            assert_is(table, *truth)
