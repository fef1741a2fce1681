"""The keys of stores, batteries, coolers, solar heat and electric boilers."""

import pytest

from scenarios import load
from scenarios.checking.adequacy import capacity_warnings, stranding_warnings
from tests.support import builders
from tests.support.builders import battery, boiler, cooler, generator, solar_heat, store, town

ELECTRIC = {"kind": "electric_boiler", "heat_zone": "town", "power_zone": "grid", "heat_max_mw": 5}


def with_unit(unit, **keys):
    return {"start": "2024-01-01", "days": 1} | town({"x": unit}, **keys)


@pytest.mark.parametrize(
    ("unit", "problem"),
    [
        (store(5, 100, min_mwh=101), "units.x.min_mwh: 101 is above units.x.capacity_mwh = 100"),
        (battery(5, 100, final_mwh=101), "units.x.final_mwh: 101 is above units.x.capacity_mwh = 100"),
        (battery(5, 100, min_mwh=20, initial_mwh=0), "units.x.min_mwh: 20 is above units.x.initial_mwh = 0"),
        (store(5, 100, heat_cost_eur_mwh=-1), "units.x.heat_cost_eur_mwh: must be at least 0"),
        (battery(5, 100, power_cost_eur_mwh=3001), "3001 is above market.power_price_cap = 3000"),
        (battery(5, 100, heat_zone="town"), "units.x.heat_zone: unknown key for kind battery"),
        (cooler(5, -1), "units.x.heat_cost_eur_mwh: must be at least 0"),
        (cooler(5, 1, must_run=True), "units.x.must_run: unknown key for kind cooler"),
        (solar_heat(5, heat_cost_eur_mwh=3001), "3001 is above market.heat_price_cap = 3000"),
        (ELECTRIC | {"efficiency": 99}, "units.x.efficiency: must be at most 1"),
        (generator(10, 5, power_min_mw=11), "units.x.power_min_mw: 11 is above units.x.power_max_mw = 10"),
    ],
)
def test_contradiction_is_refused_by_its_key(refusal, unit, problem):
    [found] = refusal(with_unit(unit))
    assert problem in found


def test_battery_on_given_forecasts_needs_one(refusal):
    [found] = refusal(with_unit(battery(5, 100), forecast={"method": "given"}))
    assert "power_zones.grid.forecast_eur_mwh: is missing, but units.x" in found


@pytest.mark.parametrize("make", [store, battery])
def test_store_starts_at_its_least_level_and_charges_as_fast_as_it_sells(make):
    [plant] = load(with_unit(make(5, 100, min_mwh=20))).system.plants
    assert (plant.initial_mwh, plant.charge_limit_mw, plant.final_mwh) == (20, 5, None)


def test_stated_look_ahead_of_zero_is_told_apart_and_keeps_the_fingerprint():
    stated, unstated = (load(with_unit(boiler(5, 10)), keys) for keys in ({"market.look_ahead_h": 0}, {}))
    assert stated.system.rules.look_ahead_is_stated and not unstated.system.rules.look_ahead_is_stated
    assert stated.fingerprint == unstated.fingerprint


def test_unit_table_takes_every_kind(write, plants):
    write(
        "units.csv",
        "name,kind,heat_zone,power_zone,Heat max (MW),heat_min_mw,heat_cost_eur_mwh,Must run,power_max_mw,"
        "power_min_mw,power_cost_eur_mwh,capacity_mwh,final_mwh,efficiency\n"
        "waste,boiler,town,,4,4,30,yes,,,,,,\n"
        "sun,Solar heat,town,,9,,,,,,,,,\n"
        "coil,Electric boiler,town,grid,9,,,,,,,,,80 %\n"
        "fans,cooler,town,,3,,2,,,,,,,\n"
        "steam,generator,,grid,,,,,99,30,50,,,\n"
        "cells,battery,,grid,,,,,5,,,20,0,\n",
    )
    keys = 'start = 2024-01-01\ndays = 1\nunit_table = "units.csv"\n'
    keys += "heat_zones.town.load_mw = 1\npower_zones.grid.load_mw = 1"
    read = plants(load(write("scenario.toml", keys)))
    assert read["waste"].must_run and read["sun"].traits.follows_weather and read["fans"].traits.dumps_heat
    assert (read["coil"].power_per_heat, read["steam"].power_min_mw, read["cells"].final_mwh) == (-1.25, 30, 0)


def test_saved_scenario_keeps_every_kind_and_a_stated_zero(tmp_path):
    units = {
        "cells": battery(5, 100, min_mwh=20, final_mwh=0, charge_max_mw=[1, 2]),
        "coil": ELECTRIC | {"efficiency": [0.9, 1], "must_run": True},
        "fans": cooler([3, 0], 2),
        "steam": generator([99, 10], 50, power_min_mw=30),
        "sun": solar_heat([0, 9]),
    }
    scenario = builders.load(town(units, step_minutes=720, market={"look_ahead_h": 0}))
    scenario.save(tmp_path / "saved")
    again = load(tmp_path / "saved")
    assert repr(again.system.plants) == repr(scenario.system.plants) and again.system.rules.look_ahead_is_stated


def test_warnings_count_no_cooler_as_capacity_and_a_battery_as_a_store():
    units = {"cells": battery(50, 100), "fans": cooler(50, 2), "gas": generator(9, 50), "wood": boiler(9, 10)}
    heat, power = capacity_warnings(builders.load(town(units, 10, 10)).system)
    assert heat.endswith("24.0 MWh will go unserved") and power.endswith("unless stores cover it")


@pytest.mark.parametrize("must_run", [False, True])
def test_plant_that_must_run_is_not_warned_of_as_stopping(must_run):
    units = {"big": boiler(100, 10, heat_min_mw=20, min_down_h=24, must_run=must_run), "small": boiler(50, 20)}
    system = builders.load(town(units, [100, 45] * 2, 0, days=2, step_minutes=720)).system
    assert bool(stranding_warnings(system)) != must_run
