"""Heat bids that hold within a range of power prices, and a selector that anticipates both markets.

`day` orders the objectives. For each, `tree` runs branch and price, on the `master` program and each step's `pricing`,
while `improving` looks for good days. `search` holds what is compiled. docs/contributing/solvers.md gives the method,
and the textbook's word for each term.
"""

from functools import partial

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing, Selection
from simulator.market import Market
from simulator.mechanisms.base import Mechanism, register_mechanism
from simulator.mechanisms.electricity_aware.selector import select_aware
from simulator.mechanisms.electricity_aware.stores import select_around_stores
from simulator.solvers.solutions import Effort


@register_mechanism("electricity-aware")
class ElectricityAware(Mechanism):
    description = "Heat clears first, but only on bids that stay valid at the power price that follows."
    colour = "#0072B2"
    discloses = "A price and quantity, and the range of power prices in which they hold"
    commits_for = "the least heat bid cost with valid bids"
    reads_ranges = True
    default_gap = 5e-3
    default_node_limit = 3_000

    def run_day(self, market: Market) -> Clearing:
        if (gamma := market.cast.selector.paper_gamma) is None:
            return super().run_day(market)
        from simulator.mechanisms.electricity_aware.paper import select_as_in_paper  # cvxpy is slow to import

        bids = market.collect_bids()
        rule = partial(select_around_stores, select=partial(select_as_in_paper, gamma=gamma))
        return market.clear(bids, market.select(bids, rule))

    def select(self, bids: Bids, effort: Effort) -> Selection:
        return select_around_stores(bids, effort, select_aware)
