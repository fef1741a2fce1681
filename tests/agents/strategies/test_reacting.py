"""Stepped offers, the second move, and what a strategy sees, in towns worked by hand."""

import gc
import math

import numpy as np
import pytest

import heatbid
from simulator.world.plants import Plant
from tests.support.builders import boiler, chp, generator, heat_pump, simulate, store, town

SEQUENTIAL = ["decoupled", "replanned", "electricity-aware", "plain-ladder", "ladder"]
DAILY = {"start": "2024-01-01", "days": 1, "step_minutes": 1440}


@pytest.mark.parametrize("mechanism", SEQUENTIAL)
@pytest.mark.parametrize(("load_mw", "own_mw", "price"), [(120, 50, 30), (170, 70, 40)])
def test_stepped_generator(mechanism, load_mw, own_mw, price):
    own = generator(100, 10, strategy={"name": "stepped", "power_eur_mwh": [0, 30]})
    [result] = simulate(
        town({"own": own, "rival": generator(100, 30), "b": boiler(9, 9)}, 5, load_mw, **DAILY), mechanism
    )
    assert [result.clearing.power.output_mw[0, 1], result.clearing.power.price_eur_mwh.item()] == [own_mw, price]


@pytest.mark.parametrize("method", ["thresholds", "paper"])
@pytest.mark.parametrize(("load_mw", "heat_mw"), [(54, 40), (56, 0)])
def test_selector_anticipates_each_block_of_a_chp(method, load_mw, heat_mw):
    """Its bid holds only at 20. With 40 MW of heat it has 20 MW forced and 35 at 20, so more load costs 45."""
    units = {"chp": chp(40, 100, 20, strategy={"name": "stepped", "power_eur_mwh": [0, 25]}), "boiler": boiler(100, 30)}
    spec = town(units, 40, load_mw, forecast_eur_mwh=20, selector={"method": method}, **DAILY)
    [result] = simulate(spec, "electricity-aware")
    assert result.clearing.heat.output_mw[0, 1] == pytest.approx(heat_mw)
    assert not result.ledger.invalid.any()


class Offers(heatbid.Strategy):
    def __init__(self, price, share):
        self.price, self.share = price, share

    def power_offer(self, situation):
        return heatbid.PowerOffer(self.price, self.share)


@pytest.mark.parametrize(
    ("price", "share", "message"),
    [
        ([[10], [40]], 0.6, "beyond its capacity"),
        ([[40], [10]], 0.5, "prices decrease"),
        ([[1], [2]], [[0.1]] * 3, "expected"),
    ],
)
def test_illegal_blocks_are_refused(price, share, message):
    with pytest.raises(heatbid.InputError, match=f"'own'.*{message}"):
        heatbid.run(town({"own": generator(100, 10, strategy=Offers(price, share))}, 0, **DAILY))


@pytest.mark.parametrize(("boiler_eur_mwh", "profit_eur_h"), [(15, 1900), (5, 55 * 60)])
def test_second_move_depends_on_the_heat_award(boiler_eur_mwh, profit_eur_h):
    own = chp(100, 100, 20, r=0.6, rho=0.2, strategy={"name": "second-move", "without_heat_eur_mwh": 60})
    units = {"chp": own, "boiler": boiler(300, boiler_eur_mwh), "mid": generator(50, 30), "peak": generator(300, 90)}
    [result] = simulate(town(units, 120, 105, forecast_eur_mwh=30, **DAILY), "decoupled")
    assert result.ledger.profit_eur[1] == pytest.approx(24 * profit_eur_h)


@pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "ladder"])
def test_revision_that_makes_a_selected_bid_invalid_is_logged(mechanism):
    gas = generator(300, 30, strategy={"name": "second-move", "without_heat_eur_mwh": 60})
    spec = town({"pump": heat_pump(30, 3), "boiler": boiler(99, 20), "gas": gas}, 30, 50, forecast_eur_mwh=30, **DAILY)
    result = heatbid.run(spec, mechanism)
    assert result.bids.set_index("unit")["reason"]["pump"] == "offer-revised"
    assert result.agents.loc["pump", ["invalid_bid_hours", "loss_eur"]].tolist() == pytest.approx([24, 24 * 30 * 20])


SEEN = []


