"""What must hold for every system, over several days and under every mechanism."""

import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from tests.support.builders import TABLES, load, seeds, simulate
from tests.support.more_plants import with_more_plants
from tests.support.oracle import CAP, FLOOR, fuel_burnt, in_step, marginal_heat_cost, running_cost, tax_paid
from tests.support.random_systems import random_spec
from tests.support.real_costs import with_real_costs

MECHANISMS = ["decoupled", "electricity-aware", "ladder", "integrated"]
RESULT_TABLES = ("days", "agents", "agent_days", "prices", "flows", "dispatch", "heat_units", "bids")


def examples(count):
    return settings(max_examples=len(seeds(count)), derandomize=True, database=None, deadline=None)


def varied_spec(seed):
    spec = with_real_costs(random_spec(seed, steps=4, days=3, producers=(3, 6)), seed)
    spec = with_more_plants(spec, seed) if seed % 7 < 4 else spec
    # Where no heat can reach a store that leaks, `integrated` has no answer.
    for unit in spec["units"].values():
        unit.pop("loss_per_h", None)
    spec["market"]["look_ahead_h"] = [0, 12, 24][seed % 3]
    method = ["given", "yesterday", "power-only", "learning"][seed // 4 % 4]
    return spec | {"forecast": {"method": method, "error_sd_eur_mwh": 10.0 * (seed % 5 == 0)}}


def check_market(spec, result, market):
    day, outcome = result.day, getattr(result.clearing, market)
    grid, units = getattr(day, market), spec["units"].values()
    inside = np.array([[unit.get(f"{market}_zone") == zone for zone in grid.zones] for unit in units])
    net_mw = outcome.output_mw @ inside + outcome.shed_mw - outcome.spill_mw
    rent_eur = 0.0
    for index, name in enumerate(grid.links):
        start, end = (grid.zones.index(spec[f"{market}_links"][name][side]) for side in ("from", "to"))
        flow_mw, spread = outcome.flow_mw[:, index], outcome.price_eur_mwh[:, end] - outcome.price_eur_mwh[:, start]
        assert (flow_mw <= grid.capacity_mw[:, index] + 1e-6).all()
        assert (-flow_mw <= grid.reverse_capacity_mw[:, index] + 1e-6).all()
        net_mw[:, start] -= flow_mw
        net_mw[:, end] += flow_mw
        rent_eur += flow_mw @ spread * day.step_h
    assert net_mw == pytest.approx(grid.load_mw, abs=1e-5)
    revenue_eur = (outcome.price_eur_mwh @ inside.T) * outcome.output_mw * day.step_h
    assert getattr(result.ledger, f"{market}_revenue_eur") == pytest.approx(revenue_eur)
    payments = getattr(result.ledger, market)
    assert payments.congestion_rent_eur == pytest.approx(rent_eur, abs=1e-3)
    paid_eur = payments.load_payment_eur + payments.spill_payment_eur
    assert paid_eur == pytest.approx(revenue_eur.sum() + rent_eur, abs=0.01)


def check_costs(spec, result, first_step, was_on):
    clearing, ledger, step_h = result.clearing, result.ledger, result.day.step_h
    steps = range(first_step, first_step + result.day.steps)
    heat_side_eur = CAP * clearing.heat.shed_mw.sum() * step_h
    total_eur = heat_side_eur + (CAP * clearing.power.shed_mw.sum() - FLOOR * clearing.power.spill_mw.sum()) * step_h
    for index, (name, unit) in enumerate(spec["units"].items()):
        by_step = [in_step(spec, name, step) for step in steps]
        heat_mwh, power_mwh = (market.output_mw[:, index] * step_h for market in (clearing.heat, clearing.power))
        on = clearing.committed[:, index]
        starts = np.sum(np.diff(on.astype(int), prepend=was_on[index]) > 0)
        fixed_eur = unit.get("no_load_cost_eur_h", 0) * step_h * on.sum() + unit.get("start_cost_eur", 0) * starts
        running_eur, tax_eur, fuel_mwh = (
            np.array(list(map(rule, by_step, heat_mwh, power_mwh))) for rule in (running_cost, tax_paid, fuel_burnt)
        )
        co2_t = fuel_mwh * [keys.get("co2_t_mwh", 0) for keys in by_step]
        for booked, expected in ((ledger.tax_eur, tax_eur), (ledger.fuel_mwh, fuel_mwh), (ledger.co2_t, co2_t)):
            assert booked[:, index] == pytest.approx(expected, abs=1e-3)
        out = [keys["out"] for keys in by_step]
        assert not on[out].any() and heat_mwh[out] == pytest.approx(0, abs=1e-6)
        cost_eur = fixed_eur + running_eur.sum()
        total_eur += cost_eur
        if "heat_zone" in unit:
            heat_side_eur += cost_eur - ledger.power_revenue_eur[:, index].sum()
        if "heat_zone" in unit and unit["kind"] not in ("storage", "cooler"):
            check_producer(result, index, by_step, heat_mwh, fixed_eur)
    assert [ledger.total_cost_eur, ledger.heat_cost_eur] == pytest.approx([total_eur, heat_side_eur], abs=0.01)


def check_producer(result, index, by_step, heat_mwh, fixed_eur):
    day, clearing, ledger = result.day, result.clearing, result.ledger
    marginal_cost = np.array(
        list(map(marginal_heat_cost, by_step, clearing.power.price_eur_mwh[:, day.power_zone[index]]))
    )
    least_mwh = np.array([keys.get("heat_min_mw", 0) for keys in by_step]) * day.step_h
    heat_price = clearing.heat.price_eur_mwh[:, day.heat_zone[index]]
    assert ledger.loss_eur[:, index] == pytest.approx(np.maximum(marginal_cost - heat_price, 0) * heat_mwh, abs=0.01)
    if clearing.selection:
        book = clearing.selection.book
        [price] = book.price_eur_mwh[:, book.unit == index].T
        unpaid_eur = fixed_eur + (price - heat_price) @ heat_mwh
        assert ledger.make_whole_eur[index] == pytest.approx(max(unpaid_eur, 0), abs=0.01)
        assert (heat_price >= price - 1e-5)[heat_mwh > least_mwh + 1e-5].all()
        assert (ledger.invalid[:, index] == (marginal_cost > price + 1.01e-6) & (heat_mwh > 1e-6)).all()
        shortfall_eur = np.maximum(marginal_cost - price, 0) * heat_mwh
        assert ledger.bid_shortfall_eur[:, index] == pytest.approx(shortfall_eur, abs=0.01)


def check_minimum_times(spec, results):
    committed = np.vstack([result.clearing.committed for result in results]).astype(int)
    for on, (name, unit) in zip(committed.T, spec["units"].items(), strict=True):
        switches = np.flatnonzero(np.diff(on, prepend=unit.get("initially_on", False)))
        for step, length in zip(switches, np.diff(switches), strict=False):
            if not in_step(spec, name, step + length)["out"]:
                assert length * results[0].day.step_h >= unit.get("min_up_h" if on[step] else "min_down_h", 0)


def check_stores(spec, results):
    output_mw = np.vstack([result.clearing.heat.output_mw + result.clearing.power.output_mw for result in results])
    sold_mwh = output_mw * results[0].day.step_h
    levels_mwh = np.vstack([result.levels_mwh for result in results])
    for index, unit in enumerate(spec["units"].values()):
        if unit["kind"] in ("storage", "battery"):
            least_mwh = unit.get("min_mwh", 0)
            factor = np.where(
                sold_mwh[:, index] > 0, 1 / unit.get("discharge_efficiency", 1), unit.get("charge_efficiency", 1)
            )
            level_mwh = unit.get("initial_mwh", least_mwh) - np.cumsum(sold_mwh[:, index] * factor)
            assert levels_mwh[:, index] == pytest.approx(level_mwh, abs=1e-3)
            assert least_mwh - 1e-3 <= level_mwh.min() <= level_mwh.max() <= unit["capacity_mwh"] + 1e-3


@pytest.mark.parametrize("mechanism", MECHANISMS)
@examples(8)
@given(seed=st.integers(0, 10**6))
def test_energy_and_money_balance_and_state_carries_over(mechanism, seed):
    spec = varied_spec(seed)
    results = simulate(spec, mechanism)
    was_on = [unit.get("initially_on", False) for unit in spec["units"].values()]
    for number, result in enumerate(results):
        check_market(spec, result, "heat")
        check_market(spec, result, "power")
        check_costs(spec, result, number * result.day.steps, was_on)
        was_on = result.clearing.committed[-1]
        if mechanism == "electricity-aware":
            assert (result.ledger.invalid == result.ledger.forced).all()
        if mechanism == "ladder":
            # No bid may exceed the heat price cap, so no rung covers a marginal cost above it.
            assert (result.ledger.marginal_heat_cost_eur_mwh[result.ledger.invalid] > CAP).all()
    check_minimum_times(spec, results)
    check_stores(spec, results)


@examples(2)
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["joint", "learning"]))
def test_results_depend_on_neither_row_order_nor_workers(seed, method):
    spec = varied_spec(seed) | {"days": 2, "forecast": {"method": method, "error_sd_eur_mwh": 5.0}}
    shuffled = {
        table: dict(random.Random(seed).sample(list(spec[table].items()), len(spec[table]))) for table in TABLES
    }
    plain = experiments.compare(load(spec), MECHANISMS)
    other = experiments.compare(load(spec | shuffled), MECHANISMS[::-1], workers=2)
    for mechanism in MECHANISMS:
        for table in RESULT_TABLES:
            pd.testing.assert_frame_equal(
                plain[mechanism].table(table), other[mechanism].table(table), check_exact=True
            )
