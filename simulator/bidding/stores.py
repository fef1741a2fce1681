"""A store's linked bid, in which it offers itself as a whole and the heat side schedules it."""

from dataclasses import dataclass

import numpy as np

from simulator.support.arrays import Floats, Value
from simulator.world.plants import Plant


@dataclass(frozen=True, eq=False)
class StoreBid:
    """What a store chooses. Its level, capacity, efficiencies and losses are registered, and go with the bid.

    `value_eur_mwh` is what heat left at the end is worth, for equal slices of the capacity from the bottom up, so it
    never rises. `markup_eur_mwh` is asked on top for each MWh sold.
    """

    value_eur_mwh: Value
    sell_mw: Value  # the most that it will discharge, as a number or by step
    buy_mw: Value  # the most that it will charge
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
    lowest_closing_mwh: float = 0.0  # kept even if load must be shed
    least_mwh: Value = 0.0  # the level to keep after each step, where the load leaves enough heat

    def cost_eur(self, plant: Plant, output_mw: Floats, step_h: float) -> float:
        """Of a schedule for all its steps: what is asked for the sales, and the fall in the worth of the level."""
        sales_eur = (self.markup_eur_mwh + plant.heat_cost_eur_mwh) @ np.maximum(output_mw, 0) * step_h
        closing_mwh = plant.levels_mwh(self.level_mwh, output_mw, step_h)[-1]
        opening_eur, closing_eur = (self.worth_eur(mwh, plant.capacity_mwh) for mwh in (self.level_mwh, closing_mwh))
        return float(sales_eur) + opening_eur - closing_eur

    def worth_eur(self, level_mwh: float, capacity_mwh: float) -> float:
        slice_mwh = capacity_mwh / len(self.value_eur_mwh)
        filled_mwh = np.clip(level_mwh - slice_mwh * np.arange(len(self.value_eur_mwh)), 0, slice_mwh)
        return float(filled_mwh @ self.value_eur_mwh)
