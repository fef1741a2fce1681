"""Replanning after the power price is known, and ladders on today's commitment, in towns worked out by hand."""

import numpy as np
import pytest

import experiments
from tests.support.builders import boiler, chp, generator, heat_pump, seeds, simulate, town
from tests.support.store_systems import store_spec

BOILER, CHP = range(2)


def windy_town(rounds=1, **chp_keys):
    """The CHP forecasts 60 and bids 15. The price is 0, at which its heat costs 30, and the boiler's 25."""
    units = {"boiler": boiler(100, 25), "chp": chp(100, 200, 40, **chp_keys), "wind": generator(400, 0)}
    return town(units, 100, 300, 60, step_minutes=1440, market={"replan_rounds": rounds})


def test_day_ahead_quantities_settle_at_the_first_prices_and_deviations_at_the_second():
    units = {"boiler": boiler(100, 25), "chp": chp(80, 200, 40), "gas": generator(200, 8), "wind": generator(280, 0)}
    [result] = simulate(town(units, 60, 300, 60, step_minutes=1440), "replanned")
    [first], final, ledger = result.clearing.earlier, result.clearing, result.ledger
    # The CHP's 30 MW of power push the gas out. Without them the gas makes 20 MW, and sets the price.
    assert np.ravel([first.heat.output_mw, final.heat.output_mw]) == pytest.approx([0, 60, 0, 0, 60, 0, 0, 0])
    assert [plan.heat.price_eur_mwh.item() for plan in (first, final)] == pytest.approx([15, 25])
    assert [plan.power.price_eur_mwh.item() for plan in (first, final)] == pytest.approx([0, 8])
    assert ledger.heat_revenue_eur[0] / 24 == pytest.approx([60 * 25, 60 * 15 - 60 * 25, 0, 0])
    assert ledger.power_revenue_eur[0] / 24 == pytest.approx([0, -30 * 8, 20 * 8, 10 * 8])
    assert [ledger.heat.load_payment_eur, ledger.power.load_payment_eur] == pytest.approx([24 * 60 * 15, 0])
    assert ledger.total_cost_eur == pytest.approx(24 * (60 * 25 + 20 * 8))
    assert not (ledger.invalid.any() or ledger.loss_eur.any() or ledger.make_whole_eur.any())


@pytest.mark.parametrize(
    ("boiler_tax", "boiler_mw", "cost_eur_h", "tax_eur_h"), [(6, 100, 3100, 600), (8, 0, 3200, 200)]
)
def test_the_second_plan_weighs_taxes_and_pays_them_only_on_what_runs(boiler_tax, boiler_mw, cost_eur_h, tax_eur_h):
    """At a power price of 0 the CHP's heat costs 30, or 32 with taxes of 1 on it and 2 on its half MWh of power."""
    spec = windy_town(heat_tax_eur_mwh=1, power_tax_eur_mwh=2)
    spec["units"]["boiler"]["heat_tax_eur_mwh"] = boiler_tax
    [result] = simulate(spec, "replanned")
    assert result.clearing.earlier[0].heat.output_mw[0, CHP] == pytest.approx(100)
    assert result.clearing.heat.output_mw[0, BOILER] == pytest.approx(boiler_mw)
    assert result.ledger.total_cost_eur == pytest.approx(24 * cost_eur_h)
    assert result.ledger.tax_eur.sum() == pytest.approx(24 * tax_eur_h)


@pytest.mark.parametrize(("keys", "chp_mw"), [({}, 0), ({"min_up_h": 4}, 40), ({"min_down_h": 4}, 40)])
def test_only_a_unit_with_a_minimum_time_keeps_its_commitment(keys, chp_mw):
    [result] = simulate(windy_town(heat_min_mw=40, **keys), "replanned")
    assert result.clearing.heat.output_mw[0, :2] == pytest.approx([100 - chp_mw, chp_mw])


