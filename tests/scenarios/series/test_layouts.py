import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError

from scenarios.language import limits
from scenarios.series import SeriesSource, read_series
from simulator.support.errors import InputError

T0, T1, T2 = (f"2024-01-01T0{hour}:00Z" for hour in range(3))
CLEAN = f"time,Tromsø\n{T0},1234.5\n{T1},-2.25\n"
SAME_AS_CLEAN = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": f"time;Tromsø\n{T0};1.234,5\n{T1};-2,25\n",
    "quoted commas": f'time,Tromsø\n{T0},"1\xa0234,5"\n{T1},"−2,25"\n',
    "thousands": f'time,Tromsø\n{T0},"1,234.50"\n{T1},(2.25)\n',
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "padding": f'time , "Tromsø" \n {T0} , 1234.5 \n\n,\n{T1} , -2.25',
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "lines in quotes": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "titles": f"Prices, hourly\nExported,2024-05-01\n2024 edition\n\n{CLEAN}",
    "wide title": f"From,2024-01-01,To,2024-01-02\n{CLEAN}",
    "comments": f'# {{"units": "MW", "site": "a"}}\n{CLEAN}',
    "web page": "<html><table><tr><td colspan=2>Prices<tr><th>time<th>Troms&oslash;"
    f"<tr><td>{T0}</td><td>1234,5</td></tr><tr><td>{T1}<td>-2,25</table>",
    "unit row": CLEAN.replace("ø\n", "ø\n,EUR/MWh\n"),
    "units in cells": f"time,Tromsø\n{T0},1234.5 MW\n{T1},-2.25 MW\n",
    "footers": f"{CLEAN}Total,1232.25\nSource: a synthetic file, 2024\n2 rows\n",
    "two downloads joined": f"time,Tromsø\n{T1},-2.25\n{CLEAN}",
    "time last": f"Tromsø,remark,TIME\n1234.5,ok,{T0}\n-2.25,ok,{T1}\n",
    "header longer than rows": CLEAN.replace("ø\n", "ø,BZN|NO4\n"),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_an_ordinary_file_reads_like_the_clean_one(read, form):
    table = read(SAME_AS_CLEAN[form])
    assert [f"{time:%FT%H:%MZ}" for time in table.times] == [T0, T1]
    assert {name: values.tolist() for name, values in table.values.items()} == {"Tromsø": [1234.5, -2.25]}


def values(table, column="x"):
    return table.on_grid(column, table.times, 60)[0].tolist()


