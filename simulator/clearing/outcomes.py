"""What each stage of a day hands to the next. Arrays have one row per step."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from simulator.bidding.bids import HeatBook, PowerBook
from simulator.bidding.stores import LinkedBid
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, sum_by_zone

Status = Literal["optimal", "within-gap", "work-limit", "unproven", "heuristic"]
STATUS_FROM_WORST: tuple[Status, ...] = ("unproven", "work-limit", "heuristic", "within-gap", "optimal")


def worst(*statuses: Status) -> Status:
    return min(statuses, key=STATUS_FROM_WORST.index)


@dataclass(frozen=True)
class Proof:
    """What a solve established. The objective is what was achieved; no choice achieves less than the bound.

    `optimal` and `within-gap` met the gap asked for, and `work-limit` did not. `unproven` means that shed heat,
    spilled heat or forced bids were accepted without proof of need. `heuristic` has no bound (NaN); its gap is
    that of the program that it solved on the way.
    """

    status: Status
    objective_eur: float
    bound_eur: float
    gap_eur: float
    gap: float


@dataclass(frozen=True, eq=False)
class Selection:
    """What the bid selector decides: which units are on, and which of their bids go to the heat market."""

    book: HeatBook  # the bids as the selector read them: one rung of each ladder, ranges audited or trusted
    committed: Bools  # (steps, units): whether each unit is on
    selected: Bools  # (steps, bids): whether each bid may be accepted
    forced: Bools  # selected although the selector expects it to be invalid
    proof: Proof  # what the solve established about its cost
    guarantees_validity: bool = False  # every selected bid that is not forced must be valid at the published price
    rung: Floats | None = None  # (steps, bids): which rung of a ladder the book holds, from 1
    held_store_mw: Floats | None = None  # (steps, units): a store's output where the selector fixes it; else NaN
    held_battery_mw: Floats | None = None  # (steps, units): the batteries' output, if the selector fixes it
    planned: Bools | None = None  # `committed` with the look-ahead's steps too, on which stores are then scheduled


@dataclass(frozen=True, eq=False)
class MarketResult:
    """One market's outcome. Output is negative for a unit that consumes."""

    output_mw: Floats  # (steps, units)
    price_eur_mwh: Floats  # (steps, zones)
    flow_mw: Floats  # (steps, links)
    shed_mw: Floats  # (steps, zones)
    spill_mw: Floats


@dataclass(frozen=True, eq=False)
class HeatResult(MarketResult):
    accepted_mw: Floats  # (steps, bids), never negative


@dataclass(frozen=True, eq=False)
class Prices:
    power_eur_mwh: Floats  # (steps, power zones)
    heat_eur_mwh: Floats  # (steps, heat zones)
    # What a joint clearing expects beyond midnight: its look-ahead's prices, and its stores' values by unit number.
    ahead_power_eur_mwh: Floats | None = None
    stored_value_eur_mwh: dict[int, Floats] | None = None
    battery_mw: Floats | None = None  # (steps, units): its schedule for the batteries


@dataclass(frozen=True, eq=False)
class Clearing:
    """Both markets' outcomes. There is no selection where nobody bids."""

    committed: Bools  # (steps, units): whether each unit is on
    offers: PowerBook  # the power offers that the exchange cleared
    heat: HeatResult  # the heat markets' outputs, prices, flows and shortages
    power: MarketResult  # the same of the power market
    proof: Proof  # what the solve established about the cost
    selection: Selection | None = None  # what the bid selector decided
    stores: tuple[LinkedBid, ...] = ()  # the heat stores' bids, unless they bid by the hour
    heat_paid_eur_mwh: Floats | None = None  # (steps, units); NaN where a unit gets its zone's price
    earlier: tuple["Clearing", ...] = ()  # the rounds before this one, from the day-ahead one on
    ahead_power_eur_mwh: Floats | None = None
    declared_offers: PowerBook | None = None  # the first offers, if any was revised after the heat awards
    declared_power: MarketResult | None = None  # the result that those would have had
    lacks_power: Bools | None = None  # (steps, units): where a unit's heat was held to the power that it could get
    battery_mw: Floats | None = None  # (steps, units): a joint operator's schedule for the batteries

    @property
    def declared_price_eur_mwh(self) -> Floats:
        """The power prices that follow from the offers as the selector saw them."""
        return (self.declared_power or self.power).price_eur_mwh

    @property
    def prices(self) -> Prices:
        stored = {store.unit: store.value_eur_mwh for store in self.stores}
        return Prices(
            self.power.price_eur_mwh, self.heat.price_eur_mwh, self.ahead_power_eur_mwh, stored, self.battery_mw
        )

    @property
    def accepted_bid_eur_mwh(self) -> Floats:
        """The mean price of each unit's accepted heat bids, by step and unit; NaN where it has none."""
        shape = self.committed.shape
        if self.selection is None:
            return np.full(shape, np.nan)
        book, accepted_mw = self.selection.book, self.heat.accepted_mw
        eur_h, mw = (sum_by_zone(each, book.unit, shape[1]) for each in (book.price_eur_mwh * accepted_mw, accepted_mw))
        return np.divide(eur_h, mw, out=np.full(shape, np.nan), where=mw > POWER_TOLERANCE_MW)

    def paying(self, heat_eur_mwh: Floats) -> "Clearing":
        """The same dispatch, with heat paid at these prices by step and unit. NaN stands for the zone's price."""
        return replace(self, heat_paid_eur_mwh=heat_eur_mwh)

    def after(self, previous: "Clearing") -> "Clearing":
        """This clearing as a later round: only its deviations from `previous` settle at its prices."""
        return replace(self, earlier=(*previous.earlier, replace(previous, earlier=())))
