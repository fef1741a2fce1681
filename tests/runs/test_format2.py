"""Folders that the release of format 2 wrote. Never write them again.

`unfinished` was stopped after two of four days, and `unfinished-object` after one of three.
"""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import heatbid
from tests.support.own_objects import Margin
from tests.support.runs import contents, interrupted
from tests.support.runs import heatbid as command

STORED = Path(__file__).parent / "format2"
MECHANISMS = ["decoupled", "replanned", "electricity-aware", "ladder", "integrated"]


def test_result_opens_whole():
    results = heatbid.load_result(STORED / "result")
    written = pd.read_csv(STORED / "result/comparison.csv", index_col=0)
    assert list(results) == MECHANISMS
    assert results.table["total_cost_eur"].tolist() == pytest.approx(written["total_cost_eur"].tolist())
    for mechanism, result in results.items():
        for file in (STORED / "result" / mechanism).glob("*.csv"):
            assert len(result.table(file.stem)) == len(pd.read_csv(file))
    assert "chp" in str(results.explain(unit="chp"))


def test_unfinished_run_resumes_with_its_days_kept(tmp_path):
    out = shutil.copytree(STORED / "unfinished", tmp_path / "out")
    resumed = heatbid.compare(STORED / "scenario", MECHANISMS, out=out, gap=0, resume=True)
    assert [len(result.days) for result in resumed.values()] == [4] * len(MECHANISMS)
    for name, kept in contents(STORED / "unfinished").items():
        if name.endswith(".csv"):
            assert (out / name).read_bytes().startswith(kept)
            assert pd.read_csv(out / name).shape[1] == pd.read_csv(STORED / "unfinished" / name).shape[1]


def test_resumed_run_keeps_its_files_and_says_from_when_the_rules_changed(tmp_path, capsys):
    out = shutil.copytree(STORED / "unfinished", tmp_path / "out")
    interrupted(lambda: heatbid.compare(STORED / "scenario", MECHANISMS, out=out, gap=0, resume=True), after_days=1)
    options = ("--mechanisms", ",".join(MECHANISMS), "--gap", 0, "--resume", "--no-report")
    assert command("compare", STORED / "scenario", "--out", out, *options) == 0
    results, stored = heatbid.load_result(out), contents(STORED / "result")
    for said in (capsys.readouterr().out, *(" ".join(result.summary["notes"]) for result in results.values())):
        assert "keeps its days before 2024-01-03" in said and "new valuation of stored heat" in said
    for name, data in contents(out).items():
        assert name.endswith(".json") or data.splitlines()[0] == stored[name].splitlines()[0]
    for result in results.values():
        heat_eur_mwh = result.prices.query("market == 'heat'")["price_eur_mwh"]
        assert result.summary["mean_heat_price_eur_mwh"] == pytest.approx(heat_eur_mwh.mean())


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="an object's fingerprint holds its bytecode")
def test_run_with_a_strategy_object_resumes(tmp_path):
    out = shutil.copytree(STORED / "unfinished-object", tmp_path / "out")
    overrides = {"units.chp.strategy": Margin(4)}
    resumed = heatbid.run("classroom", overrides=overrides, out=out, resume=True)
    pd.testing.assert_frame_equal(resumed.agents, heatbid.run("classroom", overrides=overrides).agents)
