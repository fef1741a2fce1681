"""A store's least level, final level, charging rate and cost of selling, under linked and hourly bids."""

import random

import pytest

from tests.support.builders import boiler, chp, generator, seeds, simulate, store, town
from tests.support.store_systems import MECHANISMS, store_spec

each_way_of_planning = pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "integrated"])
each_format = pytest.mark.parametrize("store_bids", ["linked", "hourly"])


def run(mechanism, tank, load_mw=10, most_mw=30, days=1, cost=(20, 50), **market):
    """Two steps a day. The tank is the last unit."""
    units = {"boiler": boiler(most_mw, list(cost) * days), "tank": store(10, 120) | tank}
    spec = {"days": days, "step_minutes": 720, "forecast": {"method": "yesterday"}, "market": market}
    return simulate(spec | {"heat_zones": {"town": {"load_mw": load_mw}}, "units": units}, mechanism)


def cost_eur(results):
    return sum(result.ledger.total_cost_eur for result in results)


def levels_mwh(results):
    return [level for result in results for level in result.levels_mwh[:, -1]]


def shed_mw(results):
    return sum(result.clearing.heat.shed_mw.sum() for result in results)


@each_way_of_planning
@pytest.mark.parametrize(
    ("keys", "expected_eur"),
    [
        ({}, 180 * 20 + 60 * 50),
        ({"heat_cost_eur_mwh": 5}, 180 * 20 + 60 * 55),
        ({"heat_cost_eur_mwh": 35}, 120 * 20 + 120 * 50),
        ({"charge_max_mw": 2}, 144 * 20 + 96 * 50),
        ({"min_mwh": 90, "initial_mwh": 90, "final_mwh": 90}, 150 * 20 + 90 * 50),
        ({"final_mwh": 0}, 180 * 20),
    ],
)
def test_limits_give_the_cost_worked_out_by_hand(mechanism, keys, expected_eur):
    assert cost_eur(run(mechanism, {"initial_mwh": 60, "final_mwh": 60} | keys)) == pytest.approx(expected_eur)


@each_way_of_planning
@pytest.mark.parametrize("look_ahead_h", [0, 12, 36])
def test_final_level_is_due_at_the_end_of_the_run_and_not_of_the_look_ahead(mechanism, look_ahead_h):
    results = run(mechanism, {"initial_mwh": 60, "final_mwh": 60}, days=2, look_ahead_h=look_ahead_h)
    assert levels_mwh(results) == pytest.approx([120, 0, 120, 60])


@each_format
@each_way_of_planning
@pytest.mark.parametrize(("tank", "most_mw"), [({"charge_max_mw": 1.5}, 30), ({}, 11.5)])
def test_store_begins_days_ahead_if_it_fills_slowly(mechanism, store_bids, tank, most_mw):
    tank = {"final_mwh": 120, "loss_per_h": 0.001} | tank
    results = run(mechanism, tank, most_mw=most_mw, days=5, store_bids=store_bids)
    assert levels_mwh(results)[-1] == pytest.approx(120, abs=1e-3)
    assert shed_mw(results) == pytest.approx(0, abs=1e-6)


@each_format
@each_way_of_planning
def test_load_comes_before_the_final_level(mechanism, store_bids):
    results = run(mechanism, {"final_mwh": 120}, most_mw=11, days=2, store_bids=store_bids)
    assert shed_mw(results) == pytest.approx(0, abs=1e-6)
    assert levels_mwh(results)[-1] == pytest.approx(48, abs=1e-3)
    assert max(result.clearing.heat.price_eur_mwh.max() for result in results) <= 50.01


@each_format
@each_way_of_planning
def test_losses_are_made_up_to_keep_the_least_level(mechanism, store_bids):
    results = run(mechanism, {"min_mwh": 50, "loss_per_h": 0.01}, days=2, cost=(50, 20), store_bids=store_bids)
    assert min(levels_mwh(results)) >= 50 - 1e-5


@each_way_of_planning
def test_shortage_takes_nothing_from_below_the_least_level_and_does_not_refill_it(mechanism):
    [result] = run(mechanism, {"min_mwh": 50, "initial_mwh": 100, "loss_per_h": 0.01}, load_mw=40)
    kept = 0.99**12
    assert levels_mwh([result]) == pytest.approx([50, 50 * kept], abs=1e-3)
    assert 12 * shed_mw([result]) == pytest.approx(240 - (100 * kept - 50), abs=1e-3)


def test_final_level_is_reached_where_heat_moves_the_power_price():
    units = {"chp": chp(150, 200, 30), "dear": boiler(200, 70, heat_min_mw=10), "wind": generator(60, 0)}
    units |= {"gas": generator(200, 60), "tank": store(30, 400, final_mwh=400)}
    [result] = simulate(town(units, 100, 110, 30, step_minutes=720), "electricity-aware")
    assert result.levels_mwh[-1, 3] == pytest.approx(400, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(12))
def test_random_limits_pass_the_days_checks(seed):
    spec, draw = store_spec(seed, forecast="yesterday"), random.Random(seed)
    spec["market"]["store_bids"] = draw.choice(["linked", "linked", "hourly"])
    least_mwh = {}
    for name, unit in spec["units"].items():
        if unit["kind"] == "storage":
            least_mwh[name] = draw.choice([0.1, 0.4]) * unit["capacity_mwh"]
            unit |= {"min_mwh": least_mwh[name], "initial_mwh": max(unit.get("initial_mwh", 0), least_mwh[name])}
            unit |= {
                "final_mwh": draw.choice([0.5, 1]) * unit["capacity_mwh"],
                "charge_max_mw": draw.choice([0, 3, 60]),
            }
    for result in simulate(spec, MECHANISMS[seed % len(MECHANISMS)]):
        for unit, plant in enumerate(result.day.plants):
            sells = result.clearing.heat.output_mw[:, unit] > 1e-4
            assert (result.levels_mwh[sells, unit] >= least_mwh.get(plant.name, 0) - 1e-4).all()
