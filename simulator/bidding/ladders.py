"""The power prices for which a ladder has a rung."""

import numpy as np

from simulator.support.arrays import Floats
from simulator.world.system import MarketRules

RUNG_OFFSETS_EUR_MWH = (0, -8, -4, -2, 2, 4, 8)
RUNG_PRICES_EUR_MWH = (-np.inf, -100, -20, *range(0, 80, 5), 80, 100, 125, 150, 200, 300, 500, 1000, np.inf)


def rung_power_prices_eur_mwh(forecast_eur_mwh: Floats, rules: MarketRules) -> Floats:
    """The forecast, steps away from it, and fixed prices up to the limits, along a new first axis."""
    near = [forecast_eur_mwh + offset for offset in RUNG_OFFSETS_EUR_MWH]
    fixed = [np.full(forecast_eur_mwh.shape, float(price)) for price in RUNG_PRICES_EUR_MWH]
    return np.clip(near + fixed, rules.power_price_floor, rules.power_price_cap)
