"""What earlier searches of a step say about the next one, whose charges differ."""

from typing import NamedTuple

import numpy as np

from simulator.mechanisms.electricity_aware.search.records import Heat
from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints


class Known(NamedTuple):
    """The selections found so far, in the first size[0] rows."""

    size: Ints
    on: Ints  # (rows, groups)
    objective: Floats
    short_mw: Floats  # (rows, islands, 2)


class Earlier(NamedTuple):
    """Each regime's bound under the charges of a few earlier searches."""

    charge: Floats  # (searches, groups, units on)
    per_short: Floats  # (searches, islands, 2)
    bound: Floats  # (searches, regimes)


@inner
def _least_rise(heat: Heat, earlier: Earlier, search: int, charge: Floats, per_short: Floats) -> float:
    """Of any selection's priced objective since that search. It is −∞ if a count that was ruled out is open now."""
    rise = 0.0
    for group in range(len(charge)):
        least = np.inf
        for count in range(charge.shape[1]):
            if charge[group, count] < np.inf:
                least = min(least, charge[group, count] - earlier.charge[search, group, count])
        if least == -np.inf:
            return least
        rise += least
    for island in range(len(per_short)):
        for kind in range(2):
            change = per_short[island, kind] - earlier.per_short[search, island, kind]
            if change:
                rise += change * (heat.least_short_mw[island, kind] if change > 0 else heat.most_short_mw[island, kind])
    return rise


@inner
def recall(
    heat: Heat, known: Known, earlier: Earlier, charge: Floats, per_short: Floats, bounds: Floats
) -> tuple[int, float]:
    """Fill in a bound on each regime. Returns the cheapest known selection, or −1, and its priced objective."""
    for regime in range(len(bounds)):
        bounds[regime] = -np.inf
    for search in range(len(earlier.bound)):
        rise = _least_rise(heat, earlier, search, charge, per_short)
        for regime in range(len(bounds) if rise > -np.inf else 0):
            if earlier.bound[search, regime] > -np.inf:
                bounds[regime] = max(bounds[regime], earlier.bound[search, regime] + rise)
    cheapest, least = -1, np.inf
    for row in range(known.size[0]):
        value = known.objective[row]
        for group in range(len(charge)):
            value += charge[group, known.on[row, group]]
        for island in range(len(per_short)):
            for kind in range(2):
                value += per_short[island, kind] * known.short_mw[row, island, kind]
        if value < least:
            cheapest, least = row, value
    return cheapest, least
