"""What stored power is worth to a battery that takes prices as given, and the trades that follow from that.

The worth of a level is concave and piecewise linear. So dynamic programming is exact here, and needs no solver: one
step back in time merges that step's purchase and sale into the curve's slices, by their value.
"""

from dataclasses import dataclass, replace

import numpy as np

from simulator.support.arrays import PRICE_TOLERANCE_EUR_MWH, Floats
from simulator.world.plants import Plant
from simulator.world.system import Day

_LONGEST_VIEW_DAYS = 7
_SHARE_OF_CAP = 0.99  # what `final_mwh` is worth: more than any offer, and less than load
_PREFERENCE_EUR_MWH = 1e-4  # puts a planned trade ahead of the offer that sets the expected price
_SMALLEST_TRADE_MW = 1e-7
_SMALLEST_SLICE_MWH = 1e-9
_PATIENCE = 1 - 1e-5  # or a sale that would pay the same tomorrow would be put off for ever


@dataclass(frozen=True, eq=False)
class LevelWorth:
    """Slices of a battery from the bottom up, each worth no more per MWh than the one below."""

    edges_mwh: Floats  # one more than there are slices
    value_eur_mwh: Floats

    def eur(self, level_mwh: float) -> float:
        """Counted from the lowest edge. The first slice's value holds below that too."""
        filled_mwh = np.minimum(level_mwh, self.edges_mwh[1:]) - self.edges_mwh[:-1]
        filled_mwh[1:] = np.maximum(filled_mwh[1:], 0)
        return float(filled_mwh @ self.value_eur_mwh)

    def level_worth_over(self, value_eur_mwh: float) -> float:
        """The level up to which every MWh is worth more than this."""
        slices = np.count_nonzero(self.value_eur_mwh > value_eur_mwh)
        return float(self.edges_mwh[slices]) if slices else 0.0


@dataclass(frozen=True, eq=False)
class BatteryProspects:
    """A battery's prices and limits in consecutive steps."""

    plant: Plant
    step_h: float
    price_eur_mwh: Floats
    cost_eur_mwh: Floats  # on what it sells
    buy_mw: Floats
    sell_mw: Floats

    @classmethod
    def of(cls, day: Day, unit: int, price_eur_mwh: Floats, first_step: int = 0) -> "BatteryProspects":
        """The day's limits and costs repeat for as long as the prices run, from `first_step` after its midnight."""
        steps = (first_step + np.arange(len(price_eur_mwh))) % day.steps
        terms = day.table("power_cost_eur_mwh")[:, unit], *_limits_mw(day, unit)
        return cls(day.plants[unit], day.step_h, price_eur_mwh, *(each[steps] for each in terms))

    def trades(self) -> list[tuple[float, float, float, float]]:
        """By step, and per MWh in store: the most to add and its cost, then the most to draw and its revenue."""
        plant = self.plant
        cost_eur_mwh = self.price_eur_mwh / plant.charge_efficiency
        # At a negative price a sale is charged the round trip's loss, or the plan would buy and sell at once.
        revenue_eur_mwh = (self.price_eur_mwh - self.cost_eur_mwh) * plant.discharge_efficiency
        revenue_eur_mwh = np.minimum(revenue_eur_mwh, cost_eur_mwh)
        added_mwh = -plant.drawn_mwh(-self.buy_mw, self.step_h)
        terms = added_mwh, cost_eur_mwh, plant.drawn_mwh(self.sell_mw, self.step_h), revenue_eur_mwh
        return list(zip(*(each.tolist() for each in terms), strict=True))

    def worths(self, closing: LevelWorth) -> list[LevelWorth]:
        """The worth of the opening level, and then of the level after each step."""
        plant, worths = self.plant, [closing]
        kept = plant.retention(self.step_h)
        for added_mwh, cost_eur_mwh, drawn_mwh, revenue_eur_mwh in reversed(self.trades()):
            later = worths[-1]
            value = np.append(later.value_eur_mwh, [cost_eur_mwh, revenue_eur_mwh])
            width_mwh = np.append(np.diff(later.edges_mwh), [added_mwh, drawn_mwh])
            order = np.argsort(-value, kind="stable")
            tops_mwh = (later.edges_mwh[0] - added_mwh + width_mwh[order].cumsum()) / kept
            tops_mwh = tops_mwh.clip(plant.min_mwh, plant.capacity_mwh)
            tops_mwh[-1] = plant.capacity_mwh
            is_slice = np.diff(tops_mwh, prepend=plant.min_mwh) > _SMALLEST_SLICE_MWH
            is_slice[0] |= not is_slice.any()
            worths.append(LevelWorth(np.append(plant.min_mwh, tops_mwh[is_slice]), kept * value[order][is_slice]))
        return worths[::-1]


