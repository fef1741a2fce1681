"""The steps from which a mechanism makes up its day."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from simulator.arrays import Floats
from simulator.audit import audit_request, audit_selection
from simulator.bidding import Bidding
from simulator.clearing.heat import clear_heat, combine
from simulator.commitment import Commitment
from simulator.optimise.solutions import Effort
from simulator.outcomes import Clearing, Selection
from simulator.outlook import Outlook
from simulator.problem import Problem
from simulator.programs.plain import select_cheapest
from simulator.protocols import Cast, Rule
from simulator.system import Day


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
    ) -> Problem:
        """Units bid from their own forecasts, or from these power prices, by step and zone.

        With `asking`, only the named units bid. The others give no heat, and offer power at true cost.
        """
        audit_request(self.day, power_price_eur_mwh, asking)
        return self._bidding.collect(power_price_eur_mwh, ladders, asking)

    def select(self, bids: Problem, rule: Rule = select_cheapest) -> Selection:
        """The bid selector commits units and selects bids; by default, for the least heat bid cost."""
        return self.cast.selector.select(bids, rule, self.effort)

    def clear(self, bids: Problem, selection: Selection) -> Clearing:
        """The heat operators clear the selected bids, and then the exchange clears power around their awards."""
        audit_selection(self.day, self.state, selection)
        if selection.book is not bids.book:
            bids = replace(bids, book=selection.book)
        awards = [operator.clear(bids, selection) for operator in self.cast.heat_operators]
        heat = combine(awards) if awards else clear_heat(self.day, bids.book, bids.rank, selection.selected)
        power = self.cast.exchange.clear(self.day, bids.power, heat.output_mw, selection.committed)
        return Clearing(selection.committed, bids.power, heat, power, selection.proof, selection, bids.stores)
