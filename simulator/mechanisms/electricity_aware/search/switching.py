"""What it costs in the rest of the day for a unit to be on in one step, given its start costs and minimum times.

A group's k-th unit is on whenever the group has at least k on, so that each can be worked out alone.
"""

from typing import NamedTuple

import numpy as np

from simulator.solvers.compiling import inner
from simulator.support.arrays import Floats, Ints


class Timing(NamedTuple):
    """Arrays are (steps, groups) unless stated."""

    on_until: Ints  # the first step in which a unit that starts here may stop
    off_until: Ints
    per_start: Floats
    per_stop: Floats  # by group; infinite for those that never stop
    was_on: Ints  # by group
    units: Ints  # by group
    scratch: Floats  # (5, steps + 1)


@inner
def _adds(timing: Timing, extra: Floats, step: int, group: int, unit: int) -> float:
    """The cheapest schedule that is on in this step, less the cheapest that is off, but for the step's own cost."""
    steps, scratch = len(extra), timing.scratch
    total, on_before, off_before, on_after, off_after = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    total[0] = 0.0
    for at in range(steps):
        total[at + 1] = total[at] + (0.0 if at == step else extra[at, group, unit])
        on_before[at + 1] = off_before[at + 1] = np.inf
    was_on = unit < timing.was_on[group]
    on_before[0], off_before[0] = 0.0 if was_on else np.inf, np.inf if was_on else 0.0
    for at in range(step + 1):
        run, rest = timing.on_until[at, group], timing.off_until[at, group]
        started = off_before[at] + timing.per_start[at, group] + total[run] - total[at]
        on_before[run] = min(on_before[run], started)
        off_before[rest] = min(off_before[rest], on_before[at] + timing.per_stop[group])
        on_before[at + 1] = min(on_before[at + 1], on_before[at] + total[at + 1] - total[at])
        off_before[at + 1] = min(off_before[at + 1], off_before[at])
    on_after[steps] = off_after[steps] = 0.0
    if_on, if_off = on_before[steps], off_before[steps]
    for at in range(steps - 1, step, -1):
        run, rest = timing.on_until[at, group], timing.off_until[at, group]
        on_after[at] = min(on_after[at + 1] + total[at + 1] - total[at], off_after[rest] + timing.per_stop[group])
        off_after[at] = min(off_after[at + 1], timing.per_start[at, group] + total[run] - total[at] + on_after[run])
        if_on, if_off = min(if_on, on_before[at] + on_after[at]), min(if_off, off_before[at] + off_after[at])
    return if_on - if_off


@inner
def charge_switches(timing: Timing, extra: Floats, step: int, barrier: float, charge: Floats) -> None:
    """Add to a step's charge, which is (groups, units on). `extra` is what each further unit adds to each step.

    A count is ruled out if it would cost half the `barrier` or more.
    """
    for group in range(len(charge)):
        added = 0.0
        for unit in range(timing.units[group]):
            adds = _adds(timing, extra, step, group, unit)
            if abs(adds) < barrier / 2:
                added += adds
            else:
                for count in range(charge.shape[1]):
                    if (count > unit) == (adds > 0):
                        charge[group, count] = np.inf
            charge[group, unit + 1] += added
