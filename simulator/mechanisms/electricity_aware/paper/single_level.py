"""The bid selection (6) as the single-level MILP (11)."""

import cvxpy as cp
import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.mechanisms.electricity_aware.paper.duality import Optimality
from simulator.mechanisms.electricity_aware.paper.markets import HeatMarket, PowerMarket
from simulator.world.commitment import whole_steps


class SingleLevel:
    """Program (11), with its objective divided by γ so that it is in EUR of heat cost.

    min  no-load + starts + heat bid cost + (1 − γ)/γ · power cost       (11a)
    the rules of commitment and of blocks                                (11b)
    every selected bid is valid at the power price λ                     (11c)
    both markets' constraints                                            (11d)
    their dual constraints, and no duality gap                           (11e) to (11g)
    """

    def __init__(self, problem: Bids, gamma: float) -> None:
        day, weight = problem.day, (1 - gamma) / gamma
        self._problem = problem
        self.committed = cp.Variable((day.steps, len(day.plants)), boolean=True)  # u⁰
        self.selected = cp.Variable(problem.book.quantity_mw.shape, boolean=True)  # u
        self._starts, self._stops = (cp.Variable(self.committed.shape, boolean=True) for _ in range(2))
        self.heat = HeatMarket(problem, self.committed, self.selected)
        self.power = PowerMarket(problem, self.committed, self.heat.output_mw)
        optimality = Optimality(problem, self.heat, self.power, weight)
        self.power_price_eur_mwh = optimality.power_price_eur_mwh

        self.bid_cost_eur = (  # (6a)
            day.step_h * cp.sum(cp.multiply(day.table("no_load_cost_eur_h"), self.committed))
            + cp.sum(cp.multiply(day.table("start_cost_eur"), self._starts))
            + day.step_h * cp.sum(self.heat.cost_eur_h)
        )
        self.program = cp.Problem(
            cp.Minimize(self.bid_cost_eur + weight * day.step_h * cp.sum(self.power.cost_eur_h)),
            [
                *self._commitment(),
                *self._minimum_times(),
                *self._block_order(),
                *self._validity(),
                *self.heat.constraints,
                *self.power.constraints,
                *optimality.constraints,
            ],
        )

    def _commitment(self) -> list[cp.Constraint]:
        """starts − stops = u⁰ − u⁰ of the step before: (6f), and (6g) with the state at midnight.

        As everywhere in heatbid, a unit that costs nothing to commit is on whenever it can be, yesterday's switch may
        still bind, and a unit in an outage is off.
        """
        day, state = self._problem.day, self._problem.state
        before = np.eye(day.steps, k=-1) @ self.committed + np.eye(day.steps, 1) * state.on
        costs = sum(day.table(key) for key in ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur"))
        may_run = self.heat.of_unit.any(axis=0) & self._problem.may_run
        must_run = may_run & (self._problem.must_run | (state.whenever_possible(day) & ~np.any(costs, axis=0)))
        return [
            self._starts - self._stops == self.committed - before,
            self.committed >= 1.0 * must_run,
            self.committed <= 1.0 * may_run,
        ]

    def _minimum_times(self) -> list[cp.Constraint]:
        """Not in the paper: a recent start keeps a unit on until an outage, and a recent stop keeps it off."""
        day = self._problem.day
        steps = np.arange(day.steps)[:, None]
        age = steps - steps.T
        since_outage = steps - np.maximum.accumulate(np.where(day.in_outage, steps, -1), axis=0)
        up, down = (whole_steps(day.table(key), day.step_h) for key in ("min_up_h", "min_down_h"))
        constraints = []
        for lengths, switches, kept in (
            (np.minimum(up, since_outage), self._starts, self.committed),
            (down, self._stops, 1 - self.committed),
        ):
            patterns, pattern_of = np.unique(np.maximum(lengths, 1), axis=1, return_inverse=True)
            for pattern, length in enumerate(patterns.T):
                units, is_recent = np.flatnonzero(pattern_of == pattern), (age >= 0) & (age < length[:, None])
                constraints.append((1.0 * is_recent) @ switches[:, units] <= kept[:, units])
        return constraints

    def _block_order(self) -> list[cp.Constraint]:
        """A block needs the one before it (6c), and the first needs the unit committed (6d)."""
        block = self._problem.book.block
        previous = self.selected @ (np.eye(len(block), k=1) * (block > 0))
        return [self.selected <= previous + self.committed @ (self.heat.of_unit.T * (block == 0))]

    def _validity(self) -> list[cp.Constraint]:
        """low ≤ λ ≤ high for a selected bid (5). M is the distance from that edge to the floor or the cap."""
        day, book = self._problem.day, self._problem.book
        floor, cap = day.rules.power_price_floor, day.rules.power_price_cap
        in_zone = self.heat.of_unit @ self.power.in_zone
        is_coupled, is_offered = in_zone.any(axis=1), book.quantity_mw > 0
        matters = 1.0 * (is_coupled & is_offered)
        price = self.power_price_eur_mwh @ in_zone.T
        return [
            cp.multiply(matters, price - book.high_eur_mwh - cp.multiply(cap - book.high_eur_mwh, 1 - self.selected))
            <= 0,
            cp.multiply(matters, book.low_eur_mwh - price - cp.multiply(book.low_eur_mwh - floor, 1 - self.selected))
            <= 0,
            self.selected <= 1.0 * ((book.low_eur_mwh <= book.high_eur_mwh) | ~is_offered),
        ]
