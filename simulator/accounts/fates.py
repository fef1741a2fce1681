"""What became of each heat bid, and why."""

from functools import cached_property

import numpy as np

from simulator.clearing.outcomes import Clearing, Selection
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools
from simulator.world.commitment import Commitment
from simulator.world.system import Day


class Fates:
    """Arrays are (steps, bids), over the book of the clearing's selection."""

    def __init__(self, day: Day, opening: Commitment, clearing: Clearing, selection: Selection, reads_ranges: bool):
        self._day, self._opening, self._clearing, self._selection = day, opening, clearing, selection
        book = selection.book
        self.valid = book.valid_at(day, clearing.power.price_eur_mwh)
        self._valid_as_declared = (
            self.valid if clearing.declared_power is None else book.valid_at(day, clearing.declared_price_eur_mwh)
        )
        self._out_of_range = ~self._valid_as_declared & reads_ranges
        self._on, self._out = clearing.committed[:, book.unit], day.in_outage[:, book.unit]
        self._idle = clearing.heat.accepted_mw <= POWER_TOLERANCE_MW
        self.is_rejected = ~selection.selected & (self._out_of_range | self._on) & (book.quantity_mw > 0)

    @cached_property
    def fate(self) -> np.ndarray:
        selection = self._selection
        return _first_that_holds(
            (self.is_rejected, "rejected"),
            (~selection.selected | self._out, "uncommitted"),
            (self._idle, "not-dispatched"),
            (self._clearing.heat.accepted_mw < selection.book.quantity_mw - POWER_TOLERANCE_MW, "partly-accepted"),
            otherwise="accepted",
        )

    @cached_property
    def reason(self) -> np.ndarray:
        selected, forced, unit = self._selection.selected, self._selection.forced, self._selection.book.unit
        held, lacks_power = self._opening.held(self._day)[:, unit], self._clearing.lacks_power
        return _first_that_holds(
            (self._out, "outage"),
            (selected & (lacks_power is not None and lacks_power[:, unit]), "no-power"),
            (forced & self._opening.obliged(self._day)[:, unit], "forced-must-run"),
            (forced & held, "forced-minimum-run"),
            (forced, "forced-last-resort"),
            (selected & self._idle, "out-of-merit"),
            (selected & ~self.valid & self._valid_as_declared, "offer-revised"),
            (selected & ~self.valid & self._out_of_range, "selector-misjudged"),
            (selected & ~self.valid, "range-ignored"),
            (selected, "in-merit"),
            (self._out_of_range, "out-of-range"),
            (self._on, "keeps-bids-valid"),
            (held, "minimum-down-time"),
            otherwise="not-worth-committing",
        )


def _first_that_holds(*cases: tuple[Bools, str], otherwise: str) -> np.ndarray:
    labels = np.array([*(label for _, label in cases), otherwise], dtype=object)
    return labels[np.argmax([*(holds for holds, _ in cases), np.ones_like(cases[0][0])], axis=0)]
