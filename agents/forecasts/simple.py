"""Forecast methods with no memory."""

from agents.forecasts.base import Forecast, PriceView
from agents.registry import register_forecast
from simulator.support.arrays import Floats


@register_forecast("joint")
class Joint(Forecast):
    needs_joint_prices = True

    def predict(self, view: PriceView) -> Floats:
        return view.joint_eur_mwh

    predict_ahead = predict


@register_forecast("power-only")
class PowerOnly(Forecast):
    def predict(self, view: PriceView) -> Floats:
        return view.power_only_eur_mwh

    predict_ahead = predict


@register_forecast("yesterday")
class Yesterday(Forecast):
    def predict(self, view: PriceView) -> Floats:
        return view.yesterday_eur_mwh


@register_forecast("given")
class Given(Forecast):
    def predict(self, view: PriceView) -> Floats:
        return view.given_eur_mwh

    predict_ahead = predict
