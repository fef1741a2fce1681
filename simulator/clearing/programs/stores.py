"""Linked stores in a program."""

import numpy as np

from simulator.bidding.stores import LinkedBid
from simulator.clearing.day_bids import Bids
from simulator.solvers.program import NONE, Program, Terms, earlier, everywhere
from simulator.support.arrays import POWER_TOLERANCE_MW, Floats, Ints, per_step
from simulator.world.system import Day


def reachable_least_mwh(day: Day, bid: LinkedBid) -> Floats:
    """The bid's least levels, cut to what buying at its full rate would reach."""
    plant, least_mwh = day.plants[bid.unit], bid.least_mwh + np.zeros(day.steps)
    if not least_mwh.any():
        return least_mwh
    level_mwh, kept = bid.level_mwh, plant.retention(day.step_h)
    for step, bought_mwh in enumerate(bid.buy_mw * plant.charge_efficiency * day.step_h):
        level_mwh = min(level_mwh * kept + bought_mwh, plant.capacity_mwh)
        least_mwh[step] = min(least_mwh[step], level_mwh)
    return least_mwh


def _alike(problem: Bids) -> list[list[LinkedBid]]:
    """Group the stores of one zone that differ only in size."""
    groups: list[tuple[Floats, list[LinkedBid]]] = []
    for bid in problem.stores:
        plant = problem.day.plants[bid.unit]
        held_mw = np.zeros(0) if problem.held_store_mw is None else problem.held_store_mw[:, bid.unit]
        levels_mwh = plant.capacity_mwh, plant.min_mwh, bid.level_mwh, bid.lowest_closing_mwh, bid.least_mwh
        sized = np.hstack([*levels_mwh, bid.sell_mw, bid.buy_mw, held_mw])
        asked_eur_mwh = bid.markup_eur_mwh + plant.heat_cost_eur_mwh
        losses = plant.charge_efficiency, plant.discharge_efficiency, plant.loss_per_h
        place = problem.day.heat_zone[bid.unit]
        terms = np.hstack([place, losses, sized / (plant.capacity_mwh or np.nan), asked_eur_mwh, bid.value_eur_mwh])
        for known, group in groups if plant.capacity_mwh and problem.day.rules.store_bids == "linked" else ():
            if known.shape == terms.shape and np.allclose(known, terms, rtol=0, atol=1e-10, equal_nan=True):
                group.append(bid)
                break
        else:
            groups.append((terms, [bid]))
    return [group for _, group in groups]


