import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.series import SeriesSource, read_series
from simulator.support.errors import InputError


def grid(steps, minutes=60, start="2024-01-01"):
    return pd.date_range(start, periods=steps, freq=f"{minutes}min", tz="UTC")


def rows(cells, minutes=60):
    """None leaves the row out."""
    times = grid(len(cells), minutes)
    return ["time,x", *(f"{t:%FT%H:%MZ},{cell}" for t, cell in zip(times, cells, strict=True) if cell is not None)]


STEPS = st.sampled_from([5, 10, 15, 30, 60])


@settings(max_examples=40, deadline=None)
@given(st.lists(st.floats(-1e4, 1e4), min_size=12, max_size=12), STEPS, STEPS)
def test_resampling_keeps_energy(tmp_path_factory, cells, row_minutes, step_minutes):
    path = tmp_path_factory.mktemp("grid") / "data.csv"
    path.write_text("\n".join(rows(cells, row_minutes)))
    table = read_series(path, SeriesSource(file=path.name))
    values, _ = table.on_grid("x", grid(12 * row_minutes // step_minutes, step_minutes), step_minutes)
    assert values.sum() * step_minutes == pytest.approx(sum(cells) * row_minutes, abs=1e-6)


def test_quarter_hours_are_averaged_and_hours_repeated(read):
    assert read(rows([1, 2, 3, 6, 0, 0, 0, 4], 15)).on_grid("x", grid(2), 60)[0].tolist() == [3, 1]
    assert read(rows([0.1, 0.7])).on_grid("x", grid(4, 30), 30)[0].tolist() == [0.1, 0.1, 0.7, 0.7]


def test_a_step_across_two_rows_weighs_both(read):
    assert read(rows([0, 8])).on_grid("x", grid(1, start="2024-01-01 00:15"), 60)[0].tolist() == [2]


@pytest.mark.parametrize("hole", [None, "", "-", "n/e"])
def test_a_gap_is_refused_with_file_column_and_time(read, hole):
    with pytest.raises(InputError, match=r"data.csv, column 'x': no value for 1 h from 2024-01-01T02:00Z.*fill"):
        read(rows([1, 2, hole, 4]), columns={"load": "x"}).on_grid("load", grid(4), 60)


def test_three_missing_quarter_hours_are_a_gap_and_not_an_hourly_row(read):
    with pytest.raises(InputError, match=r"0.75 h from 2024-01-01T01:15Z"):
        read(rows([1] * 5 + [None] * 3 + [1] * 4, 15)).on_grid("x", grid(3), 60)


def test_a_change_of_step_is_reported_and_row_minutes_makes_it_a_gap(read):
    cells = [1, None, None, None] * 4 + [2] * 8
    values, notes = read(rows(cells, 15)).on_grid("x", grid(6), 60)
    assert values.tolist() == [1, 1, 1, 1, 2, 2]
    assert "from 60 to 15 minutes at 2024-01-01T04:00Z" in notes[0]
    with pytest.raises(InputError, match="3 h in 4 gaps"):
        read(rows(cells, 15), row_minutes=15).on_grid("x", grid(6), 60)


def test_a_likely_placeholder_is_reported(read):
    assert "-999 at 2024-01-01T01:00Z is read as a value" in read(rows([1, -999])).on_grid("x", grid(2), 60)[1][0]


def test_a_gap_outside_the_period_is_ignored(read):
    values, notes = read(rows(["", 2, 3, ""])).on_grid("x", grid(2, start="2024-01-01 01:00"), 60)
    assert (values.tolist(), notes) == ([2, 3], [])


@pytest.mark.parametrize(("fill", "filled"), [("interpolate", [4, 6]), ("previous", [2, 2]), ("zero", [0, 0])])
def test_a_fill_is_applied_and_reported(read, fill, filled):
    values, notes = read(rows([1, 2, None, "", 8]), fill=fill).on_grid("x", grid(5), 60)
    assert values.tolist() == [1, 2, *filled, 8]
    assert len(notes) == 1
    assert f"filled ({fill}) 2 h from 2024-01-01T02:00Z to 2024-01-01T04:00Z" in notes[0]


@pytest.mark.parametrize("fill", ["interpolate", "previous"])
def test_a_fill_with_no_earlier_value_is_refused(read, fill):
    with pytest.raises(InputError, match="no value to go on"):
        read(rows(["", 2, 3]), fill=fill).on_grid("x", grid(3), 60)


def test_time_beyond_the_file_is_refused_even_with_a_fill(read):
    with pytest.raises(InputError, match="no value at 2024-01-01T02:00Z; the file covers"):
        read(rows([1, 2]), fill="zero").on_grid("x", grid(3), 60)
