"""Who pays whom for a day, and what it truly cost."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from simulator.clearing.outcomes import Clearing, MarketResult
from simulator.support.arrays import POWER_TOLERANCE_MW, PRICE_TOLERANCE_EUR_MWH, Bools, Floats, at_zone
from simulator.world.commitment import Commitment
from simulator.world.grid import Grid
from simulator.world.system import Day


@dataclass(frozen=True)
class Payments:
    """One market's money. What the load and the spill pay equals what the units receive, plus congestion rent."""

    load_payment_eur: float
    spill_payment_eur: float
    congestion_rent_eur: float


@dataclass(frozen=True, eq=False)
class Ledger:
    """Arrays are (steps, units), but for `make_whole_eur`, which is one sum per unit."""

    heat_revenue_eur: Floats
    power_revenue_eur: Floats
    make_whole_eur: Floats
    true_cost_eur: Floats
    tax_eur: Floats  # part of the true cost
    fuel_mwh: Floats
    co2_t: Floats
    bid_cost_eur: Floats
    marginal_heat_cost_eur_mwh: Floats  # Γ at the published power price
    loss_eur: Floats
    bid_shortfall_eur: Floats
    invalid: Bools
    forced: Bools
    heat: Payments
    power: Payments
    total_cost_eur: float
    heat_cost_eur: float

    @cached_property
    def profit_eur(self) -> Floats:
        return np.sum(self.heat_revenue_eur + self.power_revenue_eur - self.true_cost_eur, axis=0) + self.make_whole_eur


@dataclass(frozen=True, eq=False)
class _Round:
    """The money of one round of clearing, in which only the deviations from the round before are traded."""

    heat_revenue_eur: Floats
    power_revenue_eur: Floats
    unpaid_eur: Floats  # by unit: what it asked, less what it got
    heat_payments_eur: Floats  # the fields of `Payments`
    power_payments_eur: Floats


def _payments_eur(grid: Grid, result: MarketResult, before: MarketResult | None, step_h: float) -> Floats:
    def at_these_prices(traded: MarketResult) -> Floats:
        spread = result.price_eur_mwh[:, grid.link_to] - result.price_eur_mwh[:, grid.link_from]
        load, spill = (result.price_eur_mwh * mw for mw in (grid.load_mw - traded.shed_mw, traded.spill_mw))
        return step_h * np.array([load.sum(), spill.sum(), np.sum(traded.flow_mw * spread)])

    if not grid.zones:
        return np.zeros(3)
    return at_these_prices(result) - (0.0 if before is None else at_these_prices(before))


def heat_paid_eur_mwh(day: Day, clearing: Clearing) -> Floats:
    """The price that each unit gets for its heat."""
    zonal, own = at_zone(clearing.heat.price_eur_mwh, day.heat_zone), clearing.heat_paid_eur_mwh
    return zonal if own is None else np.where(np.isnan(own), zonal, own)


def _bid_cost_eur(day: Day, state: Commitment, bids: Clearing, plan: Clearing) -> Floats:
    """What one round's bids ask for a plan, which may be another round's, with no-load and start costs."""
    heat_mw = plan.heat.output_mw
    if bids.selection is None:
        # With no bids, a unit is treated as having bid its marginal cost at the price that came.
        eur_h = day.marginal_heat_cost_eur_mwh(at_zone(bids.power.price_eur_mwh, day.power_zone)) * heat_mw
        eur_h -= day.table("heat_cost_eur_mwh") * heat_mw * day.dumps_heat
    else:
        book, accepted_mw = bids.selection.book, bids.heat.accepted_mw
        if plan is not bids:
            cheaper = (book.unit[:, None] == book.unit) & (book.block[:, None] < book.block)
            accepted_mw = np.clip(heat_mw[:, book.unit] * book.sign - book.quantity_mw @ cheaper, 0, book.quantity_mw)
        eur_h = book.by_unit(day, book.price_eur_mwh * book.sign * accepted_mw)
    return eur_h * day.step_h + state.fixed_cost_eur(day, plan.committed)


def _settle_round(day: Day, state: Commitment, clearing: Clearing, before: Clearing | None) -> _Round:
    heat_mw, power_mw = clearing.heat.output_mw, clearing.power.output_mw
    asked_eur = _bid_cost_eur(day, state, clearing, clearing)
    if before is not None:
        heat_mw, power_mw = heat_mw - before.heat.output_mw, power_mw - before.power.output_mw
        asked_eur -= _bid_cost_eur(day, state, clearing, before)
    heat_eur = heat_paid_eur_mwh(day, clearing) * heat_mw * day.step_h
    heat_payments_eur = _payments_eur(day.heat, clearing.heat, before.heat if before else None, day.step_h)
    # The load pays, or keeps, the difference where units get prices of their own.
    heat_payments_eur[0] += np.sum(
        heat_eur - at_zone(clearing.heat.price_eur_mwh, day.heat_zone) * heat_mw * day.step_h
    )
    return _Round(
        heat_revenue_eur=heat_eur,
        power_revenue_eur=at_zone(clearing.power.price_eur_mwh, day.power_zone) * power_mw * day.step_h,
        unpaid_eur=np.sum(asked_eur - heat_eur, axis=0),
        heat_payments_eur=heat_payments_eur,
        power_payments_eur=_payments_eur(day.power, clearing.power, before.power if before else None, day.step_h),
    )


