"""A finished day's costs and losses, counted heatbid's way or in the ways of the authors' code.

Nothing here feeds back into a run. docs/findings/paper-claims.md gives the source of each rule.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from experiments.studies.paper.periods import Row
from simulator.protocols import DayResult
from simulator.support.arrays import Floats, Ints, at_zone
from simulator.world.kinds import COUPLED_KINDS

PRICE_NODE = "KBH_14"
HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Counting:
    """The defaults count as heatbid does."""

    heat_as_bids: bool = False
    power_as_offers: bool = False
    heat_price: Literal["market", "dearest bid", "one node"] = "market"
    incinerators_as_heat_pumps: bool = False
    heat_weight: float = 1.0  # the rest of the "heat cost" is power cost


def _heat_bids_eur(result: DayResult) -> float:
    """Σ producers' bid × heat + no-load and start costs + cap × unserved heat."""
    day = result.day
    unserved_mwh = result.clearing.heat.shed_mw.sum() * day.step_h
    return result.ledger.bid_cost_eur[:, day.makes_heat].sum() + day.rules.heat_price_cap * unserved_mwh


def _power_offers_eur(result: DayResult) -> float:
    """Σ c × power + cap × unserved power. Incinerators and heat pumps have no c."""
    day, power = result.day, result.clearing.power
    offers_eur_h = np.sum(
        day.table("power_cost_eur_mwh") * power.output_mw, where=~day.is_kind("backpressure", "heat_pump")
    )
    return (offers_eur_h + day.rules.power_price_cap * power.shed_mw.sum()) * day.step_h


def _dearest_bid_eur_mwh(result: DayResult, zones: Ints) -> Floats:
    """By step: the highest selected bid of a producer in these heat zones, and at least 0."""
    selection, day = result.clearing.selection, result.day
    assert selection
    is_there = (np.isin(day.heat_zone, zones) & day.makes_heat)[selection.book.unit]
    return np.max(selection.book.price_eur_mwh, axis=1, where=selection.selected & is_there, initial=0.0)


def _heat_price_eur_mwh(result: DayResult, counting: Counting) -> Floats:
    """By step and heat zone."""
    grid = result.day.heat
    if counting.heat_price == "market":
        return result.clearing.heat.price_eur_mwh
    if counting.heat_price == "one node":
        setters = [grid.zone_index([PRICE_NODE])] * len(grid.zones)
    else:
        setters = [np.flatnonzero(grid.network == network) for network in grid.network]
    return np.column_stack([_dearest_bid_eur_mwh(result, zones) for zones in setters])


def _loss_eur(result: DayResult, counting: Counting) -> float:
    """Σ max(Γ − heat price, 0) × heat, over the units that trade in both markets."""
    day, clearing = result.day, result.clearing
    cost_eur_mwh = result.ledger.marginal_heat_cost_eur_mwh
    if counting.incinerators_as_heat_pumps:  # the power that they sell counts as bought: Γ = rλ
        bought_eur_mwh = day.table("power_per_heat") * at_zone(clearing.power.price_eur_mwh, day.power_zone)
        cost_eur_mwh = np.where(day.is_kind("backpressure"), bought_eur_mwh, cost_eur_mwh)
    short_eur_mwh = np.maximum(cost_eur_mwh - at_zone(_heat_price_eur_mwh(result, counting), day.heat_zone), 0)
    return np.sum(short_eur_mwh * clearing.heat.output_mw, where=day.is_kind(*COUPLED_KINDS)) * day.step_h


def count(result: DayResult, counting: Counting) -> Row:
    day, ledger, clearing = result.day, result.ledger, result.clearing
    heat_eur = _heat_bids_eur(result) if counting.heat_as_bids else ledger.heat_cost_eur
    power_eur = _power_offers_eur(result) if counting.power_as_offers else ledger.total_cost_eur - ledger.heat_cost_eur
    return {
        "date": day.date.isoformat(),
        "hours": day.steps * day.step_h,
        "heat_cost_eur": counting.heat_weight * heat_eur + (1 - counting.heat_weight) * power_eur,
        "power_cost_eur": power_eur,
        "loss_eur": _loss_eur(result, counting),
        "unserved_heat_mwh": clearing.heat.shed_mw.sum() * day.step_h,
        "power_shortage_hours": np.sum(clearing.power.price_eur_mwh.max(axis=1, initial=0) >= day.rules.power_price_cap)
        * day.step_h,
        "invalid_bid_hours": ledger.invalid.sum() * day.step_h,
        "status": clearing.proof.status,
        "gap_eur": clearing.proof.gap_eur,
    }
