"""Asking the participants for a day's bids."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

import numpy as np

from simulator.bidding.bids import HeatBook, PowerBook, PowerOffer
from simulator.bidding.ladders import rung_power_prices_eur_mwh
from simulator.bidding.stores import LinkedBid
from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat
from simulator.clearing.outcomes import HeatResult, Prices
from simulator.clearing.programs.plain import PLAIN_EFFORT, select_cheapest
from simulator.outlook import Outlook, Published
from simulator.protocols import Cast, OwnerRole
from simulator.support.arrays import Floats, at_zone
from simulator.world.commitment import Commitment
from simulator.world.look_ahead import as_known_on, following_days, joined, steps_ahead
from simulator.world.system import Day, System


def _with_blocks(stack: Floats, blocks: int) -> Floats:
    """A stacked bid, with empty blocks added up to this many."""
    if stack.shape[1] == blocks:
        return stack
    padded = np.pad(stack, ((0, 0), (0, blocks - stack.shape[1]), (0, 0)), mode="edge")
    padded[1, stack.shape[1] :] = 0.0
    return padded


@dataclass
class _Submissions:
    """What one unit submits from its own forecast, under one strategy."""

    ahead: list[Floats]
    linked: LinkedBid | None
    by_format: dict[bool, tuple[list[Floats], PowerOffer | None]] = field(default_factory=dict)  # as a ladder or not


class Morning:
    """All that is settled before a day's first bid. Every try of the day shares it, and so meets the same draws."""

    def __init__(self, cast: Cast, system: System, index: int, past: Sequence[Published], joint: Prices | None) -> None:
        self.cast, self.day = cast, system.day(index)
        self._is_first, self._new_outlook = not past, partial(Outlook, self.day, past, joint, system=system)
        self.outlook = self._new_outlook()
        self.later_days = following_days(system, self.day)
        self.forecast_eur_mwh = np.full((self.day.steps, len(self.day.plants)), np.nan)
        self.submissions: dict[int, _Submissions] = {}
        self._has_forecast: set[int] = set()
        self._started: list[OwnerRole] = []

    @cached_property
    def later_outlooks(self) -> list[Outlook]:
        return self.outlook.of_later_days(self.later_days)

    @cached_property
    def later_days_as_known(self) -> list[Day]:
        return [as_known_on(self.day, later) for later in self.later_days]

    @cached_property
    def ahead_day(self) -> Day | None:
        return joined(self.later_days_as_known, steps_ahead(self.day)) if self.later_days else None

    def start_owners(self) -> None:
        started = set(map(id, self._started))
        for owner in self.cast.seating.owners:
            if id(owner) not in started:
                owner.start_day(self.day)
                self._started.append(owner)

    def forecast(self, unit: int) -> None:
        if unit not in self._has_forecast:
            if (forecast := self.cast.participants[unit].forecast(self.outlook)) is not None:
                self.forecast_eur_mwh[:, unit] = forecast
            self._has_forecast.add(unit)

    def forget_bids(self, units: Iterable[int]) -> None:
        for unit in units:
            self.submissions.pop(unit, None)

    def begin_again(self) -> None:
        """The first day has no past, so stores read it from the others' bids, which differ from one try to the next."""
        if self._is_first and (stores := self._has_forecast & set(np.flatnonzero(self.day.stores_heat).tolist())):
            self.outlook = self._new_outlook()
            self._has_forecast -= stores
            self.forget_bids(stores)


