"""Synthetic tables with a row for each day, and the hour that clocks skip."""

import pytest

from simulator.support.errors import InputError

LOCAL = {"timezone": "Europe/Copenhagen"}


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def days(names, dates=("2024-01-13", "2024-01-14"), head="Date"):
    count = len(names)
    lines = (",".join([date, *map(str, range(at * count, (at + 1) * count))]) for at, date in enumerate(dates))
    return [",".join([head, *names]), *lines]


HEADERS = {
    "starts": lambda at, step: clock(at),
    "with seconds": lambda at, step: f"{clock(at)}:00",
    "ends": lambda at, step: clock(at + step),
    "ends at 0:00": lambda at, step: clock((at + step) % 1440).removeprefix("0"),
    "intervals": lambda at, step: f"{clock(at)}-{clock((at + step) % 1440)}",
    "no colon": lambda at, step: clock(at).replace(":", ""),
    "twelve hours": lambda at, step: f"{(at // 60 - 1) % 12 + 1}:{at % 60:02} {'AP'[at >= 720]}M",
    "named": lambda at, step: f"Load {clock(at)} (MW)",
    "numbered": lambda at, step: f"{at // step + 1}",
    "from zero": lambda at, step: f"hh_{at // step}",
    "periods": lambda at, step: f"Period {at // step + 1}",
}


@pytest.mark.parametrize("step", [60, 30, 15])
@pytest.mark.parametrize("form", HEADERS)
def test_every_column_of_the_day_is_kept(read, form, step):
    table = read(days([HEADERS[form](at, step) for at in range(0, 1440, step)]), **LOCAL)
    assert (str(table.times[0]), set(table.ends_s - table.starts_s)) == ("2024-01-12 23:00:00+00:00", {60 * step})
    assert {name: values.tolist() for name, values in table.values.items()} == {"value": list(range(2880 // step))}


HOURS = [f"Hour {hour}" for hour in range(1, 25)]


@pytest.mark.parametrize("value", ["7", "100", "45000"])
def test_whole_numbers_under_hours_are_values_not_times(read, value):
    table = read([",".join(["Year,Month,Day", *HOURS]), ",".join(["2024,1,13", *[value] * 24])], **LOCAL)
    assert table.values["value"].tolist() == [float(value)] * 24


@pytest.mark.parametrize(
    ("head", "date"),
    [("Day,Month,Year", "{},1,2024"), ("Yr,Mon,Day", "2024,Jan,{}"), ("År,Måned,Dag", "2024.0,1.0,{}.0")],
)
def test_a_date_may_stand_in_three_columns(read, head, date):
    table = read([f"{head},x", f"{date.format(5)},1", f"{date.format(6)},2"], timezone="UTC")
    assert (table.times.strftime("%F").tolist(), table.columns) == (["2024-01-05", "2024-01-06"], ["x"])


def test_a_days_total_is_no_series_but_tells_the_unit(read):
    table = read(days([*map(clock, range(0, 1440, 30)), "Total (kWh)"]), **LOCAL)
    assert table.columns == ["value"]
    assert "is energy in kWh" in table.problems["value"]


def test_two_quantities_side_by_side_give_two_columns(read):
    table = read(days([f"{way} {clock(at)}" for at in range(0, 1440, 60) for way in ("Import", "Export")]), **LOCAL)
    assert (table.values["Import"][:2].tolist(), table.values["Export"][:2].tolist()) == ([0, 2], [1, 3])


def test_numbered_buses_are_not_hours(read):
    names = [f"Bus {number}" for number in range(1, 25)]
    assert read(days(names), **LOCAL).columns == names


def test_a_row_that_passes_midnight_is_refused(read):
    with pytest.raises(InputError, match="pass midnight"):
        read(days([clock(at % 1440) for at in range(360, 1800, 60)]), **LOCAL)


@pytest.mark.parametrize(
    "lines",
    [
        days(HOURS, ["2024-03-31"]),
        ["time,value", *(f"2024-03-31 {hour:02}:00,{hour}" for hour in range(24))],
        ["Date,Hour ending,value", *(f"2024-03-31,{hour + 1:02}:00,{hour}" for hour in range(24))],
    ],
)
def test_a_filler_in_the_skipped_hour_is_dropped_on_request(read, lines):
    with pytest.raises(InputError, match="--drop-skipped-hour"):
        read(lines, **LOCAL)
    table = read(lines, drop_skipped_hour=True, **LOCAL)
    assert table.values["value"].tolist() == [0, 1, *range(3, 24)]
    assert table.starts_s[1:].tolist() == table.ends_s[:-1].tolist()
    assert any("dropped 1 filler row" in note for note in table.notes)
