"""A forecast from tomorrow's load and weather, by what they did to prices on past days."""

import numpy as np

from agents.forecasts.base import Forecast, PriceView
from agents.registry import register_forecast
from simulator.support.arrays import Floats

_REMEMBERED_DAYS = 14
_USUAL_QUANTILES = (0.02, 0.98)
_RIDGE = 0.01  # the two net loads move together, and are one in a system of one zone


@register_forecast("net-load")
class NetLoad(Forecast):
    """price = a + b·(net load of all zones) + c·(net load of its own zone), by least squares on the past fortnight.

    Prices are held within their usual range, in the fit and after it, so that one spike does not tilt the line.
    With no past day, and for a store's heat price, this is `yesterday`.
    """

    def __init__(self) -> None:
        self.past: list[Floats] = []  # for each day, by step: the two net loads as they were expected, and the price

    def predict(self, view: PriceView) -> Floats:
        if not self.past:
            return view.yesterday_eur_mwh
        past = np.vstack(self.past)
        low_eur_mwh, high_eur_mwh = np.quantile(past[:, -1], _USUAL_QUANTILES)
        prices, loads_mw = past[:, -1].clip(low_eur_mwh, high_eur_mwh), past[:, :-1]
        mean_mw, spread_mw = loads_mw.mean(axis=0), np.maximum(loads_mw.std(axis=0), 1e-3)
        scaled = (loads_mw - mean_mw) / spread_mw
        slopes = np.linalg.solve(
            scaled.T @ scaled + _RIDGE * len(past) * np.eye(2), scaled.T @ (prices - prices.mean())
        )
        return (prices.mean() + (_net_loads_mw(view) - mean_mw) / spread_mw @ slopes).clip(low_eur_mwh, high_eur_mwh)

    predict_ahead = predict

    def observe(self, view: PriceView, price_eur_mwh: Floats) -> None:
        if not view.is_heat:
            self.past = [*self.past[1 - _REMEMBERED_DAYS :], np.column_stack([_net_loads_mw(view), price_eur_mwh])]


def _net_loads_mw(view: PriceView) -> Floats:
    return np.column_stack([view.data.net_load_mw(), view.data.net_load_mw(view.zone)])
