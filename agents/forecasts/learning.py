"""A forecast that learns from the prices published so far."""

import numpy as np

from agents.forecasts.base import Forecast, PriceView
from agents.registry import register_forecast
from simulator.support.arrays import Floats

_REMEMBERED_DAYS = 14
_FORGETTING_PER_DAY = 0.98
_TYPICAL_ERROR_EUR_MWH = 5.0
_PRIOR_WEIGHT = 200.0


@register_forecast("learning")
class Learning(Forecast):
    """Yesterday's price, corrected towards three others: the fortnight's median at that time of day, yesterday's
    median and the last price seen. The weights start at zero, and are refitted daily by a robust ridge regression.
    """

    def __init__(self) -> None:
        self.past_eur_mwh = np.empty((0, 24))  # by day and hour of the clock
        self.gram = np.zeros((3, 3))
        self.moment = np.zeros(3)

    def _corrections(self, view: PriceView) -> Floats:
        usual = np.median(self.past_eur_mwh, axis=0)[view.clock_minutes // 60]
        latest = self.past_eur_mwh[-1]
        return (
            np.column_stack(np.broadcast_arrays(usual, np.median(latest), latest[-1])) - view.yesterday_eur_mwh[:, None]
        )

    def predict(self, view: PriceView) -> Floats:
        if not len(self.past_eur_mwh):
            return view.yesterday_eur_mwh
        weights = np.linalg.solve(self.gram + _PRIOR_WEIGHT * np.eye(3), self.moment)
        return view.yesterday_eur_mwh + self._corrections(view) @ weights

    def observe(self, view: PriceView, price_eur_mwh: Floats) -> None:
        if len(self.past_eur_mwh):
            corrections = self._corrections(view)
            # Weighting by the inverse error fits absolute errors, so one price spike does not undo months of learning.
            size = np.maximum(np.abs(price_eur_mwh - self.predict(view)), np.abs(corrections).max(axis=1) / 10)
            weighted = corrections.T / np.maximum(size / _TYPICAL_ERROR_EUR_MWH, 1.0)
            self.gram = _FORGETTING_PER_DAY * self.gram + weighted @ corrections
            self.moment = _FORGETTING_PER_DAY * self.moment + weighted @ (price_eur_mwh - view.yesterday_eur_mwh)
        order = np.argsort(view.clock_minutes, kind="stable")
        hourly = np.interp(60 * np.arange(24), view.clock_minutes[order], price_eur_mwh[order])
        self.past_eur_mwh = np.vstack([self.past_eur_mwh[1 - _REMEMBERED_DAYS :], hourly])
