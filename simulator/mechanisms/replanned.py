"""Today's market, with the heat plan made again once power prices are known."""

from dataclasses import replace

import numpy as np

from simulator.bidding.bids import HeatBook
from simulator.clearing.outcomes import Clearing, Proof, worst
from simulator.market import Market
from simulator.mechanisms.base import Mechanism, register_mechanism


@register_mechanism("replanned")
class Replanned(Mechanism):
    description = "Heat and power clear as today, and then again on heat bids priced at the published power price."
    colour = "#E69F00"
    discloses = "One price and quantity for each block, again in each round"

    def run_day(self, market: Market) -> Clearing:
        clearing, day = super().run_day(market), market.day
        is_slow = (day.table("min_up_h") > 0) | (day.table("min_down_h") > 0)
        for _ in range(day.rules.replan_rounds):
            bids = market.collect_bids(clearing.power.price_eur_mwh).keeping(clearing.committed, is_slow)
            # The same bids keep the same plan, where a new solve might settle a tie another way.
            kept = clearing.selection
            selection = kept if kept and _ask_the_same(bids.book, kept.book) else market.select(bids)
            again = market.clear(bids, selection).after(clearing)
            clearing = replace(again, proof=_of_both(clearing.proof, again.proof))
        return clearing


def _ask_the_same(one: HeatBook, other: HeatBook) -> bool:
    return np.array_equal(one.unit, other.unit) and np.allclose(
        [one.price_eur_mwh, one.quantity_mw], [other.price_eur_mwh, other.quantity_mw], rtol=0, atol=1e-9
    )


def _of_both(first: Proof, second: Proof) -> Proof:
    """The later round's objective. It builds on the earlier one, so it is proven no better than that was."""
    status = worst(first.status, second.status)
    gap_eur = max(first.gap_eur, second.gap_eur)
    return Proof(status, second.objective_eur, second.objective_eur - gap_eur, gap_eur, max(first.gap, second.gap))
