"""Zones and tables above the header. All files are synthetic."""

import pytest

from simulator.support.errors import InputError

TWO_TIMES = ["time,local_time,x", "2024-07-13 10:00,2024-07-13 12:00,1", "2024-07-13 11:00,2024-07-13 13:00,2"]
NOON = ["time,x", "2024-07-13 12:00,1", "2024-07-13 13:00,2"]
PLACE = ["latitude,longitude,utc_offset_seconds,timezone,timezone_abbreviation", "55.5,9.5,3600,Europe/Berlin,CET", ""]


@pytest.mark.parametrize(
    "options", [{}, {"time_column": "time"}, {"time_column": "local_time"}, {"timezone": "Europe/Amsterdam"}]
)
@pytest.mark.parametrize(
    "title",
    [
        "# Units: time in UTC, local_time in Europe/Amsterdam, x in kW",
        '"Local time is in Europe/Amsterdam and time is in UTC"',
        '# {"units": {"time": "UTC", "local_time": "Europe/Amsterdam"}, "params": {"local_time": true}}',
        "time (UTC) - local_time (CET/CEST)",
    ],
)
def test_each_column_gets_the_zone_that_the_title_gives_it(read, title, options):
    assert read([title, *TWO_TIMES], **options).times.hour.tolist() == [10, 11]


@pytest.mark.parametrize(
    ("titles", "hour"),
    [
        (["Time zone,Europe/Copenhagen (CET/CEST)"], 10),
        (["Time zone: Etc/GMT-1"], 11),
        (["Timestamps in America/Argentina/Buenos_Aires"], 15),
        (["Hourly values with times in UTC+3"], 9),
        (['"Times are in CET (UTC+1, no summer time)"'], 11),
        (["Exported 2024-08-01 09:00 CEST", "All times in UTC"], 12),
        (PLACE, 11),
    ],
)
def test_a_title_about_all_times_gives_the_zone(read, titles, hour):
    assert read([*titles, *NOON]).times.hour[0] == hour


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        (["# local_time in Europe/Amsterdam"], TWO_TIMES),
        (["Time zone: Europe/Amsterdam"], TWO_TIMES),
        (["Time zone: UTC (local time is CET)"], NOON),
        (["Times in UTC", "Site time zone: Europe/Oslo"], NOON),
        (["Publication time in UTC"], NOON),
        (["Time: 2024-08-01 09:00 CEST"], NOON),
        ([PLACE[0], PLACE[1].replace("3600", "3.600")], NOON),
        (["Times in UTC"], ["local time,x", *NOON[1:]]),
    ],
)
def test_a_zone_that_may_belong_to_something_else_is_asked_for(read, titles, rows):
    with pytest.raises(InputError, match="set timezone"):
        read([*titles, *rows], time_column=rows[0].split(",")[0])


def test_the_option_outranks_a_general_title_and_says_so(read):
    table = read(["All times in UTC", *NOON], timezone="Europe/Oslo")
    assert table.times.hour[0] == 10
    assert "time zone Europe/Oslo, as asked, although the title says UTC" in table.notes


@pytest.mark.parametrize(
    "above",
    [
        PLACE,
        PLACE[:2],
        ["From,To,Total", "2024-07-13,2024-07-14,3"],
        ["Meter,Start date", "571313,2024-07-13", "571314,2024-07-13", ""],
    ],
)
@pytest.mark.parametrize("rows", [["UTC,x", *NOON[1:]], ["time,x", "1720872000,1", "1720875600,2"]])
def test_a_table_of_metadata_is_not_the_series(read, above, rows):
    table = read([*above, *rows])
    assert (table.times.hour.tolist(), table.columns, table.values["x"].tolist()) == ([12, 13], ["x"], [1, 2])


def test_a_remark_among_the_rows_does_not_make_metadata_of_those_before_it(read):
    rows = [f"{1720872000 + 3600 * hour},{hour}" for hour in range(6)]
    assert len(read(["timestamp,x", *rows[:2], "Downtime,see the log", *rows[2:]]).times) == 6


def test_a_second_series_under_a_short_first_one_is_refused(read):
    with pytest.raises(InputError, match="a second table"):
        read([*PLACE, "time,y", "2024-07-13 09:00,5", "", *NOON])
