"""Mechanisms as a user writes them: the shipped example, ones that break a rule, and ones that cannot be registered."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from heatbid import Mechanism, register_mechanism
from scenarios.models import build_model
from simulator.mechanisms import MECHANISMS, mechanism_named
from simulator.support.errors import AuditError, InputError
from simulator.support.registry import load_plugin
from tests.support.builders import boiler, chp, generator, load, seeds, simulate, store, town
from tests.support.store_systems import store_spec

BASE, CHP, GAS, PEAK, TANK = range(5)
SPEC = town(
    {
        "base": boiler([50, 50, 0], 10, heat_min_mw=10, min_up_h=16),
        "chp": chp(30, 100, 40),
        "gas": generator(300, 60),
        "peak": boiler(100, 30),
        "tank": store(10, 40),
    },
    power_load_mw=200,
    forecast_eur_mwh=60,
    step_minutes=480,
)


@pytest.fixture(autouse=True)
def registry_as_it_was(monkeypatch):
    monkeypatch.setattr(MECHANISMS, "_classes", dict(MECHANISMS._classes))


def own(**methods):
    register_mechanism("mine")(type("Mine", (Mechanism,), methods))
    return "mine"


@pytest.fixture
def pay_as_bid():
    load_plugin("pay_as_bid.py", (Path(__file__).parents[3] / "examples" / "pay_as_bid.py").read_text(encoding="utf-8"))
    return "pay-as-bid"


def test_pay_as_bid_pays_each_block_its_own_price(pay_as_bid):
    banded = chp(30, 100, 40, strategy={"name": "band", "width_eur_mwh": [0, 20]})
    units = {
        "base": boiler(50, 10, start_cost_eur=70),
        "chp": banded,
        "gas": generator(300, 60),
        "peak": boiler(99, 30),
    }
    [result] = simulate(town(units, 100, 200, 60, step_minutes=1440), pay_as_bid)
    paid_eur_h = [50 * 10, 15 * 15 + 15 * 20, 0, 20 * 30]
    assert result.ledger.heat_revenue_eur[0] / 24 == pytest.approx(paid_eur_h)
    assert result.ledger.heat.load_payment_eur == pytest.approx(24 * sum(paid_eur_h))
    assert result.ledger.make_whole_eur == pytest.approx([70, 0, 0, 0])


@pytest.mark.parametrize("seed", seeds(3))
def test_pay_as_bid_moves_money_and_no_heat(pay_as_bid, seed):
    spec = store_spec(seed)
    for as_bid, uniform in zip(simulate(spec, pay_as_bid), simulate(spec, "decoupled"), strict=True):
        ledger, producers = as_bid.ledger, as_bid.day.makes_heat
        assert ledger.total_cost_eur == uniform.ledger.total_cost_eur
        paid_eur = ledger.heat_revenue_eur.sum(axis=0) + ledger.make_whole_eur
        assert paid_eur[producers] == pytest.approx(ledger.bid_cost_eur.sum(axis=0)[producers], abs=0.01)
        assert ledger.profit_eur[~producers] == pytest.approx(uniform.ledger.profit_eur[~producers])


def with_changes(*changes):
    """A mechanism that clears as usual, and then overwrites cells of the second step."""

    def run_day(self, market):
        clearing = Mechanism.run_day(self, market)
        for part, key, column, value in changes:
            getattr(getattr(clearing, part), key)[1, column] = value
        return clearing

    return {"run_day": run_day}


def returning(change):
    return {"run_day": lambda self, market: change(Mechanism.run_day(self, market))}


def selecting(change):
    return {"select": lambda self, bids, effort: change(Mechanism.select(self, bids, effort))}


def committing(*base_on):
    def change(selection):
        selection.committed[:, BASE] = base_on
        return selection

    return selecting(change)


def collecting(**arguments):
    return {"run_day": lambda self, market: market.collect_bids(**arguments)}


def beyond_the_tank(clearing):
    for heat_mw in (clearing.heat.output_mw, clearing.heat.spill_mw):
        heat_mw[:, -1] += 10
    return clearing


BREACHES = [
    ("heat balance of 'town'", with_changes(("heat", "output_mw", PEAK, 0))),
    ("power balance of 'grid'", with_changes(("power", "output_mw", GAS, 0))),
    ("finite heat price", with_changes(("heat", "price_eur_mwh", 0, np.nan))),
    ("heat price cap", with_changes(("heat", "price_eur_mwh", 0, 3001))),
    ("cost recovery on the heat bid of 'peak'", with_changes(("heat", "price_eur_mwh", 0, 29))),
    ("cost recovery on the power offer of 'gas'", with_changes(("power", "price_eur_mwh", 0, 59))),
    ("heat limit of 'base'", with_changes(("heat", "output_mw", BASE, 60), ("heat", "spill_mw", 0, 10))),
    ("limit of shed heat", with_changes(("heat", "shed_mw", 0, 500), ("heat", "spill_mw", 0, 500))),
    ("storage limit of 'tank'", returning(beyond_the_tank)),
    ("cost recovery on the heat bid of 'base'", returning(lambda clearing: clearing.paying(np.zeros((3, 5))))),
    ("heat_paid_eur_mwh is no array", returning(lambda clearing: clearing.paying(25.0))),
    ("committed is no array of True and False", returning(lambda c: replace(c, committed=1.0 * c.committed))),
    ("NoneType .* not a Clearing", returning(lambda clearing: None)),
    ("NoneType .* not a Selection", selecting(lambda selection: None)),
    ("selected is no array", selecting(lambda selection: replace(selection, selected=selection.selected[:, 1:]))),
    ("minimum up or down time of 'base'", committing(True, False, False)),
    ("outage of 'base'", committing(True, True, True)),
    ("heat limit of 'base'", committing(False, False, False)),
    ("'boiler' was asked for bids", collecting(asking=["base", "boiler"])),
    ("not a list of names", collecting(asking="base")),
    ("power price to bid from is no array", collecting(power_price_eur_mwh=np.zeros(3))),
    ("finite power price to bid from", collecting(power_price_eur_mwh=np.full((3, 1), np.nan))),
]


@pytest.mark.parametrize(("rule", "methods"), BREACHES, ids=[rule for rule, _ in BREACHES])
def test_breach_names_the_rule_and_the_mechanism_and_records_nothing(rule, methods):
    model = build_model(load(SPEC), own(**methods))
    with pytest.raises(AuditError, match=f"{rule}.*mechanism 'mine'.*class Mine") as breach:
        model.step()
    assert "heatbid" not in str(breach.value)
    assert model.days_done == 0


@pytest.mark.parametrize("name", ["", "../up", "a b", "-x", "a/b", "x" * 65, "mine\n", 5])
def test_name_that_cannot_name_a_folder_is_refused(name):
    with pytest.raises(InputError, match="letters, digits"):
        register_mechanism(name)(type("Mine", (Mechanism,), {}))


@pytest.mark.parametrize(
    ("name", "cls", "fault"),
    [
        ("ladder", type("Mine", (Mechanism,), {}), "is built in"),
        ("mine", type("Mine", (), {}), "no subclass"),
        ("mine", Mechanism(), "no subclass"),
        ("mine", type("Mine", (Mechanism,), {"colour": "red;"}), "colour"),
        ("mine", type("Mine", (Mechanism,), {"__init__": lambda self, rounds: None}), "constructor"),
    ],
)
def test_class_that_cannot_serve_is_refused(name, cls, fault):
    with pytest.raises(InputError, match=fault):
        register_mechanism(name)(cls)
        mechanism_named(name)


def test_decorator_without_a_name_is_refused():
    with pytest.raises(InputError, match="name"):
        register_mechanism(type("Mine", (Mechanism,), {}))


def test_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'replanned'"):
        mechanism_named("replaned")


def asking(*names):
    def run_day(self, market):
        bids = market.collect_bids(asking=names)
        return market.clear(bids, market.select(bids))

    return own(run_day=run_day)


@pytest.mark.parametrize("look_ahead_h", [0, 24])
@pytest.mark.parametrize(("names", "peak_mw"), [(["peak"], 100), (["peak", "tank"], 100), (["tank"], 0), ([], 0)])
def test_units_that_are_not_asked_give_no_heat_and_still_sell_power(names, peak_mw, look_ahead_h):
    spec = SPEC | {"days": 2, "market": {"look_ahead_h": look_ahead_h}}
    spec["units"] = SPEC["units"] | {"base": boiler(50, 10)}
    for result in simulate(spec, asking(*names)):
        assert result.clearing.heat.output_mw == pytest.approx(np.tile([0, 0, 0, peak_mw, 0], (3, 1)))
        assert result.clearing.power.output_mw[:, CHP] == pytest.approx(100)
        assert np.isnan(result.forecast_eur_mwh[:, CHP]).all()


def test_units_go_back_to_their_own_forecasts_after_bidding_at_other_prices():
    seen = []

    def run_day(self, market):
        for prices in (None, np.zeros((3, 1)), None):
            seen.append(market.collect_bids(prices).book.price_eur_mwh[0, CHP])
        return Mechanism.run_day(self, market)

    simulate(SPEC, own(run_day=run_day))
    assert seen == pytest.approx([15, 30, 15])


class PaysYesterdaysPeak(Mechanism):
    def __init__(self):
        self.peaks_eur_mwh = [0.0]

    def run_day(self, market):
        clearing = super().run_day(market)
        self.peaks_eur_mwh.append(float(clearing.heat.price_eur_mwh.max()))
        return clearing.paying(np.full(clearing.committed.shape, max(self.peaks_eur_mwh[-2:])))


def test_mechanism_keeps_its_own_state_through_a_checkpoint():
    register_mechanism("mine")(PaysYesterdaysPeak)
    scenario = load(town({"base": boiler(50, 10), "peak": boiler(99, 30)}, [90, 40], 0, days=2, step_minutes=1440))
    first, second = build_model(scenario, "mine"), build_model(scenario, "mine")
    first.step()
    second.restore(json.loads(json.dumps(first.save())))
    second.step()
    assert second.result.ledger.heat_revenue_eur[0] == pytest.approx([24 * 40 * 30, 0])


def test_state_that_no_checkpoint_can_hold_is_refused_by_name():
    model = build_model(load(SPEC), own(__init__=lambda self: setattr(self, "rule", print)))
    with pytest.raises(InputError, match=r"Mine\.rule cannot go into a checkpoint"):
        model.save()
