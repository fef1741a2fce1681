"""Synthetic files in publishers' layouts. Each row's value is its place in time, so a shifted row shows."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from simulator.support.errors import InputError

DANISH = ZoneInfo("Europe/Copenhagen")
LOCAL = {"timezone": "Europe/Copenhagen"}
HOUR = dt.timedelta(hours=1)
DAYS = {"spring": (2024, 3, 30), "autumn": (2024, 10, 26), "leap day": (2024, 2, 28), "new year": (2023, 12, 30)}


def periods(day, minutes=60, zone=DANISH):
    """Three local days as (start, end) pairs."""
    midnight = dt.datetime(*day, tzinfo=zone)
    first, last = midnight.astimezone(dt.UTC), (midnight + 72 * HOUR).astimezone(dt.UTC)
    step = dt.timedelta(minutes=minutes)
    edges = [(first + index * step).astimezone(zone) for index in range((last - first) // step + 1)]
    return [(edges[index], edges[index + 1]) for index in range(len(edges) - 1)]


def utc(moment):
    return moment.astimezone(dt.UTC)


def number(start, minutes=60):
    """The period's number within its day, running on through a clock change."""
    return (utc(start) - utc(start.replace(hour=0, minute=0, fold=0))) // dt.timedelta(minutes=minutes) + 1


def hinted(moment):
    return f"{moment:%d/%m/%Y %H:%M:%S}" + (f" ({moment:%Z})" if moment.hour == 2 else "")


def serial(moment):
    return (moment.replace(tzinfo=None) - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1)


# name: (the header up to the value column, a row's time cells, options)
ANY_STEP = {
    "clean": ("time,", lambda a, b: f"{utc(a):%Y-%m-%dT%H:%MZ},", {}),
    "offsets": ("time,", lambda a, b: f"{a.isoformat()},", {}),
    "local": ("time,", lambda a, b: f"{a:%Y-%m-%d %H:%M},", LOCAL),
    "energinet": ("HourDK;HourUTC;Area;", lambda a, b: f"{a:%F %T};{utc(a):%F %T};DK1;", {}),
    "energinet local": ("TimeDK;", lambda a, b: f"{a:%d-%m-%Y %H:%M};", {}),
    "entsoe new": ("MTU (CET/CEST),Area,", lambda a, b: f"{hinted(a)} - {hinted(b)},BZN|DK1,", {}),
    "entsoe utc": ("MTU (UTC),", lambda a, b: f"{utc(a):%d.%m.%Y %H:%M} - {utc(b):%d.%m.%Y %H:%M},", {}),
    "nord pool portal": (
        "Delivery Start (CET);Delivery End (CET);",
        lambda a, b: f"{a:%d.%m.%Y %T};{b:%d.%m.%Y %T};",
        {},
    ),
    "entsoe generation": ("MTU,", lambda a, b: f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M} (CET/CEST),", {}),
    "fingrid old": (
        "Start time UTC+02:00,Start time UTC,",
        lambda a, b: f"{utc(a) + 2 * HOUR:%F %T},{utc(a):%F %T},",
        {},
    ),
    "smard": ("Datum von;Datum bis;", lambda a, b: f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};", LOCAL),
    "smard old": ("Datum;Anfang;Ende;", lambda a, b: f"{a:%d.%m.%Y;%H:%M};{b:%H:%M};", LOCAL),
    "smard english": ("Start date;End date;", lambda a, b: f"{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};", LOCAL),
    "opsd": ("utc_timestamp,cet_cest_timestamp,", lambda a, b: f"{utc(a):%FT%TZ},{a:%FT%T%z},", {}),
    "fingrid": ("startTime;endTime;", lambda a, b: f'"{utc(a):%FT%T}.000Z";"{utc(b):%FT%T}.000Z";', {}),
    "elexon": ("PublishTime,StartTime,", lambda a, b: f"{utc(b):%FT%TZ},{utc(a):%FT%TZ},", {}),
    "iso interval": ("period,", lambda a, b: f"{a.isoformat()}/{b.isoformat()},", {}),
    "period ending": ("Interval ending,", lambda a, b: f"{b:%F %H:%M},", LOCAL),
    "ending by option": ("time,", lambda a, b: f"{utc(b):%FT%TZ},", {"time_marks": "end"}),
    "abbreviations": ("time,", lambda a, b: f"{a:%a %d %b %Y %H:%M %Z},", {}),
    "american": ("time,", lambda a, b: f"{a.month}/{a.day}/{a:%y %I:%M:%S %p},", LOCAL),
    "danish": ("Tidspunkt;", lambda a, b: f"{a:%d. %b %Y kl. %H.%M};".replace("Oct", "oktober"), LOCAL),
    "day counts": ("Date;", lambda a, b: f"{serial(a):.6f};".replace(".", ","), LOCAL),
    "unix": ("timestamp,", lambda a, b: f"{a.timestamp():.0f},", {}),
    "compact": ("time(UTC),", lambda a, b: f"{utc(a):%Y%m%d%H%M},", {}),
    "parts": ("Year,Month,Day,Hour,Minute,", lambda a, b: f"{a.year},{a.month},{a.day},{a.hour},{a.minute},", LOCAL),
    "date and clock": ("Dato;Klokken;", lambda a, b: f"{a:%d-%m-%Y;%H.%M};", LOCAL),
    "clock without colon": ("Date,Time,", lambda a, b: f"{a:%F},{100 * a.hour + a.minute},", LOCAL),
    "date once a day": ("Date,Time,", lambda a, b: f"{a:%F},0:00," if number(a, 15) == 1 else f",{a:%H:%M},", LOCAL),
    "zone in title": ("All times are in UTC\ntime,", lambda a, b: f"{utc(a):%F %T},", {}),
}
HOURLY = {
    "entsoe old": ("MTU (CET/CEST),", lambda a, b: f"{a:%d.%m.%Y %H:%M} - {a + HOUR:%d.%m.%Y %H:%M},", {}),
    "elspot": ("Elspot Prices in EUR/MWh,,\n,Hours,", lambda a, b: f"{a:%d-%m-%Y,%H}\xa0-\xa0{a + HOUR:%H},", {}),
    "tight interval": ("time,", lambda a, b: f"{a:%F %H:%M}-{a + HOUR:%H:%M},", LOCAL),
    "inclusive end": ("Date,Time,", lambda a, b: f"{a:%F,%H:00 - %H:59},", LOCAL),
    "hours 0-23": ("Date,Hour,", lambda a, b: f"{a:%F},{a.hour},", LOCAL),
    "hours 1-24": ("Date,Hour,", lambda a, b: f"{a:%F},{a.hour + 1},", LOCAL),
    "hours 1-25": ("Date;Ora;", lambda a, b: f"{a:%Y%m%d};{number(a)};", LOCAL),
    "clock to 24:00": ("Date,Time,", lambda a, b: f"{a:%F},{a.hour + 1:02}:00,", LOCAL),
    "hour by option": ("Date,Slot,", lambda a, b: f"{a:%F},{a.hour},", {**LOCAL, "time_column": "slot"}),
}


