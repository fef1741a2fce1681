"""The parts into which branching divides a day's plans, and what carries over from one objective to the next."""

from dataclasses import dataclass, field, replace

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Weights
from simulator.support.arrays import Ints

_DOUBT_MWH = 1e-3  # a part is given up only if it needs this much more invalid heat than the best plan


@dataclass(order=True)
class Node:
    """The plans with this many units on, by step and group."""

    bound: float
    number: int
    fewest: Ints = field(compare=False)
    most: Ints = field(compare=False)
    least_invalid_mwh: float = field(default=0.0, compare=False)


@dataclass(frozen=True)
class Leaves:
    """Where a search ended. Together they hold every plan with no more invalid heat than the best."""

    nodes: list[Node]
    weights: Weights  # of their bounds

    def needing(self, invalid_mwh: float) -> "Leaves":
        """Given that every plan needs this much."""
        return replace(self, nodes=[replace(node, least_invalid_mwh=invalid_mwh) for node in self.nodes])

    def reopened(self, weights: Weights, bound: float, best_invalid_mwh: float) -> list[Node]:
        """The nodes worth searching at these weights, which must not make invalid heat cheaper. `bound` covers all."""
        nodes, rise = self.nodes, weights.invalid - self.weights.invalid
        if not self.weights.cost:
            nodes = [replace(node, bound=-np.inf, least_invalid_mwh=max(node.bound, 0.0)) for node in nodes]
        return [
            replace(node, bound=max(node.bound + rise * node.least_invalid_mwh, bound))
            for node in nodes
            if node.least_invalid_mwh <= best_invalid_mwh + _DOUBT_MWH
        ]
