"""Ladder bids with central commitment, on the cost curves that the ladders disclose."""

from dataclasses import replace

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Proof, Selection
from simulator.clearing.power_cuts import least_joint_cost
from simulator.mechanisms.base import register_mechanism
from simulator.mechanisms.plain_ladder import PlainLadder
from simulator.mechanisms.rungs import Ladders
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Bools, Floats

_SAME_COST_EUR_MWH = 0.01


@register_mechanism("ladder")
class Ladder(PlainLadder):
    """No step weighs what the heat side pays or earns, so the selector has no reason to move a power price."""

    description = "Units disclose their costs by bidding at many prices, and are committed for heat and power together."
    colour = "#CC79A7"
    discloses = "Its whole cost curve, on which it is committed centrally"
    commits_for = "the least declared cost of heat and power together"
    default_gap = 1e-4

    def select(self, bids: Bids, effort: Effort) -> Selection:
        """Commit for the least asked cost of both markets, and start from the rungs asked at that plan's prices.

        A unit whose margin changes with the power price is committed again, on what it asks at the first plan's.
        """
        ladders = Ladders(bids)
        fuel_eur_mwh = ladders.fuel_cost_eur_mwh(None)
        planned, expected_eur_mwh, shown = _plan(bids, fuel_eur_mwh, effort)
        there_eur_mwh = ladders.fuel_cost_eur_mwh(expected_eur_mwh)
        if np.abs(there_eur_mwh - fuel_eur_mwh).max(initial=0) > _SAME_COST_EUR_MWH:
            planned, expected_eur_mwh, shown = _plan(bids, there_eur_mwh, effort)
        return ladders.climb(planned, ladders.asked_rungs(expected_eur_mwh), shown)


def _plan(bids: Bids, fuel_eur_mwh: Floats, effort: Effort) -> tuple[Bools, Floats, Proof]:
    """The joint plan's commitment with its look-ahead, its power prices and proof."""
    declared = replace(bids, book=replace(bids.book, price_eur_mwh=fuel_eur_mwh))
    _, program, values, shown = least_joint_cost(declared, effort)
    price_eur_mwh = program.power_prices_eur_mwh(program.marginals(values))[: bids.day.steps]
    return program.planned(values[program.on]), price_eur_mwh, shown