def _invalid_bids(day: Day, clearing: Clearing, marginal_cost_eur_mwh: Floats) -> tuple[Floats, Bools, Bools]:
    """By step and unit: what accepted bids fall short of the true cost, where they do, and where that was forced."""
    if clearing.selection is None or not len(clearing.selection.book.unit):
        nowhere = np.zeros(clearing.committed.shape, dtype=bool)
        return 0.0 * nowhere, nowhere, nowhere
    book, accepted_mw = clearing.selection.book, clearing.heat.accepted_mw
    underbid = (marginal_cost_eur_mwh[:, book.unit] - book.price_eur_mwh) * day.makes_heat[book.unit]
    # The extra 1e-9 covers rounding in a range's edge, which already holds the tolerance.
    invalid = (underbid > PRICE_TOLERANCE_EUR_MWH + 1e-9) & (accepted_mw > POWER_TOLERANCE_MW)
    return (
        book.by_unit(day, underbid * accepted_mw * day.step_h * invalid),
        book.by_unit(day, invalid.astype(float)) > 0,
        book.by_unit(day, (invalid & clearing.selection.forced).astype(float)) > 0,
    )


def settle(day: Day, state: Commitment, clearing: Clearing) -> Ledger:
    """Money adds up over the rounds of clearing. Costs, losses and invalid bids are those of the last."""
    heat, power, rules = clearing.heat, clearing.power, day.rules
    rounds = [
        _settle_round(day, state, now, before) for before, now in pairwise([None, *clearing.earlier, clearing]) if now
    ]
    money = _Round(*(reduce(np.add, terms) for terms in zip(*(vars(each).values() for each in rounds), strict=True)))
    heat_mwh, power_mwh = heat.output_mw * day.step_h, power.output_mw * day.step_h
    power_price = at_zone(power.price_eur_mwh, day.power_zone)
    marginal_cost = day.marginal_heat_cost_eur_mwh(power_price)
    firing_mwh = power_mwh + day.table("power_loss_per_heat") * heat_mwh
    fuel_mwh = day.table("fuel_per_heat") * heat_mwh + day.table("fuel_per_power") * power_mwh
    true_cost_eur = state.fixed_cost_eur(day, clearing.committed)
    # A store pays its cost on what it sells, and a cooler on what it takes.
    costly_heat_mwh = np.where(day.stores_heat, np.maximum(heat_mwh, 0), np.abs(heat_mwh))
    firing_mwh = np.where(day.stores_power, np.maximum(power_mwh, 0), firing_mwh)
    true_cost_eur += day.table("power_cost_eur_mwh") * firing_mwh + day.table("heat_cost_eur_mwh") * costly_heat_mwh
    shortfall_eur, invalid, forced = _invalid_bids(day, clearing, marginal_cost)
    shed_heat_eur = rules.heat_price_cap * heat.shed_mw.sum() * day.step_h
    imbalance_eur = (
        rules.power_price_cap * power.shed_mw.sum() - rules.power_price_floor * power.spill_mw.sum()
    ) * day.step_h
    return Ledger(
        heat_revenue_eur=money.heat_revenue_eur,
        power_revenue_eur=money.power_revenue_eur,
        make_whole_eur=np.maximum(money.unpaid_eur, 0) * day.makes_heat,
        true_cost_eur=true_cost_eur,
        tax_eur=day.table("tax_eur_per_heat") * heat_mwh + day.table("tax_eur_per_power") * power_mwh,
        fuel_mwh=fuel_mwh,
        co2_t=day.table("co2_t_per_fuel") * fuel_mwh,
        bid_cost_eur=_bid_cost_eur(day, state, clearing, clearing),
        marginal_heat_cost_eur_mwh=marginal_cost,
        loss_eur=np.maximum(marginal_cost - heat_paid_eur_mwh(day, clearing), 0) * heat_mwh * day.makes_heat,
        bid_shortfall_eur=shortfall_eur,
        invalid=invalid,
        forced=forced,
        heat=Payments(*money.heat_payments_eur.tolist()),
        power=Payments(*money.power_payments_eur.tolist()),
        total_cost_eur=float(true_cost_eur.sum() + shed_heat_eur + imbalance_eur),
        heat_cost_eur=float(np.sum((true_cost_eur - money.power_revenue_eur)[:, day.heat_zone >= 0]) + shed_heat_eur),
    )