@dataclass(frozen=True, eq=False)
class ScheduledBattery:
    """A battery in the hands of a joint operator. Limits have one value per step, look-ahead included."""

    unit: int
    level_mwh: float
    buy_mw: Floats
    sell_mw: Floats
    steps: int  # after which `closing` values its level
    closing: LevelWorth
    reference_mwh: float  # the closing level that counts as no gain

    @classmethod
    def of(cls, day: Day, window: Day, unit: int, level_mwh: float, usual_eur_mwh: Floats) -> "ScheduledBattery":
        steps = steps_that_count(day, unit, window.steps)
        counts = np.arange(window.steps) < steps
        buy_mw, sell_mw = (limit_mw * counts for limit_mw in _limits_mw(window, unit))
        closing, reference_mwh = closing_worth(day, unit, usual_eur_mwh, steps), level_mwh
        if day.plants[unit].final_mwh is not None:  # reaching it is a duty, and no gain
            reference_mwh = max(level_mwh, closing.level_worth_over(_final_value_eur_mwh(day, unit) / 2))
        return cls(unit, level_mwh, buy_mw, sell_mw, steps, closing, reference_mwh)


def _limits_mw(day: Day, unit: int) -> tuple[Floats, Floats]:
    """To buy and to sell. One that stands for "unlimited" is cut to more than a step can use, to spare rounding."""
    plant = day.plants[unit]
    enough_mw = 2 * plant.capacity_mwh / plant.charge_efficiency / day.step_h
    buy_mw, sell_mw = (np.minimum(day.table(key)[:, unit], enough_mw) for key in ("charge_limit_mw", "power_max_mw"))
    return buy_mw, sell_mw


def _final_value_eur_mwh(day: Day, unit: int) -> float:
    """What a MWh towards `final_mwh` is worth in store."""
    net_eur_mwh = day.rules.power_price_cap - day.table("power_cost_eur_mwh")[:, unit].max()
    return float(_SHARE_OF_CAP * net_eur_mwh * day.plants[unit].discharge_efficiency)


def steps_that_count(day: Day, unit: int, steps: int) -> int:
    """Of this many steps from the day's start. With `final_mwh`, nothing counts after the run."""
    return steps if day.plants[unit].final_mwh is None else min(steps, day.steps_left)


def closing_worth(day: Day, unit: int, usual_eur_mwh: Floats, after_steps: int) -> LevelWorth:
    """The worth of the level this many steps after the day's start, if days with the usual prices follow.

    They follow for a day longer than the battery takes to fill. Then it would neither buy nor sell at their median.
    """
    plant = day.plants[unit]
    daily_mwh = day.table("charge_limit_mw")[:, unit].sum() * day.step_h * plant.charge_efficiency
    days_per_mwh = 1 / daily_mwh if daily_mwh > 0 else 0.0
    days = min(1 + np.ceil(plant.capacity_mwh * days_per_mwh), _LONGEST_VIEW_DAYS)
    if plant.final_mwh is not None:  # it must come into view in time, also where losses slow the filling
        days = max(days, 2 * (1 + np.ceil(plant.final_mwh * days_per_mwh)))
    end = steps_that_count(day, unit, after_steps + int(days) * day.steps)
    if plant.final_mwh is not None and end == day.steps_left:
        edges_mwh = np.array([plant.min_mwh, max(plant.final_mwh, plant.min_mwh), plant.capacity_mwh])
        last = LevelWorth(edges_mwh, np.array([_final_value_eur_mwh(day, unit) * (plant.final_mwh > plant.min_mwh), 0]))
    else:
        value_eur_mwh = np.median(usual_eur_mwh) * np.sqrt(plant.discharge_efficiency / plant.charge_efficiency)
        last = LevelWorth(np.array([plant.min_mwh, plant.capacity_mwh]), np.array([value_eur_mwh]))
    price_eur_mwh = usual_eur_mwh[np.arange(after_steps, end) % day.steps]
    worth = BatteryProspects.of(day, unit, price_eur_mwh, after_steps).worths(last)[0]
    return worth if plant.final_mwh is not None else replace(worth, value_eur_mwh=_PATIENCE * worth.value_eur_mwh)


