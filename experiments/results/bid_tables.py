"""One day's heat bids as table rows: what each unit offered, and what became of it."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from experiments.results.csv_text import Columns, texts
from simulator.protocols import DayResult
from simulator.support.arrays import POWER_TOLERANCE_MW

BID_COLUMNS = (
    *("time", "unit", "side", "block", "rung", "price_eur_mwh", "quantity_mw", "minimum_mw"),
    *("low_eur_mwh", "high_eur_mwh", "selected", "accepted_mw", "valid", "forced", "fate", "reason"),
)
STORE_BID_COLUMNS = ("date", "unit", "slice", "from_mwh", "to_mwh", "value_eur_mwh")


@lru_cache(maxsize=8)  # the mechanisms of a comparison share their days
def _time_labels(times: bytes) -> np.ndarray:
    labels = np.datetime_as_string(np.frombuffer(times, "datetime64[s]"), unit="m", timezone="UTC")
    return labels.astype(object)[:, None]


class BidTables:
    def __init__(self, result: DayResult, reads_ranges: bool) -> None:
        self.result, self.day, self.clearing = result, result.day, result.clearing
        self.names = texts(plant.name for plant in self.day.plants)
        self.rejected = np.zeros((self.day.steps, len(self.names)))
        if (selection := self.clearing.selection) and len(selection.book.unit):
            book = selection.book
            self.valid = book.valid_at(self.day, self.clearing.power.price_eur_mwh)
            self.out_of_range = ~self.valid & reads_ranges
            turned_down = self.out_of_range | self.clearing.committed[:, book.unit]
            self.is_rejected = ~selection.selected & turned_down & (book.quantity_mw > 0)
            self.rejected = book.by_unit(self.day, self.is_rejected.astype(float))

    @cached_property
    def time(self) -> np.ndarray:
        return _time_labels(self.day.times.astype("datetime64[s]").tobytes())

    def bids(self) -> Columns:
        if (selection := self.clearing.selection) is None or not len(selection.book.unit):
            return dict.fromkeys(BID_COLUMNS, ())
        book, accepted_mw, selected = selection.book, self.clearing.heat.accepted_mw, selection.selected
        held = self.result.opening.held(self.day)[:, book.unit]
        on, idle = self.clearing.committed[:, book.unit], accepted_mw <= POWER_TOLERANCE_MW
        out = self.day.in_outage[:, book.unit]
        fate = _first_that_holds(
            (self.is_rejected, "rejected"),
            (~selected | out, "uncommitted"),
            (idle, "not-dispatched"),
            (accepted_mw < book.quantity_mw - POWER_TOLERANCE_MW, "partly-accepted"),
            otherwise="accepted",
        )
        reason = _first_that_holds(
            (out, "outage"),
            (selection.forced & held, "forced-minimum-run"),
            (selection.forced, "forced-last-resort"),
            (selected & idle, "out-of-merit"),
            (selected & self.out_of_range, "selector-misjudged"),
            (selected & ~self.valid, "range-ignored"),
            (selected, "in-merit"),
            (self.out_of_range, "out-of-range"),
            (on, "keeps-bids-valid"),
            (held, "minimum-down-time"),
            otherwise="not-worth-committing",
        )
        values = (
            self.time,
            self.names[book.unit],
            np.where(book.buys, "buy", "sell").astype(object),
            book.block + 1,
            np.nan if selection.rung is None else selection.rung,
            np.where(out, np.nan, book.price_eur_mwh),
            *(book.quantity_mw, book.minimum_mw(self.day)),
            *(np.where(out, np.nan, edge) for edge in (book.low_eur_mwh, book.high_eur_mwh)),
            *(selected & ~out, accepted_mw, self.valid | out, selection.forced & ~out, fate, reason),
        )
        made = (book.quantity_mw > 0) | (out & (book.block == 0))
        return {key: np.broadcast_to(value, made.shape)[made] for key, value in zip(BID_COLUMNS, values, strict=True)}

    def store_bids(self) -> Columns:
        """What a linked store said its closing heat was worth, slice by slice from the bottom up."""
        rows = []
        for store in self.clearing.stores:
            edges_mwh = np.linspace(0, self.day.plants[store.unit].capacity_mwh, len(store.value_eur_mwh) + 1)
            rows += [
                (self.day.date.isoformat(), self.names[store.unit], number + 1, *edges_mwh[number : number + 2], value)
                for number, value in enumerate(store.value_eur_mwh)
            ]
        return {key: [row[place] for row in rows] for place, key in enumerate(STORE_BID_COLUMNS)}

    def linked_offers(self) -> dict[str, Any]:
        """The part of a linked bid that changes by the step, as (steps, units); NaN for the other units."""
        offers = {key: np.full(self.rejected.shape, np.nan) for key in ("sell_mw", "buy_mw", "markup_eur_mwh")}
        for store in self.clearing.stores:
            for key, values in offers.items():
                values[:, store.unit] = getattr(store, key)[: self.day.steps]
        return offers


def _first_that_holds(*cases: tuple[np.ndarray, str], otherwise: str) -> np.ndarray:
    labels = texts([*(label for _, label in cases), otherwise])
    return labels[np.select([holds for holds, _ in cases], list(range(len(cases))), len(cases))]