@pytest.mark.parametrize(("keys", "boiler_mw"), [({}, 100), ({"min_up_h": 4}, 0)])
def test_only_a_unit_with_no_minimum_time_may_start(keys, boiler_mw):
    spec = windy_town()
    spec["units"]["boiler"] |= {"start_cost_eur": 100} | keys
    [result] = simulate(spec, "replanned")
    assert result.clearing.heat.output_mw[0, BOILER] == pytest.approx(boiler_mw)
    assert result.ledger.total_cost_eur == pytest.approx(24 * 100 * 25 + 100 if boiler_mw else 24 * 100 * 30)
    assert result.ledger.make_whole_eur[BOILER] == pytest.approx(100 if boiler_mw else 0)


def test_start_that_replanning_cancels_costs_nothing_and_does_not_reach_tomorrow():
    results = simulate(windy_town(heat_min_mw=40, start_cost_eur=500) | {"days": 2}, "replanned")
    assert [result.ledger.total_cost_eur for result in results] == pytest.approx([24 * 100 * 25] * 2)
    assert not results[1].opening.on[CHP]


@pytest.mark.parametrize(("rounds", "pump_mw"), [(1, 0), (2, 100), (3, 0)])
def test_each_round_answers_the_price_of_the_one_before(rounds, pump_mw):
    """The pump's demand lifts the price from 20 to 80, where the boiler is cheaper, so the plans alternate."""
    units = {
        "boiler": boiler(100, 25),
        "cheap": generator(120, 20),
        "dear": generator(99, 80),
        "pump": heat_pump(100, 2),
    }
    [result] = simulate(town(units, 100, 100, 20, step_minutes=1440, market={"replan_rounds": rounds}), "replanned")
    assert len(result.clearing.earlier) == rounds
    assert result.clearing.heat.output_mw[0, 3] == pytest.approx(pump_mw)
    assert result.ledger.invalid.any() == bool(pump_mw)


@pytest.mark.parametrize("seed", seeds(3))
def test_replanning_changes_nothing_if_the_forecast_was_right(seed):
    spec = store_spec(seed)
    spec["market"]["chp_power_needs_commitment"] = False
    for zone, row in spec["power_zones"].items():
        limits = {"import_max_mw": 5000, "export_max_mw": 5000, "price_eur_mwh": row["forecast_eur_mwh"]}
        spec["units"][f"world {zone}"] = {"kind": "neighbour", "power_zone": zone} | limits
    first = simulate(spec, "decoupled")[0]
    again = simulate(spec, "replanned")[0]
    assert again.clearing.earlier[0].heat.output_mw == pytest.approx(first.clearing.heat.output_mw)
    assert again.clearing.heat.output_mw == pytest.approx(first.clearing.heat.output_mw, abs=1e-4)
    assert again.ledger.total_cost_eur == pytest.approx(first.ledger.total_cost_eur, abs=0.1)
    assert again.ledger.profit_eur == pytest.approx(first.ledger.profit_eur, abs=0.1)


def test_classroom_replans_onto_the_boiler_and_its_ladders_are_valid():
    assert experiments.run("classroom", "replanned").summary["total_cost_eur"] == pytest.approx(780_000)
    summary = experiments.run("classroom", "plain-ladder").summary
    assert summary["invalid_bid_hours"] == summary["unserved_heat_mwh"] == 0


def test_plain_ladder_climbs_on_the_commitment_that_the_forecast_gave():
    spec = windy_town(heat_min_mw=40)
    plain, central = (simulate(spec, mechanism)[0] for mechanism in ("plain-ladder", "ladder"))
    assert plain.clearing.heat.output_mw[0, :2] == pytest.approx([60, 40])
    assert central.clearing.heat.output_mw[0, :2] == pytest.approx([100, 0])
    assert plain.clearing.selection.book.price_eur_mwh[0] == pytest.approx([25, 30])
    assert not plain.ledger.invalid.any()


@pytest.mark.parametrize("seed", seeds(3))
def test_plain_ladder_commits_as_decoupled_does_and_leaves_no_bid_invalid(seed):
    spec = store_spec(seed, days=1)
    [plain], [decoupled] = (simulate(spec, mechanism) for mechanism in ("plain-ladder", "decoupled"))
    assert (plain.clearing.committed == decoupled.clearing.committed).all()
    assert not plain.ledger.invalid.any()
