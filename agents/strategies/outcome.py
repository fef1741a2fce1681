"""What a strategy is told: its heat award during the day, and its outcome afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from simulator.protocols import DayResult
from simulator.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Award:
    """What a unit knows once heat has cleared, and before power does."""

    heat_mw: Floats
    """The unit's heat in each step."""
    heat_price_eur_mwh: dict[str, Floats]
    """Every heat zone's price, by zone."""


@dataclass(frozen=True, eq=False)
class BidOutcome:
    """What became of one unit's heat bid. Each array is (blocks, steps), and the words are those of bids.csv."""

    price_eur_mwh: Floats
    quantity_mw: Floats
    accepted_mw: Floats
    fate: np.ndarray
    """Such as `accepted`, `not-dispatched` or `rejected`."""
    reason: np.ndarray
    """Such as `out-of-merit` or `out-of-range`."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a strategy learns after a day: its own units' results, and the prices that everybody sees.

    Prices are by zone, and every other dict is by unit. Arrays have one value for each step.
    """

    profit_eur: float
    heat_mw: dict[str, Floats]
    power_mw: dict[str, Floats]
    heat_price_eur_mwh: dict[str, Floats]
    power_price_eur_mwh: dict[str, Floats]
    bids: dict[str, BidOutcome] = field(default_factory=dict)
    """For each unit that bid heat in blocks."""
    loss_eur: dict[str, float] = field(default_factory=dict)
    """What heat was paid below its cost."""
    invalid_hours: dict[str, float] = field(default_factory=dict)
    """The hours in which an accepted bid was below cost."""
    level_mwh: dict[str, Floats] = field(default_factory=dict)
    """Each store's level at the end of each step."""
    stored_heat_change_eur: float = 0.0
    """What the day's change in those levels is worth, at the values that honest stores would have bid."""
    replays: tuple["Outcome", ...] = ()
    """The same day with each of the strategy's `alternatives()` in its seat."""

    @property
    def reward_eur(self) -> float:
        """The profit, with the change in stored heat."""
        return self.profit_eur + self.stored_heat_change_eur


def outcome_of(units: Sequence[int], result: DayResult, replays: Sequence[DayResult] = ()) -> Outcome:
    day, ledger, heat, power = result.day, result.ledger, result.clearing.heat, result.clearing.power
    own = {day.plants[unit].name: unit for unit in units}
    return Outcome(
        profit_eur=float(ledger.profit_eur[list(units)].sum()),
        heat_mw={name: heat.output_mw[:, unit].copy() for name, unit in own.items()},
        power_mw={name: power.output_mw[:, unit].copy() for name, unit in own.items()},
        heat_price_eur_mwh=dict(zip(day.heat.zones, heat.price_eur_mwh.T.copy(), strict=True)),
        power_price_eur_mwh=dict(zip(day.power.zones, power.price_eur_mwh.T.copy(), strict=True)),
        bids={name: bid for name, unit in own.items() if (bid := _bid_outcome(unit, result))},
        loss_eur={name: float(ledger.loss_eur[:, unit].sum()) for name, unit in own.items()},
        invalid_hours={name: float(ledger.invalid[:, unit].sum()) * day.step_h for name, unit in own.items()},
        level_mwh={
            name: result.levels_mwh[:, unit].copy() for name, unit in own.items() if day.plants[unit].capacity_mwh
        },
        stored_heat_change_eur=float(result.stored_heat_change_eur[list(units)].sum()),
        replays=tuple(outcome_of(units, replay) for replay in replays),
    )


def _bid_outcome(unit: int, result: DayResult) -> BidOutcome | None:
    selection = result.clearing.selection
    if selection is None or not (blocks := selection.book.unit == unit).any() or (fates := result.fates) is None:
        return None
    book = selection.book
    terms = book.price_eur_mwh, book.quantity_mw, result.clearing.heat.accepted_mw, fates.fate, fates.reason
    return BidOutcome(*(each.T[blocks] for each in terms))
