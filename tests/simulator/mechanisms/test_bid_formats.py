"""Bands, ladders, and a selector that misjudges the power market."""

import numpy as np
import pytest

import experiments
from tests.support.builders import boiler, chp, generator, heat_pump, load, simulate, town
from tests.support.oracle import marginal_heat_cost


def pump_town(prices, **pump_keys):
    units = {"boiler": boiler(100, 50), "gas": generator(500, prices), "pump": heat_pump(100, 2, **pump_keys)}
    return town(units, forecast_eur_mwh=40, step_minutes=1440 // len(prices))


def test_truthful_bid_is_valid_up_to_the_tolerance_and_no_further():
    [result] = simulate(pump_town([39, 40, 40 + 1.9e-6, 40 + 1e-5]), "electricity-aware")
    assert result.clearing.heat.output_mw[:, 2] == pytest.approx([100, 100, 100, 0])
    assert not result.ledger.invalid.any()


def test_band_keeps_a_bid_valid_within_its_width():
    spec = pump_town([30, 44, 45, 46], strategy={"name": "band", "width_eur_mwh": 5})
    [result] = simulate(spec, "electricity-aware")
    assert result.clearing.heat.output_mw[:, 2] == pytest.approx([100, 100, 100, 0])
    assert result.clearing.heat.price_eur_mwh[:, 0] == pytest.approx([22.5, 22.5, 22.5, 50])


def test_band_of_a_chp_is_the_lowest_price_that_covers_both_sides():
    unit, forecast = chp(100, 200, 40, strategy={"name": "band", "width_eur_mwh": 10}), np.array([0, 35, 45, 90])
    spec = town({"chp": unit, "gas": generator(500, 60)}, forecast_eur_mwh=forecast.tolist(), step_minutes=360)
    book = simulate(spec, "decoupled")[0].clearing.selection.book
    band = forecast[:, None] + np.linspace(-10, 10, 41)
    assert book.price_eur_mwh[:, 0] == pytest.approx(marginal_heat_cost(unit, band).max(axis=1))
    assert (book.low_eur_mwh <= band).all() and (band <= book.high_eur_mwh).all()


def test_ladder_takes_one_valid_rung_wherever_the_price_lands():
    prices = [-500, -30, 40, 41, 77, 3000]
    spec = pump_town(prices)
    spec["units"]["boiler"]["heat_max_mw"] = 60
    result = experiments.run(load(spec), "ladder", gap=0)
    bids = result.bids.query("unit == 'pump' and selected")
    assert len(bids) == bids["time"].nunique() == len(prices)
    assert (bids["price_eur_mwh"].to_numpy() >= np.array(prices) / 2).all()
    assert bids["accepted_mw"].tolist() == [100, 100, 100, 100, 100, 40]
    assert result.summary["invalid_bid_hours"] == result.summary["unserved_heat_mwh"] == 0
    assert result.summary["status"] == "heuristic"


def test_electricity_aware_holds_the_power_price_up_for_a_cheap_bid_and_the_ladder_does_not():
    # With both CHPs making heat, their must-run power pushes gas out and the price falls from 60 to 10.
    incinerator = boiler(50, 30, kind="backpressure", power_zone="grid", power_per_heat=1.0)
    units = {
        "boiler": boiler(100, 35),
        "chp_a": incinerator,
        "chp_b": incinerator,
        "gas": generator(200, 60),
        "wind": generator(60, 10),
    }
    spec = town(units, power_load_mw=130, forecast_eur_mwh=60, step_minutes=1440)
    aware, ladder, joint = (simulate(spec, name)[0] for name in ("electricity-aware", "ladder", "integrated"))
    assert [each.clearing.power.price_eur_mwh.item() for each in (aware, ladder, joint)] == [60, 10, 10]
    assert aware.ledger.heat_cost_eur < ladder.ledger.heat_cost_eur
    assert aware.ledger.total_cost_eur > ladder.ledger.total_cost_eur == pytest.approx(joint.ledger.total_cost_eur)
    assert not aware.ledger.invalid.any() and not ladder.ledger.invalid.any()


@pytest.mark.parametrize("mechanism", ["electricity-aware", "ladder"])
@pytest.mark.parametrize("error", ["renewable_error_sd", "load_error_sd"])
def test_noisy_view_lets_invalid_bids_through_which_are_logged_and_not_forced(mechanism, error):
    units = {"boiler": boiler(100, 50), "gas": generator(500, 60), "pump": heat_pump(100, 2)}
    spec = town(units | {"wind": generator(140, 0, renewable=True)}, forecast_eur_mwh=0)
    assert not simulate(spec, mechanism)[0].ledger.invalid.any()
    result = experiments.run(load(spec | {"selector": {error: 0.3, "error_autocorrelation": 0.0}}), mechanism)
    slipped = result.bids.query("accepted_mw > 0 and not valid")
    assert 0 < len(slipped) == result.summary["invalid_bid_hours"] < 24
    assert set(slipped["reason"]) == {"selector-misjudged"}
    assert result.summary["forced_hours"] == 0


def test_bid_held_on_by_yesterdays_minimum_run_is_forced_and_says_why():
    spec = pump_town([120, 40, 60, 60], heat_min_mw=30, min_up_h=24) | {"days": 2, "step_minutes": 720}
    result = experiments.run(load(spec), "electricity-aware", gap=0)
    forced = result.bids.query("forced")
    assert forced[["unit", "accepted_mw", "reason"]].to_numpy().tolist() == [["pump", 100, "forced-minimum-run"]]
    assert result.summary["forced_hours"] == result.summary["invalid_bid_hours"] == 12


@pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "ladder", "integrated"])
def test_tiny_node_limit_gives_a_usable_day_that_is_flagged(mechanism):
    # All-or-nothing boilers of odd sizes, with pipes and start costs, are a packing problem that one node cannot prove.
    sizes_mw = np.random.default_rng(1).uniform(20, 60, 14).round(3).tolist()
    units = {f"block{n}": boiler(mw, 20, heat_min_mw=mw, start_cost_eur=mw) for n, mw in enumerate(sizes_mw)}
    spec = town(units | {"peak": boiler(400, 200), "gas": generator(200, 40)}, [211.1, 307.7], step_minutes=720)
    spec["heat_zones"]["village"] = {"load_mw": 1}
    spec["heat_links"] = {"pipe": {"from": "town", "to": "village", "capacity_mw": 10}}
    summary = experiments.run(load(spec), mechanism, gap=0, node_limit=1).summary
    assert summary["status"] in ("work-limit", "unproven")
    assert summary["solver_gap_eur"] > 0
    assert summary["unserved_heat_mwh"] == summary["spilled_heat_mwh"] == 0
