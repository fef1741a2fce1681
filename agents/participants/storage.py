"""A heat store, which values its heat from the offers of past days and its own forecast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.participants.base import Strategic
from agents.participants.hourly_store_bid import store_bid
from agents.strategies.base import Situation
from simulator.bidding.legality import checked_store_bid
from simulator.bidding.store_value import closing_values_eur_mwh
from simulator.bidding.stores import LinkedBid, StoreBid
from simulator.outlook import Outlook
from simulator.support.arrays import Floats
from simulator.world.look_ahead import at_same_time, steps_ahead
from simulator.world.system import Day


class StorageAgent(Strategic):
    forecasts_heat_price = True
    _valued: tuple[Floats, Floats] | None = None

    @property
    def _bids_hourly(self) -> bool:
        return self._day.rules.store_bids == "hourly"

    def linked_bid(self, days_ahead: Sequence[Day]) -> LinkedBid | None:
        if self._bids_hourly:
            return None
        value_eur_mwh = self._values_eur_mwh()
        bids = [self._bid(day, value_eur_mwh) for day in (self._day, *days_ahead)]
        terms = np.hstack([np.array([bid.sell_mw, bid.buy_mw, bid.markup_eur_mwh]) for bid in bids])
        sell_mw, buy_mw, markup_eur_mwh = terms[:, : self._day.steps + steps_ahead(self._day)]
        return LinkedBid(self.unit, self.level_mwh, np.asarray(bids[0].value_eur_mwh), sell_mw, buy_mw, markup_eur_mwh)

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        if not self._bids_hourly:
            return []
        day, cap_eur_mwh = self._day, self._day.rules.heat_price_cap
        stack = store_bid(self.plant, self.level_mwh, self._forecast_eur_mwh, day.step_h, cap_eur_mwh).stacked(
            day.steps
        )
        honest_eur_mwh = self._values_eur_mwh()
        chosen = self._bid(day, honest_eur_mwh)
        stack[0, 0] += chosen.markup_eur_mwh
        stack[0] = np.minimum(stack[0] + (np.mean(chosen.value_eur_mwh) - honest_eur_mwh), cap_eur_mwh)
        stack[1] = np.minimum(stack[1], np.array([chosen.sell_mw, chosen.buy_mw]))
        return [stack]

    def look_ahead(self, outlooks: Sequence[Outlook], days: Sequence[Day]) -> list[Floats]:
        """Hourly bids are safe only within their day, so there are none beyond it."""
        return [np.zeros((4, 2, day.steps)) for day in days if self._bids_hourly]

    def _honest_values_eur_mwh(self) -> Floats:
        """From the joint run if its forecast sees that, and else from the past week's offers."""
        day, outlook, error_eur_mwh = self._day, self._outlook, self._error_eur_mwh.mean()
        if self._method.needs_joint_prices and outlook.joint and outlook.joint.stored_value_eur_mwh:
            departure_eur_mwh = np.mean(self._forecast_eur_mwh - outlook.joint.heat_eur_mwh[:, self._zone])
            return outlook.joint.stored_value_eur_mwh[self.unit] + departure_eur_mwh
        past, trend_eur_mwh = outlook.heat_supplies, 0.0
        if len(offered := past[-1].prices_in(day, self.unit)):
            # A price beyond every offer comes from a shortage, and shows no trend.
            prices = np.stack(
                [self._forecast_eur_mwh - self._error_eur_mwh, outlook.yesterday_heat_eur_mwh[:, self._zone]]
            )
            expected_eur_mwh, last_eur_mwh = prices.clip(offered.min(), offered.max()).mean(axis=1)
            trend_eur_mwh = expected_eur_mwh - last_eur_mwh
        return closing_values_eur_mwh(day, self.unit, past, past[-1].dearer_by(trend_eur_mwh)) + error_eur_mwh

    def stored_heat_change_eur(self, closing_mwh: float) -> float:
        honest = LinkedBid(self.unit, self.level_mwh, self._values_eur_mwh(), *np.zeros((3, 0)))
        capacity_mwh = self.plant.capacity_mwh
        return honest.worth_eur(closing_mwh, capacity_mwh) - honest.worth_eur(self.level_mwh, capacity_mwh)

    def situation(self) -> Situation:
        return self._store_situation(self._day, self._values_eur_mwh())

    def _values_eur_mwh(self) -> Floats:
        """The honest ones, worked out once for each forecast."""
        if self._valued is None or self._valued[0] is not self._own_eur_mwh:
            values = np.array([self._own_eur_mwh.mean()]) if self._bids_hourly else self._honest_values_eur_mwh()
            self._valued = self._own_eur_mwh, values
        return self._valued[1]

    def _store_situation(self, day: Day, value_eur_mwh: Floats) -> Situation:
        """To a strategy, the store is a plant whose heat costs what its top slice is worth."""
        plant = day.plants[self.unit]
        top = min(int(len(value_eur_mwh) * self.level_mwh / max(plant.capacity_mwh, 1e-9)), len(value_eur_mwh) - 1)
        cost_eur_mwh = min(value_eur_mwh[top] / plant.discharge_efficiency, day.rules.heat_price_cap)
        forecast_eur_mwh = self._forecast_eur_mwh[at_same_time(self._day.clock_minutes, day.clock_minutes)]
        plant = replace(plant, heat_cost_eur_mwh=cost_eur_mwh)
        return self._situation(day, forecast_eur_mwh, plant, stored_value_eur_mwh=value_eur_mwh.copy())

    def _bid(self, day: Day, value_eur_mwh: Floats) -> StoreBid:
        bid = self.strategy.store_bid(self._store_situation(day, value_eur_mwh))
        return checked_store_bid(day, day.plants[self.unit], bid)
