"""One pass, a greedy construction of a legal day. Each step is searched within what those before it leave open.

Starting or stopping a plant in one step can hold it so in the next. So the search adds an estimate of that cost to
each step, worked out for each unit on its own.
"""

from collections.abc import Callable

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.mechanisms.electricity_aware.search.switching import Timing, charge_switches
from simulator.support.arrays import Floats

_BARRIER = 1e3  # times all that a unit's schedule could cost


class Filler:
    def __init__(self, rules: Rules, per_eur: float, meter: Meter) -> None:
        self._rules, self._meter = rules, meter
        steps, is_linked = np.arange(rules.steps)[:, None], rules.linked.any(axis=0)
        next_outage = np.minimum.accumulate(np.where(rules.in_outage, steps, rules.steps)[::-1])[::-1]
        on_until = np.maximum(np.minimum(steps + rules.up_steps, next_outage), steps + 1)
        off_until = np.minimum(steps + np.maximum(rules.down_steps, 1), rules.steps)
        self._timing = Timing(
            np.ascontiguousarray(on_until, dtype=np.int64),
            np.ascontiguousarray(off_until, dtype=np.int64),
            per_start=np.ascontiguousarray(per_eur * rules.start_cost_eur),
            per_stop=np.where(rules.never_stops, np.inf, 0.0),
            was_on=rules.was_on.astype(np.int64),
            units=(rules.count * is_linked).astype(np.int64),
            scratch=np.zeros((5, rules.steps + 1)),
        )

    def fill(
        self, order: list[int], kept: list[Choice | None], guess: Floats, best: Callable[[int, Floats], Choice | None]
    ) -> list[Choice | None]:
        """Search the steps in `order`, and stop at a dead end. The others keep their choice.

        `guess` is each step's likely objective by group and units on, and `best` searches a step under a charge.
        """
        rules, choices, extra = self._rules, list(kept), np.diff(guess, axis=2)
        barrier = _BARRIER * float(1 + np.abs(extra).sum(axis=0).max() + self._timing.per_start.sum(axis=0).max())
        fewest, most = rules.fewest_on.copy(), rules.most_on.copy()
        for step in order:
            choices[step] = None
        for held in filter(None, choices):
            fewest[held.step] = most[held.step] = held.on
        number = rules.counts[1:]
        extra = np.where(number <= fewest[..., None], -barrier, np.where(number > most[..., None], barrier, extra))
        extra, charges = np.ascontiguousarray(extra), np.ascontiguousarray(rules.charge(0.0, fewest, most))
        for step in order:
            self._meter.call(charge_switches, self._timing, extra, step, barrier, charges[step])
            if (charges[step] == np.inf).all(axis=1).any() or (choice := best(step, charges[step])) is None:
                break
            choices[step], extra[step] = choice, np.where(number <= choice.on[:, None], -barrier, barrier)
        return choices
