"""Whenever load is shed, the tables say why."""

import pytest

import heatbid
from experiments.results.closing import closing
from tests.support.builders import boiler, chp, generator, heat_pump, load, seeds, store, town
from tests.support.more_plants import with_more_plants
from tests.support.random_systems import random_spec
from tests.support.real_costs import with_real_costs

HALF_DAYS = {"step_minutes": 720}
PAPERS_RULE = {"market": {"look_ahead_h": 0}}


def withholding(**shares):
    return {"strategy": {"name": "withhold", **shares}}


def causes(spec, mechanism="decoupled"):
    summary = heatbid.run(load(spec), mechanism).summary
    return {(each["market"], each["cause"], *each["involved"]): each["shed_mwh"] for each in summary["shortages"]}


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_outage_is_blamed_for_no_more_than_the_units_size(mechanism):
    units = {"a": boiler([30, 0], 20), "b": boiler(60, 30)}
    assert causes(town(units, [50, 100], 0, **HALF_DAYS), mechanism) == {
        ("heat", "outage", "a"): 12 * 30,
        ("heat", "capacity"): 12 * 10,
    }


def test_full_pipe():
    spec = town({"far": boiler(500, 20, heat_zone="works")}, 100, 0)
    spec["heat_zones"]["works"] = {"load_mw": 0}
    spec["heat_links"] = {"pipe": {"from": "works", "to": "town", "capacity_mw": 70}}
    assert causes(spec) == {("heat", "links", "pipe"): 24 * 30}


def test_withholding_in_both_markets():
    units = {
        "a": boiler(100, 20, **withholding(heat_share=0.25)),
        "b": generator(100, 5, **withholding(power_share=0.5)),
    }
    assert causes(town(units, 80, 80)) == {("heat", "withheld", "a"): 24 * 5, ("power", "withheld", "b"): 24 * 30}


def test_stop_before_midnight_is_named_in_the_closing_table_with_its_remedy():
    units = {"only": boiler(100, 20, no_load_cost_eur_h=50, min_down_h=24)}
    spec = town(units, [50, 0, 50, 50], 0, days=2, **HALF_DAYS, **PAPERS_RULE)
    assert causes(spec) == {("heat", "stopped-before-midnight", "only"): 12 * 50}
    (note,) = closing(heatbid.compare(load(spec), ["decoupled", "integrated"])).notes[-1:]
    assert note.startswith("decoupled, integrated: 600 MWh of heat went unserved in town, first at 2024-01-02T00:00Z")
    assert "(only)" in note and "look_ahead_h" in note


def test_minimum_down_time_after_an_outage():
    units = {"only": boiler([100, 0, 100, 100], 20, min_down_h=12)}
    assert causes(town(units, 50, 0, step_minutes=360)) == {
        ("heat", "outage", "only"): 6 * 50,
        ("heat", "minimum-down-time", "only"): 6 * 50,
    }


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_pump_without_power(mechanism):
    units = {"pump": heat_pump(30, 3), "gas": generator(6, 40)}
    assert causes(town(units, 30, 0), mechanism) == {("heat", "no-power", "pump"): 24 * 12}


def test_store_that_runs_down_or_withholds():
    units = {"a": boiler(80, 20), "tank": store(50, 1000, initial_mwh=240)}
    assert causes(town(units, 100, 0, **HALF_DAYS, **PAPERS_RULE)) == {("heat", "store-empty", "tank"): 240}
    units["tank"] = store(50, 1000, initial_mwh=1000, **withholding(heat_share=1))
    assert causes(town(units, 100, 0, **HALF_DAYS, **PAPERS_RULE)) == {("heat", "withheld", "tank"): 480}


def test_battery_that_runs_down():
    battery = {"kind": "battery", "power_zone": "grid", "power_max_mw": 50, "capacity_mwh": 500, "initial_mwh": 120}
    units = {"gas": generator(80, 20), "battery": battery}
    assert causes(town(units, 0, 100, **HALF_DAYS)) == {("power", "store-empty", "battery"): 480 - 120}


def test_final_level_that_cannot_be_reached_gets_a_note():
    def notes(final_mwh):
        units = {"a": boiler(110, 20), "tank": store(50, 1000, final_mwh=final_mwh)}
        return [
            note for note in heatbid.run(load(town(units, 100, 0)), "decoupled").summary["notes"] if "ended" in note
        ]

    assert notes(200) == []
    assert notes(500)[0].startswith("tank ended with 240.0 MWh, short of its final_mwh of 500.0")


def test_heat_that_takes_a_chps_power():
    units = {"chp": chp(100, 100, 10), "a": boiler(100, 900)}
    assert causes(town(units, 100, 90, 10)) == {("power", "heat-first", "chp"): 24 * 15}


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(10))
def test_causes_add_up_to_the_unserved_load_on_random_systems(seed):
    scenario = load(with_more_plants(with_real_costs(random_spec(seed, days=2, producers=(1, 3)), seed), seed))
    for result in heatbid.compare(scenario, ["decoupled", "integrated"]).values():
        for market in ("heat", "power"):
            blamed_mwh = result.shortages.loc[result.shortages["market"] == market, "shed_mwh"].sum()
            assert blamed_mwh == pytest.approx(result.summary[f"unserved_{market}_mwh"], abs=0.01)