def assert_rows_are(table, expected):
    assert table.starts_s.tolist() == [start.timestamp() for start, _ in expected]
    assert table.ends_s.tolist() == [end.timestamp() for _, end in expected]
    assert {name: values.tolist() for name, values in table.values.items()} == {"x": list(range(len(expected)))}


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize(("layout", "minutes"), [*((n, 60) for n in ANY_STEP | HOURLY), *((n, 15) for n in ANY_STEP)])
def test_each_layout_gives_the_true_periods(read, layout, minutes, day):
    header, cells, options = (ANY_STEP | HOURLY)[layout]
    expected = periods(DAYS[day], minutes)
    rows = [f"{cells(start, end)}{index}" for index, (start, end) in enumerate(expected)]
    assert_rows_are(read([f"{header}x", *rows], **options), expected)


@pytest.mark.parametrize("layout", ["local", "entsoe old", "hours 1-24", "period ending"])
def test_newest_first_keeps_the_repeated_hour_in_order(read, layout):
    header, cells, options = (ANY_STEP | HOURLY)[layout]
    expected = periods(DAYS["autumn"])
    rows = [f"{cells(start, end)}{index}" for index, (start, end) in enumerate(expected)]
    assert_rows_are(read([f"{header}x", *rows[::-1]], **options), expected)


@pytest.mark.parametrize("day", ["spring", "autumn"])
def test_settlement_periods_run_on_through_a_clock_change(read, day):
    expected = periods(DAYS[day], 30, ZoneInfo("Europe/London"))
    rows = [f"{start:%d-%b-%Y},{number(start, 30)},{index}" for index, (start, _) in enumerate(expected)]
    assert_rows_are(read(["SETTLEMENT_DATE,SETTLEMENT_PERIOD,x", *rows], timezone="Europe/London"), expected)


def test_a_column_for_each_hour_becomes_one_series(read):
    header = "Date," + ",".join(f"H{hour}" for hour in range(1, 26))
    rows = ["2024-10-26," + ",".join(map(str, range(24))) + ",", "2024-10-27," + ",".join(map(str, range(24, 49)))]
    assert_rows_are(read([header, *rows], columns={"x": "value"}, **LOCAL), periods(DAYS["autumn"])[:49])


def test_hours_then_quarter_hours_leave_no_gap(read):
    expected = periods((2025, 9, 28)) + periods((2025, 10, 1), 15)
    rows = [f"{start.isoformat()},{index}" for index, (start, _) in enumerate(expected)]
    assert_rows_are(read(["time,x", *rows]), expected)


@pytest.mark.parametrize(
    ("dates", "hours"),
    [
        (["2024-03-29", "2024-03-30", "2024-03-31"], [24, 24, 23]),
        (["2024-10-26", "2024-10-27", "2024-10-29"], [24, 25, 24]),
        (["2024-01", "2024-02", "2024-03"], [744, 696, 743]),
    ],
)
def test_days_and_months_last_as_long_as_the_calendar_says(read, dates, hours):
    table = read(["date,gas", *(f"{date},30" for date in dates)], **LOCAL)
    assert ((table.ends_s - table.starts_s) / 3600).tolist() == hours


