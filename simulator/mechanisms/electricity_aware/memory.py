"""A step's selections and bounds so far, which spare most later searches."""

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice, Weights
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.search.recalling import Earlier, Known, recall
from simulator.mechanisms.electricity_aware.search.records import Heat
from simulator.support.arrays import Floats

_KEPT_SEARCHES = 12
_FIRST_ROWS = 16


class Memory:
    """For one objective. An old bound still holds, less the most that each charge has fallen since."""

    def __init__(self, heat: Heat, choices: list[Choice], weights: Weights, regimes: int, meter: Meter) -> None:
        self._heat, self._choices, self._weights, self._meter = heat, choices, weights, meter
        groups, counts, short = int(heat.opens.sum()), heat.units.max(initial=0) + 1, heat.least_short_mw.shape
        rows, searches = _FIRST_ROWS, _KEPT_SEARCHES
        on = np.zeros((rows, groups), dtype=np.int64)
        self._known = Known(np.zeros(1, dtype=np.int64), on, np.zeros(rows), np.zeros((rows, *short)))
        self._earlier = Earlier(
            np.zeros((searches, groups, counts)), np.zeros((searches, *short)), np.full((searches, regimes), -np.inf)
        )
        self._searches = 0

    def _catch_up(self) -> None:
        known, count = self._known, len(self._choices)
        if count > len(known.on):
            larger = (np.resize(field, (2 * count, *field.shape[1:])) for field in known[1:])
            known = self._known = Known._make([known.size, *larger])
        for row in range(known.size[0], count):
            choice = self._choices[row]
            known.on[row], known.short_mw[row] = choice.on, choice.short_mw
            known.objective[row] = choice.objective(self._weights)
        known.size[0] = count

    def recall(self, charge: Floats, per_short: Floats) -> tuple[Choice | None, float, list[float]]:
        """The cheapest known choice, its priced objective, and a bound on each regime."""
        self._catch_up()
        bounds = np.empty(self._earlier.bound.shape[1])
        row, value = self._meter.call(recall, self._heat, self._known, self._earlier, charge, per_short, bounds)
        return self._choices[row] if row >= 0 else None, value, bounds.tolist()

    def keep(self, charge: Floats, per_short: Floats, bounds: list[float]) -> None:
        """The first search is never forgotten, as it has no count ruled out."""
        place = self._searches and 1 + (self._searches - 1) % (_KEPT_SEARCHES - 1)
        earlier = self._earlier
        earlier.charge[place], earlier.per_short[place], earlier.bound[place] = charge, per_short, bounds
        self._searches += 1

    def split(self, regime: int, parts: int) -> None:
        bound = self._earlier.bound
        repeats = np.where(np.arange(bound.shape[1]) == regime, parts, 1)
        self._earlier = self._earlier._replace(bound=np.ascontiguousarray(np.repeat(bound, repeats, axis=1)))
