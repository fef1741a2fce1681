"""A store's linked bid, in which it offers itself as a whole and the heat side schedules it."""

from dataclasses import dataclass

import numpy as np

from simulator.support.arrays import Floats, Value


@dataclass(frozen=True, eq=False)
class StoreBid:
    """What a store chooses. Its level, capacity, efficiencies and losses are registered, and go with the bid.

    `value_eur_mwh` is what heat left at the end is worth, for equal slices of the capacity from the bottom up, so it
    never rises. `markup_eur_mwh` is asked on top for each MWh sold.
    """

    value_eur_mwh: Value
    sell_mw: Value
    buy_mw: Value
    markup_eur_mwh: Value = 0.0


@dataclass(frozen=True, eq=False)
class LinkedBid:
    """A store's bid as the heat side sees it. Limits and markup have one value per step, look-ahead included."""

    unit: int
    level_mwh: float
    value_eur_mwh: Floats
    sell_mw: Floats
    buy_mw: Floats
    markup_eur_mwh: Floats
    lowest_closing_mwh: float = 0.0

    def worth_eur(self, level_mwh: float, capacity_mwh: float) -> float:
        slice_mwh = capacity_mwh / len(self.value_eur_mwh)
        filled_mwh = np.clip(level_mwh - slice_mwh * np.arange(len(self.value_eur_mwh)), 0, slice_mwh)
        return float(filled_mwh @ self.value_eur_mwh)
