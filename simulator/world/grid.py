"""The zones and links of one market."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from simulator.support.arrays import Floats, Ints, sum_by_zone


@dataclass(frozen=True, eq=False)
class Grid:
    """Zones joined by links, in either market. Zones and links are sorted by name."""

    zones: tuple[str, ...]
    load_mw: Floats  # (steps, zones)
    links: tuple[str, ...]
    link_from: Ints  # zone index per link
    link_to: Ints
    capacity_mw: Floats  # (steps, links), from → to
    reverse_capacity_mw: Floats

    def window(self, steps: slice) -> "Grid":
        cut = replace(
            self,
            load_mw=self.load_mw[steps],
            capacity_mw=self.capacity_mw[steps],
            reverse_capacity_mw=self.reverse_capacity_mw[steps],
        )
        vars(cut).update(network=self.network, arcs=self.arcs)  # the same in every step, and slow to work out
        return cut

    @cached_property
    def network(self) -> Ints:
        """For each zone, the number of the network (zones joined by links) that it belongs to."""
        if not self.links:
            return np.arange(len(self.zones))
        joined = coo_array((np.ones(len(self.links)), (self.link_from, self.link_to)), shape=(len(self.zones),) * 2)
        return connected_components(joined, directed=False)[1].astype(np.int64)

    @cached_property
    def arcs(self) -> list[list[tuple[int, int]]]:
        """For each zone, its (arc, other zone) pairs. Arc 2k is link k forwards, and arc 2k + 1 is it backwards."""
        arcs: list[list[tuple[int, int]]] = [[] for _ in self.zones]
        for link, (start, end) in enumerate(zip(self.link_from.tolist(), self.link_to.tolist(), strict=True)):
            arcs[start].append((2 * link, end))
            arcs[end].append((2 * link + 1, start))
        return arcs

    def net_import_mw(self, flow_mw: Floats) -> Floats:
        zones = len(self.zones)
        if not self.links:
            return np.zeros((*flow_mw.shape[:-1], zones))
        return sum_by_zone(flow_mw, self.link_to, zones) - sum_by_zone(flow_mw, self.link_from, zones)

    @property
    def networks(self) -> int:
        return int(self.network.max(initial=-1)) + 1

    def zone_index(self, names: list[str | None]) -> Ints:
        """The index of each named zone; −1 for None."""
        index = {zone: number for number, zone in enumerate(self.zones)}
        return np.array([-1 if name is None else index[name] for name in names], dtype=np.int64)
