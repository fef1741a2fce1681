"""A heat operator's day: schedule the linked stores on the selected bids, then clear each step around them."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat, combine
from simulator.clearing.outcomes import HeatResult, Selection
from simulator.clearing.programs.heat import HeatProgram
from simulator.clearing.programs.shortfall import least_cost
from simulator.solvers.budget import Budget, current_budget, spending
from simulator.solvers.marginals import Marginals
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Bools, Floats

# The whole-number choices left are a store's direction where heat has a negative price, and a look-ahead that the
# selection does not settle.
_EXACT = Effort(gap=1e-7, node_limit=2_000)


class _Schedule(NamedTuple):
    program: HeatProgram
    marginals: Marginals
    store_mw: Floats
    objective_eur: float


# Each network's latest trial, with the selection that it was for. The real clearing usually repeats it.
_trials: WeakKeyDictionary[Bids, dict[int, tuple[bytes, _Schedule]]] = WeakKeyDictionary()


def _within(problem: Bids, zones: Bools) -> Bids:
    day = problem.day
    return replace(
        problem,
        day=day.with_heat_load(day.heat.load_mw * zones),
        book=problem.book.only(zones[day.heat_zone[problem.book.unit]]),
        stores=tuple(bid for bid in problem.stores if zones[day.heat_zone[bid.unit]]),
        ahead=problem.ahead and _within(problem.ahead, zones),
    )


def _as_bytes(selection: Selection) -> bytes:
    held_mw = b"" if selection.held_store_mw is None else selection.held_store_mw.tobytes()
    planned = b"" if selection.planned is None else selection.planned.tobytes()
    return selection.committed.tobytes() + selection.selected.tobytes() + held_mw + planned


def _schedule(problem: Bids, selection: Selection, zones: Bools) -> _Schedule:
    settled = replace(
        problem.keeping(selection.committed),
        book=replace(problem.book, quantity_mw=problem.book.quantity_mw * selection.selected),
        held_store_mw=selection.held_store_mw,
    )
    window, planned = _within(settled, zones).window, selection.planned
    # A mechanism may have changed the commitment since the look-ahead was planned.
    if planned is not None and len(planned) == window.day.steps:
        is_current = np.array_equal(planned[: problem.day.steps], selection.committed)
        window = window.keeping(planned) if is_current else window
    # Clearing stands outside the day's budget, so that a selector's trial and the real thing cannot differ.
    with spending(Budget(counter=current_budget().counter)):
        program, values, _ = least_cost(window, _EXACT, HeatProgram)
    marginals = program.marginals(values)
    if not program.stores.break_a_rule(marginals.values):
        values = marginals.values
    objective_eur = float(program.vector(program.objective) @ values) + program.constant_eur
    return _Schedule(program, marginals, program.stores.output_mw(values)[: problem.day.steps], objective_eur)


def clear_network(problem: Bids, selection: Selection, network: int, priced: bool = True) -> HeatResult:
    """`problem` holds the selection's book. Without `priced`, prices take no account of the stores.

    A price is the slope of the cost with the stores free to move, so no store would rather trade otherwise.
    """
    day, book = problem.day, problem.book
    zones = day.heat.network == network
    if not any(zones[day.heat_zone[bid.unit]] for bid in problem.stores):
        return clear_heat(day, book, problem.rank, selection.selected, networks=[network])
    key, trials = _as_bytes(selection), _trials.setdefault(problem, {})
    tried, schedule = trials.pop(network, (None, None))
    if schedule is None or tried != key:
        schedule = _schedule(problem, selection, zones)
    result = clear_heat(day, book, problem.rank, selection.selected, None, [network], schedule.store_mw)
    if priced:
        result.price_eur_mwh[:, zones] = schedule.program.heat_prices_eur_mwh(schedule.marginals, zones)
    else:
        trials[network] = key, schedule
    return result


def objective_eur(problem: Bids, selection: Selection, heat: HeatResult) -> float:
    """The bid cost of what `dispatch_heat` gave, with the look-ahead and the change in the worth of stored heat."""
    if not problem.stores and problem.ahead is None:
        return problem.bid_cost_eur(selection.committed, heat)
    total_eur, grid = 0.0, problem.day.heat
    for network in range(grid.networks):
        tried, schedule = _trials.get(problem, {}).get(network, (None, None))
        if schedule is None or tried != _as_bytes(selection):
            schedule = _schedule(problem, selection, grid.network == network)
        total_eur += schedule.objective_eur
    return total_eur


def dispatch_heat(problem: Bids, selection: Selection) -> HeatResult:
    """The dispatch that the operators will arrive at, for a selector that looks before it commits."""
    if not problem.stores:
        return clear_heat(problem.day, problem.book, problem.rank, selection.selected)
    networks = np.arange(problem.day.heat.networks).tolist()
    return combine([clear_network(problem, selection, network, priced=False) for network in networks])
