"""A battery, which plans against its own forecast of the power price and offers each trade at its break-even price."""

from dataclasses import replace

import numpy as np

from agents.participants.base import Strategic
from agents.strategies.base import Situation
from simulator.bidding.battery_plan import (
    BatteryProspects,
    LevelWorth,
    best_trades_mw,
    break_even_eur_mwh,
    closing_worth,
    steps_that_count,
)
from simulator.bidding.bids import BatteryOffer
from simulator.bidding.legality import checked_power_offer
from simulator.outlook import Outlook
from simulator.support.arrays import Floats
from simulator.world.look_ahead import following_days, steps_ahead


class BatteryAgent(Strategic):
    """To a strategy it is a generator: its capacity is its planned sale, and its cost that sale's break-even price."""

    _at_midnight: LevelWorth

    def forecast(self, outlook: Outlook) -> Floats | None:
        """Past midnight it expects its forecast for as long as the look-ahead lasts, and then the usual prices."""
        forecast_eur_mwh, day = super().forecast(outlook), outlook.day
        later = self._forecasts_ahead(outlook.of_later_days(following_days(self._system, day)))
        steps = steps_that_count(day, self.unit, day.steps + steps_ahead(day))
        ahead_eur_mwh = np.concatenate([np.zeros(0), *later])[: steps - day.steps]
        closing = closing_worth(day, self.unit, outlook.usual_power_eur_mwh[:, self._zone], steps)
        self._at_midnight = BatteryProspects.of(day, self.unit, ahead_eur_mwh).worths(closing)[0]
        return forecast_eur_mwh

    def _plan(self) -> tuple[Floats, Floats]:
        """Its sales (positive) and purchases, and the limit price of each.

        At joint prices many plans are equally good, and only the joint run's own would bring those prices about.
        It keeps to its own forecast in later rounds too: prices that its trades have levelled would undo them.
        """
        day, joint = self._day, self._outlook.joint
        preferred_mw = np.zeros(day.steps)
        if self._method.needs_joint_prices and joint and joint.battery_mw is not None:
            preferred_mw = joint.battery_mw[:, self.unit]
        terms = BatteryProspects.of(day, self.unit, self._own_eur_mwh), self.level_mwh, self._at_midnight
        trades_mw = best_trades_mw(*terms, preferred_mw)
        limit_eur_mwh = break_even_eur_mwh(*terms, trades_mw)
        return trades_mw, limit_eur_mwh.clip(day.rules.power_price_floor, day.rules.power_price_cap)

    def situation(self) -> Situation:
        return self._as_generator(*self._plan())

    def _as_generator(self, trades_mw: Floats, limit_eur_mwh: Floats) -> Situation:
        plant = replace(self.plant, power_max_mw=np.maximum(trades_mw, 0), power_cost_eur_mwh=limit_eur_mwh.copy())
        return self._situation(self._day, self._forecast_eur_mwh, plant)

    def power_offer(self) -> BatteryOffer:
        """A purchase is an offer to do without. A last block sells what else it can at the cap, to stop shedding."""
        day, (trades_mw, limit_eur_mwh) = self._day, self._plan()
        chosen = self.strategy.power_offer(self._as_generator(trades_mw, limit_eur_mwh))
        price_eur_mwh, share = checked_power_offer(day, self.plant, chosen).stacked(day.steps)
        sale_mw, purchase_mw = np.maximum(trades_mw, 0), np.maximum(-trades_mw, 0)
        quantity_mw = share * sale_mw
        quantity_mw[0] += purchase_mw
        opening_mwh = np.append(self.level_mwh, self.plant.levels_mwh(self.level_mwh, trades_mw, day.step_h)[:-1])
        most_mw = np.minimum(self.plant.power_max_mw, [self.plant.room_mw(each, day.step_h)[1] for each in opening_mwh])
        reserve_mw = np.maximum(most_mw - sale_mw, 0) * share.sum(axis=0)
        price_eur_mwh = np.where(purchase_mw > 0, limit_eur_mwh, price_eur_mwh)
        return BatteryOffer(
            np.vstack([price_eur_mwh, np.full(day.steps, day.rules.power_price_cap)]),
            np.vstack([quantity_mw, reserve_mw]),
            purchase_mw,
        )

    def stored_heat_change_eur(self, closing_mwh: float) -> float:
        return self._at_midnight.eur(closing_mwh) - self._at_midnight.eur(self.level_mwh)
