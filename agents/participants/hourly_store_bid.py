"""A store's hourly bids: it plans against its forecast, and bids so that any subset of them can be accepted."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from simulator.bidding.bids import HeatBid
from simulator.solvers.highs import solve
from simulator.solvers.program import Program, Terms, earlier, everywhere
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Floats, Ints
from simulator.support.errors import SolveError
from simulator.world.plants import Plant

_WEAR_EUR_MWH = 1e-3  # keeps the plan from trades that gain nothing
_SMALLEST_TRADE_MW = 1e-6
_BELOW_THE_CAP_EUR_MWH = 0.01  # what a store must buy, it buys at any price, but after the load


@dataclass(frozen=True, eq=False)
class Duty:
    """The levels that a store must keep today."""

    least_mwh: Floats  # after each step
    spare_mw: Floats  # what the producers can give beyond the load
    ends_today: bool = False  # no tomorrow is left in which to sell


def _selling_eur_mwh(plant: Plant, steps: int) -> Floats:
    """For both days of the plan."""
    return np.tile(np.broadcast_to(plant.heat_cost_eur_mwh, steps), 2)


def _owed_mw(plant: Plant, level_mwh: float, price_eur_mwh: Floats, step_h: float, duty: Duty) -> Floats:
    """The purchases that keep its least levels: in the cheapest steps before it would fall short, and then at once."""
    owed_mw, steps = np.zeros(len(price_eur_mwh)), np.arange(len(price_eur_mwh))
    is_short = plant.levels_mwh(level_mwh, owed_mw, step_h) < duty.least_mwh - _SMALLEST_TRADE_MW
    if not is_short.any():
        return owed_mw
    most_mw, in_time = np.clip(duty.spare_mw, 0, plant.charge_limit_mw), is_short.argmax() + 1
    for step in [*np.argsort(price_eur_mwh[:in_time], kind="stable"), *steps[in_time:]]:
        later_mwh = plant.levels_mwh(level_mwh, -owed_mw, step_h)[step:]
        mwh_per_mw = (
            np.maximum(plant.retention(step_h) ** (steps[step:] - step), 1e-12) * plant.charge_efficiency * step_h
        )
        needed_mw = np.max((duty.least_mwh[step:] - later_mwh) / mwh_per_mw)
        owed_mw[step] = max(min(needed_mw, most_mw[step], np.min((plant.capacity_mwh - later_mwh) / mwh_per_mw)), 0)
    return owed_mw


def _plan_mw(
    plant: Plant, level_mwh: float, price_eur_mwh: Floats, step_h: float, duty: Duty, owed_mw: Floats
) -> Floats:
    """The most profitable sales (positive) and purchases over two days, the second a copy of the first.

    Every trade is reversed within the plan. A day's sales alone never overdraw the store, nor do its purchases
    alone overfill it. Without the second day an empty store, having nothing to sell, would never buy.
    What it owes is bought apart from this plan, in steps that the plan leaves alone.
    """
    steps, kept = len(price_eur_mwh) // 2, plant.retention(step_h)
    sell_mw, buy_mw = (
        np.tile(np.broadcast_to(limit, steps), 2) for limit in (plant.heat_max_mw, plant.charge_limit_mw)
    )
    owed_mw = np.pad(owed_mw, (0, steps))
    is_open = (owed_mw == 0) & (not duty.ends_today)
    idle_mwh = level_mwh * kept ** np.arange(1, 2 * steps + 1)
    to_spare_mwh = np.maximum(idle_mwh - np.append(duty.least_mwh, np.full(steps, plant.min_mwh)), 0)
    room_mwh = np.maximum(plant.capacity_mwh - idle_mwh - plant.levels_mwh(0.0, -owed_mw, step_h), 0)
    program = Program()
    sell, buy = (program.variables(everywhere(2 * steps), upper=is_open * most_mw) for most_mw in (sell_mw, buy_mw))
    drawn, stored = -step_h / plant.discharge_efficiency, step_h * plant.charge_efficiency

    def track(trades: Terms, highest_mwh: Floats, actual: Ints | None = None) -> Ints:
        """Bound the change in level, against standing idle, that these trades make from each day's actual opening."""
        change = program.variables(everywhere(2 * steps), -to_spare_mwh, highest_mwh)
        before = earlier(change, 1)
        if actual is not None:
            before[steps] = actual[steps - 1]
        program.rows(everywhere(2 * steps), [(-1.0, change), (kept, before), *trades], 0.0, 0.0)
        return change

    actual = track([(drawn, sell), (stored, buy)], room_mwh)
    program.rows(everywhere(1), [(1.0, actual[-1:])], 0.0, 0.0)
    track([(drawn, sell)], room_mwh, actual)
    track([(stored, buy)], room_mwh, actual)
    # Where prices are negative, selling is charged the round trip's loss, or the plan would buy and sell at once.
    round_trip = plant.charge_efficiency * plant.discharge_efficiency
    sale_eur_mwh = np.minimum(price_eur_mwh, price_eur_mwh / round_trip) - _selling_eur_mwh(plant, steps)
    cost = program.vector([(_WEAR_EUR_MWH - sale_eur_mwh, sell), (_WEAR_EUR_MWH + price_eur_mwh, buy)])
    values = solve(program.matrix(), cost, Effort(0.0, 1)).values
    if values is None:
        raise SolveError(f"store {plant.name!r} found no plan")
    return values[sell] - values[buy]


