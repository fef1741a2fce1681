import datetime as dt
import hashlib
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from scenarios import load
from scenarios.reading.overrides import parse_assignments
from simulator.support.errors import InputError

TOWN = """format = 1
start = 2024-01-01
days = 1
[heat_zones.town]
load_mw = 50
[power_zones.grid]
load_mw = -5
"""
PUMP = '[units.pump]\nkind = "heat_pump"\nheat_zone = "town"\npower_zone = "grid"\nheat_max_mw = 60\ncop = 4\n'
BOILER = '[units.boiler]\nkind = "boiler"\nheat_zone = "town"\nheat_max_mw = 60\nheat_cost_eur_mwh = 30\n'
BAND = {"name": "band", "width_eur_mwh": 5}


def test_file_keys_become_the_plants_linear_model(write, plants):
    abroad = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": 35, "import_max_mw": 7, "export_max_mw": 9}
    unit = plants(load(write("a.toml", TOWN + PUMP), {"units.abroad": abroad}))
    assert unit["pump"].power_per_heat == -0.25
    assert (unit["abroad"].power_min_mw, unit["abroad"].power_max_mw, unit["abroad"].power_cost_eur_mwh) == (-9, 7, 35)
    chp = plants(load("classroom"))["chp"]
    assert (chp.power_per_heat, chp.power_loss_per_heat, chp.power_max_mw) == (0.5, 0.25, 200)


def test_series_are_cut_to_the_horizon_and_constants_stay_floats(plants):
    unit = plants(load("classroom", {"start": "2024-01-02", "days": 1, "step_minutes": 30}))
    assert unit["wind"].power_max_mw.tolist() == [50] * 12 + [400] * 24 + [50] * 12
    assert type(unit["gas"].power_max_mw) is float


def test_link_without_reverse_capacity_is_symmetric_and_zones_are_sorted():
    link = {"from": "grid", "to": "east", "capacity_mw": 8}
    overrides = {
        "power_zones.east.load_mw": 1,
        "power_links.b": link,
        "power_links.a": link | {"reverse_capacity_mw": 0},
    }
    system = load("classroom", overrides).system
    assert (system.power.zones, system.power.links) == (("east", "grid"), ("a", "b"))
    assert (system.power.link_from.tolist(), system.power.link_to.tolist()) == ([1, 1], [0, 0])
    assert system.power.reverse_capacity_mw[0].tolist() == [0, 8]
    assert np.isnan(system.given_forecast_eur_mwh[:, 0]).all()


def test_day_of_a_clock_change_has_23_steps(write):
    scenario = load(write("a.toml", TOWN), {"start": dt.date(2024, 3, 31), "timezone": "Europe/Copenhagen"})
    assert scenario.system.heat.load_mw.shape == (23, 1)


def test_order_of_tables_and_written_defaults_leave_the_fingerprint(write):
    first = load(write("a.toml", TOWN + PUMP + BOILER))
    second = load(write("b.toml", TOWN + BOILER + "heat_min_mw = 0.0\n" + PUMP))
    assert first.fingerprint == second.fingerprint
    assert load(write("a.toml", TOWN + PUMP + BOILER), {"seed": 1}).fingerprint != first.fingerprint


def test_fingerprint_follows_only_the_series_values_in_use(write, hourly):
    def fingerprint(heat):
        write("s.csv", hourly(heat=heat))
        return load(write("a.toml", 'series = ["s.csv"]\n' + TOWN), {"heat_zones.town.load_mw": "heat"}).fingerprint

    assert fingerprint([1] * 48) == fingerprint([1] * 47 + [2]) != fingerprint([2] + [1] * 47)


def test_scenario_travels_without_its_folder_and_reports_fills(write, hourly, tmp_path):
    series = write("s.csv", hourly(heat=[10, "", 30] + [1] * 21))
    overrides = {"series": [{"file": series, "fill": "interpolate"}], "heat_zones.town.load_mw": "heat"}
    scenario = pickle.loads(pickle.dumps(load(write("town/scenario.toml", TOWN).parent, overrides)))
    assert (scenario.name, scenario.synthetic) == ("town", False)
    assert scenario.system.heat.load_mw[1, 0] == 20
    assert "filled" in scenario.notes[0]
    assert scenario.input_hashes["s.csv"] == hashlib.sha256(series.read_bytes()).hexdigest()
    assert str(tmp_path) not in json.dumps([scenario.settings, scenario.notes, scenario.input_hashes])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_file_with_danish_letters_is_read(write, plants, encoding):
    text = (TOWN + BOILER).replace("units.boiler", 'units."Avedøre 1.2"').replace("\n", "\r\n")
    scenario = load(write("a.toml", text, encoding), parse_assignments(['units."Avedøre 1.2".heat_max_mw=70']))
    assert plants(scenario)["Avedøre 1.2"].heat_max_mw == 70


def test_extending_keeps_paths_relative_to_the_file_that_names_them(write, hourly, plants):
    write("base/s.csv", hourly(heat=[7] * 24, cop=[2] * 24))
    write("base/scenario.toml", 'series = ["s.csv"]\n' + TOWN.replace("50", '"heat"') + PUMP + BOILER)
    write("cold/s.csv", hourly(heat=[9] * 24))
    text = 'extends = "../base"\nseries = ["s.csv"]\nunits.pump.cop = "cop"\nunits.boiler.enabled = false\n'
    scenario = load(write("cold/scenario.toml", text))
    assert set(scenario.system.heat.load_mw.flat) == {9}
    assert list(plants(scenario)) == list(scenario.behaviour.units) == ["pump"]
    assert set(plants(scenario)["pump"].power_per_heat) == {-0.5}
    assert len(scenario.input_hashes) == 4


