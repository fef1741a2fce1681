from collections import Counter

import numpy as np
import pandas as pd
import pytest

from heatbid import run
from scenarios import load
from scenarios.checking.adequacy import capacity_warnings

YEAR = {"start": "2017-01-01", "days": 365}


@pytest.mark.parametrize(
    ("name", "days", "kinds"),
    [
        ("classroom", 3, {"chp": 1, "boiler": 1, "generator": 2}),
        ("town", 365, {"chp": 1, "heat_pump": 1, "boiler": 3, "storage": 1, "generator": 3}),
        ("rts24", 14, {"chp": 2, "heat_pump": 2, "boiler": 4, "generator": 18}),
        ("denmark", 7, {"chp": 11, "backpressure": 6, "heat_pump": 6, "boiler": 20, "storage": 3, "generator": 17}),
    ],
)
def test_built_in_scenario_is_labelled_synthetic_and_covers_its_load(name, days, kinds):
    scenario = load(name)
    assert (scenario.name, scenario.synthetic, scenario.system.calendar.days) == (name, True, days)
    assert Counter(plant.kind for plant in scenario.system.plants) == kinds
    assert capacity_warnings(scenario.system) == []


def test_generated_series_cannot_lose_their_label():
    assert load("rts24", {"synthetic": False}).synthetic


def test_a_date_has_the_same_weather_in_any_horizon_and_under_any_seed():
    across_new_year = load("denmark", {"start": "2019-12-31", "days": 62}).system
    leap_day = {"start": "2020-02-29", "days": 1, "seed": 5}
    assert np.array_equal(load("denmark", leap_day).system.heat.load_mw, across_new_year.day(60).heat.load_mw)
    other = load("denmark", leap_day | {"weather.seed": 1}).system
    assert not np.array_equal(other.heat.load_mw, across_new_year.day(60).heat.load_mw)


@pytest.mark.parametrize("seed", [0, 1])
def test_generated_year_has_danish_totals_seasons_and_persistence(plants, seed):
    scenario = load("denmark", YEAR | {"weather.seed": seed})
    system, unit = scenario.system, plants(scenario)
    series = {name: unit[name].power_max_mw for name in ("wind_DK1", "wind_DK2", "solar_DK1")}
    series |= {"heat": system.heat.load_mw.sum(axis=1), "power": system.power.load_mw.sum(axis=1)}
    year = pd.DataFrame(series, system.calendar.times)
    assert (year.sum() / 1e6).tolist() == pytest.approx([11.3, 3.07, 0.52, 15.7, 32.4], rel=0.01)
    winter_to_summer = year[year.index.month.isin([12, 1, 2])].mean() / year[year.index.month.isin([6, 7, 8])].mean()
    assert winter_to_summer["solar_DK1"] < 0.3 and 1 < winter_to_summer["power"] < 1.4 and winter_to_summer["heat"] > 4
    assert year["wind_DK1"].autocorr(1) > 0.98 and 0.2 < year["wind_DK1"].autocorr(24) < 0.55
    assert 0.7 < year["wind_DK1"].corr(year["wind_DK2"]) < 0.92
    assert year["solar_DK1"].at_time("23:00").max() == 0


def test_generated_weather_is_the_same_in_every_version():
    assert load("denmark", {"start": "2017-07-01", "days": 1}).system.heat.load_mw[0].tolist() == [166.53, 277.52, 88.8]


def test_town_has_no_pivotal_firm_and_no_sight_of_tomorrow():
    scenario = load("town")
    units, peak_mw = scenario.settings["units"].values(), scenario.system.heat.load_mw.max()
    producers = [unit for unit in units if "heat_zone" in unit and unit["kind"] != "storage"]
    for owner in {unit["owner"] for unit in units if "owner" in unit}:
        assert sum(unit["heat_max_mw"] for unit in producers if unit.get("owner") != owner) > peak_mw
    assert scenario.settings["forecast"]["method"] == "yesterday"


def test_town_has_some_invalid_bids_but_mostly_valid_ones():
    summary = run("town", "decoupled", overrides={"days": 7}).summary
    assert 0 < summary["invalid_bid_hours"] < 7 * 24
    assert summary["unserved_heat_mwh"] == summary["unserved_power_mwh"] == 0
