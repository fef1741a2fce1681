"""Batteries, on days of two steps of 12 h that can be worked by hand."""

import json

import numpy as np
import pytest

import experiments
from scenarios.models import build_model
from simulator.accounts.audit import audit
from simulator.support.errors import AuditError
from tests.support.builders import ALL_MECHANISMS, battery, boiler, generator, heat_pump, load, simulate, town


def grid(units, forecast_eur_mwh=(20, 100), load_mw=10, heat_load_mw=0, **keys):
    """The battery is the first unit. By default it buys at up to 80, since it expects to sell at 100."""
    keys = {"days": len(forecast_eur_mwh) // 2, "step_minutes": 720} | keys
    units = {"battery": battery(5, 120, charge_efficiency=0.8, final_mwh=0) | units.pop("battery", {})} | units
    return town(units, heat_load_mw, load_mw, list(forecast_eur_mwh), **keys)


def spot(price_eur_mwh):
    limits = {"import_max_mw": 100, "export_max_mw": 100}
    return {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": price_eur_mwh} | limits


def traded_mw(spec, mechanism="decoupled"):
    return np.concatenate([result.clearing.power.output_mw[:, 0] for result in simulate(spec, mechanism)])


@pytest.mark.parametrize(
    ("power_mw", "cost_eur"),
    [(5, 12 * (15 * 20 + 6 * 100)), (50, 12 * (16 * 20 + 5.2 * 100))],
    ids=["small", "sets the price"],
)
def test_battery_moves_cheap_power_to_the_peak_under_every_mechanism(power_mw, cost_eur):
    units = {"battery": {"power_max_mw": power_mw}, "cheap": generator([16, 0], 20), "peak": generator(99, 100)}
    spec = grid(units) | {"forecast": {"method": "joint"}}
    costs_eur = experiments.compare(load(spec), ALL_MECHANISMS).table["total_cost_eur"]
    assert costs_eur.tolist() == pytest.approx([cost_eur] * 6)


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize(
    ("keys", "expected_mw"),
    [
        ({"power_max_mw": 1e12}, [-12.5, 10]),
        ({"capacity_mwh": 1e12}, [-5, 4]),
        ({"capacity_mwh": 0}, [0, 0]),
        ({"power_max_mw": 0}, [0, 0]),
        ({"min_mwh": 120}, [0, 0]),
    ],
)
def test_battery_with_a_vast_limit_or_none_keeps_to_its_other_limits(mechanism, keys, expected_mw):
    assert traded_mw(grid({"battery": keys, "spot": spot([20, 100])}), mechanism) == pytest.approx(expected_mw)


@pytest.mark.parametrize(("prices", "expected_mw"), [([79, 100], [-5, 4]), ([81, 100], [0, 0]), ([20, -1], [-5, 0])])
def test_trade_is_refused_beyond_its_break_even_price_and_nothing_unbought_is_sold(prices, expected_mw):
    assert traded_mw(grid({"spot": spot(prices)})) == pytest.approx(expected_mw)


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize(("cost_eur_mwh", "profit_eur"), [(10, 12 * (4 * 90 - 5 * 20)), (80, 0)])
def test_cost_is_paid_on_sales_alone_and_can_stop_them(mechanism, cost_eur_mwh, profit_eur):
    spec = grid({"battery": {"power_cost_eur_mwh": cost_eur_mwh}, "spot": spot([20, 100])})
    [result] = simulate(spec, mechanism)
    assert result.ledger.profit_eur[0] == pytest.approx(profit_eur)


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
def test_battery_charges_only_on_what_the_load_and_the_pump_leave(mechanism):
    units = {"gas": generator([14, 0], 20), "peak": generator([0, 99], 100), "pump": heat_pump(6, 2)}
    [result] = simulate(grid(units, heat_load_mw=6), mechanism)
    assert result.clearing.power.output_mw[:, 0] == pytest.approx([-1, 0.8])
    assert [result.clearing.power.shed_mw.sum(), result.clearing.heat.shed_mw.sum()] == pytest.approx([0, 0])


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
def test_no_load_is_shed_to_store_power_for_a_pump(mechanism):
    """Unserved heat outranks cost, so the joint program alone would make this trade."""
    units = {"gas": generator([11, 0], 20), "pump": heat_pump(6, 2)}
    [result] = simulate(grid(units, (20, 3000), [10, 0], [0, 6]), mechanism)
    assert result.clearing.power.shed_mw.sum() == pytest.approx(0)
    assert result.clearing.heat.output_mw[1, 2] == pytest.approx(1 * 0.8 * 2, abs=1e-4)


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
def test_load_comes_before_the_final_level_but_not_before_the_least(mechanism):
    keys = {"initial_mwh": 120, "final_mwh": 120, "min_mwh": 96}
    [result] = simulate(grid({"battery": keys, "gas": generator([10, 7], 20)}, (20, 20)), mechanism)
    assert result.clearing.power.shed_mw[:, 0] == pytest.approx([0, 1])
    assert result.levels_mwh[:, 0] == pytest.approx([120, 96])


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize("look_ahead_h", [0, 24])
def test_slow_battery_starts_in_time_for_its_final_level(mechanism, look_ahead_h):
    keys = {"charge_max_mw": 2, "final_mwh": 100, "loss_per_h": 0.001}
    spec = grid({"battery": keys, "spot": spot(50)}, [50] * 8, market={"look_ahead_h": look_ahead_h})
    results = simulate(spec, mechanism)
    assert [results[0].levels_mwh[-1, 0], results[-1].levels_mwh[-1, 0]] == pytest.approx([0, 100])


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_battery_fills_at_night_for_a_morning_like_the_usual_one(mechanism):
    spec = grid({"spot": spot([100, 20] * 2)}, [100, 20] * 2)
    del spec["units"]["battery"]["final_mwh"]
    assert traded_mw(spec, mechanism) == pytest.approx([0, -5, 4, -5])


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize(("look_ahead_h", "expected_mw"), [(0, [0, 0, 0, 0]), (12, [0, -5, 4, 0])])
def test_battery_sees_tomorrow_only_through_the_look_ahead(mechanism, look_ahead_h, expected_mw):
    prices = [21, 20, 100, 20]
    spec = grid({"battery": {"charge_max_mw": [0, 5] * 2}, "spot": spot(prices)}, prices)
    assert traded_mw(spec | {"market": {"look_ahead_h": look_ahead_h}}, mechanism) == pytest.approx(expected_mw)


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_full_battery_burns_no_power_at_a_negative_price(mechanism):
    spec = grid({"battery": {"initial_mwh": 120}, "spot": spot([-50, 100])}, (-50, 100))
    assert traded_mw(spec, mechanism) == pytest.approx([0, 5])


@pytest.mark.parametrize(
    ("strategy", "expected_mw"),
    [
        ({"name": "withhold", "power_share": 0.25}, [-5, 3]),
        ({"name": "markup", "power_eur_mwh": 99}, [-5, 4]),
        ({"name": "markup", "power_eur_mwh": 101}, [-5, 0]),
    ],
)
def test_strategy_acts_on_the_planned_sale(strategy, expected_mw):
    """What is left at the end of the run is worth nothing, so the honest price of the sale is 0."""
    assert traded_mw(grid({"battery": {"strategy": strategy}, "spot": spot([20, 100])})) == pytest.approx(expected_mw)


def cut_sale(**keys):
    """Power costs 90 at first, so the battery cannot buy. Without its sale, the later price is 200 and not 100."""
    units = {"boiler": boiler(9, 80), "gas": generator([99, 9], [90, 100]), "oil": generator(99, 200)}
    return grid(units | {"pump": heat_pump(4, 2)}, heat_load_mw=4, **keys)


@pytest.mark.parametrize("mechanism", ["electricity-aware", "plain-ladder", "ladder"])
def test_selected_bids_stay_valid_when_a_sale_is_cut(mechanism):
    [result] = simulate(cut_sale(), mechanism)
    assert result.clearing.power.price_eur_mwh[:, 0] == pytest.approx([90, 200])
    assert result.clearing.heat.output_mw[1, 4] == 0
    assert not result.ledger.invalid.any() and not result.clearing.selection.forced.any()


@pytest.mark.slow
def test_papers_program_sees_the_batterys_sale():
    spec = cut_sale(selector={"method": "paper"})
    spec["units"]["gas"]["power_cost_eur_mwh"] = [20, 100]
    [result] = simulate(spec, "electricity-aware")
    assert result.clearing.power.output_mw[:, 0] == pytest.approx([-5, 4])
    assert result.clearing.heat.output_mw[:, 4] == pytest.approx([4, 4]) and not result.ledger.invalid.any()


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_restored_model_goes_on_with_the_same_level_and_draws(mechanism):
    spec = grid({"battery": {"final_mwh": 50}, "spot": spot([100, 20, 90, 30])}, [100, 20, 90, 30])
    scenario = load(spec | {"forecast": {"method": "yesterday", "error_sd_eur_mwh": 5.0}})
    whole, resumed = (build_model(scenario, mechanism) for _ in range(2))
    whole.step()
    assert whole.result.levels_mwh[-1, 0] > 0
    resumed.restore(json.loads(json.dumps(whole.save())))
    for model in (whole, resumed):
        model.step()
    assert resumed.result.levels_mwh.tolist() == whole.result.levels_mwh.tolist()
    assert resumed.result.clearing.offers.price_eur_mwh.tolist() == whole.result.clearing.offers.price_eur_mwh.tolist()


@pytest.mark.parametrize(
    ("rule", "battery_mw", "shed_mw", "level_mwh"),
    [("power limit", -6, 0, 48), ("priority of load", -5, 1, 48), ("storage limit", -5, 0, 121)],
)
def test_audit_refuses_a_battery_that_breaks_a_rule(rule, battery_mw, shed_mw, level_mwh):
    [result] = simulate(grid({"spot": spot([20, 100])}), "decoupled")
    power = result.clearing.power
    power.output_mw[0], power.shed_mw[0] = [battery_mw, 10 - battery_mw - shed_mw], shed_mw
    result.levels_mwh[0, 0] = level_mwh
    with pytest.raises(AuditError, match=f"{rule}.* of 'battery'"):
        audit(result.day, result.opening, result.clearing, result.ledger, result.levels_mwh)
