"""Which starts the tables show.

A unit that pays to start shows each start that it pays for. One that starts for free may be kept ready all year, so
it shows a start whenever it begins to give heat.
"""

import numpy as np

from simulator.protocols import DayResult
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools


def _starts_for_free(result: DayResult) -> Bools:
    return (np.count_nonzero(result.day.table("start_cost_eur"), axis=0) == 0) & (not result.day.rules.as_in_format_1)


def _kept_ready(result: DayResult) -> Bools:
    return result.clearing.committed & (result.clearing.heat.output_mw <= POWER_TOLERANCE_MW) & _starts_for_free(result)


def waiting_at_midnight(result: DayResult) -> Bools:
    """The units that end the day ready for a free start."""
    return _kept_ready(result)[-1]


def shown_starts(result: DayResult, waiting: Bools | None = None) -> Bools:
    """By step and unit. `waiting` is `waiting_at_midnight` of the day before."""
    can_start = result.day.makes_heat & ~result.day.having("follows_weather")  # a sunrise is no start
    running = result.clearing.committed & ~_kept_ready(result) & can_start
    was_running = result.opening.on if waiting is None else result.opening.on & ~(waiting & _starts_for_free(result))
    return running & ~np.concatenate([was_running[None], running[:-1]])
