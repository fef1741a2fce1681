import runpy
from pathlib import Path

import pandas as pd
import pytest

from scenarios import load
from scenarios.adequacy import capacity_warnings


@pytest.fixture
def example():
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / "denmark_2019.py"))


def test_built_year_covers_its_load_and_never_sees_the_danish_prices(example, real_data, tmp_path):
    example["build"](real_data / "denmark-2019", tmp_path / "dk")
    scenario = load(tmp_path / "dk")
    assert capacity_warnings(scenario.system) == [] and not scenario.synthetic
    assert "price_DK" not in (tmp_path / "dk" / "series.csv").read_text()


def test_comparison_scores_every_estimate_on_the_same_hours(example, tmp_path):
    times = pd.date_range("2019-01-01", periods=72, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    offsets = {"DK1": 0, "DK2": 0, "DE": 6, "NO2": 0, "SE3": 3, "SE4": -2}
    real = {f"price_{zone}_EUR": [hour + offset for hour in range(72)] for zone, offset in offsets.items()}
    pd.DataFrame({"time_utc": times} | real).to_csv(tmp_path / "hourly.csv")
    rows = [(time, "power", zone, hour - 5) for hour, time in enumerate(times) for zone in ("DK1", "DK2")]
    rows += [(time, "heat", "DK1", 999) for time in times]
    pd.DataFrame(rows, columns=["time", "market", "zone", "price_eur_mwh"]).to_csv(tmp_path / "prices.csv")
    table = example["compare"](tmp_path, tmp_path)
    assert table["bias_eur_mwh"].tolist() == [-5, -24, 3, 3, -5, -24, 2, -2]
    assert table["mae_eur_mwh"].tolist() == table["bias_eur_mwh"].abs().tolist()
    assert set(table["hours"]) == {48} and table["correlation"].tolist() == pytest.approx([1] * 8)
