"""A heat operator's day: schedule the linked stores on the selected bids, then clear each step around them."""

from dataclasses import replace

import numpy as np

from simulator.arrays import Bools
from simulator.clearing.heat import clear_heat, combine
from simulator.optimise.budget import Budget, current_budget, spending
from simulator.optimise.solutions import Effort
from simulator.outcomes import HeatResult, Selection
from simulator.problem import Problem
from simulator.programs.heat import HeatProgram
from simulator.programs.shortfall import least_cost

# With commitment settled, the only whole-number choice is a store's direction where heat has a negative price.
_EXACT = Effort(gap=1e-7, node_limit=2_000)


def _within(problem: Problem, zones: Bools) -> Problem:
    day = problem.day
    return replace(
        problem,
        day=day.with_heat_load(day.heat.load_mw * zones),
        book=problem.book.only(zones[day.heat_zone[problem.book.unit]]),
        stores=tuple(bid for bid in problem.stores if zones[day.heat_zone[bid.unit]]),
        ahead=problem.ahead and _within(problem.ahead, zones),
    )


def clear_network(problem: Problem, selection: Selection, network: int, priced: bool = True) -> HeatResult:
    """`problem` holds the selection's book. Without `priced`, prices take no account of the stores.

    A price is the slope of the cost with the stores free to move, so no store would rather trade otherwise.
    """
    day, book = problem.day, problem.book
    zones = day.heat.network == network
    if not any(zones[day.heat_zone[bid.unit]] for bid in problem.stores):
        return clear_heat(day, book, problem.rank, selection.selected, networks=[network])
    settled = replace(
        problem.keeping(selection.committed),
        book=replace(book, quantity_mw=book.quantity_mw * selection.selected),
        held_store_mw=selection.held_store_mw,
    )
    # Clearing stands outside the day's budget, so that a selector's trial and the real thing cannot differ.
    with spending(Budget(counter=current_budget().counter)):
        program, values, _ = least_cost(_within(settled, zones), _EXACT, HeatProgram)
    marginals = program.marginals(values)
    store_mw = program.stores.output_mw(values if program.stores.dump_heat(marginals.values) else marginals.values)
    result = clear_heat(day, book, problem.rank, selection.selected, None, [network], store_mw[: day.steps])
    if priced:
        result.price_eur_mwh[:, zones] = program.heat_prices_eur_mwh(marginals, zones)
    return result


def dispatch_heat(problem: Problem, selection: Selection) -> HeatResult:
    """The dispatch that the operators will arrive at, for a selector that looks before it commits."""
    if not problem.stores:
        return clear_heat(problem.day, problem.book, problem.rank, selection.selected)
    networks = np.arange(problem.day.heat.networks).tolist()
    return combine([clear_network(problem, selection, network, priced=False) for network in networks])
