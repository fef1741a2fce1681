"""Participants whose bids come from a strategy."""

from dataclasses import replace

import numpy as np

from agents.owners import Owner
from agents.participants.base import Participant
from agents.specs import ForecastSpec
from agents.strategies.base import Situation, Strategy
from simulator.arrays import Floats
from simulator.bids import PowerOffer
from simulator.errors import IllegalBidError
from simulator.legality import checked_heat_bid, checked_power_offer
from simulator.model import MarketModel

# A ladder has a rung for each of these power prices: steps away from the forecast, and fixed ones up to the limits.
RUNG_OFFSETS_EUR_MWH = (-8, -4, -2, 2, 4, 8)
RUNG_PRICES_EUR_MWH = (-np.inf, -100, -20, *range(0, 80, 5), 80, 100, 125, 150, 200, 300, 500, 1000, np.inf)


class Producer(Participant):
    def __init__(self, model: MarketModel, unit: int, forecast: ForecastSpec, owner: Owner) -> None:
        super().__init__(model, unit, forecast)
        self.strategy: Strategy = owner.strategy

    @property
    def action(self) -> str:
        return str(self.strategy.action)

    def _situation(self) -> Situation:
        day = self._day
        return Situation(self.plant, self._forecast_eur_mwh.copy(), day.rules, day.date, day.step_h)


class HeatOnlyAgent(Producer):
    """Bids heat at a cost that no power price touches, so its ladder has one rung."""

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        return [self._bid(self._situation())]

    def _bid(self, situation: Situation) -> Floats:
        return checked_heat_bid(self._day, self.plant, self.strategy.heat_bid(situation))


class _CoupledAgent(HeatOnlyAgent):
    """Bids heat at a cost that depends on the power price."""

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        situation, rules = self._situation(), self._day.rules
        rungs = [self._bid(situation)]
        if as_ladder:
            near = [self._forecast_eur_mwh + offset for offset in RUNG_OFFSETS_EUR_MWH]
            fixed = [np.full(self._day.steps, float(price)) for price in RUNG_PRICES_EUR_MWH]
            for prices in np.clip(near + fixed, rules.power_price_floor, rules.power_price_cap):
                rungs.append(self._bid(replace(situation, forecast_eur_mwh=prices)))
        for rung in rungs[1:]:
            if rung.shape != rungs[0].shape:
                raise IllegalBidError(
                    f"agent {self.name!r} at {self._day.time_label(0)}: its rungs differ in their number of blocks; "
                    "bid the same blocks at every forecast"
                )
            # A ladder offers one capacity, so the quantities at the forecast hold for every rung.
            rung[1] = rungs[0][1]
        return rungs


class HeatPumpAgent(_CoupledAgent):
    """Buys the power for its heat award at any price."""


class BackpressureAgent(_CoupledAgent):
    """A CHP whose power is fixed by its heat award, and sold at any price."""


class GeneratorAgent(Producer):
    """Offers power."""

    def power_offer(self) -> PowerOffer | None:
        if type(self.strategy).power_offer is Strategy.power_offer:
            return None
        return checked_power_offer(self._day, self.plant, self.strategy.power_offer(self._situation()))


class ExtractionAgent(_CoupledAgent, GeneratorAgent):
    """A CHP that sells the power its heat award forces at any price, and offers the rest like a generator."""
