"""Participants that make heat or power."""

from collections.abc import Sequence

from agents.participants.base import Strategic
from agents.strategies.base import Award, Strategy
from simulator.bidding.bids import PowerOffer
from simulator.bidding.ladders import rung_power_prices_eur_mwh
from simulator.bidding.legality import checked_heat_bid, checked_power_offer
from simulator.clearing.outcomes import HeatResult
from simulator.outlook import Outlook
from simulator.support.arrays import Floats
from simulator.support.errors import IllegalBidError
from simulator.world.system import Day


class HeatOnlyAgent(Strategic):
    """Bids heat at a cost that no power price touches, so its ladder has one rung."""

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        return [self._bid(self._day, self._forecast_eur_mwh)]

    def look_ahead(self, outlooks: Sequence[Outlook], days: Sequence[Day]) -> list[Floats]:
        return list(map(self._bid, days, self._forecasts_ahead(outlooks)))

    def _bid(self, day: Day, forecast_eur_mwh: Floats) -> Floats:
        situation = self._situation(day, forecast_eur_mwh)
        return checked_heat_bid(day, situation.plant, self.strategy.heat_bid(situation))


class CoupledAgent(HeatOnlyAgent):
    """Bids heat at a cost that depends on the power price. The power that comes with its award trades at any price."""

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        rungs, rules = super().heat_bids(as_ladder), self._day.rules
        if as_ladder:
            for prices in rung_power_prices_eur_mwh(self._forecast_eur_mwh, rules)[1:]:
                rungs.append(self._bid(self._day, prices))
        for rung in rungs[1:]:
            if rung.shape != rungs[0].shape:
                raise IllegalBidError(
                    f"agent {self.name!r} at {self._day.time_label(0)}: its rungs differ in their number of blocks; "
                    "bid the same blocks at every forecast"
                )
            # A ladder offers one capacity, so the quantities at the forecast hold for every rung.
            rung[1] = rungs[0][1]
        return rungs


class GeneratorAgent(Strategic):
    """Offers power."""

    def power_offer(self) -> PowerOffer | None:
        if type(self.strategy).power_offer is Strategy.power_offer:
            return None
        offer = self.strategy.power_offer(self.situation())
        return checked_power_offer(self._day, self.plant, offer)

    def revised_power_offer(self, heat: HeatResult) -> PowerOffer | None:
        if type(self.strategy).revise_power_offer is Strategy.revise_power_offer:
            return None
        prices = dict(zip(self._day.heat.zones, heat.price_eur_mwh.T.copy(), strict=True))
        offer = self.strategy.revise_power_offer(self.situation(), Award(heat.output_mw[:, self.unit].copy(), prices))
        return None if offer is None else checked_power_offer(self._day, self.plant, offer)


class ExtractionAgent(CoupledAgent, GeneratorAgent):
    """A CHP that sells the power its heat award forces at any price, and offers the rest like a generator."""
