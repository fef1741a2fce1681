"""The steps from which a mechanism makes up its day."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from simulator.accounts.audit import audit_request, audit_selection
from simulator.bid_collection import Bidding, Morning
from simulator.clearing.batteries import Levels, as_selected, select_around_batteries, within_levels
from simulator.clearing.day_bids import Bids
from simulator.clearing.heat import clear_heat, combine
from simulator.clearing.outcomes import Clearing, Selection
from simulator.clearing.power_cuts import clear_within_power
from simulator.clearing.programs.plain import select_cheapest
from simulator.protocols import Rule
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Floats
from simulator.world.commitment import Commitment


class Market:
    """One day's agents, as a mechanism calls on them. Any step may be taken more than once."""

    def __init__(self, morning: Morning, state: Commitment, effort: Effort, changed: Collection[int] = ()) -> None:
        self.day, self.effort = morning.day, effort
        self.cast, self.state, self.outlook, self.later_days = morning.cast, state, morning.outlook, morning.later_days
        self._morning, self._changed = morning, changed

    @cached_property
    def _bidding(self) -> Bidding:
        return Bidding(self._morning, self.state, self._changed)

    @property
    def has_asked_for_bids(self) -> bool:
        """Whether `collect_bids` has been called today."""
        return "_bidding" in vars(self)

    def has_asked(self, unit: int) -> bool:
        """Whether the latest call of `collect_bids` asked the unit in this place of `day.plants`."""
        return self.has_asked_for_bids and unit in self._bidding.asked

    @property
    def forecast_eur_mwh(self) -> Floats:
        """What each unit expected, by step and unit; NaN where it was not asked."""
        unasked = np.full((self.day.steps, len(self.day.plants)), np.nan)
        return self._morning.forecast_eur_mwh.copy() if self.has_asked_for_bids else unasked

    @property
    def battery_levels(self) -> Levels:
        """Each battery's opening level in MWh, by its place in `day.plants`."""
        return {unit: self.cast.participants[unit].level_mwh for unit in np.flatnonzero(self.day.stores_power).tolist()}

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
        return select_around_batteries(
            bids, self.battery_levels, lambda each: self.cast.selector.select(each, rule, self.effort)
        )

    def clear(self, bids: Bids, selection: Selection) -> Clearing:
        """The heat operators clear the selected bids, units may revise their power offers, and the exchange clears."""
        audit_selection(self.day, self.state, selection)
        if selection.book is not bids.book:
            bids = replace(bids, book=selection.book)
        return clear_within_power(as_selected(bids, selection), selection, self._clear_both, self.select)

    def _clear_both(self, bids: Bids, selection: Selection) -> Clearing:
        day, committed = self.day, selection.committed
        awards = [operator.clear(bids, selection) for operator in self.cast.heat_operators]
        heat = combine(awards) if awards else clear_heat(day, bids.book, bids.rank, selection.selected)
        declared = within_levels(day, bids.power, self.battery_levels, heat.output_mw, committed)
        power = self.cast.exchange.clear(day, declared, heat.output_mw, committed)
        clearing = Clearing(committed, declared, heat, power, selection.proof, selection, bids.stores)
        if not (self.has_asked_for_bids and (revisions := self._bidding.revised_offers(heat))):
            return clearing
        offers = within_levels(day, bids.power.revised(day, revisions), self.battery_levels, heat.output_mw, committed)
        revised = self.cast.exchange.clear(day, offers, heat.output_mw, committed)
        return replace(clearing, offers=offers, power=revised, declared_offers=declared, declared_power=power)
