import json
import runpy
from pathlib import Path

import pandas as pd
import pytest

from scenarios import load
from scenarios.checking.adequacy import capacity_warnings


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


def test_heat_comparison_sorts_plants_by_type_and_shares_co2_by_energy(example, tmp_path):
    times = ["2019-09-01T00:00Z", "2019-09-01T01:00Z"]
    plants = {
        "waste": ({"kind": "backpressure", "fuel": "affald", "efficiency": 1}, [90, 90], [10, 10]),
        "coal": ({"kind": "chp", "fuel": "kul", "efficiency": 0.5, "power_loss_per_heat": 0.2}, [0, 100], [50, 100]),
        "pump": ({"kind": "heat_pump"}, [10, 10], [-3, -3]),
        "tank": ({"kind": "storage"}, [20, -20], [0, 0]),
        "elsewhere": ({"kind": "boiler", "heat_zone": "Aarhus"}, [999, 999], [0, 0]),
    }
    settings = {
        "fuels": {"affald": {"co2_t_mwh": 0.18}, "kul": {"co2_t_mwh": 0.36}},
        "units": {name: {"heat_zone": "Copenhagen"} | keys for name, (keys, _, _) in plants.items()},
    }
    (tmp_path / "summary.json").write_text(json.dumps({"settings": settings}))
    rows = [(name, *row) for name, (_, *outputs) in plants.items() for row in zip(times, *outputs, strict=True)]
    pd.DataFrame(rows, columns=["unit", "time", "heat_mw", "power_mw"]).to_csv(tmp_path / "dispatch.csv")
    measured = {"load_mw": [120, 180], "chp_mw": [50, 50], "waste_mw": [60, 90], "boilers_mw": [0, 30]}
    measured |= {"pumps_and_surplus_mw": [10, 10], "co2_kg_gj": [40, 80]}
    pd.DataFrame({"time": times} | measured).to_csv(tmp_path / "copenhagen_production.csv")

    table = example["compare_heat"](tmp_path, tmp_path)
    # CO₂ for heat is 16.2 t on 360 GJ, and then 16.2 + 43.2 t on 720 GJ.
    assert table["heatbid"].tolist() == pytest.approx([50, 90, 0, 10, (45 + 82.5) / 2])
    assert table["heatbid_hourly_mae"].tolist() == pytest.approx([50, 15, 35, 0, 3.75])
    assert table["heatbid_daily_mae"].tolist() == pytest.approx([0, 15, 15, 0, 3.75])
    assert table["baseline_hourly_mae"].tolist() == pytest.approx([10, 0, 12, 2, 20])


def test_scenario_is_built_without_the_measured_production(example, real_data, tmp_path):
    for path in (real_data / "denmark-2019").iterdir():
        if path.name != "copenhagen_production.csv":
            (tmp_path / path.name).symlink_to(path)
    example["build"](tmp_path, tmp_path / "dk")
    assert load(tmp_path / "dk", {"days": 1}).settings["fuels"]
