"""Synthetic values without dates."""

import numpy as np
import pytest
from pydantic import ValidationError

from scenarios.series import SeriesSource, read_series
from scenarios.series.clean import clean_csv
from simulator.support.errors import InputError

HOURLY = {"first_time": "2024-01-13T00:00Z", "row_minutes": 60}


@pytest.mark.parametrize(
    "text",
    [
        "20.5\n21.25\n22",
        "20,5\n21,25\n22",
        "/ heat, synthetic\n/ 2024\n   20,5\n   21,25\n   22\n\n",
        "20.5\n\n21.25\n\n22\n",
        "heat\n20,5\n21,25\n22,0",
        "Synthetic town, 2024\nheat\nMW\n20.5\n21.25\n22\nSource: none",
        "1,20.5\n2,21.25\n3,22",
        "0 20,5\n1 21,25\n2 22",
        "Hour;heat\n1;20,5\n2;21,25\n3;22\nTotal;63,75",
        ",0\n0,20.5\n1,21.25\n2,22",
        "t,heat\nt0001,20.5\nt0002,21.25\nt0003,22",
        "Time,heat\n00:00,20.5\n01:00,21.25\n02:00,22",
    ],
)
def test_values_are_counted_on_from_the_first_time(read, text):
    with pytest.raises(InputError, match="--first-time"):
        read(text, timezone="UTC")
    table = read(text, **HOURLY)
    assert table.times.strftime("%d %H").tolist() == ["13 00", "13 01", "13 02"]
    assert [values.tolist() for values in table.values.values()] == [[20.5, 21.25, 22]]


def test_a_missing_first_value_keeps_its_place(read):
    np.testing.assert_array_equal(read("n/a\n2\n3", **HOURLY).values["value"], [np.nan, 2, 3])


def test_whole_numbers_beside_their_count_are_not_decimals(read):
    assert read("1,20\n2,21\n3,25", **HOURLY).values["value"].tolist() == [20, 21, 25]


def test_a_year_of_hours_shows_its_step_and_runs_through_clock_changes(write):
    source = SeriesSource(file="year.txt", first_time="2024-01-01", timezone="Europe/Copenhagen")
    table = read_series(write(["0,5"] * 8784, "year.txt"), source)
    assert table.times[[0, -1]].strftime("%F %H").tolist() == ["2023-12-31 23", "2024-12-31 22"]
    assert set(table.values["value"]) == {0.5}


def test_days_follow_the_calendar(read):
    table = read("1\n2\n3", first_time="2024-03-30", timezone="Europe/Copenhagen", row_minutes=1440)
    assert ((table.ends_s - table.starts_s) / 3600).tolist() == [24, 23, 24]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1\n2\n\n4", {}, "line 3: is empty"),
        ("1\n2\noff\n4", {}, "line 3.*'off' is not a number"),
        ("2o.5\n2\n4", {}, "line 1.*not a number"),
        ("inf\n2\n4", {}, "line 1.*not a number"),
        ("hour,x\n1,off\n2,5\n3,5", {}, "line 2.*not a number"),
        ("hour,x\n-,-\n1,5\n2,5", {}, "line 3.*'1' does not follow '-'"),
        ("hour,x\n1,5\n2,5\n4,5", {}, "line 4.*'4' does not follow '2'"),
        ("hour,x\n1,5\n2,5,5\n3,5", {}, "line 3: has 3 cell"),
        ("20,5\n21,5", {}, "one number or two.*--decimal"),
        ("time,x\n2024-01-01T00:00Z,1\n2024-01-01T01:00Z,2", {}, "has its own dates"),
        ("1\n2", {"row_minutes": None}, "--row-minutes"),
        ("1\n2", {"first_time": "2024-01-13T00:00"}, "--timezone"),
        ("1\n2", {"first_time": "2024-10-27T02:00", "timezone": "Europe/Oslo"}, "skip or repeat"),
        ("MWh\n1\n2", {"row_minutes": 15}, "--energy"),
    ],
)
def test_whatever_could_shift_or_change_the_values_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        clean_csv(read(text, **HOURLY | options))


@pytest.mark.parametrize("first", [2024, "01/02/2024", "noon"])
def test_the_first_time_is_written_in_iso_8601(first):
    with pytest.raises(ValidationError, match="write it like"):
        SeriesSource(file="data.csv", first_time=first)
