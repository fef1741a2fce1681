"""Strategies that declare true ranges, and price no higher than validity needs."""

import math

import numpy as np

from agents.registry import register_strategy
from agents.strategies.base import Situation, Strategy
from simulator.bidding.bids import HeatBid


@register_strategy("truthful")
class Truthful(Strategy):
    """One block at the marginal heat cost of the forecast, and power at its true cost."""


@register_strategy("band")
class Band(Strategy):
    """The lowest price that stays valid within `width_eur_mwh` of the forecast.

    With a list of widths, capacity above the minimum is split into equal blocks, one for each width.
    """

    def __init__(self, width_eur_mwh: float | list[float] = 5.0) -> None:
        widths = width_eur_mwh if isinstance(width_eur_mwh, list) else [width_eur_mwh]
        if not widths or not all(isinstance(width, int | float) and 0 <= width < math.inf for width in widths):
            raise ValueError(f"width_eur_mwh is {width_eur_mwh!r}; give a number of 0 or more, or a list of them")
        self._widths_eur_mwh = np.sort(widths)[:, None]

    def heat_bid(self, situation: Situation) -> HeatBid:
        plant, rules = situation.plant, situation.rules
        edges = situation.forecast_eur_mwh + np.stack([-self._widths_eur_mwh, self._widths_eur_mwh])
        # Γ is convex, so its highest value in a band is at an edge.
        price = plant.marginal_heat_cost_eur_mwh(np.clip(edges, rules.power_price_floor, rules.power_price_cap)).max(0)
        quantity_mw = np.zeros_like(price) + (plant.heat_max_mw - plant.heat_min_mw) / len(price)
        quantity_mw[0] += plant.heat_min_mw
        return situation.bid(price, quantity_mw)
