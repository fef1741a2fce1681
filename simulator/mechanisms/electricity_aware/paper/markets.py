"""The lower level: the heat market (7), the power market (8), and both in lexicographic order (9).

Variables have one row per step. Costs are in EUR/h, so a balance's dual is a price in EUR/MWh.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.mechanisms.electricity_aware.paper.solving import solve
from simulator.support.arrays import Bools, Floats, Ints
from simulator.support.errors import SolveError
from simulator.world.grid import Grid

Term = cp.Expression | np.ndarray
"""Data when a market is cleared alone, and a variable when it is part of a larger program."""

_ROUNDING_EUR_H = 1e-7


def membership(index: Ints, size: int) -> Floats:
    """A 0/1 matrix with a row per entry of `index`. Multiplying by it adds up; by its transpose, looks up."""
    return (index[:, None] == np.arange(size)).astype(float)


class Transport:
    """Flows between zones: (7f) and (8f). One signed flow per link stands for the pairs of (7g) and (8g)."""

    def __init__(self, grid: Grid) -> None:
        def padded(values: Floats) -> Floats:
            """cvxpy has no empty variables, so a grid without zones or links gets an idle one."""
            return values if values.size else np.zeros((len(values), 1))

        self.load_mw = padded(grid.load_mw)
        self.forward_mw, self.reverse_mw = padded(grid.capacity_mw), padded(grid.reverse_capacity_mw)
        self.zones = self.load_mw.shape[1]
        ends = membership(grid.link_to, self.zones) - membership(grid.link_from, self.zones)
        self.incidence = ends if grid.links else np.zeros((1, self.zones))
        self.flow_mw = cp.Variable(self.forward_mw.shape, bounds=[-self.reverse_mw, self.forward_mw])
        self.net_import_mw = self.flow_mw @ self.incidence


class HeatMarket:
    """Program (7), for commitments u⁰ (steps, units) and selected bids u (steps, bids).

        min  Σ c·Q                            (7a)
        Σ Q + net import = load               (7b)
        minimum·u⁰ ≤ Q ≤ quantity·u           (7d), (7e)

    The minimum is part of a unit's first block. A store's bid to buy enters (7a) and (7b) with a minus sign.
    """

    def __init__(self, problem: Bids, committed: Term, selected: Term) -> None:
        day, book = problem.day, problem.book
        self.grid = Transport(day.heat)
        self.of_unit = membership(book.unit, len(day.plants))
        self.in_zone = membership(day.heat_zone[book.unit], self.grid.zones)
        self.sign = np.broadcast_to(book.sign, book.quantity_mw.shape)
        self.minimum_mw = np.minimum(book.minimum_mw(day), book.quantity_mw)
        self.running, self.selected = committed @ self.of_unit.T, selected

        self.accepted_mw = cp.Variable(book.quantity_mw.shape)
        supplied_mw = cp.multiply(self.sign, self.accepted_mw)
        self.output_mw = supplied_mw @ self.of_unit  # (7c)
        self.cost_eur_h = cp.sum(cp.multiply(book.price_eur_mwh, supplied_mw), axis=1)
        self.balance = supplied_mw @ self.in_zone + self.grid.net_import_mw == self.grid.load_mw
        self.constraints = [
            self.balance,
            self.accepted_mw >= cp.multiply(self.minimum_mw, self.running),
            self.accepted_mw <= cp.multiply(book.quantity_mw, selected),
        ]


class PowerMarket:
    """Program (8), for heat outputs Q (steps, units).

        min  Σ c·p + cap·shed − floor·spill                  (8a)
        Σ (r·Q + p) + net import + shed − spill = load       (8b)
        0 ≤ p ≤ F − (r + ρ)·Q                                (8d), (8h), (8i)

    p is the power above a unit's lower limit r·Q, where a heat pump has r = −1/COP. Only p is offered at a price.
    The paper assumes that this market always clears; shedding and spilling make it so, and bound its prices.
    """

    def __init__(self, problem: Bids, committed: Term, heat_mw: Term) -> None:
        day, offers = problem.day, problem.power
        self.grid = Transport(day.power)
        self.in_zone = membership(day.power_zone, self.grid.zones)
        self.of_unit = membership(offers.unit, len(day.plants))
        self.committed = committed @ self.of_unit.T  # by block
        self.always_mw = offers.flexible_mw * ~offers.needs_commitment[offers.unit]
        self.if_committed_mw = offers.flexible_mw * offers.needs_commitment[offers.unit]

        flexible_mw = cp.Variable(offers.flexible_mw.shape, nonneg=True)
        shed_mw, spill_mw = (cp.Variable(self.grid.load_mw.shape, nonneg=True) for _ in range(2))
        self.output_mw = offers.fixed_mw + cp.multiply(offers.fixed_per_heat, heat_mw) + flexible_mw @ self.of_unit
        self.cost_eur_h = cp.sum(cp.multiply(offers.price_eur_mwh, flexible_mw), axis=1) + cp.sum(
            day.rules.power_price_cap * shed_mw - day.rules.power_price_floor * spill_mw, axis=1
        )
        self.balance = self.output_mw @ self.in_zone + self.grid.net_import_mw + shed_mw - spill_mw == self.grid.load_mw
        most_mw = self.always_mw + cp.multiply(self.if_committed_mw, self.committed)
        lost_mw = cp.multiply(offers.flexible_loss_per_heat, heat_mw @ self.of_unit.T)
        self.constraints = [self.balance, flexible_mw + lost_mw <= most_mw]


@dataclass(frozen=True, eq=False)
class Cleared:
    """Where several dispatches or prices are optimal, this is whichever the solver found."""

    output_mw: Floats  # (steps, units)
    price_eur_mwh: Floats  # (steps, zones)


def _minimise(problem: Bids, cost_eur_h: cp.Expression, constraints: list[cp.Constraint]) -> None:
    if not solve(cp.Problem(cp.Minimize(cp.sum(cost_eur_h)), constraints)).found:
        raise SolveError(f"{problem.day.date}: the selected bids cannot meet the heat load exactly, as (7b) requires")


def _price_eur_mwh(market: HeatMarket | PowerMarket) -> Floats:
    return -market.balance.dual_value  # cvxpy's dual of `supply == load` is minus the price


def clear_heat_lp(problem: Bids, committed: Bools, selected: Bools) -> Cleared:
    heat = HeatMarket(problem, 1.0 * committed, 1.0 * selected)
    _minimise(problem, heat.cost_eur_h, heat.constraints)
    return Cleared(heat.output_mw.value, _price_eur_mwh(heat))


def clear_power_lp(problem: Bids, committed: Bools, heat_mw: Floats) -> Cleared:
    power = PowerMarket(problem, 1.0 * committed, heat_mw)
    _minimise(problem, power.cost_eur_h, power.constraints)
    return Cleared(power.output_mw.value, _price_eur_mwh(power))


def clear_lexicographically(problem: Bids, committed: Bools, selected: Bools) -> tuple[Cleared, Cleared]:
    """Program (9), by the two steps (13) and (14): the least heat cost, then the least power cost that keeps it.

    So equal heat bids are ordered as suits the power market, where the real heat market follows `heat_ties`.
    """
    heat = HeatMarket(problem, 1.0 * committed, 1.0 * selected)
    power = PowerMarket(problem, 1.0 * committed, heat.output_mw)
    both = heat.constraints + power.constraints
    _minimise(problem, heat.cost_eur_h, both)
    heat_price_eur_mwh = _price_eur_mwh(heat)
    _minimise(problem, power.cost_eur_h, [*both, heat.cost_eur_h <= heat.cost_eur_h.value + _ROUNDING_EUR_H])
    return Cleared(heat.output_mw.value, heat_price_eur_mwh), Cleared(power.output_mw.value, _price_eur_mwh(power))
