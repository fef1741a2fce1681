"""Linked stores and the look-ahead, around a selector that takes each step's heat load as given.

1. Fix a schedule for the stores. Where heat cannot move a power price across the edge of a range, that is the best
   one on the valid bids. Elsewhere no bid can be counted on, so the stores stand idle, unless one must
   charge to keep its least level.
2. Select bids for the load that this leaves, over the day and its look-ahead.
3. If heat is shed, spilled or invalid beside a store, schedule for the prices that came, and select again.
4. Hand the stores to the heat operators, except in the steps where a trade would make a selected bid invalid.

So the selector's bound holds for the schedule that it was given.
"""

from dataclasses import dataclass, replace

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import HeatResult, Selection, worst
from simulator.clearing.power import clear_power, reachable_prices_eur_mwh
from simulator.clearing.programs.heat import HeatProgram, shortfall_weights
from simulator.clearing.programs.shortfall import least_cost
from simulator.clearing.scheduling import dispatch_heat
from simulator.mechanisms.electricity_aware.choices import INVALID_EUR_MWH
from simulator.protocols import Rule
from simulator.solvers.solutions import Effort
from simulator.support.arrays import ROUNDING_MW, Bools, Floats, at_zone, sum_by_zone

_TRIES_TO_HAND_OVER = 8


@dataclass(frozen=True, eq=False)
class _Plan:
    """A selection for one schedule of the stores, and what the markets make of it. Arrays cover the kept steps."""

    selection: Selection
    store_mw: Floats
    invalid: Bools
    invalid_mw: Floats
    faults_mw: Floats  # (3, networks): heat that is shed, spilled and invalid, look-ahead included


def select_around_stores(problem: Bids, effort: Effort, select: Rule) -> Selection:
    if not problem.stores and problem.ahead is None:
        return select(problem, effort)
    invalid = _surely_invalid(problem) if problem.stores else None
    nothing = np.zeros(problem.book.price_eur_mwh.shape, dtype=bool)
    plan = _plan(problem, effort, select, nothing if invalid is None and _must_charge(problem) else invalid)
    if not problem.stores:
        return plan.selection
    if invalid is None and plan.faults_mw[:, _networks_with_stores(problem)].max() > ROUNDING_MW:
        other = _plan(problem, effort, select, plan.invalid)
        gain_mw = (plan.faults_mw - other.faults_mw).sum(axis=1)
        if gain_mw[np.argmax(np.abs(gain_mw) > ROUNDING_MW)] >= -ROUNDING_MW:
            plan = other
    return _hand_over(problem, plan)


def _must_charge(problem: Bids) -> bool:
    day = problem.window.day
    return any(
        np.any(day.plants[bid.unit].levels_mwh(bid.level_mwh, np.zeros(day.steps), day.step_h) < bid.least_mwh)
        for bid in problem.stores
    )


def _networks_with_stores(problem: Bids) -> list[int]:
    day = problem.day
    return day.heat.network[day.heat_zone[[store.unit for store in problem.stores]]].tolist()


def _surely_invalid(problem: Bids) -> Bools | None:
    """The bids that no heat dispatch makes valid; None if a dispatch could decide that for one beside a store."""
    day, book = problem.day, problem.book
    lowest, highest = reachable_prices_eur_mwh(day, problem.power)
    zone = day.power_zone[book.unit]
    never = (book.high_eur_mwh < at_zone(lowest, zone)) | (book.low_eur_mwh > at_zone(highest, zone))
    never |= book.low_eur_mwh > book.high_eur_mwh
    always = (book.valid_at(day, lowest) & book.valid_at(day, highest)) | (book.quantity_mw == 0)
    beside = np.isin(day.heat.network[day.heat_zone[book.unit]], _networks_with_stores(problem))
    return never & ~always if (never | always)[:, beside].all() else None


def _schedule_mw(problem: Bids, effort: Effort, avoided: Bools) -> tuple[Floats, bool]:
    """The stores' output, look-ahead included, and whether the shortfall that it leaves is proven least."""
    book = problem.book
    without = replace(problem, book=replace(book, price_eur_mwh=book.price_eur_mwh + INVALID_EUR_MWH * avoided))
    program, values, shown = least_cost(without, effort, HeatProgram)
    return program.stores.output_mw(values), shown.status != "unproven"


def _plan(problem: Bids, effort: Effort, select: Rule, avoided: Bools | None) -> _Plan:
    """With no bids to avoid, stores stand idle."""
    window, kept = problem.window, slice(problem.day.steps)
    day, grid = replace(window.day, ahead_steps=0) if problem.ahead else window.day, window.day.heat
    store_mw, proven = np.zeros((day.steps, len(day.plants))), True
    if avoided is not None:
        store_mw, proven = _schedule_mw(problem, effort, avoided)
    load_mw = grid.load_mw - sum_by_zone(store_mw, day.heat_zone, len(grid.zones))
    given = replace(window, day=day.with_heat_load(np.where(np.abs(load_mw) > 1e-9, load_mw, 0.0)), stores=())
    whole = select(given, effort)

    heat, price_eur_mwh = given.replay(whole.committed, whole.selected)
    invalid = _invalid_at(given, price_eur_mwh)
    invalid_mw = sum_by_zone(heat.accepted_mw * invalid, day.heat_zone[given.book.unit], len(grid.zones))
    by_zone_mw = np.sum(shortfall_weights(window.day) * [heat.shed_mw, heat.spill_mw, invalid_mw], axis=1)
    status = worst(whole.proof.status, "within-gap" if problem.stores else "optimal") if proven else "unproven"
    stores_eur = sum(bid.cost_eur(day.plants[bid.unit], store_mw[:, bid.unit], day.step_h) for bid in problem.stores)
    objective_eur, bound_eur = whole.proof.objective_eur + stores_eur, whole.proof.bound_eur + stores_eur
    selection = replace(
        whole,
        book=problem.book,
        committed=whole.committed[kept],
        planned=whole.committed,
        selected=whole.selected[kept],
        forced=whole.forced[kept],
        proof=replace(whole.proof, status=status, objective_eur=objective_eur, bound_eur=bound_eur),
    )
    faults_mw = sum_by_zone(by_zone_mw, grid.network, grid.networks)
    return _Plan(selection, store_mw[kept], invalid[kept], invalid_mw[kept].sum(axis=1), faults_mw)


def _invalid_at(problem: Bids, power_price_eur_mwh: Floats) -> Bools:
    return ~problem.book.valid_at(problem.day, power_price_eur_mwh) & (problem.book.quantity_mw > 0)


def _invalid_after(problem: Bids, committed: Bools, heat: HeatResult) -> Bools:
    return _invalid_at(problem, clear_power(problem.day, problem.power, heat.output_mw, committed).price_eur_mwh)


def _hand_over(problem: Bids, plan: _Plan) -> Selection:
    """Where a store is free, the operators schedule it on the selected bids, and their prices agree with that."""
    held = np.zeros(problem.day.steps, dtype=bool)
    for _ in range(_TRIES_TO_HAND_OVER):
        trial = replace(plan.selection, held_store_mw=np.where(held[:, None], plan.store_mw, np.nan))
        heat = dispatch_heat(problem, trial)
        invalid = _invalid_after(problem, trial.committed, heat)
        worse = (trial.selected & invalid & ~plan.invalid).any(axis=1)
        worse |= np.sum(heat.accepted_mw * invalid, axis=1) > plan.invalid_mw + ROUNDING_MW
        if not worse.any():
            return replace(trial, forced=trial.forced & invalid)
        held |= worse
    return replace(plan.selection, held_store_mw=plan.store_mw)