def _limits_eur_mwh(plant: Plant, plan_mw: Floats, price_eur_mwh: Floats, step_h: float) -> Floats:
    """Each trade's break-even price against the forecast for the steps that reverse it, first in, first out."""
    # Heat is counted as the opening level that would have decayed to it, so that amounts compare across steps.
    decay = np.maximum(plant.retention(step_h) ** np.arange(1, len(plan_mw) + 1), 1e-12)
    per_mwh = np.where(plan_mw > 0, 1 / plant.discharge_efficiency, plant.charge_efficiency) / decay
    value, left = price_eur_mwh / per_mwh, np.abs(plan_mw) * per_mwh
    reversed_value, reversed_amount = np.zeros(len(plan_mw)), np.zeros(len(plan_mw))
    waiting: deque[int] = deque()
    for step in np.flatnonzero(np.abs(plan_mw) > _SMALLEST_TRADE_MW).tolist():
        while waiting and left[step] > 0 and plan_mw[waiting[0]] * plan_mw[step] < 0:
            first = waiting[0]
            amount = min(left[first], left[step])
            for one, other in ((first, step), (step, first)):
                reversed_value[one] += amount * value[other]
                reversed_amount[one] += amount
                left[one] -= amount
            if left[first] <= 0:
                waiting.popleft()
        if left[step] > 0:
            waiting.append(step)
    return np.where(reversed_amount > 0, per_mwh * reversed_value / np.maximum(reversed_amount, 1e-300), price_eur_mwh)


def store_bid(
    plant: Plant,
    level_mwh: float,
    forecast_eur_mwh: Floats,
    step_h: float,
    cap_eur_mwh: float,
    duty: Duty | None = None,
) -> HeatBid:
    steps, price_eur_mwh = len(forecast_eur_mwh), np.tile(forecast_eur_mwh, 2)
    duty = duty or Duty(np.full(steps, plant.min_mwh), np.full(steps, np.inf))
    owed_mw = _owed_mw(plant, level_mwh, forecast_eur_mwh, step_h, duty)
    plan_mw = _plan_mw(plant, level_mwh, price_eur_mwh, step_h, duty, owed_mw)
    selling_eur_mwh = _selling_eur_mwh(plant, steps) * (plan_mw > 0)
    limit_eur_mwh = _limits_eur_mwh(plant, plan_mw, price_eur_mwh - selling_eur_mwh, step_h) + selling_eur_mwh
    limit_eur_mwh = np.where(owed_mw > 0, cap_eur_mwh - _BELOW_THE_CAP_EUR_MWH, limit_eur_mwh[:steps])
    quantity_mw = np.stack([plan_mw[:steps], owed_mw - plan_mw[:steps]])
    return HeatBid(np.minimum(limit_eur_mwh, cap_eur_mwh), np.where(quantity_mw > _SMALLEST_TRADE_MW, quantity_mw, 0.0))
