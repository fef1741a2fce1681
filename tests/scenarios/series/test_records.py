import pytest

from scenarios.language import limits
from scenarios.tables import read_records, read_text
from simulator.support.errors import InputError

UNITS = [
    {"name": "Køge 1", "heat_zone": "08", "heat_max_mw": 1200.5, "initially_on": True},
    {"name": "007", "heat_zone": "true", "heat_max_mw": "Load_A"},
]
HEADER = "name,heat_zone,heat_max_mw,initially_on"


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, "Køge 1,08,1200.5,true", "007,true,Load_A"],
        ["Name;Heat zone;Heat max (MW);Initially on", "Køge\xa01;08;1.200,5;SAND", ";;;", "007;true;Load_A;-"],
        ["Plants, 2024", "name,heat_zone,heat_max,initially_on", ",,MW,", "Køge 1,08,1200.5,yes", "007,true,Load_A,"],
        [HEADER, "# in service", "Køge 1,08,1200.5,true", "007,true,Load_A,", "Total,,1200.5,", "Source: synthetic"],
        [f",{HEADER}", "0,Køge 1,08,1200.5,True", "1,007,true,Load_A,"],
    ],
)
def test_an_ordinary_table_gives_the_same_records(write, lines):
    assert [record for _, record in read_records(write(lines, encoding="cp1252"))] == UNITS


def test_rows_keep_their_numbers_in_the_file(write):
    assert [number for number, _ in read_records(write(["name,cop", "", "a,1", "", "b,2"]))] == [3, 5]


def test_a_workbook_keeps_numeric_names_as_text_and_fills_merged_cells(workbook):
    rows = [["name", "owner", "cop", "initially_on"], [12, "Ørsted", 3.125, False], ["b", None, "95 %", None]]
    assert read_records(workbook(merge="B2:B3", Units=rows)) == [
        (2, {"name": "12", "owner": "Ørsted", "cop": 3.125, "initially_on": False}),
        (3, {"name": "b", "owner": "Ørsted", "cop": 0.95}),
    ]


def test_a_formula_without_its_result_is_refused(workbook):
    with pytest.raises(InputError, match=r"row 2, column 'cop'.*without its result"):
        read_records(workbook(Units=[["name", "cop"], ["a", "=1+2"]]))


def test_an_ambiguous_number_needs_the_decimal_option(write):
    path = write(["name;start_cost_eur", "a;12.000"])
    with pytest.raises(InputError, match=r"line 2, column 'start_cost_eur'.*set decimal"):
        read_records(path)
    assert read_records(path, decimal=",")[0][1]["start_cost_eur"] == 12_000


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["name,cop"], "no rows"),
        (["a,1", "b,2"], "add a header"),
        (["name,cop,COP", "a,1,2"], "'cop' stands twice"),
        (["name,cop", "a,3,5"], "line 2: has more cells"),
        (["name,cop,min_up_h", "a,3,", "b,3,5,"], "line 3: has more cells"),
        (["name,cop", "a,#DIV/0!"], "line 2, column 'cop'"),
        (["name,cop", '"a\nb",1'], "line break"),
    ],
)
def test_a_broken_table_is_refused_with_the_cause(write, lines, message):
    with pytest.raises(InputError, match=message):
        read_records(write(lines))


def test_more_units_than_the_limit_are_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNITS", 1)
    with pytest.raises(InputError, match="limit of 1;"):
        read_records(write(["name,cop", "a,1", "b,2"]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_danish_text_survives_each_encoding_and_windows_line_ends(write, encoding):
    assert read_text(write('a = "Århus Ærø"\r\nb = 1\r\n', encoding=encoding)) == 'a = "Århus Ærø"\nb = 1\n'


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman"])
def test_another_code_page_is_refused_with_its_line(write, encoding):
    with pytest.raises(InputError, match=r"line 2.*save the file as UTF-8"):
        read_text(write("a\nKøbenhavn", encoding=encoding))


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"none.csv: cannot be read"):
        read_text(tmp_path / "none.csv")
