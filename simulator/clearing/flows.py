"""Maximum flow on one step's links. Plain lists beat graph libraries here: the graphs are tiny and the calls many."""

from collections.abc import Iterable, Sequence

from simulator.support.arrays import NEGLIGIBLE_MW, POWER_TOLERANCE_MW
from simulator.world.grid import Grid


class Flows:
    """The flows on a grid's links in one step, starting from none."""

    def __init__(self, grid: Grid, step: int, margin_mw: float = 0.0) -> None:
        """`margin_mw` is kept free on every link, in both directions."""
        self._arcs = grid.arcs
        pairs = zip(grid.capacity_mw[step].tolist(), grid.reverse_capacity_mw[step].tolist(), strict=True)
        self.capacity_mw = [capacity - margin_mw for pair in pairs for capacity in pair]
        self.room_mw = list(self.capacity_mw)

    @property
    def flow_mw(self) -> list[float]:
        return [capacity - room for capacity, room in zip(self.capacity_mw[::2], self.room_mw[::2], strict=True)]

    def carry(self, flow_mw: Sequence[float]) -> None:
        """Start from these flows, one for each link."""
        for link, mw in enumerate(flow_mw):
            self.room_mw[2 * link] -= mw
            self.room_mw[2 * link + 1] += mw

    def route(self, surplus_mw: dict[int, float]) -> None:
        """Carry as much surplus as possible to deficits, within the zones given; `surplus_mw` keeps what is left."""
        room = self.room_mw
        while True:
            came_by: dict[int, tuple[int, int] | None] = {z: None for z, s in surplus_mw.items() if s > NEGLIGIBLE_MW}
            queue, sinks = list(came_by), []
            for zone in queue:
                for arc, other in self._arcs[zone]:
                    if other not in came_by and other in surplus_mw and room[arc] > NEGLIGIBLE_MW:
                        came_by[other] = (arc, zone)
                        queue.append(other)
                        if surplus_mw[other] < -NEGLIGIBLE_MW:
                            sinks.append(other)
            if not sinks:
                return
            for sink in sinks:
                path, source = [], sink
                while (hop := came_by[source]) is not None:
                    path.append(hop[0])
                    source = hop[1]
                amount = min(surplus_mw[source], -surplus_mw[sink], *(room[arc] for arc in path))
                surplus_mw[source] -= amount
                surplus_mw[sink] += amount
                for arc in path:
                    room[arc] -= amount
                    room[arc ^ 1] += amount

    def reach(self, start: Iterable[int], within: Iterable[int], backwards: bool = False) -> set[int]:
        """The zones to which `start` can send more, or, backwards, from which it can get more."""
        queue, allowed = list(start), set(within)
        seen = set(queue)
        for zone in queue:
            for arc, other in self._arcs[zone]:
                if other not in seen and other in allowed and self.room_mw[arc ^ backwards] > POWER_TOLERANCE_MW:
                    seen.add(other)
                    queue.append(other)
        return seen

    def spread(self, value: Sequence[float], zones: Sequence[int], backwards: bool) -> dict[int, float]:
        """For each zone, the highest value among the zones that it can send more to (backwards) or get more from."""
        best: dict[int, float] = {}
        for zone in sorted(zones, key=lambda z: -value[z]):
            if zone not in best:
                best |= dict.fromkeys(self.reach([zone], (z for z in zones if z not in best), backwards), value[zone])
        return best

    def short_zones(self, deficit_mw: dict[int, float]) -> set[int]:
        """The smallest set that maximises its deficit minus its import capacity: where the price must rise."""
        surplus_mw = {zone: -deficit for zone, deficit in deficit_mw.items()}
        self.route(surplus_mw)
        return self.reach((z for z, s in surplus_mw.items() if s < -POWER_TOLERANCE_MW), surplus_mw, backwards=True)
