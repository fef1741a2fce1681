"""Counting the selector's work against the day's budget."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.solvers.budget import current_budget
from simulator.solvers.compiling import CompilingError, compiled
from simulator.solvers.solutions import Effort
from simulator.world.system import Day

WORK_PER_NODE = 40_000  # a unit of work is about what one bid's decision takes in the compiled search
_SHARE_AT_ASKED_GAP = 0.1  # of the work
_MOST_WIDENING = 2.0
_USUAL_STEPS = 24
_WITH_PIPES = 2
_WORK_PER_CALL = 500
_FEW_BIDS = 12
_FEW_ZONES = 4


def needs_compiling(problem: Bids, steps_are_linked: bool) -> bool:
    """A small system with independent steps is searched sooner than Numba is loaded."""
    zones = max(len(problem.day.power.zones), len(problem.day.heat.zones))
    return steps_are_linked or len(problem.book.unit) > _FEW_BIDS or zones > _FEW_ZONES


class Meter:
    """A node buys more work on a day with more steps, as each is searched on its own, and where there are pipes."""

    def __init__(self, effort: Effort, day: Day, compiles: bool) -> None:
        self._budget, self._compiles = current_budget(), compiles
        self._per_node = WORK_PER_NODE * max(day.steps / _USUAL_STEPS, 1.0) * (_WITH_PIPES if day.heat.links else 1)
        self.limit = min(effort.node_limit, self._budget.left_nodes) * self._per_node
        self.spent = 0.0
        self._compiled: dict[Callable, Callable] = {}
        self.report, self.counter = self._budget.report, self._budget.counter

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def widened(self, gap: float) -> float:
        """The gap to settle for by now. On a hard day, the last tenth of a percent would cost the most."""
        share_spent = self.spent / self.limit if self.spent < self.limit else 1.0
        return gap * min(max(share_spent / _SHARE_AT_ASKED_GAP, 1.0), _MOST_WIDENING)

    def work_of(self, nodes: float) -> float:
        return nodes * self._per_node

    def spend(self, work: float) -> None:
        self.spent += work
        self._budget.spend(work / self._per_node)

    def call(self, function: Callable, *arguments: Any) -> Any:
        """Run a function of the search."""
        self.spend(_WORK_PER_CALL)
        if self._compiles and function not in self._compiled:
            try:
                self._compiled[function] = compiled(function, arguments)
            except CompilingError as error:
                self._compiles = False
                error.warn("the electricity-aware search", "it runs as plain Python: the same, but far more slowly")
        if self._compiles:
            return self._compiled[function](arguments)
        with np.errstate(invalid="ignore", divide="ignore"):
            return function(*arguments)