@pytest.mark.parametrize(
    ("content", "option", "expected"),
    [
        (f"time;x\n{T0};1.234\n{T1};987", {"decimal": ","}, [1234, 987]),
        (f"time;x\n{T0};1,234\n{T1};987", {"decimal": ","}, [1.234, 987]),
        (f'time,x\n{T0},"1,234"\n{T1},987', {"decimal": "."}, [1234, 987]),
        (f'time,x,y\n{T0},1.234,1\n{T1},2.345,"2,5"', {"decimal": "."}, [1.234, 2.345]),
        (f"time,x,by\n{T0},1,Køge\n{T1},2,Køge".encode("cp850"), {"encoding": "cp850"}, [1, 2]),
        (f"time,Area,x\n{T0},A,1\n{T0},B,2\n{T1},A,3\n{T1},B,4", {"where": {"area": "b"}}, [2, 4]),
        (f"time,id,x\n{T0},7,1\n{T0},8,2\n{T1},7,3\n{T1},8,4", {"where": {"id": "7"}}, [1, 3]),
        (f"time,Area,x\n{T0},BZN|A,1\n{T1},BZN|A,2\n{T2},BZN|B,3", {"where": {"Area": "A"}}, [1, 2]),
        (f"time,x\n{T0},1\n{T1},off\n{T2},3", {"missing": ["off"], "fill": "zero"}, [1, 0, 3]),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(read, content, option, expected):
    with pytest.raises(InputError, match=f"data.csv.*--{next(iter(option))}"):
        values(read(content))
    assert values(read(content, **option)) == expected


def test_another_column_settles_the_decimal_mark(read):
    assert values(read(f"time;x;y\n{T0};1.234;0,5\n{T1};987;1")) == [1234, 987]


def test_a_listed_placeholder_is_a_gap_in_any_spelling(read):
    assert values(read(f"time,x\n{T0},1\n{T1},-999.0\n{T2},3", missing=["-999"], fill="interpolate")) == [1, 2, 3]


def test_energy_in_quarter_hours_needs_the_option_and_spares_prices(read):
    rows = ["time;x [MWh];p [€/MWh];f (MWh/h)", *(f"2024-01-01T00:{minute:02}Z;10;40;8" for minute in range(0, 60, 15))]
    with pytest.raises(InputError, match="energy = true"):
        values(read(rows, columns={"x": "x"}))
    table = read(rows, energy=True, scale=2)
    assert [table.on_grid(name, table.times[:1], 60)[0][0] for name in table.columns] == [80, 80, 16]


def test_a_repeated_name_takes_its_group(read):
    table = read(f",DK1,,DK2,\ntime,load,wind,load,wind\n{T0},1,2,3,4\n{T1},1,2,3,4")
    assert table.columns == ["DK1 load", "DK1 wind", "DK2 load", "DK2 wind"]


def test_numbers_may_name_columns(read):
    assert read(f"Loads,by,bus\ntime,1,2\n{T0},5,6\n{T1},7,8").columns == ["1", "2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,x\n", "no rows with a date"),
        (f"{T0}\n{T1}", "no header"),
        (f"time,x\n{T0},1,5\n{T1},2,5", "line 2: has 3 cells.*decimal comma"),
        (f"time,x,y\n{T0},1,2\n{T1},1,2\n{T2},1", "line 4: has 2 cells"),
        (f'time,x\n{T0},"1\n{T1},2', "line 2: a quotation mark"),
        (f"time,x\n{T0},1\n{T1},inf", "line 3, column 'x': 'inf' is not a number"),
        (f"time,x\n{T0},1\n{T1},1e999", "line 3, column 'x'"),
        (f"time,x,x\n{T0},1,2\n{T1},1,2", "several columns are named 'x'"),
        (f"time,x,y\n{T0},1,2\ntime,y,x\n{T1},2,1", "line 3: a second table"),
        ("<html><table></table></html>", "is HTML"),
        (b"\xd0\xcf\x11\xe0", "not a readable workbook"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        values(read(content))


def test_a_broken_column_stops_only_its_own_use(read):
    assert values(read(f"time,x,y\n{T0},1,5\n{T1},2,oops")) == [1, 2]


def test_an_unknown_column_is_refused_with_the_nearest(read):
    with pytest.raises(InputError, match="did you mean 'Tromsø'"):
        read(CLEAN, columns={"x": "Tromso"})


def test_floats_are_read_exactly(read):
    numbers = (np.random.default_rng(1).normal(size=24) * 10.0 ** np.arange(-12, 12)).tolist()
    assert values(read(["time,x", *(f"2024-01-01T{h:02}:00Z,{x!r}" for h, x in enumerate(numbers))])) == numbers


def test_a_workbook_gives_its_stored_dates_and_numbers(workbook):
    day = dt.datetime(2024, 2, 29)
    rows = [["Date", "Time (UTC)", "x"], [day, dt.time(1), 1.234], [day, dt.time(1, 59, 59, 980_000), "2,5"]]
    table = read_series(workbook(About=[["Synthetic"]], Data=rows), SeriesSource(file="book.xlsx"))
    assert [f"{time:%F %H:%M}" for time in table.times] == ["2024-02-29 01:00", "2024-02-29 02:00"]
    assert values(table) == [1.234, 2.5]


def test_two_sheets_with_tables_need_the_sheet_option(workbook):
    path = workbook(A=[["time", "x"], [T0, 1], [T1, 2]], B=[["time", "x"], [T0, 3], [T1, 4]])
    with pytest.raises(InputError, match=r"--sheet.*'A', 'B'"):
        read_series(path, SeriesSource(file=path.name))
    assert values(read_series(path, SeriesSource(file=path.name, sheet="b"))) == [3, 4]


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_UNPACKED_BYTES", "MAX_CELLS", "MAX_STEPS"])
def test_a_file_beyond_a_limit_is_refused(workbook, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="more than the limit of 1;"):
        read_series(workbook(A=[["time", "x"], [T0, 1], [T1, 2]]), SeriesSource(file="book.xlsx"))


@pytest.mark.parametrize("option", [{"timezone": "Denmark"}, {"timezone": "../x"}, {"fil": "zero"}, {"fill": "mean"}])
def test_a_wrong_option_is_refused(option):
    with pytest.raises(ValidationError):
        SeriesSource(file="data.csv", **option)
