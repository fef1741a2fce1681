"""Ladder bids with central commitment, on the cost curves that the ladders disclose."""

from dataclasses import replace

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Selection
from simulator.clearing.programs.joint import JointProgram
from simulator.clearing.programs.shortfall import least_cost
from simulator.mechanisms.base import register_mechanism
from simulator.mechanisms.plain_ladder import PlainLadder
from simulator.mechanisms.rungs import Ladders
from simulator.solvers.solutions import Effort


@register_mechanism("ladder")
class Ladder(PlainLadder):
    """No step weighs what the heat side pays or earns, so the selector has no reason to move a power price."""

    description = "Units disclose their costs by bidding at many prices, and are committed for heat and power together."
    colour = "#CC79A7"
    discloses = "Its whole cost curve, on which it is committed centrally"
    commits_for = "the least declared cost of heat and power together"
    default_gap = 1e-4

    def select(self, bids: Bids, effort: Effort) -> Selection:
        """Commit for the least declared cost of both markets, and start from the rungs valid at that plan's prices."""
        ladders = Ladders(bids)
        declared = replace(bids, book=replace(bids.book, price_eur_mwh=ladders.fuel_cost_eur_mwh()))
        program, values, shown = least_cost(declared, effort, JointProgram)
        expected_eur_mwh = program.power_prices_eur_mwh(program.marginals(values))[: bids.day.steps]
        return ladders.climb(program.committed(values[program.on]), ladders.valid_rungs(None, expected_eur_mwh), shown)
