"""Batteries in the joint program."""

from dataclasses import replace

import numpy as np

from simulator.bidding.battery_plan import ScheduledBattery
from simulator.clearing.day_bids import Bids
from simulator.clearing.power import reachable_prices_eur_mwh
from simulator.solvers.program import Program, Terms, earlier, everywhere
from simulator.support.arrays import Floats, Ints, at_zone, per_step


def reachable_beside_batteries_eur_mwh(problem: Bids) -> tuple[Floats, Floats]:
    """The lowest and the highest power prices that any heat award and any schedule of the batteries can bring."""
    day, book = problem.day, problem.power
    if not problem.batteries:
        lowest, highest = reachable_prices_eur_mwh(day, book)
        return lowest, highest
    selling, buying = (replace(book, fixed_mw=book.fixed_mw.copy()) for _ in range(2))
    for battery in problem.batteries:
        selling.fixed_mw[:, battery.unit], buying.fixed_mw[:, battery.unit] = battery.sell_mw, -battery.buy_mw
    return next(reachable_prices_eur_mwh(day, selling)), list(reachable_prices_eur_mwh(day, buying))[1]


class Batteries:
    """Arrays are (steps, batteries).

    c_t, d_t   charge and discharge        η_c, η_d   their efficiencies
    L_t        the level after step t      k          the share of it that is kept over a step
    """

    def __init__(self, program: Program, problem: Bids, balance: Ints, lowest_eur_mwh: Floats) -> None:
        self._program, self._day, self._batteries = program, problem.day, problem.batteries
        day = problem.day
        self.unit = np.array([battery.unit for battery in self._batteries], dtype=np.int64)
        self._buy_mw = per_step([battery.buy_mw for battery in self._batteries], day.steps)
        self._sell_mw = per_step([battery.sell_mw for battery in self._batteries], day.steps)
        self.charge, self.discharge = (
            program.variables(everywhere(*most_mw.shape), upper=most_mw) for most_mw in (self._buy_mw, self._sell_mw)
        )
        program.extend(balance[:, day.power_zone[self.unit]], [(1.0, self.discharge), (-1.0, self.charge)])
        self._add_levels()
        self._add_directions(at_zone(lowest_eur_mwh, day.power_zone[self.unit]))
        self.cost: Terms = [(self._table("power_cost_eur_mwh") * day.step_h, self.discharge)]
        # With this added, the objective counts only the change in what the batteries hold.
        self.constant_eur = sum(self._add_closing_value(*each) for each in enumerate(self._batteries))

    def _table(self, attribute: str) -> Floats:
        return self._day.table(attribute)[:, self.unit]

    def _add_levels(self) -> None:
        """L_t = k·L_{t−1} + Δt·(η_c·c_t − d_t/η_d), and least ≤ L_t ≤ capacity, unless losses can take it lower"""
        day, where = self._day, everywhere(*self.charge.shape)
        kept = np.array([day.plants[unit].retention(day.step_h) for unit in self.unit])
        opening_mwh = np.zeros(where.shape)
        opening_mwh[0] = kept * [battery.level_mwh for battery in self._batteries]
        idle_mwh = opening_mwh[0] * kept ** np.arange(day.steps)[:, None]
        least_mwh = np.where(kept < 1, 0.0, np.minimum(self._table("min_mwh"), idle_mwh))
        self.level = self._program.variables(where, least_mwh, self._table("capacity_mwh"))
        change: Terms = [
            (1.0, self.level),
            (-kept, earlier(self.level, 1)),
            (-day.step_h * self._table("charge_efficiency"), self.charge),
            (day.step_h / self._table("discharge_efficiency"), self.discharge),
        ]
        self._program.rows(where, change, opening_mwh, opening_mwh)

    def _add_directions(self, lowest_eur_mwh: Floats) -> None:
        """d_t ≤ sell_t·y_t, c_t ≤ buy_t·(1 − y_t) and L_t ≥ least·y_t, with y_t 0 or 1, where either rule can bind.

        Charging and discharging at once burns power, which pays only if its price is not positive.
        """
        could_burn = (self._table("charge_efficiency") * self._table("discharge_efficiency") < 1) & (
            lowest_eur_mwh <= 0
        )
        could_sink = (self._table("min_mwh") > 0) & (self._table("loss_per_h") > 0)
        where = could_burn | could_sink
        selling = self._program.variables(where, upper=1.0, integer=self._day.is_kept)
        self._program.rows(where, [(1.0, self.discharge), (-self._sell_mw, selling)], upper=0.0)
        self._program.rows(where, [(1.0, self.charge), (self._buy_mw, selling)], upper=self._buy_mw)
        self._program.rows(could_sink, [(1.0, self.level), (-self._table("min_mwh"), selling)], lower=0.0)

    def _add_closing_value(self, index: int, battery: ScheduledBattery) -> float:
        """L_last = Σ s_j, where each slice s_j earns its value. Returns what they earn at the reference level."""
        worth, last = battery.closing, battery.steps - 1
        width_mwh = np.diff(np.append(0.0, worth.edges_mwh[1:-1]), append=self._table("capacity_mwh")[0, index])
        filled = self._program.variables(everywhere(len(width_mwh)), upper=width_mwh, step=last)
        row = self._program.rows(everywhere(1), [(-1.0, self.level[[last], index])], 0.0, 0.0)
        self._program.extend(row, [(1.0, filled)])
        self.cost.append((-worth.value_eur_mwh, filled))
        return worth.eur(battery.reference_mwh) - worth.eur(0.0)

    @property
    def trade(self) -> Terms:
        return [(1.0, self.charge), (1.0, self.discharge)]

    def output_mw(self, values: Floats) -> Floats:
        """By step and unit, look-ahead included."""
        output_mw = np.zeros((self._day.steps, len(self._day.plants)))
        output_mw[:, self.unit] = values[self.discharge] - values[self.charge]
        return output_mw