class Bidding:
    """One try of a day. Participants bid as often as a mechanism asks; `changed` units are not in their usual hands."""

    def __init__(self, morning: Morning, state: Commitment, changed: Collection[int]) -> None:
        self._morning, self._state, self._changed, self._day = morning, state, changed, morning.day
        self._submissions: dict[int, _Submissions] = {}
        self.asked: list[int] = []  # in the latest call
        morning.start_owners()

    def collect(self, power_price_eur_mwh: Floats | None, ladders: bool, asking: Collection[str] | None) -> Bids:
        """Stores go last, as their first forecast needs the others' bids."""
        day, bids, offers = self._day, dict[int, list[Floats]](), dict[int, PowerOffer]()
        outlook = self._morning.outlook
        outlook.first_heat_prices = partial(self._of_producers, _heat_prices, bids, offers)
        outlook.first_book = partial(self._of_producers, attrgetter("book"), bids, offers)
        order = np.argsort(day.stores_heat, kind="stable").tolist()
        self.asked = [unit for unit in order if asking is None or day.plants[unit].name in asking]
        for unit in self.asked:
            participant, kept = self._morning.cast.participants[unit], self._prepared(unit).by_format
            participant.expect(power_price_eur_mwh)
            if power_price_eur_mwh is not None:
                kept = {}
            if ladders not in kept:
                kept[ladders] = participant.heat_bids(ladders), participant.power_offer()
            ladder, offer = kept[ladders]
            if ladder:
                bids[unit] = ladder
            if offer:
                offers[unit] = offer
        stores = tuple(linked for unit in self.asked if (linked := self._submissions[unit].linked))
        collected = self._problem(bids, offers, stores)
        if len(collected.rungs) == 1 or day.rules.as_in_format_1:
            return collected
        expected_eur_mwh = np.nan_to_num(self._morning.forecast_eur_mwh)
        if power_price_eur_mwh is not None:
            expected_eur_mwh = at_zone(power_price_eur_mwh, day.power_zone)
        return replace(collected, rung_power_eur_mwh=rung_power_prices_eur_mwh(expected_eur_mwh, day.rules))

    def revised_offers(self, heat: HeatResult) -> dict[int, PowerOffer]:
        participants = self._morning.cast.participants
        return {unit: offer for unit in self.asked if (offer := participants[unit].revised_power_offer(heat))}

    def _prepared(self, unit: int) -> _Submissions:
        morning = self._morning
        kept = self._submissions if unit in self._changed else morning.submissions
        if unit not in kept:
            morning.forecast(unit)
            participant, days = morning.cast.participants[unit], morning.later_days_as_known
            participant.expect(None)
            kept[unit] = _Submissions(
                participant.look_ahead(morning.later_outlooks, days), participant.linked_bid(days)
            )
        self._submissions[unit] = kept[unit]
        return kept[unit]

    def _problem(
        self, bids: dict[int, list[Floats]], offers: dict[int, PowerOffer], stores: tuple[LinkedBid, ...]
    ) -> Bids:
        day = self._day
        blocks = {
            unit: max(stack.shape[1] for stack in (each[0], *self._submissions[unit].ahead))
            for unit, each in bids.items()
        }
        books = [
            HeatBook.collect(
                day, {unit: _with_blocks(each[rung % len(each)], blocks[unit]) for unit, each in bids.items()}
            )
            for rung in range(max(map(len, bids.values()), default=1))
        ]
        power = PowerBook.collect(day, offers)
        return Bids(day, books[0], power, self._state, tuple(books), stores=stores, ahead=self._ahead(blocks, power))

    def _ahead(self, blocks: dict[int, int], power: PowerBook) -> Bids | None:
        """Past midnight, heat costs what units bid from their forecasts. Ranges and the power market play no part."""
        if (day := self._morning.ahead_day) is None:
            return None
        stacks = {}
        for unit, count in blocks.items():
            stack = np.concatenate([_with_blocks(each, count) for each in self._submissions[unit].ahead], axis=2)
            stack[2], stack[3] = -np.inf, np.inf
            stacks[unit] = stack[:, :, : day.steps]
        units, empty = np.zeros((day.steps, len(day.plants))), np.zeros((day.steps, len(power.unit)))
        no_power = PowerBook(units, units, empty, empty, empty, power.needs_commitment, power.later_unit)
        return Bids(day, HeatBook.collect(day, stacks), no_power, self._state)

    def _of_producers(
        self, read: Callable[[Bids], Any], bids: dict[int, list[Floats]], offers: dict[int, PowerOffer]
    ) -> Any:
        first_rungs = {unit: each[0] for unit, each in bids.items() if not self._day.stores_heat[unit]}
        book, power = HeatBook.collect(self._day, first_rungs), PowerBook.collect(self._day, offers)
        return read(Bids(self._day, book, power, self._state))


def _heat_prices(problem: Bids) -> Floats:
    selected = select_cheapest(problem, PLAIN_EFFORT).selected
    return clear_heat(problem.day, problem.book, problem.rank, selected).price_eur_mwh