class Spy(heatbid.Strategy):
    def heat_bid(self, situation):
        SEEN.append(situation)
        return super().heat_bid(situation)

    def alternatives(self):
        return [heatbid.Strategy(), Dear()]

    def learn(self, outcome):
        SEEN.append(outcome)


class Dear(heatbid.Strategy):
    def heat_bid(self, situation):
        return situation.bid(situation.expected_cost_eur_mwh + 500)


def spied_on(**keys):
    SEEN.clear()
    units = {
        "pump": heat_pump(30, 3, owner="us", start_cost_eur=1),
        "tank": store(1, 100, initial_mwh=50, owner="us"),
        "rival": boiler(99, 23.5, strategy="bandit"),
        "gas": generator(300, 90),
    }
    spec = town(units, 60, 50, forecast_eur_mwh=30, **DAILY | {"days": 2} | keys)
    return heatbid.run(spec | {"owners": {"us": {"strategy": Spy()}}}, "decoupled")


def test_situation_shows_the_state_and_the_portfolio():
    spied_on(market={"look_ahead_h": 0})
    first, second = (each for each in SEEN if isinstance(each, heatbid.Situation) and each.plant.name == "pump")
    assert (first.is_on, first.hours_since_switch, second.is_on, second.hours_since_switch) == (
        False,
        math.inf,
        True,
        24,
    )
    assert list(first.portfolio) == ["tank"]
    assert first.portfolio["tank"].level_mwh == 50


def test_outcome_tells_of_bids_losses_levels_and_replays():
    result = spied_on()
    outcome = next(each for each in SEEN if isinstance(each, heatbid.Outcome))
    bid, level_mwh = outcome.bids["pump"], outcome.level_mwh["tank"][-1]
    assert (bid.fate.item(), bid.reason.item(), bid.accepted_mw.item()) == ("accepted", "range-ignored", 30)
    assert outcome.invalid_hours == {"pump": 24, "tank": 0}
    assert outcome.loss_eur["pump"] == pytest.approx(24 * 30 * (30 - outcome.heat_price_eur_mwh["town"].item()))
    assert level_mwh == pytest.approx(result.heat_units.query("unit == 'tank'")["level_mwh"].iloc[0])
    assert np.sign(outcome.stored_heat_change_eur) == np.sign(level_mwh - 50)
    same, dear = outcome.replays
    assert same.reward_eur == pytest.approx(outcome.reward_eur)
    assert dear.heat_mw["pump"].item() == 0


def test_nothing_of_a_rival_can_be_reached_from_what_a_strategy_is_given():
    spied_on()
    queue, seen, names = [vars(each) | {"data": None} for each in SEEN], set(), set()
    while queue:
        if id(each := queue.pop()) not in seen and not isinstance(each, type):
            seen.add(id(each))
            names |= {each.name} if isinstance(each, Plant) else set(each) if isinstance(each, dict) else set()
            queue += gc.get_referents(each)
    assert {"pump", "tank"} <= names
    assert not names & {"rival", "gas"}


def bid_prices(units, days, **keys):
    results = simulate(town(units, 50, 50, forecast_eur_mwh=30, **DAILY | {"days": days} | keys), "decoupled")
    return [result.clearing.selection.book.price_eur_mwh[0].tolist() for result in results]


def test_stay_on_discounts_only_while_newly_on():
    units = {"a": boiler(99, 20, start_cost_eur=5, strategy={"name": "stay-on", "until_h": 48})}
    assert bid_prices(units, 3) == [[20], [15], [20]]


def test_dearest_unit_alone_is_marked_up():
    units = {"a": boiler(30, 20, owner="us"), "b": boiler(30, 25, owner="us"), "c": boiler(30, 40)}
    assert bid_prices(units, 1, owners={"us": {"strategy": "dearest-unit"}}) == [[20, 35, 40]]


def test_adaptive_band_widens_until_its_bid_holds_and_narrows_when_too_dear():
    pump = heat_pump(50, 3, strategy={"name": "adaptive-band", "step_eur_mwh": 6})
    units = {"a": pump, "gas": generator(300, 39)}
    assert [day[0] for day in bid_prices(units, 4)] == pytest.approx([10, 12, 14, 14])
    assert [day[0] for day in bid_prices(units | {"b": boiler(99, 13)}, 4)] == pytest.approx([10, 12, 14, 12])
