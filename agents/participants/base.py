"""What every participant has: a plant, a forecast of its own, and accounts."""

from dataclasses import dataclass
from typing import Any

import mesa
import numpy as np

from agents.forecasts.base import PriceView
from agents.memory import restore_attributes, save_attributes
from agents.noise import Drift
from agents.registry import FORECASTS
from agents.specs import ForecastSpec
from simulator.arrays import Floats
from simulator.bids import PowerOffer
from simulator.legality import checked_forecast
from simulator.model import MarketModel
from simulator.outlook import Outlook
from simulator.protocols import DayResult


@dataclass
class Accounts:
    """Running totals."""

    profit_eur: float = 0.0
    loss_eur: float = 0.0
    invalid_bid_hours: float = 0.0


class Participant(mesa.Agent):
    forecasts_heat_price = False

    def __init__(self, model: MarketModel, unit: int, forecast: ForecastSpec) -> None:
        super().__init__(model)
        self.unit, self.plant = unit, model.system.plants[unit]
        self.name = self.plant.name
        self.accounts = Accounts()
        self.level_mwh = self.plant.initial_mwh
        self._spec, self._method = forecast, FORECASTS.find(forecast.method)()
        self._error = Drift(
            model.system.seed, f"forecast {self.name}", forecast.error_autocorrelation, forecast.error_common_share
        )
        self._view: PriceView | None = None

    @property
    def action(self) -> str:
        return ""

    def forecast(self, outlook: Outlook) -> Floats | None:
        """Look at tomorrow. A unit that is in no power zone has nothing to guess, unless it is a store."""
        day = self._day = outlook.day
        self.plant = day.plants[self.unit]
        self._zone = int((day.heat_zone if self.forecasts_heat_price else day.power_zone)[self.unit])
        if self._zone < 0:
            self._forecast_eur_mwh = np.zeros(day.steps)
            return None
        self._view = PriceView(outlook, self._zone, self.forecasts_heat_price)
        prices = checked_forecast(day, self.plant, self._method.predict(self._view)) + self._spec.bias_eur_mwh
        if self._spec.error_sd_eur_mwh:
            prices += self._spec.error_sd_eur_mwh * self._error.draw(day)
        if self.forecasts_heat_price:
            self._forecast_eur_mwh = np.minimum(prices, day.rules.heat_price_cap)
        else:
            self._forecast_eur_mwh = prices.clip(day.rules.power_price_floor, day.rules.power_price_cap)
        return self._forecast_eur_mwh

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        return []

    def power_offer(self) -> PowerOffer | None:
        return None

    def settle(self, result: DayResult) -> None:
        ledger, unit = result.ledger, self.unit
        self.accounts.profit_eur += float(ledger.profit_eur[unit])
        self.accounts.loss_eur += float(ledger.loss_eur[:, unit].sum())
        self.accounts.invalid_bid_hours += float(ledger.invalid[:, unit].sum()) * result.day.step_h
        self.level_mwh = min(max(float(result.levels_mwh[-1, unit]), 0.0), self.plant.capacity_mwh)
        if self._view is not None:
            market = result.clearing.heat if self.forecasts_heat_price else result.clearing.power
            self._method.observe(self._view, market.price_eur_mwh[:, self._zone].copy())

    def save(self) -> dict[str, Any]:
        return {
            "accounts": dict(vars(self.accounts)),
            "level_mwh": self.level_mwh,
            "forecast": save_attributes(self._method),
            "error": self._error.last,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.accounts, self.level_mwh, self._error.last = (
            Accounts(**saved["accounts"]),
            saved["level_mwh"],
            saved["error"],
        )
        restore_attributes(self._method, saved["forecast"])
