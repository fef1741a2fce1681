"""Stepping several mechanisms through the same days, side by side."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from agents.cast import needs_joint_prices
from experiments.running.watching import Watch
from scenarios.models import build_model
from scenarios.scenario import Scenario
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import BENCHMARK
from simulator.protocols import DayResult
from simulator.solvers.budget import Budget, spending

# Which mechanism is slowest changes with the season, so a fast one may run ahead: by about 100 MB of results.
_UNIT_STEPS_AHEAD = 384_000
_FEWEST_DAYS_AHEAD = 4
_FEWEST_UNITS = 100  # a small system's day still has its fixed overhead
_DAYS_TIMED = 10


@dataclass(frozen=True)
class FinishedDay:
    results: dict[str, DayResult]  # by mechanism; holds `integrated` too if only the forecasts needed it
    states: dict[str, dict[str, Any]]  # what `Simulation.restore` needs to go on from here


class Simulation:
    """Joint forecasts come from one `integrated` model, unless `joint_prices` (one per day) already has them."""

    def __init__(
        self,
        scenario: Scenario,
        mechanisms: Sequence[str],
        gap: float | None = None,
        node_limit: int | None = None,
        joint_prices: Sequence[Prices] | None = None,
    ) -> None:
        self._days, self._joint_prices = scenario.system.calendar.days, joint_prices
        unit_steps_per_day = max(len(scenario.system.plants), _FEWEST_UNITS) * 24 / scenario.system.calendar.step_h
        self._most_days_ahead = max(int(_UNIT_STEPS_AHEAD / unit_steps_per_day), _FEWEST_DAYS_AHEAD)
        self._waits_for_joint = joint_prices is None and needs_joint_prices(scenario.system, scenario.behaviour)
        names = dict.fromkeys([BENCHMARK] * self._waits_for_joint + list(mechanisms))
        self.models = {name: build_model(scenario, name, gap, node_limit) for name in names}
        # Recent days' times decide the order of work, and never a result.
        self._days_s: dict[str, deque[float]] = {name: deque(maxlen=_DAYS_TIMED) for name in names}

    def restore(self, states: dict[str, dict[str, Any]]) -> None:
        for name, model in self.models.items():
            model.restore(states[name])

    def _step(self, name: str, joint: Prices | None, budget: Budget) -> tuple[DayResult, dict[str, Any]]:
        model = self.models[name]
        model.joint_prices = joint
        began_s = time.thread_time()
        with spending(budget):
            model.step()
        self._days_s[name].append(time.thread_time() - began_s)
        return model.result, model.save()

    def days(self, workers: int = 1) -> Iterator[FinishedDay]:
        """Each remaining day, in order. Workers are threads, as HiGHS releases the interpreter while it solves."""
        first = next(iter(self.models.values())).days_done
        ready: dict[str, deque[tuple[DayResult, dict[str, Any]]]] = {name: deque() for name in self.models}
        running: dict[Future, str] = {}

        def joint(name: str, ahead: int) -> Prices | None:
            if self._joint_prices is not None:
                return self._joint_prices[first + ahead]
            return ready[BENCHMARK][ahead][0].clearing.prices if self._waits_for_joint and name != BENCHMARK else None

        def may_start(name: str) -> bool:
            ahead = len(ready[name])
            has_forecast = not self._waits_for_joint or name == BENCHMARK or ahead < len(ready[BENCHMARK])
            has_room = ahead < min(self._most_days_ahead, self._days - first)
            return name not in running.values() and has_forecast and has_room

        def urgency(name: str) -> tuple[float, ...]:
            """Workers would idle if the forecasts waited, or the mechanism that needs longest for the next few days."""
            if workers == 1:
                return 0.0, len(ready[name])
            days_due = min(self._days - first, _FEWEST_DAYS_AHEAD) - len(ready[name])
            due_s = days_due * fmean(self._days_s[name] or [math.inf]) if days_due > 0 else 0.0
            if name == BENCHMARK and self._waits_for_joint:
                return -math.inf, -1
            # Before any day is timed, a selector that reads ranges is the likeliest to be slow.
            return -due_s, len(ready[name]), not self.models[name].mechanism.reads_ranges

        with ThreadPoolExecutor(workers) as pool, Watch() as watch:
            while first < self._days:
                for name in sorted(filter(may_start, ready), key=urgency)[: workers - len(running)]:
                    budget = watch.begin(name, self.models[name].system.calendar.date(first + len(ready[name])))
                    running[pool.submit(self._step, name, joint(name, len(ready[name])), budget)] = name
                if all(ready.values()):
                    done = {name: queue.popleft() for name, queue in ready.items()}
                    first += 1
                    yield FinishedDay({n: day[0] for n, day in done.items()}, {n: day[1] for n, day in done.items()})
                    continue
                for future in watch.wait(running):
                    ready[running.pop(future)].append(future.result())
