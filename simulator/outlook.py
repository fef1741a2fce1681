"""The prices that forecasts may draw on before a day's bids are due."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bids import PowerBook
from simulator.clearing.power import clear_power
from simulator.outcomes import Prices
from simulator.system import Day


@dataclass(frozen=True, eq=False)
class Published:
    """A past day's prices, with the local clock time of each step."""

    clock_minutes: Ints
    prices: Prices

    def at(self, clock_minutes: Ints) -> Prices:
        """A time that a clock change skipped takes the step before it; one that came twice takes the second."""
        order = np.argsort(self.clock_minutes, kind="stable")
        steps = order[np.maximum(np.searchsorted(self.clock_minutes[order], clock_minutes, side="right") - 1, 0)]
        return Prices(self.prices.power_eur_mwh[steps], self.prices.heat_eur_mwh[steps])


class Outlook:
    """Each kind of price is worked out once, when it is first asked for."""

    def __init__(self, day: Day, yesterday: Published | None, joint: Prices | None) -> None:
        self.day, self.joint = day, joint
        self._yesterday = yesterday.at(day.clock_minutes) if yesterday else None
        self.heat_without_stores: Callable[[], Floats] | None = None

    @cached_property
    def power_only_eur_mwh(self) -> Floats:
        no_heat = np.zeros((self.day.steps, len(self.day.plants)))
        return clear_power(self.day, PowerBook.collect(self.day, {}), no_heat, no_heat == 0).price_eur_mwh

    @property
    def yesterday_power_eur_mwh(self) -> Floats:
        return self._yesterday.power_eur_mwh if self._yesterday else self.power_only_eur_mwh

    @cached_property
    def yesterday_heat_eur_mwh(self) -> Floats:
        """On the first day: the prices of a heat market without stores, which needs the producers' bids."""
        if self._yesterday:
            return self._yesterday.heat_eur_mwh
        assert self.heat_without_stores is not None
        return self.heat_without_stores()
