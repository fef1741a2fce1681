"""The simulator's work for a class, done in the background so that no request waits for it."""

import traceback
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

from experiments.game.record import GameFolder
from simulator.solvers.budget import Budget, spending
from simulator.support.errors import AuditError, InputError, SolveError

Answer = TypeVar("Answer")


class Lane:
    """One thread with markets of its own. It does each job once, in the order asked.

    Threads share one interpreter, so before each job it lets the more pressing lanes finish theirs.
    """

    def __init__(self, folder: GameFolder, *more_pressing: "Lane") -> None:
        self.market, self._more_pressing = cache(folder.market), more_pressing
        self.finished = 0  # jobs, so that a page knows when to look again
        self._pool, self._budget = ThreadPoolExecutor(1), Budget()
        self._jobs: dict[Hashable, Future] = {}

    def _run(self, job: Callable[[], Any]) -> Any:
        for lane in self._more_pressing:
            lane.wait()
        try:
            with spending(self._budget):
                return job()
        except (InputError, SolveError, AuditError, OSError):
            raise
        except Exception:  # a fault in heatbid or a plugin
            traceback.print_exc()
            raise

    def _count(self, _: Future) -> None:
        self.finished += 1

    def get(self, key: Hashable, job: Callable[[], Answer]) -> Answer | None:
        """The job's answer; None while it is under way, or if it failed."""
        if key not in self._jobs:
            self._jobs[key] = self._pool.submit(self._run, job)
            self._jobs[key].add_done_callback(self._count)
        future = self._jobs[key]
        return future.result() if future.done() and not future.exception() else None

    def has_failed(self, key: Hashable) -> bool:
        return key in self._jobs and self._jobs[key].done() and self._jobs[key].exception() is not None

    @property
    def failures(self) -> list[str]:
        return [str(self._jobs[key].exception()) for key in self._jobs if self.has_failed(key)]

    def forget_failures(self) -> None:
        self._jobs = {key: future for key, future in self._jobs.items() if not self.has_failed(key)}

    def wait(self) -> None:
        self._pool.submit(int).result()

    def stop(self) -> None:
        """Breaks off the simulator's work."""
        self._budget.stop()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
