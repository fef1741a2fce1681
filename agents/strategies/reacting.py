"""Strategies that answer what they see: their heat award, their plants' state, and what became of their bids."""

from typing import Any

import numpy as np

from agents.registry import register_strategy
from agents.strategies.base import Award, Outcome, Situation, Strategy
from agents.strategies.honest import Band
from agents.strategies.parameters import number
from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.support.arrays import POWER_TOLERANCE_MW, Floats, Value


def _marked_up(situation: Situation, markup_eur_mwh: Value) -> Floats:
    rules = situation.rules
    return np.clip(situation.plant.power_cost_eur_mwh + markup_eur_mwh, rules.power_price_floor, rules.power_price_cap)


def _numbers(key: str, values: Any, *limits: float) -> list[float]:
    if not isinstance(values, list | tuple) or not values:
        raise ValueError(f"{key} is {values!r}; give a list with a number for each block")
    return [number(key, value, *limits) for value in values]


@register_strategy("stepped")
class Stepped(Strategy):
    """Offers flexible power in blocks, each with its own markup. By default the blocks are equal."""

    def __init__(self, power_eur_mwh: list[float] | None = None, shares: list[float] | None = None) -> None:
        markups = [0.0, 20.0] if power_eur_mwh is None else _numbers("power_eur_mwh", power_eur_mwh)
        shares = [1 / len(markups)] * len(markups) if shares is None else _numbers("shares", shares, 0, 1)
        if markups != sorted(markups):
            raise ValueError(f"power_eur_mwh is {markups}; order the markups from low to high")
        if len(shares) != len(markups) or round(sum(shares), 12) > 1:
            raise ValueError(
                f"shares is {shares}; give one for each of the {len(markups)} markups, with a sum of 1 or less"
            )
        self._markups_eur_mwh, self._shares = np.array(markups)[:, None], np.array(shares)[:, None]

    def power_offer(self, situation: Situation) -> PowerOffer:
        return PowerOffer(_marked_up(situation, self._markups_eur_mwh), self._shares)


@register_strategy("second-move")
class SecondMove(Strategy):
    """Declares power at cost, and marks it up once heat has cleared, by whether it won heat in that step."""

    def __init__(self, with_heat_eur_mwh: float = 0.0, without_heat_eur_mwh: float = 20.0) -> None:
        self._with_heat_eur_mwh = number("with_heat_eur_mwh", with_heat_eur_mwh)
        self._without_heat_eur_mwh = number("without_heat_eur_mwh", without_heat_eur_mwh)

    def revise_power_offer(self, situation: Situation, award: Award) -> PowerOffer:
        has_heat = award.heat_mw > POWER_TOLERANCE_MW
        return PowerOffer(
            _marked_up(situation, np.where(has_heat, self._with_heat_eur_mwh, self._without_heat_eur_mwh))
        )


@register_strategy("stay-on")
class StayOn(Strategy):
    """Bids heat below cost to keep running, on each day that it begins on and has been so for less than `until_h`."""

    def __init__(self, discount_eur_mwh: float = 5.0, until_h: float | None = None) -> None:
        self._discount_eur_mwh = number("discount_eur_mwh", discount_eur_mwh, 0)
        self._until_h = None if until_h is None else number("until_h", until_h, 0)

    def heat_bid(self, situation: Situation) -> HeatBid:
        stays = situation.is_on and (self._until_h is None or situation.hours_since_switch < self._until_h)
        return situation.bid(situation.expected_cost_eur_mwh - self._discount_eur_mwh * stays)


@register_strategy("dearest-unit")
class DearestUnit(Strategy):
    """Marks up heat only where no other unit of its owner is dearer, so that the cheaper ones earn the higher price."""

    def __init__(self, heat_eur_mwh: float = 10.0) -> None:
        self._heat_eur_mwh = number("heat_eur_mwh", heat_eur_mwh)

    def heat_bid(self, situation: Situation) -> HeatBid:
        cost_eur_mwh, plant = situation.expected_cost_eur_mwh, situation.plant
        is_dearest = np.full(len(cost_eur_mwh), plant.makes_heat)
        for other in situation.portfolio.values():
            # A boiler forecasts no power price, so it ranks itself among the units whose cost needs none.
            is_known = plant.traits.is_coupled or not other.plant.traits.is_coupled
            if is_known and other.plant.makes_heat and other.plant.heat_zone == plant.heat_zone:
                others_eur_mwh = other.plant.marginal_heat_cost_eur_mwh(situation.forecast_eur_mwh)
                is_dearest &= (others_eur_mwh <= cost_eur_mwh) | (other.plant.heat_max_mw == 0)
        return situation.bid(cost_eur_mwh + self._heat_eur_mwh * is_dearest)


@register_strategy("adaptive-band")
class AdaptiveBand(Strategy):
    """A `band` that widens after a day with an invalid or out-of-range bid, and else narrows if one was too dear."""

    def __init__(self, width_eur_mwh: float = 0.0, step_eur_mwh: float = 2.0) -> None:
        self.width_eur_mwh = number("width_eur_mwh", width_eur_mwh, 0)
        self._step_eur_mwh = number("step_eur_mwh", step_eur_mwh, 0)

    def start_day(self, rng: np.random.Generator) -> None:
        self.action = f"width_eur_mwh={self.width_eur_mwh:g}"

    def heat_bid(self, situation: Situation) -> HeatBid:
        return Band(self.width_eur_mwh).heat_bid(situation)

    def learn(self, outcome: Outcome) -> None:
        reasons = {reason for bid in outcome.bids.values() for reason in bid.reason.flat}
        if any(outcome.invalid_hours.values()) or "out-of-range" in reasons:
            self.width_eur_mwh += self._step_eur_mwh
        elif "out-of-merit" in reasons:
            self.width_eur_mwh = max(self.width_eur_mwh - self._step_eur_mwh, 0.0)
