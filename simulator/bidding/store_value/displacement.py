"""What a store would trade on a day to come, for each value that it might put on its heat.

If heat in store is worth w, the store buys all that is offered below w, and displaces all that is dearer. That gives
the heat R_t(w) that leaves it in step t. With k the share that is kept over a step, the level up to which heat is
worth more than w obeys

    L_{t−1}(w) = (L_t(w) + R_t(w)) / k,   held between the least level and the capacity.

For one store and known days this solves the linear program of its schedule, for every closing level at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulator.bidding.store_value.offers import PublishedOffers
from simulator.bidding.store_value.seasons import Seasons, in_steps
from simulator.support.arrays import Floats, Ints
from simulator.world.grid import Grid
from simulator.world.system import Day

_LEAST_KEPT_OVER_A_DAY = 1e-6  # keeps the arithmetic finite for a store that holds nothing overnight


@dataclass(frozen=True, eq=False)
class DayRule:
    """A day's steps as one: L_start = L_end / kept + needed, held between lowest and highest.

    Arrays are (days, values), with values as they stand at the day's start.
    """

    kept: float
    needed_mwh: Floats
    lowest_mwh: Floats
    highest_mwh: Floats

    def opening_mwh(self, closing_mwh: Floats, values: Ints | slice = slice(None)) -> Floats:
        level_mwh = closing_mwh / self.kept + self.needed_mwh[:, values]
        return np.minimum(np.maximum(level_mwh, self.lowest_mwh[:, values]), self.highest_mwh[:, values])

    def mean(self) -> "DayRule":
        arrays = (self.needed_mwh, self.lowest_mwh, self.highest_mwh)
        return DayRule(self.kept, *(each.mean(axis=0, keepdims=True) for each in arrays))


@dataclass(frozen=True)
class _Branch:
    """Zones at one distance from the store, with the pipes that lead to them and the branches that lie beyond."""

    zones: list[int]
    pipes_out: list[int]  # written as leading away from the store
    pipes_in: list[int]
    beyond: list["_Branch"]


def _branches(grid: Grid, near: set[int], rest: set[int]) -> list[_Branch]:
    """Exact in a network without loops. In a loop, the zones by which it is entered count as one."""
    branches, left = [], set(rest)
    while left:
        part, reached = set[int](), {min(left)}
        while reached:
            part |= reached
            reached = {other for zone in reached for _, other in grid.arcs[zone]} & left - part
        left -= part
        arcs = [(arc, other) for zone in sorted(near) for arc, other in grid.arcs[zone] if other in part]
        entries = {other for _, other in arcs}
        out, back = ([arc // 2 for arc, _ in arcs if arc % 2 == way] for way in (0, 1))
        branches.append(_Branch(sorted(entries), out, back, _branches(grid, entries, part - entries)))
    return branches


class Surroundings:
    """One store's network on the days to come: the seasons' loads and capacities, at the prices of given offers."""

    def __init__(self, day: Day, unit: int, seasons: Seasons, offers: Sequence[PublishedOffers]) -> None:
        self.store, self._unit, self._day, self._seasons = day.plants[unit], unit, day, seasons
        self._zone, network = int(day.heat_zone[unit]), day.heat.network
        self.zones = np.flatnonzero(network == network[self._zone])
        self._branches = _branches(day.heat, {self._zone}, set(self.zones.tolist()) - {self._zone})
        self._place = {zone: place for place, zone in enumerate(self.zones.tolist())}
        self.kept = max(self.store.retention(day.step_h), _LEAST_KEPT_OVER_A_DAY ** (1 / seasons.steps))
        self._selling_eur_mwh = self._by_step(day.table("heat_cost_eur_mwh")[:, unit])
        self._lay_out([each.among(np.isin(day.heat_zone, self.zones)) for each in offers])
        self._share_of_power, self._share_of_room = self._shares()

    def _by_step(self, values: Floats) -> Floats:
        """A day of 23 or 25 hours as one of 24."""
        return values[np.minimum(np.arange(self._seasons.steps), len(values) - 1)]

    def _lay_out(self, offers: list[PublishedOffers]) -> None:
        """As (offer days, steps, offers) arrays, filled up with empty offers."""
        widest = max(len(each.unit) for each in offers)
        self.price_eur_mwh, self.offered = np.zeros((2, len(offers), self._seasons.steps, widest))
        units, self._buys = np.full((len(offers), 1, widest), self._unit), np.zeros((len(offers), 1, widest), bool)
        for index, each in enumerate(offers):
            own = index, slice(None), slice(len(each.unit))
            self.price_eur_mwh[own], self.offered[own] = self._by_step(each.price_eur_mwh), self._by_step(each.share)
            units[own], self._buys[own] = each.unit, each.buys
        self._units = np.unique(np.append(units, self._unit))
        self._column = np.searchsorted(self._units, units)
        self._offer_place = np.searchsorted(self.zones, self._day.heat_zone[units])

    def _shares(self) -> tuple[float, float]:
        """Its part of the power and of the room of all stores. Those beyond a pipe count as far as the pipe goes."""
        day = self._day
        stores = np.flatnonzero(day.stores_heat & np.isin(day.heat_zone, self.zones)).tolist()
        if len(stores) == 1:
            return 1.0, 1.0
        sizes = np.zeros((len(day.plants), 2))
        for unit in stores:
            known, room_mwh = self._seasons.known.plants[unit], day.plants[unit].capacity_mwh - day.plants[unit].min_mwh
            sizes[unit] = np.max(known.heat_max_mw), room_mwh
        sizes *= sizes.all(axis=1, keepdims=True)
        pipe_mw = np.maximum(day.heat.capacity_mw, day.heat.reverse_capacity_mw).mean(axis=0)

        def reached(zones: list[int], beyond: list[_Branch]) -> Floats:
            total = sizes[np.isin(day.heat_zone, zones)].sum(axis=0)
            for branch in beyond:
                far, through_mw = (
                    reached(branch.zones, branch.beyond),
                    pipe_mw[branch.pipes_out + branch.pipes_in].sum(),
                )
                total += far * (through_mw / far[0] if far[0] > through_mw else 1.0)
            return total

        power, room = sizes[self._unit] / np.maximum(reached([self._zone], self._branches), 1e-9)
        return power, room

    def mean_load_mw(self, days: Ints) -> float:
        return float(self._seasons.known.heat.load_mw[self._seasons.steps_of(days)][..., self.zones].sum(axis=2).mean())

    def thresholds_eur_mwh(self, price_eur_mwh: Floats) -> tuple[Floats, Floats]:
        """The value of stored heat below which it displaces an offer, and above which it buys from it."""
        selling_eur_mwh = (price_eur_mwh - self._selling_eur_mwh[:, None]) * self.store.discharge_efficiency
        return selling_eur_mwh, price_eur_mwh / self.store.charge_efficiency

    def release_mwh(self, days: Ints, offer_days: Ints, value_eur_mwh: Floats, first_step: int = 0) -> Floats:
        """R_t(w) as (steps, days, values), from this step on. The values rise, and are those at that step's start."""
        store, known, steps = self.store, self._seasons.known, self._seasons.steps_of(days)
        most_mw = np.stack([in_steps(known.plants[unit].heat_max_mw, steps) for unit in self._units], axis=2)
        offered_mw = self.offered[offer_days] * np.take_along_axis(most_mw, self._column[offer_days], axis=2)
        decay = self.kept ** np.maximum(np.arange(self._seasons.steps) - first_step + 1, 0)[:, None]
        selling, buying = (
            np.searchsorted(value_eur_mwh, threshold * decay)
            for threshold in self.thresholds_eur_mwh(self.price_eur_mwh[offer_days])
        )
        sell_mw, buy_mw = (
            in_steps(limit, steps).T[:, :, None]
            for limit in (known.plants[self._unit].heat_max_mw, known.plants[self._unit].charge_limit_mw)
        )
        lack_mw = self._lack_mw(steps, offer_days, offered_mw, selling, len(value_eur_mwh))
        sold_mw = np.minimum(np.maximum(lack_mw, 0), sell_mw)
        if not np.array_equal(selling, buying):
            lack_mw = self._lack_mw(steps, offer_days, offered_mw, buying, len(value_eur_mwh))
        bought_mw = np.minimum(np.maximum(-lack_mw, 0), buy_mw)
        release_mw = sold_mw / store.discharge_efficiency - bought_mw * store.charge_efficiency
        return self._day.step_h * release_mw[first_step:]

    def _lack_mw(self, steps: Ints, offer_days: Ints, offered_mw: Floats, cheaper_from: Ints, values: int) -> Floats:
        """This store's part of the load less the offers below each value, as far as the pipes carry either."""
        grid, (days, day_steps) = self._seasons.known.heat, steps.shape
        shape = (len(self.zones), day_steps, days, values + 1)
        row = (self._offer_place[offer_days] * day_steps + np.arange(day_steps)[:, None]) * days
        row = (row + np.arange(days)[:, None, None]) * shape[-1]
        # A bid to buy is extra load, together with an offer to do without.
        where = np.concatenate([(row + cheaper_from).ravel(), row.ravel()])
        change_mw = np.concatenate([-offered_mw.ravel(), (offered_mw * self._buys[offer_days]).ravel()])
        lack_mw = np.bincount(where, change_mw, np.prod(shape)).astype(float, copy=False).reshape(shape)
        lack_mw[..., 0] += grid.load_mw[steps][..., self.zones].T
        lack_mw = lack_mw[..., :-1].cumsum(axis=-1)

        def within(zones: list[int], beyond: list[_Branch]) -> Floats:
            total_mw = sum(lack_mw[self._place[zone]] for zone in zones)
            for branch in beyond:
                forward_mw, reverse_mw = grid.capacity_mw[steps.T], grid.reverse_capacity_mw[steps.T]
                out_mw, in_mw = (
                    one[..., branch.pipes_out].sum(2, keepdims=True) + other[..., branch.pipes_in].sum(2, keepdims=True)
                    for one, other in ((forward_mw, reverse_mw), (reverse_mw, forward_mw))
                )
                total_mw = total_mw + np.clip(within(branch.zones, branch.beyond), -in_mw, out_mw)
            return np.asarray(total_mw)

        return self._own_part_mw(within([self._zone], self._branches))

    def _own_part_mw(self, lack_mw: Floats) -> Floats:
        """Stores share a day's mean by their room, and its swings by their power, as a pit and a tank do."""
        if self._share_of_power == self._share_of_room or not self._share_of_power:
            return self._share_of_power * lack_mw
        plant = self._seasons.known.plants[self._unit]
        all_mw = max(np.max(plant.heat_max_mw), np.max(plant.charge_limit_mw)) / self._share_of_power
        lack_mw = np.clip(lack_mw, -all_mw, all_mw)
        return self._share_of_power * lack_mw + (self._share_of_room - self._share_of_power) * lack_mw.mean(axis=0)

    def rule(self, days: Ints, offer_days: Ints, value_eur_mwh: Floats, first_step: int = 0) -> DayRule:
        release_mwh = self.release_mwh(days, offer_days, value_eur_mwh, first_step)
        least_mwh, most_mwh, steps = self.store.min_mwh, self.store.capacity_mwh, len(release_mwh)
        level_mwh = np.empty((2, *release_mwh.shape[1:]))
        level_mwh[0], level_mwh[1] = least_mwh, most_mwh
        for released_mwh in release_mwh[::-1]:
            level_mwh += released_mwh
            level_mwh /= self.kept
            np.minimum(np.maximum(level_mwh, least_mwh, out=level_mwh), most_mwh, out=level_mwh)
        needed_mwh = np.tensordot(self.kept ** -np.arange(1.0, steps + 1), release_mwh, 1)
        return DayRule(self.kept**steps, needed_mwh, *level_mwh)
