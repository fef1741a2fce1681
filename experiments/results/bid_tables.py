"""One day's bids and offers as table rows: what each unit offered, and what became of it."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from experiments.results.csv_text import Columns, texts
from simulator.bidding.bids import PowerBook
from simulator.clearing.outcomes import MarketResult
from simulator.protocols import DayResult
from simulator.support.arrays import Bools, Floats, Ints

BID_COLUMNS = (
    *("time", "unit", "side", "block", "rung", "price_eur_mwh", "quantity_mw", "minimum_mw"),
    *("low_eur_mwh", "high_eur_mwh", "selected", "accepted_mw", "valid", "forced", "fate", "reason"),
)
POWER_OFFER_COLUMNS = ("time", "unit", "stage", "block", "price_eur_mwh", "offered_mw", "accepted_mw")
STORE_BID_COLUMNS = ("date", "unit", "slice", "from_mwh", "to_mwh", "value_eur_mwh")


@lru_cache(maxsize=8)  # the mechanisms of a comparison share their days
def _time_labels(times: bytes) -> np.ndarray:
    labels = np.datetime_as_string(np.frombuffer(times, "datetime64[s]"), unit="m", timezone="UTC")
    return labels.astype(object)[:, None]


class BidTables:
    def __init__(self, result: DayResult) -> None:
        self.result, self.day, self.clearing = result, result.day, result.clearing
        self.names = texts(plant.name for plant in self.day.plants)
        selection = self.clearing.selection
        self._selection = selection if selection and len(selection.book.unit) else None

    @cached_property
    def rejected(self) -> Ints:
        """How many of each unit's bids were rejected."""
        if self._selection is None or (fates := self.result.fates) is None:
            return np.zeros(len(self.names), dtype=np.int64)
        return self._selection.book.by_unit(self.day, fates.is_rejected.sum(axis=0)).astype(np.int64)

    @cached_property
    def time(self) -> np.ndarray:
        return _time_labels(self.day.times.astype("datetime64[s]").tobytes())

    def bids(self) -> Columns:
        if (selection := self._selection) is None or (fates := self.result.fates) is None:
            return dict.fromkeys(BID_COLUMNS, ())
        book, accepted_mw, selected = selection.book, self.clearing.heat.accepted_mw, selection.selected
        out = self.day.in_outage[:, book.unit]
        values = (
            self.time,
            self.names[book.unit],
            np.where(book.buys, "buy", "sell").astype(object),
            book.block + 1,
            np.nan if selection.rung is None else selection.rung,
            np.where(out, np.nan, book.price_eur_mwh),
            *(book.quantity_mw, book.minimum_mw(self.day)),
            *(np.where(out, np.nan, edge) for edge in (book.low_eur_mwh, book.high_eur_mwh)),
            *(selected & ~out, accepted_mw, fates.valid | out, selection.forced & ~out, fates.fate, fates.reason),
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
        offers = {
            key: np.full(self.clearing.committed.shape, np.nan) for key in ("sell_mw", "buy_mw", "markup_eur_mwh")
        }
        for store in self.clearing.stores:
            for key, values in offers.items():
                values[:, store.unit] = getattr(store, key)[: self.day.steps]
        return offers

    def power_offers(self) -> Columns:
        """The blocks of the offers that have several or were revised. A revised one stands at both of its stages."""
        clearing = self.clearing
        listed = np.zeros(clearing.committed.shape, dtype=bool)
        listed[:, clearing.offers.later_unit] = True
        stages = []
        if clearing.declared_offers is not None and clearing.declared_power is not None:
            revised = _differ(clearing.declared_offers, clearing.offers)
            listed |= revised
            stages.append(self._blocks("declared", clearing.declared_offers, clearing.declared_power, revised))
        if not listed.any():
            return dict.fromkeys(POWER_OFFER_COLUMNS, ())
        stages.append(self._blocks("cleared", clearing.offers, clearing.power, listed))
        step, unit, *rest = map(np.concatenate, zip(*stages, strict=True))
        order = np.lexsort((unit, step))  # stable, so stages and blocks keep their order
        columns = (self.time[step, 0], self.names[unit], *rest)
        return {key: column[order] for key, column in zip(POWER_OFFER_COLUMNS, columns, strict=True)}

    def _blocks(self, stage: str, book: PowerBook, power: MarketResult, listed: Bools) -> tuple[np.ndarray, ...]:
        inelastic_mw, offered_mw = book.blocks_around(self.clearing.heat.output_mw, self.clearing.committed)
        earlier_mw = np.cumsum(book.by_place(offered_mw), axis=0)[book.block, :, book.unit].T - offered_mw
        accepted_mw = np.clip((power.output_mw - inelastic_mw)[:, book.unit] - earlier_mw, 0, offered_mw)
        # A first block stands even when it is empty, to show an offer that was withdrawn.
        step, column = np.nonzero(listed[:, book.unit] & ((offered_mw > 0) | (book.block == 0)))
        values = (each[step, column] for each in (book.price_eur_mwh, offered_mw, accepted_mw))
        return step, book.unit[column], np.full(len(step), stage, dtype=object), book.block[column] + 1, *values


def _differ(first: PowerBook, second: PowerBook) -> Bools:
    """By step and unit."""
    places = max(book.block.max() for book in (first, second)) + 1

    def terms(book: PowerBook) -> Floats:
        placed = np.array([book.by_place(book.flexible_mw), book.by_place(book.price_eur_mwh * (book.flexible_mw > 0))])
        return np.pad(placed, ((0, 0), (0, places - placed.shape[1]), (0, 0), (0, 0)))

    return (terms(first) != terms(second)).any(axis=(0, 1))
