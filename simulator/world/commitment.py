"""Which units are on, and for how long, as it carries from one day to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulator.support.arrays import Bools, Floats, Ints
from simulator.world.plants import Plant
from simulator.world.system import Day

_LONG_AGO_STEPS = 10**9


def whole_steps(hours: Floats, step_h: float) -> Ints:
    """The fewest steps that last at least this long."""
    return np.ceil(hours / step_h - 1e-9).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Commitment:
    """Each unit's state at midnight."""

    on: Bools
    steps_since_switch: Ints

    @classmethod
    def initial(cls, plants: Sequence[Plant]) -> "Commitment":
        on = np.array([plant.initially_on for plant in plants], dtype=bool)
        return cls(on, np.full(len(plants), _LONG_AGO_STEPS))

    def of(self, unit: int, step_h: float) -> tuple[bool, float]:
        """Whether a unit is on, and for how many hours it has been as it is."""
        steps = int(self.steps_since_switch[unit])
        return bool(self.on[unit]), np.inf if steps >= _LONG_AGO_STEPS else steps * step_h

    def owed_steps(self, day: Day) -> Ints:
        """How many of the day's first steps each unit must stay as it is."""
        minimum_h = np.where(self.on, day.table("min_up_h")[0], day.table("min_down_h")[0])
        return np.maximum(whole_steps(minimum_h, day.step_h) - self.steps_since_switch, 0)

    def held(self, day: Day) -> Bools:
        """Where yesterday's switch still binds a unit, by step and unit. An outage ends a minimum run."""
        interrupted = self.on & np.logical_or.accumulate(day.in_outage, axis=0)
        return (np.arange(day.steps)[:, None] < self.owed_steps(day)) & ~interrupted

    def whenever_possible(self, day: Day) -> Bools:
        """The commitment of units that are off only for an outage or a minimum down time."""
        on = ~(self.held(day) & ~self.on) & ~day.in_outage
        down = whole_steps(day.table("min_down_h")[0], day.step_h)
        for step, unit in np.argwhere(day.in_outage & (down > 1)):
            if on[step - 1, unit] if step else self.on[unit]:
                on[step : step + down[unit], unit] = False
        return on

    def obliged(self, day: Day) -> Bools:
        """Where a unit with `must_run` is on."""
        must_run = day.table("must_run") > 0
        return must_run & self.whenever_possible(day) if must_run.any() else must_run

    def switches(self, committed: Bools) -> Bools:
        return committed != np.concatenate([self.on[None], committed[:-1]])

    def starts(self, committed: Bools) -> Bools:
        return self.switches(committed) & committed

    def fixed_cost_eur(self, day: Day, committed: Bools) -> Floats:
        """No-load and start costs, by step and unit."""
        no_load_eur = day.table("no_load_cost_eur_h") * day.step_h * committed
        return no_load_eur + day.table("start_cost_eur") * self.starts(committed)

    def after(self, committed: Bools) -> "Commitment":
        switched = self.switches(committed)
        age = np.where(
            switched.any(axis=0), switched[::-1].argmax(axis=0) + 1, self.steps_since_switch + len(committed)
        )
        return Commitment(committed[-1].copy(), age)

    def too_early(self, day: Day, committed: Bools) -> Bools:
        """Where a unit switches before its minimum time has passed."""
        if not (switched := self.switches(committed)).any():
            return switched
        steps = np.arange(day.steps)[:, None]
        last_switch = np.maximum.accumulate(np.where(switched, steps, -self.steps_since_switch), axis=0)
        age = steps - np.vstack([-self.steps_since_switch, last_switch[:-1]])
        needed = whole_steps(np.where(committed, day.table("min_down_h"), day.table("min_up_h")), day.step_h)
        return switched & (age < needed) & ~day.in_outage
