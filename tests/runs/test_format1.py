"""Files in format 1, which every later version must open and resume. Never write them again.

`format1/result` is a finished comparison of `format1/scenario`, and `format1/unfinished` is the same one stopped after
two of its four days. Solver releases may round differently, so only the stored days are compared byte for byte.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import experiments
from tests.support.runs import contents

STORED = Path(__file__).parent / "format1"
MECHANISMS = ["electricity-aware", "integrated"]
TABLES = ("days", "agents", "agent_days", "prices", "flows", "dispatch", "heat_units", "bids")


def test_stored_result_opens():
    results = experiments.load_result(STORED / "result")
    assert list(results.table.index) == MECHANISMS
    assert results.table["total_cost_eur"].tolist() == pytest.approx([964176.0, 909504.0])
    for mechanism, result in results.items():
        assert result.days["total_cost_eur"].sum() == pytest.approx(result.summary["total_cost_eur"])
        assert result.prices["time"].iloc[-1] == pd.Timestamp("2024-01-04T12:00Z")
        for table in TABLES:
            lines = (STORED / "result" / mechanism / f"{table}.csv").read_text(encoding="utf-8").splitlines()
            assert len(result.table(table)) == len(lines) - 1


def test_stored_checkpoint_resumes_with_its_agents_memories(tmp_path):
    out = shutil.copytree(STORED / "unfinished", tmp_path / "out")
    resumed = experiments.compare(STORED / "scenario", MECHANISMS, out=out, gap=0, resume=True)
    for name, data in contents(STORED / "unfinished").items():
        assert name.endswith(".json") or (out / name).read_bytes().startswith(data)
    for mechanism, stored in experiments.load_result(STORED / "result").items():
        for table, columns in {
            "days": ["date", "total_cost_eur"],
            "prices": ["time", "zone", "price_eur_mwh"],
            "heat_units": ["time", "unit", "heat_mw", "forecast_eur_mwh", "level_mwh"],
        }.items():
            pd.testing.assert_frame_equal(
                resumed[mechanism].table(table, columns), stored.table(table, columns), rtol=1e-5, atol=1e-3
            )
