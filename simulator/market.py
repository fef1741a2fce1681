"""The steps from which a mechanism makes up its day."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from simulator.accounts.audit import audit_request, audit_selection
from simulator.bid_collection import Bidding
from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat, combine
from simulator.clearing.outcomes import Clearing, Selection
from simulator.clearing.programs.plain import select_cheapest
from simulator.outlook import Outlook
from simulator.protocols import Cast, Rule
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Floats
from simulator.world.commitment import Commitment
from simulator.world.system import Day


class Market:
    """One day's agents, as a mechanism calls on them. Any step may be taken more than once."""

    def __init__(
        self, cast: Cast, state: Commitment, outlook: Outlook, later_days: Sequence[Day], effort: Effort
    ) -> None:
        self.day, self.effort = outlook.day, effort
        self.cast, self.state, self.outlook, self.later_days = cast, state, outlook, later_days

    @cached_property
    def _bidding(self) -> Bidding:
        return Bidding(self.cast, self.state, self.outlook, self.later_days)

    @property
    def has_asked_for_bids(self) -> bool:
        return "_bidding" in vars(self)

    @property
    def forecast_eur_mwh(self) -> Floats:
        """What each unit expected, by step and unit; NaN where it was not asked."""
        unasked = np.full((self.day.steps, len(self.day.plants)), np.nan)
        return self._bidding.forecast_eur_mwh if self.has_asked_for_bids else unasked

    def collect_bids(
        self, power_price_eur_mwh: Floats | None = None, ladders: bool = False, asking: Collection[str] | None = None
    ) -> Bids:
        """Units bid from their own forecasts, or from these power prices, by step and zone.

        With `asking`, only the named units bid. The others give no heat, and offer power at true cost.
        """
        audit_request(self.day, power_price_eur_mwh, asking)
        return self._bidding.collect(power_price_eur_mwh, ladders, asking)

    def select(self, bids: Bids, rule: Rule = select_cheapest) -> Selection:
        """The bid selector commits units and selects bids; by default, for the least heat bid cost."""
        return self.cast.selector.select(bids, rule, self.effort)

    def clear(self, bids: Bids, selection: Selection) -> Clearing:
        """The heat operators clear the selected bids, and then the exchange clears power around their awards."""
        audit_selection(self.day, self.state, selection)
        if selection.book is not bids.book:
            bids = replace(bids, book=selection.book)
        awards = [operator.clear(bids, selection) for operator in self.cast.heat_operators]
        heat = combine(awards) if awards else clear_heat(self.day, bids.book, bids.rank, selection.selected)
        power = self.cast.exchange.clear(self.day, bids.power, heat.output_mw, selection.committed)
        return Clearing(selection.committed, bids.power, heat, power, selection.proof, selection, bids.stores)