def best_trades_mw(prospects: BatteryProspects, level_mwh: float, closing: LevelWorth, preferred_mw: Floats) -> Floats:
    """The most profitable sales (positive) and purchases. Among equally good ones, those nearest to the preferred."""
    plant, step_h, tolerance = prospects.plant, prospects.step_h, PRICE_TOLERANCE_EUR_MWH
    kept, changes_mwh = plant.retention(step_h), []
    steps = zip(prospects.trades(), prospects.worths(closing)[1:], plant.drawn_mwh(preferred_mw, step_h), strict=True)
    for (added_mwh, cost_eur_mwh, drawn_mwh, revenue_eur_mwh), worth, preferred_mwh in steps:
        idle_mwh = kept * level_mwh
        # It buys up to the level that is worth the cost, and sells down to the level that is worth the revenue.
        low_mwh, high_mwh = (
            np.clip(
                idle_mwh, worth.level_worth_over(cost_eur_mwh + side), worth.level_worth_over(revenue_eur_mwh + side)
            )
            for side in (tolerance, -tolerance)
        )
        wanted_mwh = max(np.clip(idle_mwh - preferred_mwh, low_mwh, high_mwh), min(idle_mwh, plant.min_mwh))
        changes_mwh.append(min(max(wanted_mwh - idle_mwh, -drawn_mwh), added_mwh))
        level_mwh = idle_mwh + changes_mwh[-1]
    change_mw = np.array(changes_mwh) / step_h
    trades_mw = np.where(change_mw > 0, -change_mw / plant.charge_efficiency, -change_mw * plant.discharge_efficiency)
    return np.where(np.abs(trades_mw) > _SMALLEST_TRADE_MW, trades_mw, 0.0)


def break_even_eur_mwh(prospects: BatteryProspects, level_mwh: float, closing: LevelWorth, trades_mw: Floats) -> Floats:
    """The price at which each trade gains nothing, if later ones can only be cut; the forecast where it has none."""
    plant, step_h, expected_eur_mwh = prospects.plant, prospects.step_h, prospects.price_eur_mwh
    planned = replace(prospects, buy_mw=np.maximum(-trades_mw, 0), sell_mw=np.maximum(trades_mw, 0))
    worths, after_mwh = planned.worths(closing)[1:], plant.levels_mwh(level_mwh, trades_mw, step_h)
    without_mwh, limit_eur_mwh = after_mwh + plant.drawn_mwh(trades_mw, step_h), expected_eur_mwh.copy()
    for step in np.flatnonzero(trades_mw):
        given_up_eur = worths[step].eur(without_mwh[step]) - worths[step].eur(after_mwh[step])
        limit_eur_mwh[step] = given_up_eur / (trades_mw[step] * step_h)
    return np.select(
        [trades_mw > 0, trades_mw < 0],
        [
            np.minimum(limit_eur_mwh + prospects.cost_eur_mwh, expected_eur_mwh - _PREFERENCE_EUR_MWH),
            np.maximum(limit_eur_mwh, expected_eur_mwh + _PREFERENCE_EUR_MWH),
        ],
        expected_eur_mwh,
    )
