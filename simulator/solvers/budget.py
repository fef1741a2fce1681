"""The work that one day may take, over all its solves, and the means to watch and to stop it.

Work is counted in nodes and never in seconds, so a busy machine gives the same results.
"""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from simulator.support.arrays import Ints


class StoppedError(BaseException):
    """The day was told to stop. Like KeyboardInterrupt, it passes through `except Exception`."""


@dataclass(eq=False)
class Budget:
    """Other threads may read `activity` and `spent_nodes`, and call `stop`."""

    limit_nodes: float = math.inf
    spent_nodes: float = 0.0
    activity: str = ""
    # For compiled code, which cannot be interrupted: the work left in its call, and whether to stop.
    counter: Ints = field(default_factory=lambda: np.zeros(2, dtype=np.int64))

    def stop(self) -> None:
        self.counter[1] = 1

    @property
    def is_stopped(self) -> bool:
        return bool(self.counter[1])

    @property
    def left_nodes(self) -> float:
        return max(self.limit_nodes - self.spent_nodes, 0.0)

    def spend(self, nodes: float) -> None:
        self.spent_nodes += nodes
        if self.is_stopped:
            raise StoppedError

    def report(self, activity: str) -> None:
        self.activity = activity
        self.spend(0)


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


def current_budget() -> Budget:
    """The budget of the day that this thread is solving. Outside a day, each solve has only its own limit."""
    return _current.get() or Budget()


@contextmanager
def spending(budget: Budget) -> Iterator[Budget]:
    token = _current.set(budget)
    try:
        yield budget
    finally:
        _current.reset(token)


def one_day(node_limit: int) -> AbstractContextManager[Budget]:
    """The solves inside share this many nodes. Whoever is watching the thread's budget goes on seeing it."""
    budget = current_budget()
    budget.limit_nodes, budget.spent_nodes = node_limit, 0.0
    return spending(budget)
