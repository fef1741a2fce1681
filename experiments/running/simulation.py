"""Stepping several mechanisms through the same days, side by side."""

import math
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from agents.cast import needs_joint_prices
from experiments.running.watching import Watch
from scenarios.models import build_model
from scenarios.scenario import Scenario
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import BENCHMARK
from simulator.protocols import DayResult
from simulator.solvers.budget import spending

# Which mechanism is slowest changes with the season, so a fast one may run ahead: by about 100 MB of results.
_UNIT_STEPS_AHEAD = 384_000
_FEWEST_DAYS_AHEAD = 4
_FEWEST_UNITS = 100  # a small system's day still has its fixed overhead
_DAYS_TIMED = 10
# Handing a small day to a thread costs as much as clearing it, so a thread goes on for a spell.
_SPELL_S = 0.1
_LONGEST_SPELL_DAYS = 64


class _Done(NamedTuple):
    result: DayResult
    state: dict[str, Any]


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

    def _spell(self, name: str, joints: Iterable[Prices | None], watch: Watch) -> list[_Done | Exception]:
        """A day for each of these joint prices, until the spell is up or one fails."""
        model, done, until_s = self.models[name], list[_Done | Exception](), time.monotonic() + _SPELL_S
        for joint in joints:
            model.joint_prices, began_s = joint, time.thread_time()
            try:
                with spending(watch.begin(name, model.system.calendar.date(model.days_done))):
                    model.step()
                done.append(_Done(model.result, model.save()))
            except Exception as error:
                return [*done, error]
            self._days_s[name].append(time.thread_time() - began_s)
            if time.monotonic() > until_s:
                break
        return done

    def days(self, workers: int = 1) -> Iterator[FinishedDay]:
        """Each remaining day, in order. Workers are threads, as HiGHS releases the interpreter while it solves.

        A day that fails raises its error once all days before it have been given.
        """
        first = next(iter(self.models.values())).days_done
        ready: dict[str, deque[_Done]] = {name: deque() for name in self.models}
        failed: dict[str, Exception] = {}
        running: dict[Future, str] = {}

        def days_open(name: str) -> range:
            """Those that this mechanism may clear now, counted from `first`."""
            end = min(self._most_days_ahead, self._days - first)
            if self._waits_for_joint and name != BENCHMARK:
                end = min(end, len(ready[BENCHMARK]))
            return range(0) if name in failed or name in running.values() else range(len(ready[name]), end)

        def joint(name: str, ahead: int) -> Prices | None:
            if self._joint_prices is not None:
                return self._joint_prices[first + ahead]
            waits = self._waits_for_joint and name != BENCHMARK
            return ready[BENCHMARK][ahead].result.clearing.prices if waits else None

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
                # A lone worker waits while quick days are given out, as the two would only fight for the interpreter.
                if not (min(workers, len(ready)) == 1 and all(ready.values())):
                    for name in sorted(filter(days_open, ready), key=urgency)[: workers - len(running)]:
                        joints = [joint(name, ahead) for ahead in days_open(name)[:_LONGEST_SPELL_DAYS]]
                        running[pool.submit(self._spell, name, joints, watch)] = name
                if all(ready.values()):
                    done = {name: queue.popleft() for name, queue in ready.items()}
                    first += 1
                    yield FinishedDay({n: d.result for n, d in done.items()}, {n: d.state for n, d in done.items()})
                    continue
                for name, error in failed.items():
                    if not ready[name]:
                        raise error
                for future in watch.wait(running):
                    name = running.pop(future)
                    for day in future.result():
                        if isinstance(day, Exception):
                            failed[name] = day
                        else:
                            ready[name].append(day)
