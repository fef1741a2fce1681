"""Ladder bids on today's commitment, which shows what the rungs achieve by themselves."""

import numpy as np

from simulator.ladders import Ladders
from simulator.market import Market
from simulator.mechanisms.base import Mechanism, register_mechanism
from simulator.optimise.solutions import Effort
from simulator.outcomes import Clearing, Selection
from simulator.problem import Problem
from simulator.programs.plain import select_cheapest


@register_mechanism("plain-ladder")
class PlainLadder(Mechanism):
    description = "Units are committed as today, and each moves up a ladder of prices until its bid is valid."
    colour = "#56B4E9"
    discloses = "Its whole cost curve, used only to keep its bid valid"
    reads_ranges = True

    def run_day(self, market: Market) -> Clearing:
        bids = market.collect_bids(ladders=True)
        return market.clear(bids, market.select(bids, self.select))

    def select(self, bids: Problem, effort: Effort) -> Selection:
        """Commit for the least heat bid cost at the forecast's rung, which is the first, and climb from there."""
        plain = select_cheapest(bids, effort)
        return Ladders(bids).climb(plain.committed, np.zeros(plain.selected.shape, dtype=np.int64), plain.proof)
