"""The plain selection: commit units for the least heat bid cost, with no regard for ranges."""

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat
from simulator.clearing.outcomes import Selection
from simulator.clearing.programs.heat import HeatProgram
from simulator.clearing.programs.shortfall import least_cost, proof
from simulator.solvers.solutions import Effort

PLAIN_EFFORT = Effort(gap=1e-3, node_limit=5_000)


def _costs_to_commit(problem: Bids) -> bool:
    keys = ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur")
    return any(problem.day.table(key)[:, problem.book.unit].any() for key in keys)


def _select_all(problem: Bids, effort: Effort) -> Selection:
    """Units that cost nothing to commit are on whenever they can be, and the auction then finds the least cost."""
    day, book = problem.day, problem.book
    committed, cost_eur = np.zeros((day.steps, len(day.plants)), dtype=bool), 0.0
    if len(book.unit):
        possible = (problem.state.whenever_possible(day) & problem.may_run) | problem.must_run
        committed[:, book.unit] = possible[:, book.unit]
        cost_eur = problem.bid_cost_eur(committed, clear_heat(day, book, problem.rank, committed[:, book.unit]))
    selected = committed[:, book.unit]
    return Selection(book, committed, selected, np.zeros_like(selected), proof(cost_eur, cost_eur, effort))


def select_cheapest(problem: Bids, effort: Effort) -> Selection:
    if not problem.stores and problem.ahead is None and not _costs_to_commit(problem):
        return _select_all(problem, effort)
    program, values, shown = least_cost(problem, effort, HeatProgram)
    planned = program.planned(values[program.on])
    committed = planned[: problem.day.steps]
    selected = committed[:, problem.book.unit]
    if not problem.stores and problem.ahead is None:
        # The market may dispatch this commitment for less than the solver had when it stopped.
        cost_eur = problem.bid_cost_eur(committed, clear_heat(problem.day, problem.book, problem.rank, selected))
        shown = proof(cost_eur, shown.bound_eur, effort, shown.status != "unproven")
    return Selection(problem.book, committed, selected, np.zeros_like(selected), shown, planned=planned)