def test_a_negative_offset_is_told_from_the_end_of_an_interval(read):
    offsets = read(["time,x", "2024-11-03 01:00-04:00,1", "2024-11-03 01:00-05:00,2"])
    intervals = read(["UTC,x", "2024-11-03 03:00-04:00,1", "2024-11-03 04:00-05:00,2"])
    assert (offsets.times.hour.tolist(), intervals.times.hour.tolist()) == ([5, 6], [3, 4])


def test_an_empty_row_for_the_skipped_hour_is_dropped(read):
    table = read(["Date,Hours,x", "2024-03-31,01 - 02,0", "2024-03-31,02 - 03,", "2024-03-31,03 - 04,1"], **LOCAL)
    assert_rows_are(table, periods(DAYS["spring"])[25:27])


def test_a_zone_in_the_header_outranks_the_option_and_says_so(read):
    table = read(["HourUTC,x", "2024-01-01 00:00,1", "2024-01-01 01:00,2"], **LOCAL)
    assert str(table.times[0]) == "2024-01-01 00:00:00+00:00"
    assert any("outranks timezone Europe/Copenhagen" in note for note in table.notes)


WHOLE_DAY = [f"{dt.datetime(2024, 1, 1) + hour * HOUR},1" for hour in range(1, 25)]


@pytest.mark.parametrize(
    ("rows", "given", "option", "first"),
    [
        (["time,x", "2024-01-01 00:00,1", "2024-01-01 01:00,1"], {}, LOCAL, "2023-12-31 23:00"),
        (["UTC,x", "01/02/2024 00:00,1", "01/02/2024 01:00,1"], {}, {"date_order": "mdy"}, "2024-01-02 00:00"),
        (["UTC,x", "13/02/24 00:00,1", "13/02/24 01:00,1"], {}, {"date_order": "dmy"}, "2024-02-13 00:00"),
        (["Date,Hour,x", "2024-01-01,1,1", "2024-01-01,2,1"], LOCAL, {"time_marks": "end"}, "2023-12-31 23:00"),
        (["time,x", *WHOLE_DAY], LOCAL, {"time_marks": "start"}, "2024-01-01 00:00"),
        (["time,x", "2024-01-01T00:00Z,1"], {}, {"row_minutes": 60}, "2024-01-01 00:00"),
        (["Date,Period,x", "2024-01-01,1,1", "2024-01-01,2,1"], LOCAL, {"row_minutes": 30}, "2023-12-31 23:00"),
        (["t,x", "2024-07-01 00:00 CET,1", "2024-07-01 01:00 CET,1"], {}, LOCAL, "2024-06-30 22:00"),
        (["t,x", "2024-01-01 00:00 EST,1", "2024-01-01 01:00 EST,1"], {}, {"timezone": "EST"}, "2024-01-01 05:00"),
        (["t,x", "2024-03-31 01:00,1", "2024-03-31 02:00,1"], LOCAL, {"timezone": "Etc/GMT-1"}, "2024-03-31 00:00"),
        (
            ["a,b,x", "2024-01-01T00:00Z,2024-01-02T00:00Z,1", "2024-01-01T01:00Z,2024-01-02T01:00Z,1"],
            {},
            {"time_column": "b"},
            "2024-01-02 00:00",
        ),
    ],
)
def test_an_ambiguous_time_is_refused_with_the_option_that_settles_it(read, rows, given, option, first):
    with pytest.raises(InputError, match=f"data.csv.*set {next(iter(option))}"):
        read(rows, **given)
    assert f"{read(rows, **given | option).times[0]:%F %H:%M}" == first


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["2023-02-28T00:00Z", "2023-02-29T00:00Z"], "line 3.*2023-02-29.*not a date"),
        (["2024-01-01T00:00Z", "2024-01-01T25:00Z", "2024-01-01T02:00Z"], "line 3.*not a time"),
        (["2024-01-01T00:00Z", "", "2024-01-01T02:00Z"], "line 3.*not a time"),
        (["", "2024-01-01T01:00Z", "2024-01-01T02:00Z"], "line 2.*no time"),
        (["2024-01-01T00:00Z", "2024-01-01T00:00Z", "2024-01-01T01:00Z"], "line 3.*also the time of row 2"),
        (["13/01/2024", "01/14/2024"], "line 3.*not a date when read day first"),
        (["2024-11-01", "2024-12-01", "13-01-2024", "14-01-2024"], "swapped day and month"),
        (["2024-01-01 00:00 - 02:00", "2024-01-01 01:00 - 03:00"], "line 3.*within the 120 minutes of row 2"),
        ([f"2024-10-27 0{hour}:00" for hour in (5, 2, 7, 1, 6, 2, 4, 0, 3)], "in no order"),
    ],
)
def test_a_broken_time_is_refused_with_its_line(read, times, message):
    with pytest.raises(InputError, match=message):
        read(["time,x", *(f"{time},{index}" for index, time in enumerate(times))], **LOCAL)
