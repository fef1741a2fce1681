"""The heat side that every mechanism's program shares: commitment, blocks, pipes, stores and balances."""

from dataclasses import dataclass, replace

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.programs.commitment import CommitmentProgram
from simulator.clearing.programs.stores import Stores
from simulator.solvers.marginals import Marginals
from simulator.solvers.parts import solve_in_parts
from simulator.solvers.program import Terms, everywhere, values_of
from simulator.solvers.solutions import Effort, Solution
from simulator.solvers.solving import solve
from simulator.support.arrays import ROUNDING_MW, Bools, Floats, Ints
from simulator.world.system import Day

PRICE_DECIMALS = 9  # a price that is some offer's price should equal it, whatever the solver's rounding


def shortfall_weights(day: Day) -> Floats:
    """By step. Heat that is lacking today is certain, so it counts for more than in the look-ahead."""
    return np.where(day.is_kept, 1.0, 0.5)


@dataclass(frozen=True, eq=False)
class Allowance:
    """The most heat that each network may shed and spill: in each step, and summed by `shortfall_weights`."""

    shed_mw: Floats  # (steps, networks)
    spill_mw: Floats
    shed_sum_mw: Floats | None = None  # (networks,)
    spill_sum_mw: Floats | None = None
    lack_sum_mwh: Floats | None = None  # by which stores may fall short of their least levels; None for not at all


