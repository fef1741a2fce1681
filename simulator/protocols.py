"""All that the model knows about its agents."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from simulator.accounts.fates import Fates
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
    stored_heat_change_eur: Floats  # (units,): at the value that an honest store gave its heat that morning
    took_bids: bool
    reads_ranges: bool  # whether the mechanism can reject a bid for its range

    @cached_property
    def fates(self) -> Fates | None:
        """None where nobody bids."""
        if (selection := self.clearing.selection) is None:
            return None
        return Fates(self.day, self.opening, self.clearing, selection, self.reads_ranges)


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

    def expect(self, power_price_eur_mwh: Floats | None) -> None:
        """Bid from these prices, by step and zone, in place of its forecast. None goes back to the forecast."""

    def heat_bids(self, as_ladder: bool) -> list[Floats]:
        """Its bid as `HeatBid.stacked`, then any further rungs; nothing if it has no such bid."""

    def linked_bid(self, days_ahead: Sequence[Day]) -> LinkedBid | None: ...

    def power_offer(self) -> PowerOffer | None:
        """None offers everything at true cost."""

    def revised_power_offer(self, heat: HeatResult) -> PowerOffer | None:
        """Its offer once heat has cleared; None if the declared one stands."""

    def stored_heat_change_eur(self, closing_mwh: float) -> float:
        """What the day's change in its level is worth."""

    def situation(self) -> Any:
        """What its strategy sees of the day."""

    def settle(self, result: DayResult) -> None: ...


class OwnerRole(Remembering, Protocol):
    def start_day(self, day: Day) -> None: ...

    units: list[int]

    def alternatives(self) -> Sequence[Any]:
        """The strategies with which it wants the day replayed."""

    def learn(self, result: DayResult, replays: Sequence[DayResult]) -> None: ...


class SeatingRole(Protocol):
    """Which strategy bids for which units. A name is a unit's or an owner's."""

    @property
    def owners(self) -> Sequence[OwnerRole]: ...

    def units_of(self, name: str) -> list[int]: ...

    def assign(self, name: str, strategy: Any) -> list[int]:
        """Seat a copy of this strategy from now on, and return its units."""

    def stand_ins(self, strategies: Mapping[str, Any], day: Day) -> dict[int, Any]:
        """By unit: copies of these strategies, which have started this day."""

    def lend(self, strategies: Mapping[int, Any]) -> AbstractContextManager[None]:
        """These units bid by these strategies for a while."""

    def outcome(self, units: Sequence[int], result: DayResult) -> Any: ...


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
    seating: SeatingRole
    selector: SelectorRole
    heat_operators: list[HeatOperatorRole]
    exchange: ExchangeRole
