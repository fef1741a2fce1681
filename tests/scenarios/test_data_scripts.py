"""The scripts that rebuild the findings' data sets, on synthetic stand-ins."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

from scenarios import load

EXAMPLES = Path(__file__).parents[2] / "examples"


def build_of(script):
    return runpy.run_path(str(EXAMPLES / script))["build"]


def test_billund_averages_quarter_hours_and_bounds_the_cop(tmp_path):
    quarters = pd.date_range("2025-03-01", "2026-01-01", freq="15min")
    for file, time, column, values in [
        ("data/billund_abvaerk_hourly.csv", "timestamp", "heat_mw_abvaerk", 20),
        ("spot/DK1_2025.csv", "hour_utc", "spot_price_eur", quarters.minute),
        ("dmi/karup_2025.csv", "hour_utc", "temp_mean_past1h", 10 * quarters.hour - 10),
    ]:
        (tmp_path / file).parent.mkdir()
        pd.DataFrame({time: quarters, column: values}).to_csv(tmp_path / file, index=False)
    build_of("billund_2025.py")(tmp_path, tmp_path, tmp_path / "out")
    columns = load(tmp_path / "out").columns
    assert set(columns["spot"]) == {22.5} and columns["cop"][:5].tolist() == [1.8, 2.2, 3, 3.8, 4]


@pytest.mark.slow
def test_each_edit_of_denmark_loads_and_differs(tmp_path):
    denmark = load("denmark", {"days": 1}).save(tmp_path / "denmark")
    build_of("denmark_edits.py")(denmark, tmp_path / "edits")
    edits = {path.stem: load(path) for path in (tmp_path / "edits").glob("*.toml")}
    assert len({each.fingerprint for each in (load(denmark), *edits.values())}) == 8
    assert edits["pipe"].system.heat.load_mw.sum() == pytest.approx(load(denmark).system.heat.load_mw.sum(), rel=1e-5)
