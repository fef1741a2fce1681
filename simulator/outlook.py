"""What is public before a day's bids are due, for forecasts and stores to draw on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulator.bidding.bids import HeatBook, PowerBook
from simulator.bidding.store_value.offers import PublishedOffers, book_at_cost
from simulator.bidding.store_value.valuation import Prospects
from simulator.clearing.outcomes import Clearing, Prices
from simulator.clearing.power import clear_power
from simulator.support.arrays import Floats, Ints
from simulator.support.plain_data import pack, unpack
from simulator.world.look_ahead import at_same_time
from simulator.world.system import Day, System

REMEMBERED_DAYS = 7


@dataclass(frozen=True, eq=False)
class Published:
    """A past day's prices, with the local clock time of each step, and its heat offers if a store needs them."""

    clock_minutes: Ints
    prices: Prices
    offers: PublishedOffers | None = None

    @classmethod
    def of(cls, day: Day, clearing: Clearing) -> "Published":
        offers, power_eur_mwh = None, clearing.power.price_eur_mwh
        if clearing.stores and (selection := clearing.selection):
            # What a selector turned down as invalid was no use to a store either.
            usable = selection.selected | selection.book.valid_at(day, power_eur_mwh)
            offers = PublishedOffers.of(day, selection.book, usable | (not selection.guarantees_validity))
        elif clearing.stores:
            offers = PublishedOffers.of(day, book_at_cost(day, power_eur_mwh))
        return cls(day.clock_minutes, Prices(power_eur_mwh, clearing.heat.price_eur_mwh), offers)

    @cached_property
    def packed(self) -> list[Any]:
        offers = [dict(vars(self.offers))] if self.offers else []
        return pack([self.clock_minutes, self.prices.power_eur_mwh, self.prices.heat_eur_mwh, *offers])

    @classmethod
    def unpacked(cls, packed: list[Any]) -> "Published":
        """Format 2 kept offers as bare arrays that name no unit. Without them, stores begin afresh."""
        clock_minutes, power_eur_mwh, heat_eur_mwh, *rest = unpack(packed)
        offers = PublishedOffers(**rest[0]) if rest and isinstance(rest[0], dict) else None
        return cls(clock_minutes, Prices(power_eur_mwh, heat_eur_mwh), offers)

    def at(self, clock_minutes: Ints) -> Prices:
        steps = at_same_time(self.clock_minutes, clock_minutes)
        return Prices(self.prices.power_eur_mwh[steps], self.prices.heat_eur_mwh[steps])


class Outlook:
    """Each kind of price is worked out once, when it is first asked for.

    `today` is set on the outlook of a look-ahead day. On the first day there is no past, so `first_heat_prices` and
    `first_book` stand in for it, from the producers' bids.
    """

    first_heat_prices: Callable[[], Floats]
    first_book: Callable[[], HeatBook]

    def __init__(
        self,
        day: Day,
        past: Sequence[Published],
        joint: Prices | None,
        today: "Outlook | None" = None,
        system: System | None = None,
    ) -> None:
        self._system, self._prospects = system, dict[int, Prospects]()
        self.day, self.joint, self._past, self._today = day, joint, past, today

    def of_later_days(self, days: Sequence[Day]) -> list["Outlook"]:
        outlooks, first = [], 0
        for day in days:
            joint = None
            if self.joint is not None and (ahead := self.joint.ahead_power_eur_mwh) is not None:
                steps = np.minimum(np.arange(first, first + day.steps), len(ahead) - 1)
                joint = Prices(ahead[steps], np.full(day.heat.load_mw.shape, np.nan))
            outlooks.append(Outlook(day, self._past, joint, self, self._system))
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
    def heat_offers(self) -> list[PublishedOffers]:
        """Those of the remembered days, the latest last."""
        past = [published.offers for published in self._past if published.offers]
        return past or [PublishedOffers.of(self.day, self.first_book())]

    def prospects(self, store: int) -> Prospects:
        """What lies ahead of the store with this unit number."""
        if store not in self._prospects:
            assert self._system is not None
            self._prospects[store] = Prospects(self._system, self.day, store, self.heat_offers)
        return self._prospects[store]
