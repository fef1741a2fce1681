"""The audit refuses a day whose results have been corrupted."""

import copy
from dataclasses import replace

import pytest

from scenarios.models import build_model
from simulator.accounts.audit import audit
from simulator.accounts.settlement import settle
from simulator.support.errors import AuditError
from tests.support.builders import boiler, chp, generator, load, simulate, store, town

BOILER, CHP, GAS, IDLE, TANK = range(5)
SPEC = town(
    {
        "boiler": boiler(100, 30, heat_min_mw=10, min_up_h=24),
        "chp": chp(60, 100, 40),
        "gas": generator(300, 60),
        "idle": boiler(50, 90, no_load_cost_eur_h=10),
        "tank": store(10, 100),
    },
    power_load_mw=200,
    forecast_eur_mwh=60,
    step_minutes=480,
    heat_zones={"town": {"load_mw": 90}, "village": {"load_mw": 10}},
    heat_links={"pipe": {"from": "town", "to": "village", "capacity_mw": 10}},
)


@pytest.fixture(scope="module")
def honest():
    return simulate(SPEC, "electricity-aware")[0]


def find(result, path):
    for name in path.split("."):
        result = getattr(result, name)
    return result


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("heat balance", [("clearing.heat.output_mw", BOILER, 41)]),
        ("heat balance", [("clearing.heat.output_mw", BOILER, float("nan"))]),
        ("power balance", [("clearing.power.spill_mw", 0, 1)]),
        ("link limit", [("day.heat.capacity_mw", 0, 9)]),
        ("heat limit", [("clearing.heat.output_mw", BOILER, 39), ("clearing.heat.output_mw", CHP, 61)]),
        ("heat limit", [("clearing.heat.output_mw", BOILER, 39), ("clearing.heat.output_mw", IDLE, 1)]),
        ("power limit", [("clearing.power.output_mw", CHP, 86), ("clearing.power.output_mw", GAS, 114)]),
        ("storage limit", [("levels_mwh", TANK, 101)]),
        ("storage limit", [("levels_mwh", TANK, -1)]),
        ("cost recovery on the power", [("clearing.offers.price_eur_mwh", GAS, 61)]),
        ("cost recovery on the heat", [("clearing.selection.book.price_eur_mwh", BOILER, 31)]),
        ("selected bid", [("clearing.selection.selected", CHP, False)]),
        ("order of blocks", [("clearing.selection.selected", 2, True)]),
        ("validity", [("clearing.selection.book.high_eur_mwh", CHP, 59)]),
    ],
)
def test_corrupted_result_is_refused_naming_the_rule_and_time(honest, rule, changes):
    result = copy.deepcopy(honest)
    audit(result.day, result.opening, result.clearing, result.ledger, result.levels_mwh)
    for path, column, value in changes:
        find(result, path)[1, column] = value
    ledger = settle(result.day, result.opening, result.clearing)
    with pytest.raises(AuditError, match=rf"{rule}.*2024-01-01T08:00"):
        audit(result.day, result.opening, result.clearing, ledger, result.levels_mwh)


def test_money_from_nowhere_is_refused(honest):
    ledger = replace(honest.ledger, heat_revenue_eur=honest.ledger.heat_revenue_eur + 1)
    with pytest.raises(AuditError, match="payments"):
        audit(honest.day, honest.opening, honest.clearing, ledger, honest.levels_mwh)


def test_stop_before_the_minimum_run_time_is_refused():
    spec = town({"boiler": boiler(100, 30, min_up_h=24), "gas": generator(300, 60)}, [50, 0, 0], step_minutes=480)
    [result] = simulate(spec, "decoupled")
    result.clearing.committed[2, 0] = False
    with pytest.raises(AuditError, match="minimum up or down time"):
        audit(result.day, result.opening, result.clearing, result.ledger, result.levels_mwh)


def test_model_does_not_record_a_day_that_fails_the_audit(monkeypatch):
    model = build_model(load(SPEC), "decoupled")
    clear = model.cast.exchange.clear

    def with_lost_power(*arguments):
        result = clear(*arguments)
        return replace(result, output_mw=result.output_mw * 0.99)

    monkeypatch.setattr(model.cast.exchange, "clear", with_lost_power)
    with pytest.raises(AuditError, match="power balance"):
        model.step()
    assert model.days_done == 0
