"""Watching the days that other threads are solving: saying what a slow one is doing, and ending them on Ctrl-C."""

import atexit
import datetime as dt
import gc
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar

from simulator.solvers.budget import Budget, StoppedError

_SLOW_S = 1.0
_REFRESH_S = 0.25
_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def telling(listener: Callable[[str], object]) -> Iterator[None]:
    """While this thread runs a simulation, pass on a line about its slowest day, or "" once there is none."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class Watch:
    """Leaving it, as an error or Ctrl-C does, tells every day that is still running to stop."""

    def __init__(self) -> None:
        self._days: dict[str, tuple[float, dt.date, Budget]] = {}
        self._has_ended = False

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *error: object) -> None:
        self._has_ended = True
        for _, _, budget in list(self._days.values()):
            budget.stop()
        if error[0] is KeyboardInterrupt:
            atexit.register(gc.freeze)  # or Python spends seconds sweeping up after Numba before it exits

    def begin(self, mechanism: str, date: dt.date) -> Budget:
        """Called by the thread that is about to clear this day."""
        self._days[mechanism] = time.monotonic(), date, (budget := Budget())
        if self._has_ended:
            raise StoppedError
        return budget

    def _line(self, mechanism: str) -> str:
        began, date, budget = self._days[mechanism]
        if time.monotonic() - began < _SLOW_S:
            return ""
        line, share = f"{mechanism} {date}: {budget.activity or 'working'}", budget.spent_nodes / budget.limit_nodes
        return f"{line}, {min(share, 1):.0%} of the work limit" if share >= 0.01 else line

    def wait(self, running: Mapping[Future, str]) -> set[Future]:
        """Until any of these days, each under its mechanism's name, has ended."""
        while True:
            done, waiting = wait(running, _REFRESH_S, FIRST_COMPLETED)
            if listener := _listener.get():
                begun = [running[day] for day in waiting if running[day] in self._days]
                slowest = min(begun, key=lambda name: self._days[name][0], default=None)
                listener("" if slowest is None else self._line(slowest))
            if done:
                return done
