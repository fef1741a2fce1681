"""What every participant has: a plant, a forecast of its own, and accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mesa
import numpy as np

from agents.forecasts.base import PriceView
from agents.noise import Drift
from agents.public_data import PublicData
from agents.registry import make_forecast
from agents.specs import ForecastSpec
from agents.strategies.base import OwnUnit, Situation, Strategy
from simulator.bidding.bids import PowerOffer
from simulator.bidding.legality import checked_forecast
from simulator.bidding.stores import LinkedBid
from simulator.clearing.outcomes import HeatResult
from simulator.model import MarketModel
from simulator.outlook import Outlook
from simulator.protocols import DayResult
from simulator.support.arrays import Floats
from simulator.support.memory import restore_attributes, save_attributes
from simulator.world.plants import Plant
from simulator.world.system import Day


@dataclass
class Accounts:
    """Running totals."""

    profit_eur: float = 0.0
    loss_eur: float = 0.0
    invalid_bid_hours: float = 0.0


class Participant(mesa.Agent):
    forecasts_heat_price = False

    def __init__(
        self, model: MarketModel, unit: int, forecast: ForecastSpec, instances: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(model)
        self.unit, self.plant = unit, model.system.plants[unit]
        self.name = self.plant.name
        self.accounts = Accounts()
        self.level_mwh = self.plant.initial_mwh
        self._spec, self._method = forecast, make_forecast(forecast.method, instances or {})
        self._system = model.system
        self._error = Drift(
            model.system.seed, f"forecast {self.name}", forecast.error_autocorrelation, forecast.error_common_share
        )
        self._view: PriceView | None = None

    @property
    def action(self) -> str:
        return ""

    def forecast(self, outlook: Outlook) -> Floats | None:
        """Look at tomorrow. A unit that is in no power zone has nothing to guess, unless it is a store."""
        self._outlook = outlook
        day = self._day = outlook.day
        self.plant = day.plants[self.unit]
        self._zone = int((day.heat_zone if self.forecasts_heat_price else day.power_zone)[self.unit])
        if self._zone < 0:
            self._forecast_eur_mwh = self._own_eur_mwh = np.zeros(day.steps)
            return None
        self._view = PriceView(outlook, self._zone, self.forecasts_heat_price, self._data(day))
        prices = checked_forecast(day, self.plant, self._method.predict(self._view)) + self._spec.bias_eur_mwh
        drift_eur_mwh = np.zeros(day.steps)
        if self._spec.error_sd_eur_mwh:
            drift_eur_mwh = self._spec.error_sd_eur_mwh * self._error.draw(day)
        self._error_eur_mwh = self._spec.bias_eur_mwh + drift_eur_mwh
        self._forecast_eur_mwh = self._own_eur_mwh = self._within_limits(prices + drift_eur_mwh)
        return self._forecast_eur_mwh

    def _data(self, day: Day) -> PublicData:
        return PublicData(self._system, day, self._day.date, self.name, self._spec)

    def _within_limits(self, prices: Floats) -> Floats:
        rules = self._day.rules
        if self.forecasts_heat_price:
            return np.minimum(prices, rules.heat_price_cap)
        return prices.clip(rules.power_price_floor, rules.power_price_cap)

    def _forecasts_ahead(self, outlooks: Sequence[Outlook]) -> list[Floats]:
        """The power price on each day of the look-ahead. Its error runs on from today's, and leaves no trace."""
        if self._zone < 0:
            return [np.zeros(outlook.day.steps) for outlook in outlooks]
        forecasts, error = [], self._error.branch()
        for outlook in outlooks:
            view = PriceView(outlook, self._zone, is_heat=False, data=self._data(outlook.day))
            prices = checked_forecast(outlook.day, self.plant, self._method.predict_ahead(view))
            if self._spec.error_sd_eur_mwh:
                prices += self._spec.error_sd_eur_mwh * error.draw(outlook.day)
            forecasts.append(self._within_limits(prices + self._spec.bias_eur_mwh))
        return forecasts

    def look_ahead(self, outlooks: Sequence[Outlook], days: Sequence[Day]) -> list[Floats]:
        return []

    def expect(self, power_price_eur_mwh: Floats | None) -> None:
        self._forecast_eur_mwh = self._own_eur_mwh
        if power_price_eur_mwh is not None and self._zone >= 0 and not self.forecasts_heat_price:
            self._forecast_eur_mwh = self._within_limits(power_price_eur_mwh[:, self._zone])

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        return []

    def linked_bid(self, days_ahead: Sequence[Day]) -> LinkedBid | None:
        return None

    def power_offer(self) -> PowerOffer | None:
        return None

    def revised_power_offer(self, heat: HeatResult) -> PowerOffer | None:
        return None

    def stored_heat_change_eur(self, closing_mwh: float) -> float:
        return 0.0

    def situation(self) -> Situation | None:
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
            self._view = None

    def save(self) -> dict[str, Any]:
        return {
            "accounts": dict(vars(self.accounts)),
            "level_mwh": self.level_mwh,
            "forecast": save_attributes(self._method),
            "error": self._error.last,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.accounts, self.level_mwh = Accounts(**saved["accounts"]), saved["level_mwh"]
        self._error.resume(saved["error"])
        restore_attributes(self._method, saved["forecast"])


class Strategic(Participant):
    """A participant whose bids come from a strategy: its owner's, or else the truthful one."""

    def __init__(
        self, model: MarketModel, unit: int, forecast: ForecastSpec, instances: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(model, unit, forecast, instances)
        self.strategy = Strategy()
        self.portfolio: list[int] = []  # its owner's units, itself included
        self._others: tuple[Day, dict[str, OwnUnit]] | None = None

    @property
    def action(self) -> str:
        return str(self.strategy.action)

    def situation(self) -> Situation:
        return self._situation(self._day, self._forecast_eur_mwh)

    def _situation(self, day: Day, forecast_eur_mwh: Floats, plant: Plant | None = None, **of_store: Any) -> Situation:
        is_on, hours = self.model.commitment.of(self.unit, day.step_h)
        return Situation(
            plant or day.plants[self.unit],
            forecast_eur_mwh.copy(),
            day.rules,
            day.date,
            day.step_h,
            self.level_mwh,
            data=self._data(day),
            is_on=is_on,
            hours_since_switch=hours,
            portfolio=dict(self._other_units(day)),
            **of_store,
        )

    def _other_units(self, day: Day) -> dict[str, OwnUnit]:
        if self._others is None or self._others[0] is not day:
            state, participants = self.model.commitment, self.model.cast.participants
            others = {}
            for unit in self.portfolio:
                if unit != self.unit:
                    plant, (is_on, hours) = day.plants[unit], state.of(unit, day.step_h)
                    others[plant.name] = OwnUnit(plant, is_on, hours, participants[unit].level_mwh)
            self._others = day, others
        return self._others[1]