class Stores:
    """Alike stores act as one, and share its trade by their size. Arrays are (steps, groups).

    c_t, d_t   charge and discharge        η_c, η_d   their efficiencies
    L_t        the level after step t      k          the share of it that is kept over a step
    m_t        the least level             e_t        the lack: how far it falls short of that
    """

    def __init__(self, program: Program, problem: Bids, balance: Ints, lack_rows: Ints) -> None:
        """`lack_rows` has, for each zone, the row that limits its stores' lack, if any is allowed."""
        self._program, self._day, groups = program, problem.day, _alike(problem)
        self._bids = [group[0] for group in groups]
        self.unit = np.array([bid.unit for bid in self._bids], dtype=np.int64)
        size = np.zeros((len(groups), len(self._day.plants)))  # as a multiple of the group's first store
        for index, (first, *others) in enumerate(groups):
            size[index, first.unit], capacity_mwh = 1.0, self._day.table("capacity_mwh")[0]
            size[index, [bid.unit for bid in others]] = [
                capacity_mwh[bid.unit] / capacity_mwh[first.unit] for bid in others
            ]
        self._scale = size.sum(axis=1)
        self._share = size / self._scale[:, None]

        self._add_trades(problem.held_store_mw)
        program.extend(balance[:, self._day.heat_zone[self.unit]], [(1.0, self.discharge), (-1.0, self.charge)])
        self._add_levels(lack_rows[self._day.heat_zone[self.unit]])
        markup_eur_mwh = per_step([bid.markup_eur_mwh for bid in self._bids], self._day.steps)
        self.cost: Terms = [((markup_eur_mwh + self._table("heat_cost_eur_mwh")) * self._day.step_h, self.discharge)]
        self._add_closing_values()
        # With this added, the objective counts only the change in what the stores hold.
        self.opening_worth_eur = sum(
            bid.worth_eur(bid.level_mwh, self._day.plants[bid.unit].capacity_mwh) for bid in problem.stores
        )

    def _table(self, attribute: str) -> Floats:
        return self._day.table(attribute)[:, self.unit]

    def _add_trades(self, held_mw: Floats | None) -> None:
        """0 ≤ c_t ≤ buy_t and 0 ≤ d_t ≤ sell_t, unless the selector has fixed d_t − c_t"""
        self._buy_mw = self._scale * per_step([bid.buy_mw for bid in self._bids], self._day.steps)
        self._sell_mw = self._scale * per_step([bid.sell_mw for bid in self._bids], self._day.steps)
        held_mw = np.full(self._buy_mw.shape, np.nan) if held_mw is None else self._scale * held_mw[:, self.unit]
        free = np.isnan(held_mw)
        self.charge, self.discharge = (
            self._program.variables(
                everywhere(*free.shape), np.where(free, 0, fixed_mw), np.where(free, most_mw, fixed_mw)
            )
            for fixed_mw, most_mw in ((np.maximum(-held_mw, 0), self._buy_mw), (np.maximum(held_mw, 0), self._sell_mw))
        )

    def _add_levels(self, lack_rows: Ints) -> None:
        """L_t = k·L_{t−1} + Δt·(η_c·c_t − d_t/η_d), and m_t − e_t ≤ L_t ≤ capacity"""
        day, where = self._day, everywhere(*self.charge.shape)
        kept = np.array([day.plants[unit].retention(day.step_h) for unit in self.unit])
        level_mwh = self._scale * [bid.level_mwh for bid in self._bids]
        self._min_mwh, capacity_mwh = self._scale * self._table("min_mwh"), self._scale * self._table("capacity_mwh")
        least_mwh = self._scale * per_step([reachable_least_mwh(day, bid) for bid in self._bids], day.steps)
        may_lack = (least_mwh > 0) & (lack_rows != NONE)
        decayed_mwh = np.minimum(level_mwh, self._min_mwh) * kept ** np.arange(1, day.steps + 1)[:, None]
        lowest_mwh, opening_mwh = np.where(may_lack, decayed_mwh, least_mwh), np.zeros(where.shape)
        lowest_mwh[-1] = np.maximum(lowest_mwh[-1], self._scale * [bid.lowest_closing_mwh for bid in self._bids])
        opening_mwh[0] = kept * level_mwh
        self.level = self._program.variables(where, lowest_mwh, capacity_mwh)
        self.lack = self._program.variables(may_lack, upper=least_mwh)
        if may_lack.any():
            self._program.rows(may_lack, [(1.0, self.level), (1.0, self.lack)], lower=least_mwh)
            self._program.extend(lack_rows, [(1.0, self.lack)])
        change: Terms = [
            (1.0, self.level),
            (-kept, earlier(self.level, 1)),
            (-day.step_h * self._table("charge_efficiency"), self.charge),
            (day.step_h / self._table("discharge_efficiency"), self.discharge),
        ]
        self._program.rows(where, change, opening_mwh, opening_mwh)

    def _add_closing_values(self) -> None:
        """L_last = Σ s_j, where each slice s_j earns its value. Values fall, so slices fill from the bottom."""
        for index, bid in enumerate(self._bids):
            value_eur_mwh, slices = np.unique(bid.value_eur_mwh, return_counts=True)
            most_mwh = self._scale[index] * self._day.plants[bid.unit].capacity_mwh * slices / slices.sum()
            filled = self._program.variables(everywhere(len(slices)), upper=most_mwh, step=self._day.steps - 1)
            row = self._program.rows(everywhere(1), [(-1.0, self.level[-1:, index])], 0.0, 0.0)
            self._program.extend(row, [(1.0, filled)])
            self.cost.append((-value_eur_mwh, filled))

    @property
    def _could_dump(self) -> np.ndarray:
        return (self._table("charge_efficiency") * self._table("discharge_efficiency") < 1) & self._day.is_kept

    @property
    def _could_overdraw(self) -> np.ndarray:
        return (self.lack != NONE) & (self._min_mwh > 0) & self._day.is_kept

    def keep_one_way(self) -> None:
        """c_t ≤ buy_t·y_t, d_t ≤ sell_t·(1 − y_t) and L_t ≥ min·(1 − y_t), with y_t 0 or 1, where these could bind"""
        where = self._could_dump | self._could_overdraw
        charging = self._program.variables(where, upper=1.0, integer=True)
        self._program.rows(where, [(1.0, self.charge), (-self._buy_mw, charging)], upper=0.0)
        self._program.rows(where, [(1.0, self.discharge), (self._sell_mw, charging)], upper=self._sell_mw)
        self._program.rows(self._could_overdraw, [(1.0, self.level), (self._min_mwh, charging)], lower=self._min_mwh)

    def break_a_rule(self, values: Floats) -> bool:
        """Whether a store loses heat by charging and discharging in one step, or sells from below its least level."""
        charges, discharges = (values[trade] > POWER_TOLERANCE_MW for trade in (self.charge, self.discharge))
        is_low = values[self.level] < self._min_mwh - POWER_TOLERANCE_MW
        return bool(np.any(discharges & ((self._could_dump & charges) | (self._could_overdraw & is_low))))

    @property
    def trade(self) -> Terms:
        """What to minimise among equally cheap schedules, so that a store trades only for a gain."""
        return [] if self._day.rules.store_bids == "hourly" else [(1.0, self.charge), (1.0, self.discharge)]

    def output_mw(self, values: Floats) -> Floats:
        """By step and unit, look-ahead included."""
        return (values[self.discharge] - values[self.charge]) @ self._share
