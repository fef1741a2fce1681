import pickle
from dataclasses import replace

import pandas as pd
import pytest

from scenarios import load


@pytest.fixture
def town(write, hourly):
    write("town/load.csv", hourly(mild=[10] * 72, cold=[30] * 72))
    return write(
        "town/scenario.toml",
        'start = 2024-01-01\ndays = 1\nseries = ["load.csv"]\nheat_zones.town.load_mw = "mild"\n'
        'units.gas = { kind = "boiler", heat_zone = "town", heat_max_mw = 50, heat_cost_eur_mwh = 20 }\n',
    )


@pytest.mark.parametrize(
    "overrides",
    [{"units.gas.heat_cost_eur_mwh": 30}, {"days": 3}, {"heat_zones.town.load_mw": "cold"}, {"market.look_ahead_h": 9}],
)
def test_overrides_act_as_in_the_first_load_even_when_the_files_are_gone(town, overrides):
    loaded, direct = load(town, {"seed": 4}), load(town, {"seed": 4} | overrides)
    for path in town.parent.iterdir():
        path.unlink()
    changed = load(pickle.loads(pickle.dumps(loaded)), overrides)
    assert changed.fingerprint == direct.fingerprint != loaded.fingerprint
    assert (changed.name, changed.notes, changed.input_hashes) == (direct.name, direct.notes, direct.input_hashes)


def test_overrides_add_up_and_leave_the_first_scenario_alone():
    first = load("town", {"days": 1})
    second = load(load(first, {"weather.seed": 1}), {"units.tank.enabled": False})
    assert second.fingerprint == load("town", {"days": 1, "weather.seed": 1, "units.tank.enabled": False}).fingerprint
    assert load(first, {"days": 1}).fingerprint == first.fingerprint


def test_paths_in_overrides_start_from_the_scenario_in_any_working_folder(town, write, hourly, monkeypatch, tmp_path):
    write("town/other.csv", hourly(mild=[12] * 24))
    monkeypatch.chdir(tmp_path)
    loaded = load("town")
    monkeypatch.chdir(town.parent)
    assert load(loaded, {"series": ["other.csv"]}).system.heat.load_mw.max() == 12


def test_a_series_is_kept_as_it_was_when_loaded(town):
    load_mw = pd.Series(15.0, pd.date_range("2024-01-01", periods=48, freq="h", tz="UTC"))
    loaded = load(town, {"heat_zones.town.load_mw": load_mw})
    load_mw[:] = 0
    assert load(loaded, {"days": 2}).system.heat.load_mw.sum() == 15 * 48


def test_bad_overrides_and_scenarios_changed_by_hand_are_refused(town, refusal):
    loaded = load(town)
    assert "did you mean 'days'" in refusal(loaded, {"dayz": 2})[0]
    assert "would undo" in refusal(replace(loaded, system=replace(loaded.system, seed=3)), {"days": 2})[0]
