"""The conditions under which both markets are cleared: dual feasibility and strong duality of (15).

(15) weighs heat by γ and power by 1 − γ. As in (17), everything here is divided by γ and the power duals also by
w = (1 − γ)/γ, so that they are prices in EUR/MWh whatever γ is.

    π, λ   the duals of the heat and power balances
    α, β   of a bid's quantity and minimum
    μ      of a unit's power limit
"""

import cvxpy as cp
import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.mechanisms.electricity_aware.paper.markets import HeatMarket, PowerMarket, Term, Transport
from simulator.support.arrays import Floats

# With no room at all in the duality gap, rounding makes HiGHS cut off selections that are feasible.
_ROUNDING_EUR_H = 1e-5


class Optimality:
    """Constraints (17f) to (17h), which are (11e) to (11g) rescaled. `power_price_eur_mwh` is λ."""

    def __init__(self, problem: Bids, heat: HeatMarket, power: PowerMarket, weight: float) -> None:
        self._problem, self._weight = problem, weight
        self.constraints: list[cp.Constraint] = []
        power_value_eur_h, heat_worth_eur_mwh = self._add_power_duals(power)
        heat_value_eur_h = self._add_heat_duals(heat, heat_worth_eur_mwh)
        # (17h), once per step. Steps share no lower-level variable, so this is the same as the paper's one sum.
        gap_eur_h = heat.cost_eur_h - heat_value_eur_h + weight * (power.cost_eur_h - power_value_eur_h)
        self.constraints.append(gap_eur_h <= _ROUNDING_EUR_H)

    def _add_power_duals(self, power: PowerMarket) -> tuple[cp.Expression, cp.Expression]:
        """λ − μ ≤ c (17g). Returns the dual objective, and r·λ − (r + ρ)·μ: a unit's heat as the power market sees it.

        Shedding and spilling keep λ within the floor and the cap, so μ = max(0, λ − c) never needs to pass cap − c.
        """
        rules, offers = self._problem.day.rules, self._problem.power
        price = cp.Variable(power.grid.load_mw.shape, bounds=[rules.power_price_floor, rules.power_price_cap])
        self.power_price_eur_mwh, unit_price = price, price @ power.in_zone.T
        largest_rent = (
            np.maximum(rules.power_price_cap - offers.price_eur_mwh, 0) * power.in_zone.sum(axis=1)[offers.unit]
        )
        rent = _dual(largest_rent)
        self.constraints.append(
            cp.multiply(1.0 * (offers.flexible_mw > 0), unit_price @ power.of_unit.T - rent - offers.price_eur_mwh) <= 0
        )

        value_eur_h = (
            _by_step(power.grid.load_mw - offers.fixed_mw @ power.in_zone, price)
            - _by_step(power.always_mw, rent)
            - self._congestion_rent_eur_h(power.grid, price)
        )
        if power.if_committed_mw.any():
            value_eur_h -= _by_step(power.if_committed_mw, self._product(rent, largest_rent, power.committed))
        worth = (
            cp.multiply(offers.fixed_per_heat, unit_price)
            - cp.multiply(offers.flexible_loss_per_heat, rent) @ power.of_unit
        )
        return value_eur_h, worth

    def _add_heat_duals(self, heat: HeatMarket, worth_eur_mwh: cp.Expression) -> cp.Expression:
        """π − α + β = c − w·worth (17f). Returns the dual objective.

        Call the right side a bid's weighted price. Moving any π that lies outside the span of those prices to its
        edge keeps it optimal, which bounds π, and with it α = max(0, π − weighted price) and β, its mirror image.
        """
        book = self._problem.book
        lowest, highest = self._weighted_price_span_eur_mwh()
        ones = np.ones(heat.grid.load_mw.shape)
        bottom, top = lowest.min(axis=1, keepdims=True), highest.max(axis=1, keepdims=True)
        price = cp.Variable(ones.shape, bounds=[bottom * ones, top * ones])
        largest_gain = np.where(book.buys, highest - bottom, top - lowest)
        largest_loss = np.where(book.buys, top - lowest, highest - bottom)
        gain, loss = _dual(largest_gain), _dual(largest_loss)
        weighted_price = book.price_eur_mwh - self._weight * (worth_eur_mwh @ heat.of_unit.T)
        self.constraints.append(cp.multiply(heat.sign, price @ heat.in_zone.T - weighted_price) == gain - loss)
        return (
            _by_step(heat.grid.load_mw, price)
            - _by_step(book.quantity_mw, self._product(gain, largest_gain, heat.selected))
            + _by_step(heat.minimum_mw, self._product(loss, largest_loss, heat.running))
            - self._congestion_rent_eur_h(heat.grid, price)
        )

    def _weighted_price_span_eur_mwh(self) -> tuple[Floats, Floats]:
        """A bid's weighted price is convex in λ with a kink at each offer, so it is extreme there or at a limit."""
        rules, book, offers = self._problem.day.rules, self._problem.book, self._problem.power
        kinks = offers.by_place(offers.price_eur_mwh)[:, :, book.unit]
        limits = (np.full_like(kinks[:1], limit) for limit in (rules.power_price_floor, rules.power_price_cap))
        prices = book.price_eur_mwh - self._weight * offers.heat_worth_eur_mwh(np.vstack([*limits, kinks]), book.unit)
        return prices.min(axis=0), prices.max(axis=0)

    def _congestion_rent_eur_h(self, grid: Transport, price: cp.Variable) -> cp.Expression:
        """A link's two duals take up the price difference across it."""
        forward, reverse = (cp.Variable(grid.forward_mw.shape, nonneg=True) for _ in range(2))
        self.constraints.append(price @ grid.incidence.T == forward - reverse)
        return _by_step(grid.forward_mw, forward) + _by_step(grid.reverse_mw, reverse)

    def _product(self, dual: cp.Variable, largest: Floats, binary: Term) -> cp.Variable:
        """dual·binary by its McCormick envelope, which is exact where the binary is 0 or 1."""
        product = cp.Variable(dual.shape, nonneg=True)
        self.constraints += [
            product <= dual,
            product <= cp.multiply(largest, binary),
            product >= dual - cp.multiply(largest, 1 - binary),
        ]
        return product


def _dual(largest: Floats) -> cp.Variable:
    return cp.Variable(largest.shape, bounds=[np.zeros(largest.shape), largest])


def _by_step(quantity_mw: Floats, price_eur_mwh: cp.Expression) -> cp.Expression:
    return cp.sum(cp.multiply(quantity_mw, price_eur_mwh), axis=1)
