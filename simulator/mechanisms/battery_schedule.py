"""How the joint operator of `integrated` schedules batteries."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulator.bidding.battery_plan import ScheduledBattery
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing
from simulator.market import Market

_ROUNDING_MW = 1e-5


def clear_with_batteries(market: Market, problem: Bids, clear: Callable[[Bids], Clearing]) -> Clearing:
    """The program may shed load to charge a battery, as for a heat pump's later need. The exchange never does.

    A purchase that it cuts is limited to what it granted, or barred if it is cut again, and the day is cleared anew.
    """
    day, batteries = market.day, []
    for unit, level_mwh in market.battery_levels.items():
        usual_eur_mwh = market.outlook.usual_power_eur_mwh[:, day.power_zone[unit]]
        batteries.append(ScheduledBattery.of(day, problem.window.day, unit, level_mwh, usual_eur_mwh))
    was_cut = np.zeros((day.steps, len(day.plants)), dtype=bool)
    while True:
        clearing = clear(replace(problem, batteries=tuple(batteries)) if batteries else problem)
        if clearing.battery_mw is None:
            return clearing
        granted_mw = np.maximum(-clearing.power.output_mw, 0)
        is_cut = -clearing.battery_mw > granted_mw + _ROUNDING_MW
        if not is_cut.any():
            return clearing
        limit_mw = np.full((problem.window.day.steps, len(day.plants)), np.inf)
        limit_mw[: day.steps][is_cut] = (granted_mw * ~was_cut)[is_cut]
        batteries = [replace(each, buy_mw=np.minimum(each.buy_mw, limit_mw[:, each.unit])) for each in batteries]
        was_cut |= is_cut
