"""Going on with what the release of format 2 left half done."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from experiments.sweep import format2, run_sweep

STORED = Path(__file__).parents[2] / "runs/format2"


@pytest.fixture
def half_done(tmp_path, monkeypatch):
    """Kept runs count only with the libraries that computed them."""
    monkeypatch.setattr(format2, "software", lambda: json.loads((STORED / "sweep/sweep.json").read_text())["software"])
    out = shutil.copytree(STORED / "sweep", tmp_path / "out")
    (out / "runs.jsonl").write_bytes(b"".join((out / "runs.jsonl").read_bytes().splitlines(keepends=True)[:4]))
    (out / "results.csv").unlink()
    return out


@pytest.mark.slow
def test_old_runs_are_kept_and_marked_and_the_rest_follow_todays_rules(half_done, capsys):
    kept, then = (half_done / "runs.jsonl").read_bytes(), pd.read_csv(STORED / "sweep/results.csv")
    today = run_sweep(STORED / "sweep.toml").results
    for _ in range(2):
        rows = run_sweep(STORED / "sweep.toml", out=half_done, plots=False).results
        is_old = rows["kept_from"] == "0.2.0"
        assert is_old.sum() == 4 and (half_done / "runs.jsonl").read_bytes().startswith(kept)
        expected_eur = then["total_cost_eur"].where(is_old, today["total_cost_eur"])
        assert rows["total_cost_eur"].tolist() == pytest.approx(expected_eur.tolist())
        assert rows["net_cost_eur"].notna().all()
        assert "Runs kept from heatbid 0.2.0: 4." in capsys.readouterr().err
    assert "corrected since" in json.loads((half_done / "sweep.json").read_text())["notes"][0]


def test_old_run_is_not_taken_for_one_with_a_later_key(half_done, tmp_path, capsys):
    keys = f"format = 1\nscenario = '{STORED / 'scenario'}'\nmechanisms = ['integrated']\ngap = 0.0\n"
    (file := tmp_path / "new.toml").write_text(f"{keys}[set]\nunits.boiler.heat_cost_eur_mwh = 45\n")
    assert run_sweep(file, out=half_done, plots=False).computed == 0
    file.write_text(file.read_text() + "units.tank.min_mwh = 20\n")
    assert run_sweep(file, out=half_done, plots=False).reused == 0
    assert "are not used" in capsys.readouterr().err
