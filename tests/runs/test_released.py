"""Folders that the release of format 1 wrote. Never write them again.

Each folder in `released` is of its `scenario`, which has a store with a strategy and an outage, so the rules matter.
The command that made a folder is the one that a test repeats; `unfinished` was stopped after two of four days.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments.sweep import format1, run_sweep
from tests.support.runs import contents, heatbid, interrupted

RELEASED = Path(__file__).parent / "released"
SCENARIO, MECHANISMS = RELEASED / "scenario", ["decoupled", "ladder", "integrated"]
COMMANDS = {
    "sweep": ("sweep", RELEASED / "sweep.toml", "--no-plots"),
    "best-response": (
        *("best-response", SCENARIO, "--player", "chp", "--strategy", '{name="markup", heat_eur_mwh=5}'),
        *("--mechanism", "decoupled", "--gap", 0),
    ),
    "study": ("study", "forecast-error", SCENARIO, "--days", 4, "--periods", 1, "--errors", 5, "--gap", 0),
}


@pytest.fixture(autouse=True)
def same_libraries(monkeypatch):
    """Kept runs count only with the libraries that computed them."""
    then = json.loads((RELEASED / "sweep/sweep.json").read_text())["software"]
    monkeypatch.setattr(format1, "software", lambda: then | {"heatbid": "later", "source": "other"})


def test_checkpoint_keeps_its_rules_files_and_columns_however_often_it_is_resumed(tmp_path):
    out = shutil.copytree(RELEASED / "unfinished", tmp_path / "out")

    def resume():
        return experiments.compare(SCENARIO, MECHANISMS, out=out, gap=0, resume=True)

    interrupted(resume, after_days=1)
    resumed, stored = resume(), contents(RELEASED / "result")
    assert contents(out).keys() == stored.keys()
    for name, data in contents(out).items():
        assert name.endswith(".json") or data.splitlines()[0] == stored[name].splitlines()[0]
    for mechanism, released in experiments.load_result(RELEASED / "result").items():
        for table in ("agent_days", "heat_units", "bids"):
            pd.testing.assert_frame_equal(resumed[mechanism].table(table), released.table(table), rtol=1e-5, atol=1e-3)
    summary = resumed["integrated"].summary
    assert (summary["format"], summary["settings"]["market"]["store_bids"]) == (1, "hourly")
    finished = contents(out)
    resume()
    assert contents(out) == finished


def test_force_starts_an_old_folder_afresh_in_todays_format(tmp_path):
    out = shutil.copytree(RELEASED / "unfinished", tmp_path / "out")
    result = experiments.run(SCENARIO, "decoupled", out=out, force=True)
    assert result.summary["format"] == json.loads((out / "heatbid.json").read_text())["format"] == 3
    assert len(result.store_bids)


@pytest.mark.parametrize("kind", COMMANDS)
def test_half_done_folder_keeps_its_runs_and_ends_as_the_release_would(kind, tmp_path, capsys):
    out = shutil.copytree(RELEASED / kind, tmp_path / "out")
    lines = (out / "runs.jsonl").read_bytes().splitlines(keepends=True)
    kept = b"".join(lines[: len(lines) // 2 + 1])
    (out / "runs.jsonl").write_bytes(kept)
    (out / "results.csv").unlink()
    for _ in range(2):
        assert heatbid(*COMMANDS[kind], "--out", out) == 0
        assert "keeps its rules" in capsys.readouterr().err
        now = (out / "runs.jsonl").read_bytes()
        assert now.startswith(kept) and len(now.splitlines()) == len(lines)
        ours, theirs = (pd.read_csv(folder / "results.csv") for folder in (out, RELEASED / kind))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-5, atol=1e-2)


@pytest.mark.parametrize(
    "key", ['market.store_bids = "linked"', "market.look_ahead_h = 24", "units.boiler.heat_tax_eur_mwh = 5"]
)
def test_old_sweep_refuses_what_its_rules_lack(key, tmp_path):
    out = shutil.copytree(RELEASED / "sweep", tmp_path / "out")
    (file := tmp_path / "new.toml").write_text(f"format = 1\nscenario = '{SCENARIO}'\n[set]\n{key}\n")
    with pytest.raises(experiments.InputError, match="begun by an earlier heatbid"):
        run_sweep(file, out=out)
    assert contents(out) == contents(RELEASED / "sweep")


def test_released_result_is_reported_and_explained(tmp_path, capsys):
    out = shutil.copytree(RELEASED / "result", tmp_path / "out")
    assert heatbid("report", out) == heatbid("explain", out, "--mechanism", "ladder", "--unit", "chp") == 0
    assert "of its ladder" in " ".join(capsys.readouterr().out.split())
    assert "with no bids" in (out / "report.html").read_text(encoding="utf-8")
    assert all(
        (out / name).read_bytes() == data
        for name, data in contents(RELEASED / "result").items()
        if name != "heatbid.json"
    )
    results = experiments.load_result(out)
    assert "It expected a heat price" in str(results.explain(unit="tank"))
    assert results["ladder"].plans.empty and results["ladder"].store_bids.empty
    town = results["integrated"].prices.query("zone == 'town'")["price_eur_mwh"]
    assert results.table["stored_heat_value_eur"]["integrated"] == pytest.approx((100 - 171) * town.mean())
