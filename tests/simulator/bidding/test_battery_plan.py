"""A battery's dynamic program against a linear one."""

import numpy as np
import pytest
from scipy.optimize import linprog

from simulator.bidding.battery_plan import BatteryProspects, LevelWorth, best_trades_mw, break_even_eur_mwh
from simulator.world.plants import Plant
from tests.support.builders import seeds

STEPS, STEP_H, CLOSING_EUR_MWH = 12, 0.5, 40.0


def random_prospects(seed):
    draw = np.random.default_rng(seed)
    loss_per_h, min_mwh = [(0, 0), (0.02, 0), (0, 3)][seed % 3]
    efficiencies = dict(zip(("charge_efficiency", "discharge_efficiency"), draw.choice([0.8, 1], 2), strict=True))
    plant = Plant("battery", "battery", capacity_mwh=10, min_mwh=min_mwh, loss_per_h=loss_per_h, **efficiencies)
    price_eur_mwh, cost_eur_mwh = draw.choice([0.0, 20, 20, 50, 90], STEPS), draw.choice([0.0, 5], STEPS)
    return BatteryProspects(plant, STEP_H, price_eur_mwh, cost_eur_mwh, *draw.choice([0.0, 3, 8, 50], (2, STEPS)))


def best_profit_eur(prospects, level_mwh):
    """The variables are the purchases and then the sales."""
    plant, age = prospects.plant, np.arange(STEPS)[:, None] - np.arange(STEPS)
    kept = (1 - plant.loss_per_h) ** STEP_H
    carried = STEP_H * np.where(age >= 0, kept ** np.abs(age), 0)
    change = np.hstack([carried * plant.charge_efficiency, -carried / plant.discharge_efficiency])
    idle_mwh = level_mwh * kept ** np.arange(1, STEPS + 1)
    paid_eur = STEP_H * np.r_[prospects.price_eur_mwh, prospects.cost_eur_mwh - prospects.price_eur_mwh]
    solved = linprog(
        paid_eur - CLOSING_EUR_MWH * change[-1],
        np.vstack([change, -change]),
        np.r_[plant.capacity_mwh - idle_mwh, idle_mwh - plant.min_mwh],
        bounds=[(0, most) for most in np.r_[prospects.buy_mw, prospects.sell_mw]],
    )
    return CLOSING_EUR_MWH * idle_mwh[-1] - solved.fun


@pytest.mark.parametrize("seed", seeds(30))
def test_plan_earns_the_most_whatever_it_prefers_and_its_worth_says_how_much(seed):
    prospects = random_prospects(seed)
    plant, price_eur_mwh = prospects.plant, prospects.price_eur_mwh
    closing = LevelWorth(np.array([plant.min_mwh, 10.0]), np.array([CLOSING_EUR_MWH]))
    best_eur = best_profit_eur(prospects, 4)
    worth = prospects.worths(closing)[0]
    assert worth.eur(9) - worth.eur(4) == pytest.approx(best_profit_eur(prospects, 9) - best_eur, abs=1e-6)
    for preferred_mw in (-9.0, 0.0, 9.0):
        trades_mw = best_trades_mw(prospects, 4, closing, np.full(STEPS, preferred_mw))
        levels_mwh = plant.levels_mwh(4, trades_mw, STEP_H)
        profit_eur = STEP_H * (price_eur_mwh @ trades_mw - prospects.cost_eur_mwh @ np.maximum(trades_mw, 0))
        assert profit_eur + CLOSING_EUR_MWH * levels_mwh[-1] == pytest.approx(best_eur, abs=1e-4)
        assert plant.min_mwh - 1e-6 <= levels_mwh.min() <= levels_mwh.max() <= 10 + 1e-6
        assert np.all((-prospects.buy_mw - 1e-9 <= trades_mw) & (trades_mw <= prospects.sell_mw + 1e-9))


def test_limit_prices_are_those_of_the_trades_that_reverse_them():
    """Two hours at 20 would do, but the plan has only one purchase, so that one is worth the sale at 100."""
    plant, price_eur_mwh = Plant("battery", "battery", capacity_mwh=4, charge_efficiency=0.8), [20.0, 20, 100, 30, 90]
    prospects = BatteryProspects(plant, 1.0, np.array(price_eur_mwh), np.zeros(5), np.full(5, 5.0), np.full(5, 5.0))
    closing = LevelWorth(np.array([0.0, 4]), np.zeros(1))
    trades_mw = best_trades_mw(prospects, 0, closing, np.zeros(5))
    assert trades_mw == pytest.approx([0, -5, 4, -5, 4])
    assert break_even_eur_mwh(prospects, 0, closing, trades_mw) == pytest.approx([20, 80, 30 / 0.8, 90 * 0.8, 0])
