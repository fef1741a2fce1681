"""The bids of a day, with all else that a selector sees."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulator.bidding.battery_plan import ScheduledBattery
from simulator.bidding.bids import HeatBook, PowerBook
from simulator.bidding.stores import LinkedBid
from simulator.clearing.heat import clear_heat, merit_order
from simulator.clearing.outcomes import HeatResult
from simulator.clearing.power import clear_power
from simulator.support.arrays import Bools, Floats, Ints
from simulator.world.commitment import Commitment
from simulator.world.look_ahead import end_to_end, joined
from simulator.world.system import Day


@dataclass(frozen=True, eq=False)
class Bids:
    """Bids, offers, loads, links and registered limits, as the selector sees them."""

    day: Day  # its loads, links and registered plants
    book: HeatBook  # the heat bids, one column for each block
    power: PowerBook  # each unit's power offer, as a function of its heat award
    state: Commitment  # which units were on at midnight, and for how long
    rungs: tuple[HeatBook, ...] = ()  # under ladder bids: the book at each rung
    pinned: Floats | None = None  # (steps, units): 1 or 0 where the commitment is settled, and NaN elsewhere
    stores: tuple[LinkedBid, ...] = ()  # the heat stores that bid as a whole
    held_store_mw: Floats | None = None  # (steps, units): a store's output where it is settled, and NaN elsewhere
    ahead: "Bids | None" = None  # the look-ahead's day, book and power offers
    rung_power_eur_mwh: Floats | None = None  # (rungs, steps, units): the power price that each rung was made for
    batteries: tuple[ScheduledBattery, ...] = ()  # only where a joint operator schedules them

    @cached_property
    def window(self) -> "Bids":
        """The day and its look-ahead as one long day, which is what programs plan over."""
        if (ahead := self.ahead) is None:
            return self

        def open_ended(settled: Floats | None) -> Floats | None:
            after = ((0, ahead.day.steps), (0, 0))
            return None if settled is None else np.pad(settled, after, constant_values=np.nan)

        return Bids(
            replace(joined([self.day, ahead.day]), ahead_steps=ahead.day.steps),
            end_to_end([self.book, ahead.book]),
            end_to_end([self.power, ahead.power]),
            self.state,
            pinned=open_ended(self.pinned),
            stores=self.stores,
            batteries=self.batteries,
            held_store_mw=open_ended(self.held_store_mw),
        )

    def keeping(self, committed: Bools, units: Bools | bool = True) -> "Bids":
        """The same bids, with this commitment settled for these units."""
        return replace(self, pinned=np.where(units, committed.astype(float), np.nan))

    @cached_property
    def must_run(self) -> Bools:
        """Where a unit is on whatever the selection, by step and unit."""
        bound = (self.state.held(self.day) & self.state.on) | self.state.obliged(self.day)
        return bound | (self.pinned is not None and self.pinned == 1)

    @cached_property
    def may_run(self) -> Bools:
        """Where no outage, minimum down time or settled commitment holds a unit off, by step and unit."""
        barred = (self.state.held(self.day) & ~self.state.on) | (self.pinned is not None and self.pinned == 0)
        return ~barred & ~self.day.in_outage

    @cached_property
    def rank(self) -> Floats:
        """Each heat bid's place in the merit order, by step and bid. Equal ranks share pro rata."""
        return merit_order(self.day, self.book, self.power)

    def replay(self, committed: Bools, selected: Bools, steps: Ints | None = None) -> tuple[HeatResult, Floats]:
        """The heat market's result and the power prices that follow from a selection, whose rows are `steps`.

        Each step is cleared alone, so linked stores stand idle.
        """
        heat = clear_heat(self.day, self.book, self.rank, selected, steps)
        return heat, clear_power(self.day, self.power, heat.output_mw, committed, steps).price_eur_mwh

    def bid_cost_eur(self, committed: Bools, heat: HeatResult) -> float:
        """The selector's objective."""
        energy_eur = np.sum(self.book.price_eur_mwh * self.book.sign * heat.accepted_mw) * self.day.step_h
        return float(energy_eur + self.state.fixed_cost_eur(self.day, committed).sum())
