"""A good selection for a step whose regimes are too many to search, as with many power zones.

It is looked for in a few cells. A cell gives each zone a span of bands over which the same bids stay valid.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from simulator.mechanisms.electricity_aware.regimes import Searcher
from simulator.mechanisms.electricity_aware.search.records import Costs
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Ints

_FAR = 5  # times the slack
_MOST_SHUNNINGS = 8
_MOST_POLISHES = 3


class Guesser:
    def __init__(self, searcher: Searcher) -> None:
        self._searcher, self._widest = searcher, searcher.widest

    @cached_property
    def _is_valid(self) -> Bools:
        """(columns, bands)"""
        power, bands = self._searcher.power, np.arange(len(self._searcher.power.base_mw) + 1)
        return (power.first_band[:, None] <= bands) & (bands <= power.last_band[:, None])

    @cached_property
    def _in_zone(self) -> Bools:
        return self._searcher.power.zone == np.arange(len(self._widest.low))[:, None]

    @cached_property
    def _span(self) -> Ints:
        """(zones, bands): equal within a span."""
        is_edge = self._in_zone @ (self._is_valid[:, 1:] != self._is_valid[:, :-1])
        return np.pad(is_edge.cumsum(axis=1), ((0, 0), (1, 0)))

    def _around(self, band: Ints) -> tuple[Ints, Ints]:
        own = np.take_along_axis(self._span, band[:, None], axis=1)
        low, high = (self._span < own).sum(axis=1), (self._span <= own).sum(axis=1) - 1
        return np.maximum(low, self._widest.low), np.minimum(high, self._widest.high)

    @cached_property
    def _most_valid(self) -> tuple[Ints, Ints]:
        """The cell in which as much heat as possible is valid. Zones with more at stake choose first."""
        heat, low, high = self._searcher.heat, self._widest.low, self._widest.high
        valid_mw = self._in_zone * heat.units * (heat.minimum_mw + heat.useful_mw) @ self._is_valid
        for zone in np.argsort(-valid_mw.max(axis=1), kind="stable").tolist():
            band = low[zone] + valid_mw[zone, low[zone] : high[zone] + 1].argmax()
            inside = np.flatnonzero(self._span[zone] == self._span[zone, band])
            trial = low.copy(), high.copy()
            trial[0][zone], trial[1][zone] = max(inside[0], low[zone]), min(inside[-1], high[zone])
            if self._searcher.narrow(*trial):
                low, high = trial
        return low, high

    def improve(self, costs: Costs, slack: float, bound: float) -> None:
        """Improve the searcher's choice while it is far above this bound."""
        searcher, tried = self._searcher, set()

        def look(low: Ints, high: Ints) -> None:
            if (key := low.tobytes() + high.tobytes()) not in tried and searcher.score > bound + _FAR * slack:
                tried.add(key)
                searcher.search(costs, replace(self._widest, low=low, high=high), slack, np.inf, self._widest.work)

        cheapest = min(searcher.known, key=lambda choice: choice.objective(searcher.weights), default=None)
        if (band := searcher.bands_of(cheapest)) is not None:
            look(*self._around(band))
        look(*self._most_valid)
        if searcher.choice is None or searcher.choice.invalid_mwh:
            self._shun_invalid_bids(costs, slack)
        for _ in range(_MOST_POLISHES):
            if (band := searcher.bands_of(searcher.choice)) is not None:
                look(*self._around(band))

    def _shun_invalid_bids(self, costs: Costs, slack: float) -> None:
        """Leave prices free, and charge ever more bids as invalid: those of each zone in which one turns out to be."""
        searcher, zone = self._searcher, self._searcher.power.zone
        shunned = np.zeros(len(zone), dtype=bool)
        for _ in range(_MOST_SHUNNINGS):
            charged = costs._replace(per_heat=costs.per_heat + searcher.per_invalid * shunned)
            bound = searcher.search(charged, self._widest, slack, np.inf, self._widest.work)[0]
            heat_mw, band = searcher.last_trial
            invalid = searcher.invalid_in(band)
            offends = invalid & ~shunned & (heat_mw > POWER_TOLERANCE_MW)
            if bound >= searcher.score - slack or not offends.any():
                return
            shunned |= invalid & np.isin(zone, zone[offends])
