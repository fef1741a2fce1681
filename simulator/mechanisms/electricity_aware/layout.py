"""Each step's bids, pipes and price thresholds, as the arrays that the search reads."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from simulator.clearing.programs.heat import HeatProgram
from simulator.mechanisms.electricity_aware.deficits import Deficits
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.search.prices import narrow, new_grid
from simulator.mechanisms.electricity_aware.search.records import NO_COLUMN, Heat, Links, Power
from simulator.support.arrays import Floats, Ints, sum_by_zone


def _links(zones: int, start: Ints, end: Ints, forward_mw: Floats, reverse_mw: Floats) -> list[Links]:
    """One for each step."""
    tail, head = np.column_stack([start, end]).ravel(), np.column_stack([end, start]).ravel()
    exits = np.argsort(tail, kind="stable")
    first_exit = np.searchsorted(tail[exits], np.arange(zones + 1))
    capacity_mw = np.stack([forward_mw, reverse_mw], axis=2).reshape(len(forward_mw), -1).astype(float)
    return [Links(first_exit, exits, head, np.array(each)) for each in capacity_mw]


class DayArrays:
    """`order[step]` holds the program's column at each place in the search."""

    def __init__(self, program: HeatProgram) -> None:
        self.program, grid = program, program.problem.day.heat
        self._pipes = np.flatnonzero((grid.capacity_mw + grid.reverse_capacity_mw).any(axis=0))
        ends = grid.link_from[self._pipes], grid.link_to[self._pipes]
        joined = coo_array((np.ones(len(self._pipes)), ends), shape=(len(grid.zones),) * 2)
        self.islands, island = connected_components(joined, directed=False)
        self.island: Ints = island.astype(np.int64)  # by heat zone
        self.network = grid.network[np.unique(self.island, return_index=True)[1]]  # by island
        self._rank = program.problem.rank[:, program.bid]
        self.order = np.lexsort((self._rank, np.broadcast_to(self.island[program.zone], self._rank.shape)))
        self.opens = np.diff(program.group, prepend=-1) > 0
        self.deficits = Deficits(program)

    def by_island(self, zone_mw: Floats) -> Floats:
        return sum_by_zone(zone_mw, self.island, self.islands)

    def _in_order(self, values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(np.broadcast_to(values, self.order.shape), self.order, axis=1)

    def _useful_mw(self, load_mw: Floats) -> Floats:
        """No unit gives more than its island needs, nor more than its zone needs and can send away."""
        program, grid = self.program, self.program.problem.day.heat
        zones, need_mw = len(grid.zones), np.maximum(load_mw, 0)
        out_mw = sum_by_zone(grid.capacity_mw, grid.link_from, zones)
        out_mw += sum_by_zone(grid.reverse_capacity_mw, grid.link_to, zones)
        reach_mw = np.minimum(need_mw + out_mw, self.by_island(need_mw)[:, self.island])[:, program.zone]
        useful_mw = np.clip(reach_mw - program.minimum_mw, 0, program.room_mw)
        return np.where(program.sign < 0, program.room_mw, useful_mw)

    def _ties(self) -> Ints:
        """In the search's order."""
        program = self.program
        shares = self._in_order((program.room_mw > 0) & (program.sign > 0))
        starts = np.diff(self._in_order(self._rank), axis=1, prepend=-1) != 0
        starts |= np.diff(self._in_order(self.island[program.zone]), axis=1, prepend=-1) != 0
        level = np.cumsum(starts).reshape(starts.shape)
        differs = np.zeros(starts.size + 1, dtype=bool)
        for edge in map(self._in_order, self.deficits.edge_price):
            differs[level[shares][1:][(edge[shares][1:] != edge[shares][:-1]) & (np.diff(level[shares]) == 0)]] = True
        return np.where(shares & differs[level], level, NO_COLUMN)

    def heat(self, least_short_mw: Floats, most_short_mw: Floats) -> list[Heat]:
        """The limits on shed and spilled heat are (steps, islands, 2)."""
        program, grid = self.program, self.program.problem.day.heat
        zones, count, buys = np.argsort(self.island, kind="stable"), program.count[program.group], program.sign < 0
        zone_place, column_place = np.argsort(zones), np.argsort(self.order, axis=1)
        pipes = self._pipes[np.argsort(self.island[grid.link_from[self._pipes]], kind="stable")]
        ends = zone_place[grid.link_from[pipes]], zone_place[grid.link_to[pipes]]
        links = _links(len(zones), *ends, grid.capacity_mw[:, pipes], grid.reverse_capacity_mw[:, pipes])
        firsts = [
            np.searchsorted(np.sort(self.island[members]), np.arange(self.islands + 1))
            for members in (program.zone, zones, np.repeat(grid.link_from[pipes], 2))
        ]
        load_mw = grid.load_mw + sum_by_zone(program.room_mw * count * buys, program.zone, len(zones))
        is_later = program.problem.book.block[program.bid] > 0
        previous = np.where(is_later, np.roll(column_place, 1, axis=1), NO_COLUMN)
        following = np.where(np.roll(is_later, -1), np.roll(column_place, -1, axis=1), NO_COLUMN)
        quantities = program.minimum_mw, program.room_mw, self._useful_mw(load_mw)
        by_column = zone_place[program.zone], count.astype(np.int64), *quantities, buys, self.opens, previous, following
        by_step = load_mw[:, zones], least_short_mw, most_short_mw, *map(self._in_order, by_column), self._ties()
        rows: Iterable[tuple] = zip(links, *map(np.ascontiguousarray, by_step), strict=True)
        return [Heat._make((*firsts, *each)) for each in rows]

    def power(self, most_short_mw: Floats, meter: Meter) -> list[tuple[Power, Ints, Ints]]:
        """Each step's thresholds that heat can decide, and its widest regime: each zone's lowest and highest band."""
        program, deficits, grid = self.program, self.deficits, self.program.problem.day.power
        zones = len(grid.zones)
        links = _links(zones, grid.link_from, grid.link_to, grid.capacity_mw, grid.reverse_capacity_mw)
        least_mw, most_mw = deficits.extremes_mw(self.island, most_short_mw)
        first = np.searchsorted(deficits.step, np.arange(len(links) + 1))
        scratch, steps = new_grid(0, zones, 2 * len(grid.links)), []
        for step, order in enumerate(self.order):

            def described(
                kept: Ints, first_band: Ints, last_band: Ints, step: int = step, order: Ints = order
            ) -> Power:
                per_unit_on_mw = (deficits.per_unit_on_mw[kept][:, program.group] * self.opens)[:, order]
                by_zone = deficits.base_mw[kept], least_mw[kept], most_mw[kept]
                arrays = *by_zone, deficits.per_heat[kept][:, order], per_unit_on_mw, deficits.zone[order]
                return Power._make((links[step], *map(np.ascontiguousarray, arrays), first_band, last_band))

            own, zone = np.arange(first[step], first[step + 1]), deficits.zone[order]
            low, high = np.zeros(zones, dtype=np.int64), np.full(zones, len(own))
            meter.call(narrow, described(own, order, order), low, high, scratch)
            # By price, so that an infinite edge falls before or after every threshold.
            must_exceed, must_not_exceed = deficits.edge_price[:, step, order]
            first_band = np.searchsorted(deficits.price[own], must_exceed, side="right") + (must_exceed == np.inf)
            last_band = np.searchsorted(deficits.price[own], must_not_exceed)
            lowest, highest = np.append(low, 0)[zone], np.append(high, len(own))[zone]
            never = (first_band > highest) | (last_band < lowest) | (first_band > last_band)
            asks_low, asks_high = ~never & (first_band > lowest), ~never & (last_band < highest)
            kept = np.unique(np.concatenate([first_band[asks_low] - 1, last_band[asks_high]]))
            first_band = np.where(never, len(kept) + 1, np.where(asks_low, np.searchsorted(kept, first_band), 0))
            last_band = np.where(asks_high, np.searchsorted(kept, last_band), len(kept))
            power = described(own[kept], first_band, last_band)
            steps.append((power, np.searchsorted(kept, low), np.searchsorted(kept, high)))
        return steps
