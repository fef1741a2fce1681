"""What must hold for stores under every mechanism, on seeded random systems."""

import json
from functools import cache

import cvxpy as cp
import numpy as np
import pytest

from scenarios.models import build_model
from simulator.clearing import scheduling
from tests.support.builders import load, seeds, simulate
from tests.support.oracle import CAP, at
from tests.support.store_systems import BIDDING, MECHANISMS, store_spec
from tests.support.window_oracle import WindowOracle, opening_level_mwh

pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:cvxpy")


def cases(mechanisms, count):
    """The mechanisms take turns, so that each system is a new one."""
    return pytest.mark.parametrize(("seed", "mechanism"), [(s, mechanisms[s % len(mechanisms)]) for s in seeds(count)])


@cache
def simulated(seed, mechanism):
    spec = store_spec(seed, forecast=("given", "yesterday")[seed // 6 % 2])
    return spec, simulate(spec, mechanism)


@cases(MECHANISMS, 12)
def test_no_heat_is_shed_that_a_store_could_have_served(seed, mechanism):
    spec, results = simulated(seed, mechanism)
    for today, result in enumerate(results):
        if shed_mw := result.clearing.heat.shed_mw.sum():
            oracle = WindowOracle(spec, results[: today + 1], look_ahead=False)
            # A look-ahead may rightly leave a plant off today, to have it tomorrow.
            rows = oracle.as_committed() if spec["market"]["look_ahead_h"] else []
            assert shed_mw == pytest.approx(oracle.least(cp.sum(oracle.shed), rows), abs=1e-3)


@pytest.mark.parametrize("seed", seeds(8))
def test_clearing_from_the_selectors_trial_saves_a_solve_and_changes_nothing(seed, monkeypatch):
    spec, solves, schedule = store_spec(seed, days=1), [], scheduling._schedule
    monkeypatch.setattr(scheduling, "_schedule", lambda *given: solves.append(1) or schedule(*given))
    reused = simulate(spec, "electricity-aware")[0].clearing.heat
    with_reuse = len(solves)
    monkeypatch.setattr(scheduling, "_as_bytes", lambda _: object())
    fresh = simulate(spec, "electricity-aware")[0].clearing.heat
    assert len(solves) > 2 * with_reuse
    np.testing.assert_array_equal(reused.output_mw, fresh.output_mw)
    np.testing.assert_array_equal(reused.price_eur_mwh, fresh.price_eur_mwh)


def forgone_eur(spec, results, bid):
    """What the store could have earned on top, at the published prices, by the best schedule of its own."""
    result = results[-1]
    day, name = result.day, result.day.plants[bid.unit].name
    unit, output_mw = spec["units"][name], result.clearing.heat.output_mw[:, bid.unit]
    price = result.clearing.heat.price_eur_mwh[:, day.heat.zones.index(unit["heat_zone"])]
    most_mw = np.array([at(unit["heat_max_mw"], day.steps * (len(results) - 1) + t) for t in range(day.steps)])
    charge, discharge = cp.Variable(day.steps, nonneg=True), cp.Variable(day.steps, nonneg=True)
    charging = cp.Variable(day.steps, boolean=True)
    rows = [charge <= cp.multiply(most_mw, charging), discharge <= cp.multiply(most_mw, 1 - charging)]
    added = unit.get("charge_efficiency", 1) * charge - discharge / unit.get("discharge_efficiency", 1)
    kept, steps = (1 - unit.get("loss_per_h", 0)) ** day.step_h, np.arange(day.steps)
    level = day.step_h * np.tril(kept ** (steps[:, None] - steps)) @ added
    level += kept ** (steps + 1) * opening_level_mwh(spec, results, name)
    slices, slice_mwh = cp.Variable(len(bid.value_eur_mwh), nonneg=True), unit["capacity_mwh"] / len(bid.value_eur_mwh)
    rows += [level >= -1e-6, level <= unit["capacity_mwh"] + 1e-6, slices <= slice_mwh]
    rows += [cp.abs(cp.sum(slices) - level[-1]) <= 1e-6]
    closing_mwh = result.levels_mwh[-1, bid.unit]
    if spec["market"]["look_ahead_h"]:
        rows += [cp.abs(level[-1] - closing_mwh) <= 1e-6]
    selection = result.clearing.selection
    if selection is not None and selection.held_store_mw is not None:
        held = 1.0 * ~np.isnan(selection.held_store_mw[:, bid.unit])
        rows += [cp.abs(cp.multiply(held, discharge - charge - output_mw)) <= 1e-6]
    earnings = day.step_h * price @ (discharge - charge) + bid.value_eur_mwh @ slices
    best_eur = cp.Problem(cp.Maximize(earnings), rows).solve(cp.HIGHS, mip_rel_gap=0)
    filled_mwh = np.clip(closing_mwh - slice_mwh * np.arange(len(bid.value_eur_mwh)), 0, slice_mwh)
    return best_eur - day.step_h * price @ output_mw - bid.value_eur_mwh @ filled_mwh


def may_lack_a_supporting_price(result, bid):
    """A store that loses heat would dump it at a negative price, and serves a shortage even at a loss at the cap."""
    plant, price = result.day.plants[bid.unit], result.clearing.heat.price_eur_mwh[:, result.day.heat_zone[bid.unit]]
    loses_heat = plant.charge_efficiency * plant.discharge_efficiency * (1 - plant.loss_per_h) < 1
    return loses_heat and (price.min() < 0 or price.max() == CAP)


@cases(MECHANISMS, 12)
def test_at_the_heat_prices_no_other_schedule_earns_a_store_more(seed, mechanism):
    spec, results = simulated(seed, mechanism)
    for today, result in enumerate(results):
        for bid in result.clearing.stores:
            if not may_lack_a_supporting_price(result, bid):
                assert forgone_eur(spec, results[: today + 1], bid) < 1, (today, bid.unit)


@cases(MECHANISMS, 12)
def test_honest_store_sets_no_price_far_above_the_cost_of_replacing_its_heat(seed, mechanism):
    spec, results = simulated(seed, mechanism)
    stores = [unit for unit in spec["units"].values() if unit["kind"] == "storage"]
    round_trip = np.prod(
        [
            unit.get("charge_efficiency", 1)
            * unit.get("discharge_efficiency", 1)
            * (1 - unit.get("loss_per_h", 0)) ** 60
            for unit in stores
        ]
    )
    dearest_eur_mwh = 0.0
    for today, result in enumerate(results):
        plans = (*result.clearing.earlier, result.clearing)
        asked = [plan.selection.book.price_eur_mwh for plan in plans if plan.selection]
        dearest_eur_mwh = max(dearest_eur_mwh, np.max(asked or result.ledger.marginal_heat_cost_eur_mwh))
        if result.clearing.heat.price_eur_mwh.max() > dearest_eur_mwh / round_trip + 1:
            # Only a shortage, today or in the look-ahead, makes heat irreplaceable.
            oracle = WindowOracle(spec, results[: today + 1])
            assert oracle.least(cp.sum(oracle.shed), oracle.as_committed()) > 1e-6


def outcome(result):
    clearing = result.clearing
    arrays = [clearing.committed, result.levels_mwh, result.ledger.profit_eur, np.nan_to_num(result.forecast_eur_mwh)]
    arrays += [getattr(m, key) for m in (clearing.heat, clearing.power) for key in ("output_mw", "price_eur_mwh")]
    return [array.tolist() for array in arrays]


def with_another_tomorrow(spec, days):
    """Every price, cost, power load and wind differs after this many days."""
    steps, first = (count * 1440 // spec["step_minutes"] for count in (spec["days"], days))

    def changed(row):
        keys = [key for key in row if "_eur" in key or (key == "power_max_mw" and row.get("renewable"))]
        return row | {key: [at(row[key], step) + 37 * (step >= first) for step in range(steps)] for key in keys}

    zones = {
        name: changed(row) | {"load_mw": [mw + 25 * (step >= first) for step, mw in enumerate(row["load_mw"])]}
        for name, row in spec["power_zones"].items()
    }
    tables = {table: {name: changed(row) for name, row in spec.get(table, {}).items()} for table in ("units", "fuels")}
    return spec | tables | {"power_zones": zones, "market": changed(spec["market"])}


@cases(BIDDING, 5)
def test_forecasts_from_the_past_see_no_future_price(seed, mechanism):
    days = 1 + seed % 2
    spec = store_spec(seed, days + 1, ("yesterday", "learning")[seed // 2 % 2], look_ahead_h=(24, 36, 7)[seed % 3])
    one, other = (list(map(outcome, simulate(each, mechanism))) for each in (spec, with_another_tomorrow(spec, days)))
    assert one[:days] == other[:days]
    assert one[days] != other[days]


@cases(MECHANISMS, 6)
def test_resumed_model_equals_an_unbroken_one(seed, mechanism):
    spec = store_spec(seed, 3, "learning")
    spec["forecast"]["error_sd_eur_mwh"] = 5.0
    spec["units"]["w0"] |= {"strategy": "bandit", "forecast": {"error_sd_eur_mwh": 2.0}}
    scenario, saved = load(spec), None
    for unbroken in simulate(spec, mechanism):
        model = build_model(scenario, mechanism, gap=0.0)
        model.restore(json.loads(saved or json.dumps(model.save())))
        model.step()
        assert outcome(model.result) == outcome(unbroken)
        saved = json.dumps(model.save())
