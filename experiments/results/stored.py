"""One mechanism's stored tables, as pandas frames."""

import io
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.results.bid_tables import POWER_OFFER_COLUMNS, STORE_BID_COLUMNS
from experiments.results.csv_text import unguarded
from experiments.results.folder import read_versioned
from experiments.results.layout import has_table
from experiments.results.shortages import SHORTAGE_COLUMNS
from experiments.results.stored_heat import Stores, stores_from_steps
from experiments.results.tables import PLAN_COLUMNS
from experiments.results.traits import Traits
from experiments.results.who_pays import PARTIES, parts_before_format_3
from simulator.support.errors import InputError

_TEXT = (
    *("agent", "unit", "kind", "owner", "market", "zone", "heat_zone", "power_zone", "link", "from_zone", "to_zone"),
    *("side", "fate", "reason", "action", "status", "mechanism", "stage", "cause", "zones", "involved"),
)
_FLAGS = ("committed", "selected", "valid", "invalid", "forced", "renewable", "outage")
_ROWS_AT_A_TIME = 200_000


def _typed(name: str, column: pd.Series) -> pd.Series:
    """Each distinct text is parsed once, which keeps a year's tables small."""
    if name in _FLAGS:
        return column.astype(bool)
    if name not in (*_TEXT, "time", "date"):
        return column
    codes, distinct = pd.factorize(column.to_numpy())
    if name in _TEXT:
        texts = np.array([*map(unguarded, distinct), np.nan], dtype=object)  # a blank has the code −1
        return pd.Series(texts[codes], column.index, object)
    times = pd.to_datetime(distinct, format="ISO8601", utc=name == "time")
    return pd.Series(times.array.take(codes, allow_fill=True), column.index)


def read_table(source: Path | bytes, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Names stay text, even "NA" or "007"."""
    with pd.read_csv(
        io.BytesIO(source) if isinstance(source, bytes) else source,
        usecols=None if columns is None else list(columns),
        dtype=dict.fromkeys([*_TEXT, "time", "date"], object),  # as categories, "007" would become 7
        keep_default_na=False,
        na_values=[""],
        encoding="utf-8-sig",
        chunksize=_ROWS_AT_A_TIME,
    ) as chunks:
        frames = [pd.DataFrame({name: _typed(str(name), column) for name, column in chunk.items()}) for chunk in chunks]
    return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)


class StoredResult:
    """One mechanism's run. Each table is read when it is first used."""

    def __init__(self, files: Path | Mapping[str, bytes]) -> None:
        self._files = files
        self.path = files if isinstance(files, Path) else None

    def _source(self, name: str) -> Path | bytes:
        if isinstance(self._files, Path):
            if (self._files / name).is_file():
                return self._files / name
        elif name in self._files:
            return self._files[name]
        raise InputError(f"{self.path or 'this result'}: has no {name}; run the scenario again to get it")

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A fresh copy of one table, or of some of its columns."""
        try:
            return read_table(self._source(f"{name}.csv"), columns)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{self.path}: {name}.csv is not as heatbid wrote it ({error}); run again") from None

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The run's totals, settings and notes, as in `summary.json`."""
        source = self._source("summary.json")
        return read_versioned(source if isinstance(source, bytes) else source.read_bytes(), f"{self.path}/summary.json")

    @cached_property
    def traits(self) -> Traits:
        """What the mechanism says of itself, such as its label."""
        return Traits.of(self.summary)

    @cached_property
    def stores(self) -> Stores:
        """Each store's closing level, and the price at which heat left in it is valued."""
        summary = self.summary
        if "stores" in summary:
            return summary["stores"]
        if not any(unit["kind"] == "storage" for unit in summary["settings"]["units"].values()):
            return {}
        prices = self.table("prices", ["market", "zone", "price_eur_mwh"])
        return stores_from_steps(summary["settings"], prices, self.table("heat_units", ["unit", "level_mwh"]))

    @cached_property
    def who_pays(self) -> dict[str, float]:
        """What consumers paid and producers earned, with the other parts of the total cost, in EUR."""
        summary = self.summary
        if summary["format"] < 3:
            return parts_before_format_3(summary, self.agents)
        return {key: summary[key] for key in PARTIES}

    @cached_property
    def agents(self) -> pd.DataFrame:
        """Each unit's kind, owner and totals over the run, indexed by its name."""
        return self.table("agents").set_index("agent")

    @cached_property
    def agent_days(self) -> pd.DataFrame:
        """A row for each day and unit: its output, revenues, true cost and profit."""
        return self.table("agent_days")

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each day: its costs and payments, and how well it was solved."""
        return self.table("days")

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each step and zone of either market: the price, the load, and what was shed or spilled."""
        return self.table("prices")

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each step and link: the flow and the capacities."""
        return self.table("flows")

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """A row for each step and unit: its heat, its power and its power offer."""
        return self.table("dispatch")

    @cached_property
    def heat_units(self) -> pd.DataFrame:
        """A row for each step and unit in a heat zone: what its heat cost and was paid, or a store's level."""
        return self.table("heat_units")

    @cached_property
    def bids(self) -> pd.DataFrame:
        """A row for each step and block of a heat bid: its price, quantity and range, its `fate` and the `reason`."""
        return self.table("bids")

    @cached_property
    def store_bids(self) -> pd.DataFrame:
        """What each linked store said its closing heat was worth. Empty where stores bid by the hour."""
        return self._if_kept("store_bids", STORE_BID_COLUMNS)

    @cached_property
    def plans(self) -> pd.DataFrame:
        """Each round's dispatch and prices. Empty where a day clears only once."""
        return self._if_kept("plans", PLAN_COLUMNS)

    @cached_property
    def power_offers(self) -> pd.DataFrame:
        """Each block of the power offers that had several, or were revised. `dispatch` has all other offers."""
        return self._if_kept("power_offers", POWER_OFFER_COLUMNS)

    @cached_property
    def power_merit_order(self) -> pd.DataFrame:
        """Every block of flexible power that the exchange cleared: `time`, `unit`, `block`, price and MW."""
        blocks = self.power_offers[self.power_offers["stage"] == "cleared"]
        whole = self.table("dispatch", ["time", "unit", "offer_eur_mwh", "offered_mw"])
        whole = whole.rename(columns={"offer_eur_mwh": "price_eur_mwh"}).assign(block=1)
        if len(blocks):
            in_blocks = pd.MultiIndex.from_frame(blocks[["time", "unit"]])
            whole = pd.concat([whole[~pd.MultiIndex.from_frame(whole[["time", "unit"]]).isin(in_blocks)], blocks])
        offers = whole.loc[whole["offered_mw"] > 0, ["time", "unit", "block", "price_eur_mwh", "offered_mw"]]
        return offers.sort_values(["time", "price_eur_mwh", "unit", "block"], ignore_index=True)

    @cached_property
    def shortages(self) -> pd.DataFrame:
        """Why load was shed, in each step in which it was."""
        return self._if_kept("shortages", SHORTAGE_COLUMNS)

    def _if_kept(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        return self.table(name) if has_table(self.summary["format"], name) else pd.DataFrame(columns=list(columns))

    def __repr__(self) -> str:
        return f"<Result: {self.summary['mechanism']} on {self.summary['scenario']}, {self.summary['days']} days>"
