"""What heat in store is worth, if the days to come resemble the days just published.

Heat is worth w if the store would buy all that is offered below w, and displace all that is dearer. So each step's
offers give the heat R_t(w) that it would release, and the level L_t(w) up to which heat is worth at least w obeys

    L_{t−1}(w) = L_t(w) + R_t(w),   held between empty and full.

This is run backwards through each remembered day, the values are averaged, and that is repeated for a week. Prices
that the store set itself play no part, so its value cannot feed on itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulator.support.arrays import Floats, Ints
from simulator.world.system import Day

SLICES = 20
_DAYS_AHEAD = 7
_GRID_POINTS = 48
_CENT_EUR_MWH = 0.01


@dataclass(frozen=True, eq=False)
class HeatSupply:
    """One day's heat offers, without the stores', and the load that was served. Rows are steps."""

    zone: Ints  # (offers,)
    price_eur_mwh: Floats
    quantity_mw: Floats
    load_mw: Floats  # (steps, zones)

    @classmethod
    def at_cost(cls, day: Day, power_price_eur_mwh: Floats, load_mw: Floats) -> "HeatSupply":
        """Every producer's capacity at its marginal heat cost. The power prices are by step and unit."""
        units = np.flatnonzero(day.makes_heat)
        cost_eur_mwh = day.marginal_heat_cost_eur_mwh(power_price_eur_mwh)
        return cls(day.heat_zone[units], cost_eur_mwh[:, units], day.table("heat_max_mw")[:, units], load_mw)

    def dearer_by(self, eur_mwh: float) -> "HeatSupply":
        return replace(self, price_eur_mwh=np.minimum(self.price_eur_mwh + eur_mwh, self.price_eur_mwh.max(initial=0)))

    def prices_in(self, day: Day, unit: int) -> Floats:
        """Those of all offers in this unit's network."""
        inside = day.heat.network[self.zone] == day.heat.network[day.heat_zone[unit]]
        return self.price_eur_mwh[(self.quantity_mw > 0) & inside]


def _lack_mw(day: Day, unit: int, supply: HeatSupply, price_eur_mwh: Floats) -> Floats:
    """The load less the offers below these (steps, prices): in the store's zone, and beyond as far as its pipes go."""
    grid, zone = day.heat, day.heat_zone[unit]
    own = np.arange(len(grid.zones)) == zone

    def within(zones: np.ndarray) -> Floats:
        offers = zones[supply.zone]
        is_cheaper = supply.price_eur_mwh[:, None, offers] < price_eur_mwh[:, :, None]
        offered_mw = np.einsum("tpo,to->tp", is_cheaper, supply.quantity_mw[:, offers])
        return supply.load_mw[:, zones].sum(axis=1)[:, None] - offered_mw

    forward_mw, reverse_mw = grid.capacity_mw.mean(axis=0), grid.reverse_capacity_mw.mean(axis=0)
    leaves, enters = grid.link_from == zone, grid.link_to == zone
    most_in_mw, most_out_mw = forward_mw @ enters + reverse_mw @ leaves, forward_mw @ leaves + reverse_mw @ enters
    return within(own) + np.clip(within((grid.network == grid.network[zone]) & ~own), -most_in_mw, most_out_mw)


def _release_mwh(day: Day, unit: int, supply: HeatSupply, value_eur_mwh: Floats) -> Floats:
    """R_t(w), for these values w at the end of the day. Stores in one network share its trade by their power."""
    plant, most_mw = day.plants[unit], day.table("heat_max_mw").max(axis=0)
    rivals = day.stores_heat & (day.heat.network[day.heat_zone] == day.heat.network[day.heat_zone[unit]])
    share = most_mw[unit] / max(most_mw[rivals].sum(), 1e-9)
    now_eur_mwh = plant.retention(day.step_h) ** np.arange(len(supply.load_mw))[::-1, None] * value_eur_mwh
    sold_mw = share * _lack_mw(day, unit, supply, now_eur_mwh / plant.discharge_efficiency)
    bought_mw = -share * _lack_mw(day, unit, supply, now_eur_mwh * plant.charge_efficiency)
    sold_mw, bought_mw = sold_mw.clip(0, most_mw[unit]), bought_mw.clip(0, most_mw[unit])
    return day.step_h * (sold_mw / plant.discharge_efficiency - bought_mw * plant.charge_efficiency)


def closing_values_eur_mwh(day: Day, unit: int, past: Sequence[HeatSupply], expected: HeatSupply) -> Floats:
    """The value of each slice of a store, which is never above the cost of refilling it from the dearest offer.

    The first day to come is as likely to be as `expected` as to be like any of `past`.
    """
    plant = day.plants[unit]
    prices = np.concatenate([supply.prices_in(day, unit) for supply in (*past, expected)])
    if not len(prices) or not plant.capacity_mwh:
        return np.zeros(SLICES)
    lowest = min(prices.min() * plant.discharge_efficiency, prices.min() / plant.charge_efficiency, 0.0)
    highest = max(prices.max() / plant.charge_efficiency, 0.0) + _CENT_EUR_MWH
    common = np.quantile(prices, np.linspace(0, 1, _GRID_POINTS), method="nearest")
    grid = np.unique([np.linspace(lowest - _CENT_EUR_MWH, highest, _GRID_POINTS), common - 1e-3, common + 1e-3])

    days = [*past, expected]
    release_mwh = np.zeros((max(len(each.load_mw) for each in days), len(days), len(grid)))
    for index, supply in enumerate(days):
        release_mwh[: len(supply.load_mw), index] = _release_mwh(day, unit, supply, grid)

    # After the week, heat is worth the value at which the store would neither fill nor drain.
    values = np.full(SLICES, np.interp(0.0, -release_mwh[:, :-1].sum(axis=(0, 1)), grid))
    for _ in range(_DAYS_AHEAD):
        by_day = _a_day_earlier(values, grid, release_mwh, plant.capacity_mwh, plant.retention(day.step_h))
        values = by_day[:-1].mean(axis=0)
    return np.round((values + by_day[-1]) / 2, 2)


def _a_day_earlier(values: Floats, grid: Floats, release_mwh: Floats, capacity_mwh: float, kept: float) -> Floats:
    """Each slice's value at the start of each day, from its value at the end."""
    middles_mwh = capacity_mwh * (np.arange(SLICES) + 0.5) / SLICES
    level_mwh = np.interp(grid, values[::-1], middles_mwh[::-1], left=capacity_mwh, right=0.0)
    for released_mwh in release_mwh[::-1]:
        level_mwh = np.clip((level_mwh + released_mwh) / kept, 0.0, capacity_mwh)
    return kept ** len(release_mwh) * np.array([np.interp(-middles_mwh, -levels, grid) for levels in level_mwh])
