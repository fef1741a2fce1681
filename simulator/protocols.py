"""All that the model knows about its agents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from simulator.accounts.settlement import Ledger
from simulator.bidding.bids import PowerBook, PowerOffer
from simulator.bidding.stores import LinkedBid
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing, HeatResult, MarketResult, Selection
from simulator.outlook import Outlook
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Bools, Floats
from simulator.world.commitment import Commitment
from simulator.world.system import Day


@dataclass(frozen=True, eq=False)
class DayResult:
    """Everything that happened on one day. Arrays are (steps, units)."""

    day: Day
    clearing: Clearing
    ledger: Ledger
    opening: Commitment
    levels_mwh: Floats  # at the end of each step
    forecast_eur_mwh: Floats  # of the power price, or of the heat price for a store; NaN where there is none
    actions: tuple[str, ...]  # what each unit's strategy says it did


class Remembering(Protocol):
    def save(self) -> dict[str, Any]:
        """What must survive midnight, as plain data."""

    def restore(self, saved: dict[str, Any]) -> None: ...


class ParticipantRole(Remembering, Protocol):
    """Each day it forecasts first. It may then be asked for bids any number of times."""

    level_mwh: float

    @property
    def action(self) -> str: ...

    def forecast(self, outlook: Outlook) -> Floats | None: ...

    def look_ahead(self, outlooks: Sequence[Outlook], days: Sequence[Day]) -> list[Floats]:
        """Its bid for each day of the look-ahead, as `HeatBid.stacked`. `days` are those days as known today."""

    def expect(self, power_price_eur_mwh: Floats) -> None:
        """Bid from these prices, by step and zone, in place of its forecast."""

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        """Its bid as `HeatBid.stacked`, then any further rungs; nothing if it has no such bid."""

    def linked_bid(self, days_ahead: Sequence[Day]) -> LinkedBid | None: ...

    def power_offer(self) -> PowerOffer | None:
        """None offers everything at true cost."""

    def settle(self, result: DayResult) -> None: ...


class OwnerRole(Remembering, Protocol):
    def start_day(self, day: Day) -> None: ...

    def learn(self, result: DayResult) -> None: ...


Rule = Callable[[Bids, Effort], Selection]
"""A way to commit units and select bids."""


class SelectorRole(Remembering, Protocol):
    paper_gamma: float | None  # set if the scenario asks for the paper's program

    def select(self, problem: Bids, rule: Rule, effort: Effort) -> Selection: ...


class HeatOperatorRole(Protocol):
    def clear(self, problem: Bids, selection: Selection) -> HeatResult: ...


class ExchangeRole(Protocol):
    def clear(self, day: Day, offers: PowerBook, heat_mw: Floats, committed: Bools) -> MarketResult: ...


@dataclass(frozen=True)
class Cast:
    participants: list[ParticipantRole]  # in the order of the system's plants
    owners: list[OwnerRole]
    selector: SelectorRole
    heat_operators: list[HeatOperatorRole]
    exchange: ExchangeRole
