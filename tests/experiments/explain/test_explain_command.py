import json

import pytest

from experiments import compare, run
from tests.support import awkward
from tests.support.command import heatbid


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return compare("classroom", out=tmp_path_factory.mktemp("stored")).path


def words(text):
    return " ".join(text.split())


def test_comparison_is_explained_under_one_mechanism_beside_the_others(stored):
    status, shown, _ = heatbid("explain", stored, "--time", "2024-01-02T17:59", "--mechanism", "electricity-aware")
    assert status == 0
    assert "under electricity-aware, 2024-01-02 17:00-18:00 UTC (synthetic data)" in shown
    assert "decoupled 100 MW of heat, heat price 15 EUR/MWh, power price 0 EUR/MWh, a loss of 1,500" in words(shown)
    name = "explain/2024-01-02T1700Z-electricity-aware-chp.png"
    assert (stored / name).read_bytes().startswith(b"\x89PNG")
    assert name in json.loads((stored / "heatbid.json").read_text())["files"]


@pytest.mark.parametrize("time", ["2024-01-01T00:00", "2024-01-03T23:00"])
def test_first_and_last_steps_are_found_in_the_files(stored, time):
    assert "awarded 100 MW" in words(heatbid("explain", stored / "decoupled", "--time", time, "--no-figure")[1])


@pytest.mark.parametrize(
    ("flags", "fix"),
    [(["--unit", "chpp"], "did you mean 'chp'"), (["--mechanism", "ladder"], "choose from decoupled")],
)
def test_unknown_name_is_refused_with_the_fix(stored, flags, fix):
    status, _, error = heatbid("explain", stored, *flags)
    assert status == 2 and fix in error


def test_hostile_unit_name_keeps_the_figure_in_the_folder(tmp_path):
    run(awkward.write_scenario(tmp_path), "integrated", out=tmp_path / "a" / "out")
    status, shown, _ = heatbid("explain", tmp_path / "a" / "out", "--unit", awkward.CLIMBER)
    assert status == 0 and shown.startswith(awkward.CLIMBER)
    assert [path.parent for path in tmp_path.rglob("*.png")] == [tmp_path / "a" / "out" / "explain"]


def test_table_with_lost_rows_is_refused(tmp_path):
    run("classroom", "decoupled", out=tmp_path)
    lines = (tmp_path / "dispatch.csv").read_text().splitlines(keepends=True)
    (tmp_path / "dispatch.csv").write_text("".join(lines[:20]))
    status, _, error = heatbid("explain", tmp_path)
    assert status == 2 and "dispatch.csv has 0 rows for 2024-01-02 06:00" in error
