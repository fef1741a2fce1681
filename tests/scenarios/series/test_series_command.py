import inspect
import sys

import pytest

from experiments.cli import main
from experiments.commands.series import series
from scenarios.series import SeriesSource

LONG = [
    "HourUTC;PriceArea;EUR;DKK",
    "2024-01-01 03:00;DK1;4,5;34",
    "2024-01-01 01:00;DK2;9,5;71",
    "2024-01-01 01:00;DK1;2,5;19",
    "2024-01-01 00:00;DK1;1,5;11",
]


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["heatbid", "series", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_download_is_written_clean_with_its_gap_reported(run, write, tmp_path):
    out = tmp_path / "clean.csv"
    status, shown, warned = run(write(LONG), "--column", "price=EUR", "--where", "PriceArea=DK1", "--out", out)
    assert status == 0
    assert out.read_text().split() == [
        "time,price",
        "2024-01-01T00:00Z,1.5",
        "2024-01-01T01:00Z,2.5",
        "2024-01-01T02:00Z,",
        "2024-01-01T03:00Z,4.5",
    ]
    assert "decimal commas" in shown
    assert "no value for 1 h from 2024-01-01T02:00Z" in warned


def test_an_existing_file_is_replaced_only_with_force_and_the_input_never(run, write):
    file, out = write(LONG), write("mine", "clean.csv")
    arguments = (file, "--where", "PriceArea=DK1", "--out")
    assert (run(*arguments, out)[0], out.read_text()) == (2, "mine")
    assert (run(*arguments, file, "--force")[0], file.read_text().splitlines()) == (2, LONG)
    assert (run(*arguments, out, "--force")[0], out.read_text()[:12]) == (0, "time,EUR,DKK")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--where"),
        (["--where", "DK1"], "KEY=VALUE"),
        (["--timezone", "Danish"], "--timezone"),
        (["--fill", "x"], "--fill"),
    ],
)
def test_bad_input_exits_with_status_2_and_writes_nothing(run, write, tmp_path, flags, message):
    status, _, error = run(write(LONG), *flags, "--out", tmp_path / "clean.csv")
    assert (status, message in error, (tmp_path / "clean.csv").exists()) == (2, True, False)


def test_a_clean_file_keeps_formulas_as_text_and_reads_back_unchanged(run, write, tmp_path):
    file = write(["time;=1+1;-x [MWh]", "2024-01-01T00:00Z;0,1;2", "2024-01-01T00:15Z;1,125;3"])
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    run(file, "--energy", "--out", first)
    run(first, "--out", second)
    assert first.read_text().splitlines()[:2] == ["time,'=1+1,'-x [MW]", "2024-01-01T00:00Z,0.4,8.0"]
    assert second.read_text() == first.read_text()


def test_every_series_option_is_a_flag():
    assert set(SeriesSource.model_fields) - set(inspect.signature(series).parameters) == {"columns"}  # --column
