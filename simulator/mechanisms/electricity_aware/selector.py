"""The electricity-aware selection: least heat bid cost, with every selected bid valid at the price that will follow."""

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Selection
from simulator.clearing.programs.shortfall import proof, with_least_shortfall
from simulator.mechanisms.electricity_aware.day import propose
from simulator.mechanisms.electricity_aware.replay import as_selection, cost_eur, tidy
from simulator.solvers.solutions import Effort
from simulator.support.arrays import ROUNDING_MW


def select_aware(problem: Bids, effort: Effort) -> Selection:
    """What the search proposes is replayed through both markets, and reported as they find it."""
    proposal, proven = with_least_shortfall(problem, effort, lambda allowance: propose(problem, allowance, effort))
    committed = proposal.committed
    selected, verdict = tidy(problem, committed, proposal.selected)
    proven &= verdict.invalid_mw.sum() <= proposal.least_invalid_mw + ROUNDING_MW
    shown = proof(cost_eur(problem, committed, verdict), proposal.bound_eur, effort, proven)
    return as_selection(problem, committed, selected, verdict, shown)
