"""The plain selection: commit units for the least heat bid cost, with no regard for ranges."""

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat
from simulator.clearing.outcomes import Selection
from simulator.clearing.programs.heat import HeatProgram
from simulator.clearing.programs.shortfall import least_cost, proof
from simulator.solvers.solutions import Effort

PLAIN_EFFORT = Effort(gap=1e-3, node_limit=5_000)


def select_cheapest(problem: Bids, effort: Effort) -> Selection:
    program, values, shown = least_cost(problem, effort, HeatProgram)
    committed = program.committed(values[program.on])
    selected = committed[:, problem.book.unit]
    if not problem.stores and problem.ahead is None:
        # The market may dispatch this commitment for less than the solver had when it stopped.
        cost_eur = problem.bid_cost_eur(committed, clear_heat(problem.day, problem.book, problem.rank, selected))
        shown = proof(cost_eur, shown.bound_eur, effort, shown.status != "unproven")
    return Selection(problem.book, committed, selected, np.zeros_like(selected), shown)
