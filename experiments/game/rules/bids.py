"""A team's bids as they are kept, and the strategy that hands them to the simulator."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from agents.strategies.base import Award, Situation, Strategy
from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.support.arrays import Floats, Value
from simulator.world.plants import Plant

Market = Literal["heat", "power"]
Numbers = list[float | None]


class _Kept(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class UnitBid(_Kept):
    """One number for each step. None, or an empty list, stands for the truthful one."""

    price_eur_mwh: Numbers = []
    low_eur_mwh: Numbers = []
    high_eur_mwh: Numbers = []

    @property
    def is_truthful(self) -> bool:
        return all(value is None for value in (*self.price_eur_mwh, *self.low_eur_mwh, *self.high_eur_mwh))


class TeamBid(_Kept):
    """A team's bid in one market. A unit that it leaves out bids truthfully."""

    by: Literal["team", "bot"] = "bot"
    units: dict[str, UnitBid] = {}

    @property
    def is_truthful(self) -> bool:
        return all(bid.is_truthful for bid in self.units.values())


TRUTHFUL = TeamBid()


def bids_in(market: Market, plant: Plant) -> bool:
    """Stores and renewables bid truthfully by themselves: a wind farm's offer would show tomorrow's wind."""
    if market == "heat":
        return plant.makes_heat
    return plant.traits.has_flexible_power and not (plant.renewable or plant.traits.is_external)


def cost_eur_mwh(market: Market, situation: Situation) -> Floats:
    """The truthful price."""
    if market == "heat":
        return np.minimum(situation.expected_cost_eur_mwh, situation.rules.heat_price_cap)
    return situation.plant.power_cost_eur_mwh + np.zeros(len(situation.forecast_eur_mwh))


def price_limits(market: Market, situation: Situation) -> tuple[float, float]:
    rules = situation.rules
    if market == "heat":
        return -rules.heat_price_cap, rules.heat_price_cap
    return rules.power_price_floor, rules.power_price_cap


def filled(numbers: Numbers, truthful: Value) -> Floats:
    given = np.array(numbers or [None], dtype=float)
    return np.where(np.isnan(given), truthful, given)


def priced(market: Market, situation: Situation, prices_eur_mwh: Iterable[float]) -> UnitBid:
    """A bid in whole cents and within the limits, as a person could enter it."""
    prices = np.clip(list(prices_eur_mwh), *price_limits(market, situation)).round(2)
    is_truthful = prices == cost_eur_mwh(market, situation).round(2)
    return UnitBid(price_eur_mwh=[None if same else price for price, same in zip(prices, is_truthful, strict=True)])


class SeatStrategy(Strategy):
    """Bids what a team entered, having `seen` these situations. Its power offer is a revision, made after its award.

    Where a mechanism asks again at another power price, as ladders and replanning do, the markup carries over.
    """

    def __init__(self, seen: Mapping[str, Situation], heat: TeamBid, power: TeamBid) -> None:
        self._heat, self._power = heat.units, power.units
        self._seen = {
            unit: (each.date, each.forecast_eur_mwh, cost_eur_mwh("heat", each))
            for unit, each in seen.items()
            if unit in heat.units
        }

    def __deepcopy__(self, memo: object) -> "SeatStrategy":
        """It never changes, and the situations that it was made from lead to the whole system."""
        return self

    def heat_bid(self, situation: Situation) -> HeatBid:
        unit = situation.plant.name
        if unit not in self._seen or situation.date != self._seen[unit][0]:
            return super().heat_bid(situation)
        entered, (_, forecast_eur_mwh, seen_eur_mwh) = self._heat[unit], self._seen[unit]
        bid = situation.bid(
            filled(entered.price_eur_mwh, seen_eur_mwh) + (cost_eur_mwh("heat", situation) - seen_eur_mwh)
        )
        is_as_seen = situation.forecast_eur_mwh == forecast_eur_mwh
        low, high = (
            np.where(is_as_seen, filled(numbers, true), true)
            for numbers, true in ((entered.low_eur_mwh, bid.low_eur_mwh), (entered.high_eur_mwh, bid.high_eur_mwh))
        )
        return HeatBid(bid.price_eur_mwh, bid.quantity_mw, low, high)

    def revise_power_offer(self, situation: Situation, award: Award) -> PowerOffer | None:
        entered = self._power.get(situation.plant.name)
        if entered is None or entered.is_truthful:
            return None
        prices = filled(entered.price_eur_mwh, situation.plant.power_cost_eur_mwh)
        return PowerOffer(prices.clip(*price_limits("power", situation)))
