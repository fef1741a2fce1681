"""A store's hourly bids: it plans against its forecast, and bids so that any subset of them can be accepted."""

from collections import deque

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


def _plan_mw(plant: Plant, level_mwh: float, price_eur_mwh: Floats, step_h: float) -> Floats:
    """The most profitable sales (positive) and purchases over two days, the second a copy of the first.

    Every trade is reversed within the plan. A day's sales alone never overdraw the store, nor do its purchases
    alone overfill it. Without the second day an empty store, having nothing to sell, would never buy.
    """
    steps, kept = len(price_eur_mwh) // 2, plant.retention(step_h)
    most_mw = np.tile(np.broadcast_to(plant.heat_max_mw, steps), 2)
    idle_mwh = level_mwh * kept ** np.arange(1, 2 * steps + 1)
    program = Program()
    sell, buy = (program.variables(everywhere(2 * steps), upper=most_mw) for _ in range(2))
    drawn, stored = -step_h / plant.discharge_efficiency, step_h * plant.charge_efficiency

    def track(trades: Terms, highest_mwh: Floats, actual: Ints | None = None) -> Ints:
        """Bound the change in level, against standing idle, that these trades make from each day's actual opening."""
        change = program.variables(everywhere(2 * steps), -idle_mwh, highest_mwh)
        before = earlier(change, 1)
        if actual is not None:
            before[steps] = actual[steps - 1]
        program.rows(everywhere(2 * steps), [(-1.0, change), (kept, before), *trades], 0.0, 0.0)
        return change

    room_mwh = plant.capacity_mwh - idle_mwh
    actual = track([(drawn, sell), (stored, buy)], room_mwh)
    program.rows(everywhere(1), [(1.0, actual[-1:])], 0.0, 0.0)
    track([(drawn, sell)], room_mwh, actual)
    track([(stored, buy)], room_mwh, actual)
    # Where prices are negative, selling is charged the round trip's loss, or the plan would buy and sell at once.
    round_trip = plant.charge_efficiency * plant.discharge_efficiency
    sale_eur_mwh = np.minimum(price_eur_mwh, price_eur_mwh / round_trip)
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


def store_bid(plant: Plant, level_mwh: float, forecast_eur_mwh: Floats, step_h: float, cap_eur_mwh: float) -> HeatBid:
    steps, price_eur_mwh = len(forecast_eur_mwh), np.tile(forecast_eur_mwh, 2)
    plan_mw = _plan_mw(plant, level_mwh, price_eur_mwh, step_h)
    limit_eur_mwh = np.minimum(_limits_eur_mwh(plant, plan_mw, price_eur_mwh, step_h)[:steps], cap_eur_mwh)
    quantity_mw = np.stack([plan_mw[:steps], -plan_mw[:steps]])
    return HeatBid(limit_eur_mwh, np.where(quantity_mw > _SMALLEST_TRADE_MW, quantity_mw, 0.0))
