"""What a strategy sees, and the truthful behaviour that it may override."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import numpy as np

from agents.public_data import PublicData
from agents.strategies.outcome import Award, Outcome
from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.bidding.stores import StoreBid
from simulator.support.arrays import Floats, Value
from simulator.world.plants import Plant
from simulator.world.system import MarketRules

__all__ = ["ARGUMENTS", "Award", "Outcome", "OwnUnit", "Situation", "Strategy"]

ARGUMENTS = "_heatbid_arguments"


@dataclass(frozen=True, eq=False)
class OwnUnit:
    """Another unit of the same owner, as it stands at midnight. The fields are those of a `Situation`."""

    plant: Plant
    is_on: bool
    hours_since_switch: float
    level_mwh: float


@dataclass(frozen=True, eq=False)
class Situation:
    """One unit's private view of tomorrow. The forecast is of the power price; it is zero for a boiler.

    A store forecasts the heat price, and its heat costs what the top of its level is worth.
    """

    plant: Plant
    """The unit's registered data, such as `name`, `kind`, `heat_max_mw` and `marginal_heat_cost_eur_mwh(price)`."""
    forecast_eur_mwh: Floats
    """One price for each step."""
    rules: MarketRules
    """The keys of the scenario's `[market]`."""
    date: dt.date
    step_h: float
    level_mwh: float = 0.0
    """A store's level at midnight."""
    stored_value_eur_mwh: Value = 0.0
    """A store's honest `StoreBid.value_eur_mwh`."""
    data: PublicData = None  # type: ignore[assignment]  # a model always gives it; a caller's own test need not
    """Loads, weather and public series."""
    is_on: bool = False
    """Whether the unit is committed at midnight, as the bid's first day begins."""
    hours_since_switch: float = np.inf
    """How long it has been on, or off. It is infinite if it has not switched since the run began."""
    portfolio: Mapping[str, OwnUnit] = field(default_factory=dict)
    """Its owner's other units, by name."""

    @property
    def expected_cost_eur_mwh(self) -> Floats:
        """The marginal heat cost if the forecast comes true."""
        return self.plant.marginal_heat_cost_eur_mwh(self.forecast_eur_mwh)

    def bid(self, price_eur_mwh: Value, quantity_mw: Value | None = None) -> HeatBid:
        """A bid at this price, held to the heat price cap, with its true range. The default quantity is everything."""
        price = np.minimum(price_eur_mwh + np.zeros(len(self.forecast_eur_mwh)), self.rules.heat_price_cap)
        low, high = self.plant.valid_range_eur_mwh(price, self.rules.power_price_floor, self.rules.power_price_cap)
        return HeatBid(price, self.plant.heat_max_mw if quantity_mw is None else quantity_mw, low, high)


class Strategy:
    """Bids truthfully; override what should differ. One instance serves one unit, or all units of one owner.

    Attributes without a leading underscore go into checkpoints, so they must be plain data.
    """

    action = ""
    """A short label for what the strategy chose today. It is logged."""

    def __init_subclass__(cls, **options: Any) -> None:
        """An instance remembers its arguments, so that a scenario can state it as a file would."""
        super().__init_subclass__(**options)
        if (construct := vars(cls).get("__init__")) is not None:

            @wraps(construct)
            def remembering(self: Strategy, /, *args: Any, **kwargs: Any) -> None:
                vars(self).setdefault(ARGUMENTS, (args, kwargs))
                construct(self, *args, **kwargs)

            cls.__init__ = remembering  # type: ignore[method-assign, assignment]

    def start_day(self, rng: np.random.Generator) -> None:
        """Make the day's choices. Draw from `rng` only, and results repeat."""

    def heat_bid(self, situation: Situation) -> HeatBid:
        """This is also called for each rung of a ladder, round of replanning and day ahead, so change no state."""
        return situation.bid(situation.expected_cost_eur_mwh)

    def store_bid(self, situation: Situation) -> StoreBid:
        """By default this follows `heat_bid`: the store sells no more than that offers, and asks what that adds.

        A price below its cost lowers the value of its heat instead.
        """
        price, quantity_mw = self.heat_bid(situation).stacked(len(situation.forecast_eur_mwh))[:2]
        markup = price.max(axis=0) - situation.expected_cost_eur_mwh
        value = situation.stored_value_eur_mwh + np.minimum(markup, 0).mean()
        return StoreBid(value, quantity_mw.sum(axis=0), situation.plant.charge_limit_mw, np.maximum(markup, 0))

    def power_offer(self, situation: Situation) -> PowerOffer:
        """The offer that is declared with the heat bid, and that a selector anticipates."""
        return PowerOffer(situation.plant.power_cost_eur_mwh)

    def revise_power_offer(self, situation: Situation, award: Award) -> PowerOffer | None:
        """A second move, once heat has cleared. None lets the declared offer stand. Change no state here."""
        return None

    def alternatives(self) -> Sequence["Strategy"]:
        """Fixed strategies to replay the day with, in this one's seat and with the rivals' bids held.

        `learn` gets the results as `outcome.replays`. No real bidder knows this much.
        """
        return ()

    def learn(self, outcome: Outcome) -> None:
        """Take in the day's outcome."""
