"""Which starts the tables show."""

import numpy as np

from simulator.protocols import DayResult
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools


def shown_starts(result: DayResult, waiting: Bools | None = None) -> tuple[Bools, Bools]:
    """By step and unit; and the units whose start still waits at midnight, to be passed in with the next day.

    A start that is paid for shows at once. A free one shows when the unit first gives heat, so one that is merely
    kept ready shows none.
    """
    day, committed = result.day, result.clearing.committed
    starts = result.opening.starts(committed) & ~day.stores_heat
    waiting = np.zeros(len(day.plants), dtype=bool) if waiting is None else waiting
    if day.rules.as_in_format_1:
        return starts, waiting
    shown = starts & (day.table("start_cost_eur") != 0)
    for step, gives_heat in enumerate(result.clearing.heat.output_mw > POWER_TOLERANCE_MW):
        waiting = (waiting | (starts[step] & ~shown[step])) & committed[step]
        shown[step] |= waiting & gives_heat
        waiting &= ~gives_heat
    return shown, waiting
