"""A store bids as its strategy says."""

import numpy as np
import pytest

from agents.registry import register_strategy
from agents.strategies.base import Strategy
from simulator.bidding.stores import StoreBid
from simulator.support.errors import IllegalBidError
from tests.support.builders import boiler, generator, simulate, store, town
from tests.support.store_systems import BIDDING

TANK = 3


def valley_and_peak(days=1, market=None, owners=None, **keys):
    """An honest store buys 30 MW at 10, and sells them at 50."""
    units = {"cheap": boiler(100, 10), "dear": boiler(100, 50), "gas": generator(200, 40)}
    spec = town(units | {"tank": store(30, 360, **keys)}, [20, 150] * days, days=days, step_minutes=720)
    return spec | {"market": market or {}, "owners": owners or {}}


def sold_mw(spec, mechanism="decoupled"):
    return [result.clearing.heat.output_mw[1, TANK] for result in simulate(spec, mechanism)]


@pytest.mark.parametrize("mechanism", BIDDING)
@pytest.mark.parametrize(
    ("strategy", "expected_mw"),
    [
        ("truthful", 30),
        ({"name": "markup", "heat_eur_mwh": 45}, 0),
        ({"name": "withhold", "heat_share": 0.6}, 12),
    ],
)
def test_store_follows_its_strategy(mechanism, strategy, expected_mw):
    assert sold_mw(valley_and_peak(strategy=strategy), mechanism) == pytest.approx([expected_mw])


def test_marginal_store_adds_its_markup_to_the_price():
    def peak_price(markup):
        spec = valley_and_peak(strategy={"name": "markup", "heat_eur_mwh": markup})
        spec["heat_zones"]["town"]["load_mw"] = [20, 110]
        return simulate(spec, "decoupled")[0].clearing.heat.price_eur_mwh[1, 0]

    assert peak_price(7) - peak_price(0) == pytest.approx(7)


def test_benchmark_ignores_a_stores_strategy():
    assert sold_mw(valley_and_peak(strategy={"name": "withhold", "heat_share": 1}), "integrated") == pytest.approx([30])


def test_store_follows_its_owner_unless_it_has_a_strategy_of_its_own():
    owners = {"utility": {"strategy": {"name": "withhold", "heat_share": 0.5}}}
    assert sold_mw(valley_and_peak(owners=owners, owner="utility")) == pytest.approx([15])
    assert sold_mw(valley_and_peak(owners=owners, owner="utility", strategy="truthful")) == pytest.approx([30])


def test_hourly_store_follows_its_strategy_too():
    def first_sale_mw(strategy):
        return sold_mw(valley_and_peak(market={"store_bids": "hourly"}, initial_mwh=360, strategy=strategy))[0]

    assert first_sale_mw("truthful") > 12
    assert first_sale_mw({"name": "withhold", "heat_share": 0.6}) == pytest.approx(12)
    assert first_sale_mw({"name": "markup", "heat_eur_mwh": 45}) == 0


@register_strategy("idle-store")
class IdleStore(Strategy):
    def store_bid(self, situation):
        return StoreBid(0.0, sell_mw=0.0, buy_mw=0.0)


def test_learning_store_settles_on_the_action_that_pays():
    bandit = {"name": "bandit", "exploration": 0, "actions": ["idle-store", "truthful"]}
    results = simulate(valley_and_peak(days=5, strategy=bandit), "decoupled")
    assert [result.actions[TANK] for result in results[2:]] == ["truthful"] * 3
    for result in results:
        assert result.clearing.heat.output_mw[1, TANK] == pytest.approx(30 * (result.actions[TANK] == "truthful"))


@register_strategy("fixed-store-bid")
class FixedStoreBid(Strategy):
    def __init__(self, value=20.0, sell_mw=30.0, buy_mw=30.0, markup=0.0):
        self._bid = StoreBid(value, sell_mw, buy_mw, markup)

    def store_bid(self, situation):
        return self._bid


def own(**terms):
    return valley_and_peak(strategy={"name": "fixed-store-bid", **terms})


@pytest.mark.parametrize(
    ("terms", "expected_mw"),
    [
        ({"buy_mw": 10}, [-10, 10]),
        ({"value": 60}, [-30, 0]),
        ({"value": [60, 20, 20]}, [-30, 20]),
        ({"value": 5, "sell_mw": [30, 4]}, [-4, 4]),
    ],
)
def test_users_own_store_bid_is_scheduled_as_bid(terms, expected_mw):
    [result] = simulate(own(**terms), "decoupled")
    assert result.clearing.heat.output_mw[:, TANK] == pytest.approx(np.array(expected_mw))


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"sell_mw": 31}, "beyond its capacity"),
        ({"buy_mw": -1}, "beyond its capacity"),
        ({"markup": -1}, "markup is negative"),
        ({"value": [10, 20]}, "rises with the level"),
        ({"value": []}, "finite number"),
        ({"sell_mw": [1, 2, 3]}, "arrays of 2 steps"),
    ],
)
def test_illegal_store_bid_is_refused_naming_the_store(terms, fault):
    with pytest.raises(IllegalBidError, match=f"'tank'.*{fault}"):
        simulate(own(**terms), "decoupled")
