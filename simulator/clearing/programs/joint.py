"""One commitment and dispatch of heat and power together."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.programs.batteries import Batteries, reachable_beside_batteries_eur_mwh
from simulator.clearing.programs.heat import PRICE_DECIMALS, Allowance, HeatProgram
from simulator.solvers.marginals import Marginals
from simulator.solvers.parts import solve_in_parts
from simulator.solvers.program import NONE, Matrix, Terms, everywhere
from simulator.solvers.solutions import Effort, Solution
from simulator.support.arrays import ROUNDING_EUR, Floats, at_zone, sum_by_zone

_CLEARLY_EUR_MWH = 1e-3
_LARGE_HEAT_SHARE = 0.1


class JointProgram(HeatProgram):
    """The book's prices are fuel costs here: heat with its must-run power, before that power is sold.

    p   a unit's flexible power, offered at c      F   the most of it, with no heat
    r   the power that comes with a MW of heat     ρ   the power that a CHP gives up for one
    """

    def __init__(self, problem: Bids, allowance: Allowance) -> None:
        super().__init__(problem, allowance)
        book = problem.power
        self._sells, self._most_mw = book.flexible_mw > 0, book.flexible_mw.copy()
        for group in (group for group in self.groups if len(group) > 1):
            self._sells[:, np.isin(book.unit, group[1:])] = False
            self._most_mw[:, book.unit == group[0]] *= len(group)
        self._flexible = self.variables(self._sells, upper=self._most_mw)
        self._add_power_balances()
        self._add_fuel_limits()
        self.batteries = Batteries(self, problem, self.power_balance, self._reachable[0]) if problem.batteries else None
        self.constant_eur += self.batteries.constant_eur if self.batteries else 0.0
        self.constant_eur += float(np.sum(book.fixed_mw * book.by_place(book.price_eur_mwh)[0]) * problem.day.step_h)

    @cached_property
    def _reachable(self) -> tuple[Floats, Floats]:
        return reachable_beside_batteries_eur_mwh(self.problem)

    @property
    def needless_trade(self) -> Terms:
        return [*super().needless_trade, *(self.batteries.trade if self.batteries else [])]

    @property
    def objective(self) -> Terms:
        """heat side + batteries + Σ c·p + cap·shed − floor·spill"""
        day = self.problem.day
        return [
            *super().objective,
            (day.rules.heat_price_cap * day.step_h, self.shed),
            (self.problem.power.price_eur_mwh * day.step_h, self._flexible),
            (day.rules.power_price_cap * day.step_h, self._power_shed),
            (-day.rules.power_price_floor * day.step_h, self._power_spill),
            *(self.batteries.cost if self.batteries else []),
        ]

    def solve(self, effort: Effort) -> Solution:
        """Offers outside the reachable power prices are settled first, which leaves about half of the columns."""
        day, book, matrix = self.problem.day, self.problem.power, self.matrix()
        lowest, highest = (at_zone(price, day.power_zone[book.unit]) for price in self._reachable)
        offer, plain = book.price_eur_mwh, day.heat_zone[book.unit] < 0
        taken = self.vector([(plain & (offer < lowest - _CLEARLY_EUR_MWH), self._flexible)]) > 0
        idle = self.vector([(offer > highest + _CLEARLY_EUR_MWH, self._flexible)]) > 0
        matrix = self._bounded(matrix.fixing(taken | idle, np.where(taken, matrix.upper, 0.0)))
        cost = self.vector(self.objective)
        solution = solve_in_parts(matrix, cost, effort, self.constant_eur)
        if solution.values is None or not solution.finished:
            return solution
        share = self._share_of_gap(solution.values, solution.objective)
        if share == 1 or solution.objective - solution.bound <= max(
            share * effort.gap * abs(solution.objective), ROUNDING_EUR
        ):
            return solution
        closer = solve_in_parts(
            matrix, cost, replace(effort, gap=share * effort.gap), self.constant_eur, solution.values
        )
        best = min(solution, closer, key=lambda each: each.objective)
        return (
            best if closer.infeasible else replace(best, bound=min(max(solution.bound, closer.bound), best.objective))
        )

    def _bounded(self, matrix: Matrix) -> Matrix:
        """Power is never both shed and spilled, so neither exceeds the rest of its balance."""
        slacks, balance = np.stack([self._power_shed, self._power_spill]), self.power_balance.ravel()
        size, upper = np.maximum(np.abs(matrix.lower), np.abs(matrix.upper)), matrix.upper.copy()
        size[slacks] = 0.0
        rest_mw = abs(matrix.rows[balance]) @ size + np.abs(matrix.row_lower[balance])
        upper[slacks] = np.minimum(upper[slacks], 1 + rest_mw.reshape(self.power_balance.shape))
        return replace(matrix, upper=upper)

    def _share_of_gap(self, values: Floats, total_eur: float) -> float:
        """A gap on a whole grid's cost would swamp a small heat network, so it shrinks with the square of its share."""
        heat_eur = float(np.abs(self.vector(self.cost(self.problem.book.price_eur_mwh))) @ values)
        return min(heat_eur / max(_LARGE_HEAT_SHARE * abs(total_eur), 1e-9), 1.0) ** 2

    def power_prices_eur_mwh(self, marginals: Marginals) -> Floats:
        """By the last-MWh rule in the kept steps. In the look-ahead, any dual will do."""
        day = self.problem.day
        prices, kept = marginals.duals[self.power_balance], self.power_balance[: day.kept_steps]
        prices[: day.kept_steps] = marginals.slopes(kept.ravel(), -1).reshape(kept.shape)
        return np.round(prices / day.step_h, PRICE_DECIMALS)

    def _add_power_balances(self) -> None:
        """Σ (p + r·Q) + flow in − flow out + shed − spill = load + exports to neighbours, in each zone"""
        day, book = self.problem.day, self.problem.power
        grid, unit = day.power, self.problem.book.unit[self.bid]
        flow = self.variables(everywhere(*grid.capacity_mw.shape), -grid.reverse_capacity_mw, grid.capacity_mw)
        # Only load can be shed, so a heat pump runs on no power that does not exist.
        sheddable_mw = np.where(day.is_kept, np.maximum(grid.load_mw, 0), np.inf)
        self._power_shed = self.variables(everywhere(*grid.load_mw.shape), upper=sheddable_mw)
        self._power_spill = self.variables(everywhere(*grid.load_mw.shape))
        net_load_mw = grid.load_mw - sum_by_zone(book.fixed_mw, day.power_zone, len(grid.zones))
        slack: Terms = [(1.0, self._power_shed), (-1.0, self._power_spill)]
        self.power_balance = self.rows(everywhere(*net_load_mw.shape), slack, net_load_mw, net_load_mw)
        by_zone = np.column_stack([self.power_balance, np.full(day.steps, NONE)])
        self.extend(by_zone[:, day.power_zone[book.unit]], [(1.0, self._flexible)])
        self.extend(by_zone[:, day.power_zone[unit]], self.heat(book.fixed_per_heat[:, unit]))
        self.extend(self.power_balance[:, grid.link_to], [(1.0, flow)])
        self.extend(self.power_balance[:, grid.link_from], [(-1.0, flow)])

    def _add_fuel_limits(self) -> None:
        """p + (r + ρ)·Q ≤ F·n for a CHP, or F·u where its power needs commitment. Each block has its share of both."""
        book = self.problem.power
        for place in range(book.block.max(initial=0) + 1):
            of_unit = np.full(len(book.needs_commitment), NONE)
            of_unit[book.unit[book.block == place]] = np.flatnonzero(book.block == place)
            block, tied = of_unit[self.unit], book.needs_commitment[self.unit]
            limit = self.rows(
                self._sells[:, block] & (block != NONE),
                [(1.0, self._flexible[:, block]), (-book.flexible_mw[:, block] * tied, self.on)],
                upper=self._most_mw[:, block] * ~tied,
            )
            self.extend(limit[:, self.group], self.heat(book.flexible_loss_per_heat[:, block[self.group]]))
