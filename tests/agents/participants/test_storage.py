"""A store's hourly bids: safe under any acceptance, with break-even limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.participants.hourly_store_bid import store_bid
from simulator.world.plants import Plant
from tests.support.builders import boiler, generator, seeds, simulate, store, town


def tank(**keys):
    return Plant("tank", "storage", "town", **{"heat_max_mw": 10.0, "capacity_mwh": 10.0} | keys)


def bid_of(plant, level_mwh, forecast, step_h=1.0):
    price, quantity_mw, low, high = store_bid(plant, level_mwh, np.array(forecast, float), step_h, 3000.0).stacked(
        len(forecast)
    )
    assert (low <= -500).all() and (high >= 3000).all()
    return price, quantity_mw


@settings(max_examples=len(seeds(100)), derandomize=True, database=None, deadline=None)
@given(
    forecast=st.lists(st.sampled_from([-50, 0, 20, 3000]) | st.floats(-100, 200), min_size=1, max_size=25),
    capacity_mwh=st.sampled_from([0.0, 5.0, 40.0, 1000.0]),
    fill=st.sampled_from([0.0, 0.3, 1.0]),
    efficiencies=st.tuples(*[st.sampled_from([0.5, 0.95, 1.0])] * 2),
    loss_per_h=st.sampled_from([0.0, 0.001, 0.1]),
    step_h=st.sampled_from([0.25, 1.0, 6.0]),
)
def test_level_stays_within_bounds_under_any_acceptance(forecast, capacity_mwh, fill, efficiencies, loss_per_h, step_h):
    charge, discharge = efficiencies
    plant = tank(
        capacity_mwh=capacity_mwh, charge_efficiency=charge, discharge_efficiency=discharge, loss_per_h=loss_per_h
    )
    price, quantity_mw = bid_of(plant, fill * capacity_mwh, forecast, step_h)
    assert np.isfinite(price).all() and price.max() <= 3000
    assert 0 <= quantity_mw.min() <= quantity_mw.max() <= 10 + 1e-6
    assert not quantity_mw.all(axis=0).any()
    # The level is monotone in each trade, so all sales alone and all purchases alone are the extremes.
    lowest_mwh = highest_mwh = fill * capacity_mwh
    for sell_mw, buy_mw in quantity_mw.T:
        lowest_mwh = lowest_mwh * (1 - loss_per_h) ** step_h - step_h * sell_mw / discharge
        highest_mwh = highest_mwh * (1 - loss_per_h) ** step_h + step_h * buy_mw * charge
        assert lowest_mwh >= -1e-5 and highest_mwh <= capacity_mwh + 1e-5


def test_limit_to_buy_is_the_later_sale_after_losses():
    plant = tank(capacity_mwh=100.0, charge_efficiency=0.9, discharge_efficiency=0.8, loss_per_h=0.01)
    price, quantity_mw = bid_of(plant, 50.0, [10, 100])
    assert quantity_mw[1] == pytest.approx([10, 0])
    assert price[1, 0] == pytest.approx(100 * 0.9 * 0.8 * 0.99)


def test_limit_to_sell_is_the_later_purchase_after_losses():
    price, quantity_mw = bid_of(
        tank(capacity_mwh=100.0, charge_efficiency=0.9, discharge_efficiency=0.8), 50.0, [100, 10]
    )
    assert quantity_mw[0, 0] > 0 == quantity_mw[0, 1]
    assert price[0, 0] == pytest.approx(10 / 0.9 / 0.8)


@pytest.mark.parametrize("level_mwh", [0.0, 60.0])
@pytest.mark.parametrize("forecast", [[10] * 8 + [60] * 16, [60] * 12 + [10] * 12])
def test_small_store_keeps_trading_when_every_day_has_the_same_spread(forecast, level_mwh):
    plant, sold_mwh = tank(capacity_mwh=60.0, charge_efficiency=0.95, discharge_efficiency=0.95), []
    for _ in range(6):
        sell_mw, buy_mw = bid_of(plant, level_mwh, forecast)[1]
        level_mwh = np.clip(level_mwh + 0.95 * buy_mw.sum() - sell_mw.sum() / 0.95, 0, 60)
        sold_mwh.append(sell_mw.sum())
    # Bids that are safe under any acceptance can turn over half the capacity a day.
    assert np.mean(sold_mwh[2:]) > 20


@pytest.mark.parametrize("forecast", [[20, 20, 20], [20, 21, 20]])
def test_spread_that_does_not_cover_the_losses_gives_no_bid(forecast):
    assert not bid_of(tank(charge_efficiency=0.9), 5.0, forecast)[1].any()


@pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "ladder"])
def test_store_forecasts_a_market_without_it_and_then_yesterday(mechanism):
    units = {
        "cheap": boiler(100, 10),
        "dear": boiler(100, 50),
        "gas": generator(200, 40),
        "tank": store(20, 480, initial_mwh=240),
    }
    spec = town(units, [20, 110, 20, 150], days=2, step_minutes=720, market={"store_bids": "hourly"})
    first, second = simulate(spec, mechanism)
    assert first.forecast_eur_mwh[:, 3] == pytest.approx([10, 50])
    assert first.clearing.heat.output_mw[:, 3] == pytest.approx([-20, 20], abs=10)
    assert first.clearing.heat.output_mw[1, 1] == pytest.approx(0)
    assert second.forecast_eur_mwh[:, 3] == pytest.approx(first.clearing.heat.price_eur_mwh[:, 0])
