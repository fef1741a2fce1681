"""Ladder bids on today's commitment, which shows what the rungs achieve by themselves."""

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing, Selection
from simulator.clearing.programs.plain import select_cheapest
from simulator.market import Market
from simulator.mechanisms.base import Mechanism, register_mechanism
from simulator.mechanisms.rungs import Ladders
from simulator.solvers.solutions import Effort


@register_mechanism("plain-ladder")
class PlainLadder(Mechanism):
    description = "Units are committed as today, and each moves up a ladder of prices until its bid is valid."
    colour = "#56B4E9"
    discloses = "Its whole cost curve, used only to keep its bid valid"
    reads_ranges = True

    def run_day(self, market: Market) -> Clearing:
        bids = market.collect_bids(ladders=True)
        return market.clear(bids, market.select(bids, self.select))

    def select(self, bids: Bids, effort: Effort) -> Selection:
        """Commit for the least heat bid cost at the forecast's rung, which is the first, and climb from there."""
        plain = select_cheapest(bids, effort)
        planned = plain.committed if plain.planned is None else plain.planned
        return Ladders(bids).climb(planned, np.zeros(plain.selected.shape, dtype=np.int64), plain.proof)
