"""A heat store, which values its heat from the seasons, the offers of past days and its own forecast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.participants.base import Strategic
from agents.participants.hourly_store_bid import Duty, store_bid
from agents.strategies.base import Situation
from simulator.bidding.legality import checked_store_bid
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
        terms = terms[:, : self._day.steps + steps_ahead(self._day)]
        return self._outlook.prospects(self.unit).bid(self.level_mwh, np.asarray(bids[0].value_eur_mwh), *terms)

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        if not self._bids_hourly:
            return []
        day, cap_eur_mwh = self._day, self._day.rules.heat_price_cap
        least_mwh, is_last = self._outlook.prospects(self.unit).least_mwh, day.steps_left <= day.steps
        duty = Duty(least_mwh[: day.steps].copy(), self._spare_mw(), is_last and self.plant.final_mwh is not None)
        if not duty.ends_today:
            # Nothing is bid past midnight, so the level that is due after a look-ahead is due tonight.
            duty.least_mwh[-1] = least_mwh[day.steps - 1 :].max()
        bid = store_bid(self.plant, self.level_mwh, self._forecast_eur_mwh, day.step_h, cap_eur_mwh, duty)
        stack = bid.stacked(day.steps)
        honest_eur_mwh = self._values_eur_mwh()
        chosen = self._bid(day, honest_eur_mwh)
        stack[0, 0] += chosen.markup_eur_mwh
        stack[0] = np.minimum(stack[0] + (np.mean(chosen.value_eur_mwh) - honest_eur_mwh), cap_eur_mwh)
        stack[1] = np.minimum(stack[1], np.array([chosen.sell_mw, chosen.buy_mw]))
        return [stack]

    def _spare_mw(self) -> Floats:
        """The capacity in its network, less the load."""
        day, network = self._day, self._day.heat.network
        zones = network == network[self._zone]
        return day.table("heat_max_mw") @ (day.makes_heat & zones[day.heat_zone]) - day.heat.load_mw @ zones

    def look_ahead(self, outlooks: Sequence[Outlook], days: Sequence[Day]) -> list[Floats]:
        """Hourly bids are safe only within their day, so there are none beyond it."""
        return [np.zeros((4, 2, day.steps)) for day in days if self._bids_hourly]

    def _honest_values_eur_mwh(self) -> Floats:
        """From the joint run if its forecast sees that, and else from the past week's offers."""
        day, outlook, error_eur_mwh = self._day, self._outlook, self._error_eur_mwh.mean()
        if self._method.needs_joint_prices and outlook.joint and outlook.joint.stored_value_eur_mwh:
            departure_eur_mwh = np.mean(self._forecast_eur_mwh - outlook.joint.heat_eur_mwh[:, self._zone])
            return outlook.joint.stored_value_eur_mwh[self.unit] + departure_eur_mwh
        network, trend_eur_mwh = day.heat.network[day.heat_zone], 0.0
        latest = outlook.heat_offers[-1].among(network == network[self.unit])
        if len(offered := latest.asked_eur_mwh):
            # A price beyond every offer comes from a shortage, and shows no trend.
            prices = np.stack(
                [self._forecast_eur_mwh - self._error_eur_mwh, outlook.yesterday_heat_eur_mwh[:, self._zone]]
            )
            expected_eur_mwh, last_eur_mwh = prices.clip(offered.min(), offered.max()).mean(axis=1)
            trend_eur_mwh = expected_eur_mwh - last_eur_mwh
        return outlook.prospects(self.unit).values_eur_mwh(latest.dearer_by(trend_eur_mwh)) + error_eur_mwh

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
        """To a strategy, the store is a plant whose heat costs its top slice's worth plus its cost of selling."""
        plant = day.plants[self.unit]
        top = min(int(len(value_eur_mwh) * self.level_mwh / max(plant.capacity_mwh, 1e-9)), len(value_eur_mwh) - 1)
        cost_eur_mwh = value_eur_mwh[top] / plant.discharge_efficiency + plant.heat_cost_eur_mwh
        forecast_eur_mwh = self._forecast_eur_mwh[at_same_time(self._day.clock_minutes, day.clock_minutes)]
        plant = replace(plant, heat_cost_eur_mwh=np.minimum(cost_eur_mwh, day.rules.heat_price_cap))
        return self._situation(day, forecast_eur_mwh, plant, stored_value_eur_mwh=value_eur_mwh.copy())

    def _bid(self, day: Day, value_eur_mwh: Floats) -> StoreBid:
        bid = self.strategy.store_bid(self._store_situation(day, value_eur_mwh))
        bid = checked_store_bid(day, day.plants[self.unit], bid)
        return replace(bid, buy_mw=np.minimum(bid.buy_mw, day.plants[self.unit].charge_limit_mw))
