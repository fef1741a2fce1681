"""Asking the participants for a day's bids."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from simulator.bidding.bids import HeatBook, PowerBook, PowerOffer
from simulator.bidding.store_value import HeatSupply
from simulator.bidding.stores import LinkedBid
from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat
from simulator.clearing.programs.plain import PLAIN_EFFORT, select_cheapest
from simulator.outlook import Outlook
from simulator.protocols import Cast
from simulator.support.arrays import Floats
from simulator.world.commitment import Commitment
from simulator.world.look_ahead import as_known_on, joined, steps_ahead
from simulator.world.system import Day


def _with_blocks(stack: Floats, blocks: int) -> Floats:
    """A stacked bid, with empty blocks added up to this many."""
    if stack.shape[1] == blocks:
        return stack
    padded = np.pad(stack, ((0, 0), (0, blocks - stack.shape[1]), (0, 0)), mode="edge")
    padded[1, stack.shape[1] :] = 0.0
    return padded


class Bidding:
    """Participants forecast once a day, when they are first asked, and bid as often as a mechanism asks."""

    def __init__(self, cast: Cast, state: Commitment, outlook: Outlook, later_days: Sequence[Day]) -> None:
        self._cast, self._state, self._outlook, self._day = cast, state, outlook, outlook.day
        self._later_outlooks = outlook.of_later_days(later_days)
        self._later_days = [as_known_on(self._day, later) for later in later_days]
        self._ahead_day = joined(self._later_days, steps_ahead(self._day)) if later_days else None
        self.forecast_eur_mwh = np.full((self._day.steps, len(self._day.plants)), np.nan)
        self._ahead_bids: dict[int, list[Floats]] = {}
        self._linked: dict[int, LinkedBid | None] = {}
        for owner in cast.owners:
            owner.start_day(self._day)

    def collect(self, power_price_eur_mwh: Floats | None, ladders: bool, asking: Collection[str] | None) -> Bids:
        """Stores go last, as their first forecast needs the others' bids."""
        day, bids, offers = self._day, dict[int, list[Floats]](), dict[int, PowerOffer]()
        self._outlook.first_heat_prices = lambda: _heat_prices(self._producers(bids, offers))
        self._outlook.first_supply = lambda: _supply(self._producers(bids, offers))
        stores = []
        for unit in np.argsort(day.stores_heat, kind="stable").tolist():
            participant = self._cast.participants[unit]
            if asking is not None and day.plants[unit].name not in asking:
                continue
            if unit not in self._ahead_bids:
                self._prepare(unit)
            own_eur_mwh = self.forecast_eur_mwh[:, [unit]].repeat(len(day.power.zones), axis=1)
            participant.expect(own_eur_mwh if power_price_eur_mwh is None else power_price_eur_mwh)
            if ladder := participant.heat_bids(ladders):
                bids[unit] = ladder
            if offer := participant.power_offer():
                offers[unit] = offer
            if linked := self._linked[unit]:
                stores.append(linked)
        return replace(self._problem(bids, offers), stores=tuple(stores))

    def _prepare(self, unit: int) -> None:
        participant = self._cast.participants[unit]
        if (forecast := participant.forecast(self._outlook)) is not None:
            self.forecast_eur_mwh[:, unit] = forecast
        self._ahead_bids[unit] = participant.look_ahead(self._later_outlooks, self._later_days)
        self._linked[unit] = participant.linked_bid(self._later_days)

    def _problem(self, bids: dict[int, list[Floats]], offers: dict[int, PowerOffer]) -> Bids:
        day = self._day
        blocks = {
            unit: max(stack.shape[1] for stack in (each[0], *self._ahead_bids[unit])) for unit, each in bids.items()
        }
        books = [
            HeatBook.collect(
                day, {unit: _with_blocks(each[rung % len(each)], blocks[unit]) for unit, each in bids.items()}
            )
            for rung in range(max(map(len, bids.values()), default=1))
        ]
        power = PowerBook.collect(day, offers)
        return Bids(day, books[0], power, self._state, tuple(books), ahead=self._ahead(blocks, power))

    def _ahead(self, blocks: dict[int, int], power: PowerBook) -> Bids | None:
        """Past midnight, heat costs what units bid from their forecasts. Ranges and the power market play no part."""
        if (day := self._ahead_day) is None:
            return None
        stacks = {}
        for unit, count in blocks.items():
            stack = np.concatenate([_with_blocks(each, count) for each in self._ahead_bids[unit]], axis=2)
            stack[2], stack[3] = -np.inf, np.inf
            stacks[unit] = stack[:, :, : day.steps]
        nothing = np.zeros((day.steps, len(day.plants)))
        no_power = PowerBook(nothing, nothing, nothing, nothing, nothing, power.needs_commitment)
        return Bids(day, HeatBook.collect(day, stacks), no_power, self._state)

    def _producers(self, bids: dict[int, list[Floats]], offers: dict[int, PowerOffer]) -> Bids:
        first_rungs = {unit: each[0] for unit, each in bids.items() if self._day.makes_heat[unit]}
        book, power = HeatBook.collect(self._day, first_rungs), PowerBook.collect(self._day, offers)
        return Bids(self._day, book, power, self._state)


def _heat_prices(problem: Bids) -> Floats:
    selected = select_cheapest(problem, PLAIN_EFFORT).selected
    return clear_heat(problem.day, problem.book, problem.rank, selected).price_eur_mwh


def _supply(problem: Bids) -> HeatSupply:
    day, book = problem.day, problem.book
    return HeatSupply(day.heat_zone[book.unit], book.price_eur_mwh, book.quantity_mw, day.heat.load_mw)
