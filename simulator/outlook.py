"""What is public before a day's bids are due, for forecasts and stores to draw on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulator.bidding.bids import HeatBook, PowerBook
from simulator.bidding.store_value import HeatSupply
from simulator.clearing.outcomes import Clearing, Prices
from simulator.clearing.power import clear_power
from simulator.support.arrays import Floats, Ints, at_zone
from simulator.support.plain_data import pack, unpack
from simulator.world.look_ahead import at_same_time
from simulator.world.system import Day, System

REMEMBERED_DAYS = 7


@dataclass(frozen=True, eq=False)
class Published:
    """A past day's prices, with the local clock time of each step, and its heat offers if a store needs them."""

    clock_minutes: Ints
    prices: Prices
    supply: HeatSupply | None = None

    @classmethod
    def of(cls, day: Day, clearing: Clearing) -> "Published":
        supply, served_mw = None, day.heat.load_mw - clearing.heat.shed_mw
        if clearing.stores and (selection := clearing.selection):
            book = selection.book
            # What a selector turned down as invalid was no use to a store either.
            usable = (
                selection.selected
                | book.valid_at(day, clearing.power.price_eur_mwh)
                | (not selection.guarantees_validity)
            )
            supply = HeatSupply(day.heat_zone[book.unit], book.price_eur_mwh, book.quantity_mw * usable, served_mw)
        elif clearing.stores:
            supply = HeatSupply.at_cost(day, at_zone(clearing.power.price_eur_mwh, day.power_zone), served_mw)
        return cls(day.clock_minutes, Prices(clearing.power.price_eur_mwh, clearing.heat.price_eur_mwh), supply)

    @cached_property
    def packed(self) -> list[Any]:
        offers = vars(self.supply).values() if self.supply else ()
        return pack([self.clock_minutes, self.prices.power_eur_mwh, self.prices.heat_eur_mwh, *offers])

    @classmethod
    def unpacked(cls, packed: list[Any]) -> "Published":
        clock_minutes, power_eur_mwh, heat_eur_mwh, *offers = unpack(packed)
        return cls(clock_minutes, Prices(power_eur_mwh, heat_eur_mwh), HeatSupply(*offers) if offers else None)

    def at(self, clock_minutes: Ints) -> Prices:
        steps = at_same_time(self.clock_minutes, clock_minutes)
        return Prices(self.prices.power_eur_mwh[steps], self.prices.heat_eur_mwh[steps])


class Outlook:
    """Each kind of price is worked out once, when it is first asked for.

    `today` is set on the outlook of a look-ahead day. On the first day there is no past, so `first_heat_prices` and
    `first_supply` stand in for it, from the producers' bids.
    """

    first_heat_prices: Callable[[], Floats]
    first_supply: Callable[[], HeatSupply]
    first_book: Callable[[], HeatBook]

    def __init__(
        self,
        day: Day,
        past: Sequence[Published],
        joint: Prices | None,
        today: "Outlook | None" = None,
        system: System | None = None,
    ) -> None:
        self._system = system
        self.day, self.joint, self._past, self._today = day, joint, past, today

    def of_later_days(self, days: Sequence[Day]) -> list["Outlook"]:
        outlooks, first = [], 0
        for day in days:
            joint = None
            if self.joint is not None and (ahead := self.joint.ahead_power_eur_mwh) is not None:
                steps = np.minimum(np.arange(first, first + day.steps), len(ahead) - 1)
                joint = Prices(ahead[steps], np.full(day.heat.load_mw.shape, np.nan))
            outlooks.append(Outlook(day, self._past, joint, self))
            first += day.steps
        return outlooks

    @cached_property
    def power_only_eur_mwh(self) -> Floats:
        no_heat = np.zeros((self.day.steps, len(self.day.plants)))
        return clear_power(self.day, PowerBook.collect(self.day, {}), no_heat, no_heat == 0).price_eur_mwh

    @cached_property
    def yesterday_power_eur_mwh(self) -> Floats:
        if self._past:
            return self._past[-1].at(self.day.clock_minutes).power_eur_mwh
        today = self._today or self
        return today.power_only_eur_mwh[at_same_time(today.day.clock_minutes, self.day.clock_minutes)]

    @cached_property
    def usual_power_eur_mwh(self) -> Floats:
        """The past week's mean at each time of day."""
        past = [published.at(self.day.clock_minutes).power_eur_mwh for published in self._past]
        return np.mean(past or [self.yesterday_power_eur_mwh], axis=0)

    @cached_property
    def yesterday_heat_eur_mwh(self) -> Floats:
        return self._past[-1].at(self.day.clock_minutes).heat_eur_mwh if self._past else self.first_heat_prices()

    @cached_property
    def heat_supplies(self) -> list[HeatSupply]:
        if past := [published.supply for published in self._past if published.supply]:
            return past
        if hasattr(self, "first_supply"):
            return [self.first_supply()]
        day, book = self.day, self.first_book()
        return [HeatSupply(day.heat_zone[book.unit], book.price_eur_mwh, book.quantity_mw, day.heat.load_mw)]