class HeatProgram(CommitmentProgram):
    """Arrays are (steps, groups) or (steps, columns), where a column is one block of one group. A column's heat is
    minimum·on + above, and `chosen` counts the group's units whose block is selected.

        q_b       block b's heat above its minimum      x_b   how many of the group's units have it selected
        Q_b       minimum·u + q_b                       f     the flow in a pipe
    """

    def __init__(self, problem: Bids, allowance: Allowance, may_reject: bool = False) -> None:
        super().__init__(problem)
        day, book = problem.day, problem.book
        self.bid = np.flatnonzero(np.isin(book.unit, self.unit))
        self.group = np.searchsorted(self.unit, book.unit[self.bid])
        self.zone, self.sign = day.heat_zone[book.unit[self.bid]], book.sign[self.bid]
        self.quantity_mw = book.quantity_mw[:, self.bid]
        self.minimum_mw = np.minimum(book.minimum_mw(day)[:, self.bid], self.quantity_mw)
        self.room_mw = self.quantity_mw - self.minimum_mw

        self.column_on = self.on[:, self.group]
        self.chosen = self._add_choices() if may_reject else self.column_on
        self._add_blocks()
        self._add_balances(allowance)
        self.stores = Stores(self, problem, self.balance, self._lack_rows(allowance))
        self.constant_eur = self.stores.opening_worth_eur

    def heat(self, weight: Floats | float = 1.0, step: int | slice = slice(None)) -> Terms:
        """Each column's accepted heat (never negative) times a weight."""
        return [(weight * self.minimum_mw[step], self.column_on[step]), (weight, self.above[step])]

    def cost(self, price_eur_mwh: Floats) -> Terms:
        """Heat at these prices, one per bid of the book, plus no-load and start costs."""
        day = self.problem.day
        return [
            *self.heat(price_eur_mwh[:, self.bid] * self.sign * day.step_h),
            (day.table("no_load_cost_eur_h")[:, self.unit] * day.step_h, self.on),
            (day.table("start_cost_eur")[:, self.unit], self.starts),
        ]

    def bid_cost(self) -> Floats:
        """The selector's objective, as one coefficient per variable."""
        return self.vector(self.cost(self.problem.book.price_eur_mwh))

    @property
    def objective(self) -> Terms:
        return [*self.cost(self.problem.book.price_eur_mwh), *self.stores.cost]

    def solve(self, effort: Effort) -> Solution:
        matrix, cost = self.matrix(), self.vector(self.objective)
        if not (matrix.integer & (matrix.lower < matrix.upper)).any():
            return solve(matrix, cost, replace(effort, gap=0.0), offset=self.constant_eur)
        return solve_in_parts(matrix, cost, effort, self.constant_eur)

    def marginals(self, values: Floats) -> Marginals:
        """The dispatch with this solution's commitments fixed, and its spill and lack, which no price decides."""
        matrix, day = self.matrix(), self.problem.day
        fixed = matrix.integer | (self.vector([(1.0, self.spill), (1.0, self.stores.lack)]) > 0)
        cost = self.vector(self.objective)
        cost[self.shed[self.shed >= 0]] = day.rules.heat_price_cap * day.step_h
        return Marginals(matrix.fixing(fixed, values), cost, self.vector(self.needless_trade))

    @property
    def needless_trade(self) -> Terms:
        """What to minimise among equally cheap dispatches: the stores' trade, and the heat that coolers take."""
        return [*self.stores.trade, (1.0 * self.problem.day.dumps_heat[self.problem.book.unit[self.bid]], self.above)]

    def heat_prices_eur_mwh(self, marginals: Marginals, zones: Bools | slice = slice(None)) -> Floats:
        """In the kept steps: the saving from the last MWh; where there is none, the cost of the next; else 0."""
        day = self.problem.day
        balance = self.balance[: day.kept_steps, zones]
        slopes = marginals.slopes(balance.ravel(), -1)
        if (undefined := np.isnan(slopes)).any():
            slopes[undefined] = np.nan_to_num(marginals.slopes(balance.ravel()[undefined], +1))
        prices = np.round(slopes.reshape(balance.shape) / day.step_h, PRICE_DECIMALS)
        prices[values_of(marginals.values, self.shed[: day.kept_steps, zones]) > ROUNDING_MW] = np.inf
        return np.minimum(prices, day.rules.heat_price_cap)

    def _add_blocks(self) -> None:
        """0 ≤ q_b ≤ (quantity_b − minimum_b)·x_b"""
        self.above = self.variables(self.room_mw > 0, upper=self.room_mw * self.count[self.group])
        self.rows(self.room_mw > 0, [(1.0, self.above), (-self.room_mw, self.chosen)], upper=0.0)

    def _add_choices(self) -> Ints:
        """x_b ≤ x_{b−1}, and x_1 ≤ u; x_1 = u if that block holds a minimum output"""
        block = self.problem.book.block[self.bid]
        has_later_block = np.append(block[1:] > 0, False)[: len(block)]
        is_open = (self.minimum_mw == 0) & ((self.quantity_mw > 0) | has_later_block)
        own = self.variables(is_open, upper=self.count[self.group], integer=True)
        chosen = np.where(self.minimum_mw > 0, self.column_on, own)
        self.rows(
            is_open, [(1.0, own), (-1.0, np.where(block > 0, np.roll(chosen, 1, axis=1), self.column_on))], upper=0
        )
        return chosen

    def _add_balances(self, allowance: Allowance) -> None:
        """Σ ±Q_b + f in − f out + shed − spill = load, in each zone"""
        grid = self.problem.day.heat
        self.flow = self.variables(everywhere(*grid.capacity_mw.shape), -grid.reverse_capacity_mw, grid.capacity_mw)
        self.allowance = allowance
        self.shed = self._add_slack(allowance.shed_mw, allowance.shed_sum_mw, np.maximum(grid.load_mw, 0))
        self.spill = self._add_slack(allowance.spill_mw, allowance.spill_sum_mw, np.inf)
        slack: Terms = [(1.0, self.shed), (-1.0, self.spill)]
        self.balance = self.rows(everywhere(*grid.load_mw.shape), slack, grid.load_mw, grid.load_mw)
        self.extend(self.balance[:, self.zone], self.heat(self.sign))
        self.extend(self.balance[:, grid.link_to], [(1.0, self.flow)])
        self.extend(self.balance[:, grid.link_from], [(-1.0, self.flow)])

    def _add_slack(self, most_mw: Floats, most_sum_mw: Floats | None, zone_limit_mw: Floats | float) -> Ints:
        """Σ slack ≤ allowance, over a network's zones in each step, and over its steps too"""
        network = self.problem.day.heat.network
        slack = self.variables(most_mw[:, network] > 0, upper=np.minimum(most_mw[:, network], zone_limit_mw))
        in_step = self.rows((most_mw > 0) & (np.bincount(network) > 1), [], upper=most_mw)
        self.extend(in_step[:, network], [(1.0, slack)])
        if most_sum_mw is not None:
            self.extend(
                self.rows(most_sum_mw > 0, [], upper=most_sum_mw)[network],
                [(shortfall_weights(self.problem.day), slack)],
            )
        return slack

    def _lack_rows(self, allowance: Allowance) -> Ints:
        """Σ lack ≤ allowance, as the row of each zone's network"""
        grid = self.problem.day.heat
        most_mwh = np.zeros(grid.networks) if allowance.lack_sum_mwh is None else allowance.lack_sum_mwh
        return self.rows(most_mwh > 0, [], upper=most_mwh)[grid.network]

    def selected(self, counts: Floats | Ints, committed: Bools) -> Bools:
        """Name the bids behind each column's count of `chosen`."""
        book = self.problem.book
        selected = np.zeros(book.price_eur_mwh.shape, dtype=bool)
        for index, group in enumerate(self.groups):
            place = committed[:, group].cumsum(axis=1)
            for position, unit in enumerate(group):
                wanted = place[:, [position]] <= counts[:, self.group == index]
                selected[:, book.unit == unit] = committed[:, [unit]] & wanted
        return selected
