"""Synthetic workbooks, JSON and Parquet."""

import datetime as dt
import json

import pandas as pd
import pytest

from scenarios.tables import read_records
from simulator.support.errors import InputError
from tests.support import table_files

TIMES = ["2024-01-13T01:00", "2024-01-13T02:00"]
KINDS = ["as_xlsx", "as_strict_xlsx", "as_xls", "as_ods", "as_json", "as_parquet"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_gives_a_series_and_a_unit_table(read, write, kind):
    save = getattr(table_files, kind)
    table = read(save([["HourUTC", "x"], [dt.datetime(2024, 1, 13, 0), 1.234], [dt.datetime(2024, 1, 13, 1), 2.0]]))
    assert (table.times.hour.tolist(), table.values["x"].tolist()) == ([0, 1], [1.234, 2])
    assert read_records(write(save([["name", "cop"], ["007", 3.125]])))[0][1] == {"name": "007", "cop": 3.125}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{"at": f"{time}+01:00", "x": 1.234} for time in TIMES], indent=2),
        "\n".join(json.dumps({"at": f"{time}+01:00", "x": 1.234}) for time in TIMES),
        json.dumps({"result": {"records": [{"HourDK": time, "PriceArea": "DK1", "x": 1.234} for time in TIMES]}}),
        json.dumps({"utc_offset_seconds": 3600, "timezone": "CET", "hourly": {"time": TIMES, "x": [1.234] * 2}}),
        json.dumps({"data": {"1705104000000": {"x": 1.234}, "1705107600000": {"x": 1.234}}}),
    ],
)
def test_the_table_is_found_in_each_shape_of_json(read, text):
    table = read(text)
    assert (table.times.hour.tolist(), table.values["x"].tolist()) == ([0, 1], [1.234] * 2)


def test_json_gives_its_units_and_tells_when_it_is_a_first_page(read):
    table = read(json.dumps({"total": 9, "units": {"x": "kW"}, "rows": [{"UTC": time, "x": 1} for time in TIMES]}))
    assert (str(table.units["x"]), "only 2 of the 9 records" in table.notes[0]) == ("kW", True)


def test_json_with_two_tables_needs_the_sheet_option(read):
    text = json.dumps({key: {"UTC": TIMES, key: [1, 2]} for key in ("a", "b")})
    with pytest.raises(InputError, match=r"--sheet.*'a', 'b'"):
        read(text)
    assert read(text, sheet="b").columns == ["b"]


def test_parquet_keeps_its_index_its_zone_and_its_gaps(read):
    times = pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Copenhagen")
    table = read(pd.DataFrame({"x": [0.1, None, 3, 4]}, times, dtype="float32").to_parquet(), fill="zero")
    assert table.times.tolist() == times.tolist()
    assert table.on_grid("x", table.times, 60)[0].tolist() == [0.1, 0, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"records": [{"x": 1', "not valid JSON"),
        ('{"total": 0, "records": []}', "no list of records"),
        ('[{"UTC": "2024-01-13 00:00", "x": 1}, {"x": 2}]', "record 2.*not a time"),
        (b"PAR1\0 cut short", "not a readable Parquet"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(content)


ODS_ERROR = (
    b'<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
    b"<text:p>#DIV/0!</text:p></table:table-cell>"
)


@pytest.mark.parametrize(("kind", "cell"), [("as_xlsx", "#DIV/0!"), ("as_ods", ODS_ERROR)])
def test_a_spreadsheets_error_is_not_an_empty_cell(write, kind, cell):
    with pytest.raises(InputError, match="row 2, column 'cop': '#DIV/0!'"):
        read_records(write(getattr(table_files, kind)([["name", "cop"], ["a", cell]])))


def test_a_cell_merged_downwards_in_ods_counts_for_each_row(write):
    top = b'<table:table-cell office:value-type="float" office:value="3" table:number-rows-spanned="2"/>'
    path = write(table_files.as_ods([["name", "cop"], ["a", top], ["b", b"<table:covered-table-cell/>"]]))
    assert [record["cop"] for _, record in read_records(path)] == [3, 3]


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(read):
    with pytest.raises(InputError, match="cells is more than the limit"):
        read(table_files.as_xlsx([["time", "x"], *[[]] * 5000, {16_000: "stray"}]))


@pytest.mark.parametrize(
    ("name", "unit", "key"),
    [
        *(("heat_cost_eur_mwh", unit, "heat_cost_eur_mwh") for unit in ("€", "[€/MWh]", "Euro per MWh", "€/MWh_th")),
        ("Heat cost", "€/MWh", "heat_cost_eur_mwh"),
        ("start_cost_eur", "€/start", "start_cost_eur"),
        ("min_up_h", "hours", "min_up_h"),
    ],
)
def test_a_row_of_units_may_repeat_part_of_a_header(write, name, unit, key):
    assert read_records(write([f"name,{name}", f",{unit}", "a,20"]))[0][1] == {"name": "a", key: 20}


@pytest.mark.parametrize(
    ("name", "unit"), [("heat_cost_eur_mwh", "$"), ("start_cost_eur", "kr."), ("heat_max_mw", "kW")]
)
def test_a_row_of_units_that_contradicts_a_header_is_refused(write, name, unit):
    with pytest.raises(InputError, match=f"line 2, column '{name}'.*convert the values"):
        read_records(write([f"name,{name}", f",{unit}", "a,20"]))
