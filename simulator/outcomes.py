"""What each stage of a day hands to the next. Arrays have one row per step."""

from dataclasses import dataclass
from typing import Literal

from simulator.arrays import Bools, Floats
from simulator.bids import HeatBook, PowerBook

Status = Literal["optimal", "within-gap", "work-limit", "unproven", "heuristic"]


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
    book: HeatBook  # the bids as the selector read them: one rung of each ladder, ranges audited or trusted
    committed: Bools  # (steps, units)
    selected: Bools  # (steps, bids)
    forced: Bools  # selected although the selector expects it to be invalid
    proof: Proof
    guarantees_validity: bool = False  # every selected bid that is not forced must be valid at the published price
    rung: Floats | None = None  # (steps, bids): which rung of a ladder the book holds, from 1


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


@dataclass(frozen=True, eq=False)
class Clearing:
    """Both markets' outcomes. There is no selection under `integrated`, where nobody bids."""

    committed: Bools
    offers: PowerBook
    heat: HeatResult
    power: MarketResult
    proof: Proof
    selection: Selection | None = None

    @property
    def prices(self) -> Prices:
        return Prices(self.power.price_eur_mwh, self.heat.price_eur_mwh)