def test_extending_a_built_in_scenario_keeps_its_label(write):
    scenario = load(write("a.toml", 'extends = "classroom"\ndays = 2\n'))
    assert (scenario.synthetic, scenario.system.calendar.days) == (True, 2)


def test_local_scenario_outranks_a_built_in_one_but_a_results_folder_does_not(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("classroom/summary.json", "{}")
    assert len(load("classroom").system.plants) == 4
    write("classroom/scenario.toml", TOWN)
    assert "not from the built-in" in load("classroom").notes[0]


def test_unit_keys_override_the_unit_table(write, plants):
    write("u.csv", "Name,Kind,heat_zone,heat_max_mw,heat_cost_eur_mwh,forecast.bias_eur_mwh\n7,Boiler,town,60,30,2\n")
    scenario = load(write("a.toml", f'unit_table = "u.csv"\n{TOWN}[units.7]\nheat_max_mw = 80\n'))
    assert (plants(scenario)["7"].heat_max_mw, plants(scenario)["7"].heat_cost_eur_mwh) == (80, 30)
    assert scenario.behaviour.units["7"].forecast.bias_eur_mwh == 2


def test_unit_table_takes_options_and_strategy_columns(write, plants):
    write("u.csv", "name;heat_max_mw;strategy;strategy.width_eur_mwh;Remarks\nchp;99,125;band;5;new\n")
    scenario = load(write("a.toml", 'extends = "classroom"\nunit_table = { file = "u.csv", decimal = "," }\n'))
    assert plants(scenario)["chp"].heat_max_mw == 99.125
    assert scenario.behaviour.units["chp"].strategy.model_dump() == BAND


def test_changing_a_units_kind_drops_the_keys_of_the_old_kind(plants):
    unit = plants(load("classroom", {"units.chp.kind": "heat_pump", "units.chp.cop": 2}))["chp"]
    assert (unit.power_per_heat, unit.power_max_mw, unit.heat_max_mw) == (-0.5, 0, 100)


def test_units_forecast_overrides_the_default_key_by_key():
    overrides = {
        "forecast.bias_eur_mwh": 3,
        "units.chp.forecast": "yesterday",
        "units.chp.forecast.error_sd_eur_mwh": 2,
    }
    units = load("classroom", overrides).behaviour.units
    own, other = units["chp"].forecast, units["boiler"].forecast
    assert (own.method, own.bias_eur_mwh, own.error_sd_eur_mwh) == ("yesterday", 3, 2)
    assert (other.method, other.bias_eur_mwh, other.error_sd_eur_mwh) == ("given", 3, 0)


def test_store_takes_the_default_method_without_the_power_price_errors():
    store = load("denmark", {"forecast": {"method": "yesterday", "bias_eur_mwh": 3}}).behaviour.units["HS1"].forecast
    assert (store.method, store.bias_eur_mwh) == ("yesterday", 0)


def test_own_strategy_outranks_the_owners_which_outranks_the_default():
    overrides = {
        "bidding.strategy": BAND,
        "owners.city.strategy": "truthful",
        "units.CHP1.owner": "city",
        "units.HP1": {"owner": "city", "strategy": BAND | {"width_eur_mwh": 9}},
        "units.HP2.owner": "an owner without a strategy",
    }
    behaviour = load("rts24", overrides).behaviour
    widths = {
        name: unit.strategy.parameters["width_eur_mwh"] for name, unit in behaviour.units.items() if unit.strategy
    }
    assert widths == {"CHP2": 5, "HP1": 9, "HP2": 5}
    assert behaviour.owners["city"].name == "truthful"


def test_another_strategy_inherits_no_parameters(write):
    path = write("a.toml", 'extends = "classroom"\nunits.chp.strategy = { name = "band", width_eur_mwh = 5 }\n')
    assert load(path, {"units.chp.strategy": "truthful"}).behaviour.units["chp"].strategy.parameters == {}
    wider = load(path, {"units.chp.strategy.width_eur_mwh": np.int64(8)}).behaviour.units["chp"].strategy
    assert (wider.name, wider.parameters) == ("band", {"width_eur_mwh": 8})


def test_assignments_are_toml_or_else_text():
    assignments = ["days=7", "start = 2017-07-01", "forecast.method=power-only", 'units."a=b".strategy={name="band"}']
    assert parse_assignments(assignments) == {
        "days": 7,
        "start": dt.date(2017, 7, 1),
        "forecast.method": "power-only",
        'units."a=b".strategy': {"name": "band"},
    }


@pytest.mark.parametrize("text", ["days", "days=", "=3", "a..b=1", 'a."b=1', "a={name=band}"])
def test_malformed_assignment_is_refused(text):
    with pytest.raises(InputError, match="--set"):
        parse_assignments([text])


def test_importing_the_limits_leaves_pandas_out():
    code = "import sys, scenarios.language.limits, scenarios.reading.overrides; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
