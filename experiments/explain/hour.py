"""One step's rows of the stored tables."""

import datetime as dt
import mmap
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.results.stored import StoredResult, read_table
from scenarios.language.keys import suggestion
from simulator.support.errors import InputError
from simulator.world.kinds import COUPLED_KINDS, KINDS, Kind
from simulator.world.plants import Plant
from simulator.world.system import Calendar

SAME_PRICE_EUR_MWH = 1e-5  # the tables keep six decimals
SOME_MW = 1e-5


def calendar_of(result: StoredResult) -> Calendar:
    settings = result.summary["settings"]
    start = dt.date.fromisoformat(settings["start"])
    return Calendar(start, settings["days"], settings["timezone"], settings["step_minutes"])


def rows_between(result: StoredResult, table: str, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """Tables are in time order, so of a year's file only the lines that are needed get parsed."""
    file = result.path / f"{table}.csv" if result.path else None
    if file is None or not file.is_file() or not file.stat().st_size:
        rows = getattr(result, table)
    else:
        with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data:
            begin = data.find(f"\n{first:%Y-%m-%dT%H:%MZ},".encode())
            after = last + pd.Timedelta(minutes=calendar_of(result).step_minutes)
            end = data.find(f"\n{after:%Y-%m-%dT%H:%MZ},".encode(), max(begin, 0))
            lines = data.readline() + (b"" if begin < 0 else data[begin + 1 : end if end > 0 else None])
        try:
            rows = read_table(lines)
        except ValueError as error:
            raise InputError(f"{file}: is not as heatbid wrote it ({error}); run again") from None
    if "time" not in rows:
        raise InputError(f"{file}: has no time column, so it is not as heatbid wrote it; run again")
    return rows[rows["time"].between(first, last)] if len(rows) else rows


class Offer(NamedTuple):
    price_eur_mwh: float
    offered_mw: float
    accepted_mw: float


@dataclass(frozen=True, eq=False)
class Hour:
    """One step of one mechanism's run; it lasts an hour unless the scenario says otherwise."""

    result: StoredResult
    time: pd.Timestamp  # UTC

    def _rows(self, table: str) -> pd.DataFrame:
        return rows_between(self.result, table, self.time, self.time)

    def _complete(self, table: str, key: str | list[str], expected: int) -> pd.DataFrame:
        rows = self._rows(table)
        if len(rows) != expected:
            raise InputError(
                f"{self.result.path}: {table}.csv has {len(rows)} rows for {self.label}, where heatbid wrote "
                f"{expected}; restore the file, or run again"
            )
        return rows.set_index(key)

    @cached_property
    def prices(self) -> pd.DataFrame:
        zones = len(self.settings["heat_zones"]) + len(self.settings["power_zones"])
        return self._complete("prices", ["market", "zone"], zones)

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        return self._complete("dispatch", "unit", len(self.units))

    @cached_property
    def heat_units(self) -> pd.DataFrame:
        return self._complete("heat_units", "unit", sum("heat_zone" in unit for unit in self.units.values()))

    @cached_property
    def flows(self) -> pd.DataFrame:
        return self._rows("flows")

    @cached_property
    def bids(self) -> pd.DataFrame:
        """Without the rows that only record an outage."""
        rows = self._rows("bids")
        return rows[rows["reason"] != "outage"]

    @cached_property
    def plans(self) -> pd.DataFrame:
        return self._rows("plans")

    @cached_property
    def power_offers(self) -> pd.DataFrame:
        """Only the offers that had several blocks, or were revised."""
        return self._rows("power_offers")

    @cached_property
    def revisers(self) -> list[str]:
        """The units that changed their power offer for this step once heat had cleared."""
        declared = self.power_offers["unit"][self.power_offers["stage"] == "declared"].unique()
        return [
            unit
            for unit in declared
            if [offer[:2] for offer in self.offer_of(unit, "declared")] != [offer[:2] for offer in self.offer_of(unit)]
        ]

    @property
    def settings(self) -> dict[str, Any]:
        return self.result.summary["settings"]

    @cached_property
    def units(self) -> dict[str, dict[str, Any]]:
        return units_of(self.result)

    @property
    def mechanism(self) -> str:
        return self.result.summary["mechanism"]

    @property
    def has_bids(self) -> bool:
        return self.result.traits.takes_bids

    @property
    def label(self) -> str:
        """The step on the scenario's own clock."""
        start = self.time.tz_convert(self.settings["timezone"])
        end = start.tz_localize(None) + pd.Timedelta(minutes=self.settings["step_minutes"])
        return f"{start:%Y-%m-%d %H:%M}–{end:%H:%M} {start:%Z}"

    def price(self, market: str, unit: str) -> float:
        return self.prices["price_eur_mwh"].loc[market, self.units[unit][f"{market}_zone"]]

    def bids_of(self, unit: str) -> pd.DataFrame:
        return self.bids[self.bids["unit"] == unit]

    def traits(self, unit: str) -> Kind:
        return KINDS[self.units[unit]["kind"]]

    def offer_of(self, unit: str, stage: str = "cleared") -> list[Offer]:
        """Its blocks of flexible power, the cheapest first."""
        rows = self.power_offers
        rows = rows[(rows["unit"] == unit) & (rows["stage"] == stage)] if len(rows) else rows
        if len(rows):
            offers = list(map(Offer, rows["price_eur_mwh"], rows["offered_mw"], rows["accepted_mw"]))
        elif stage == "cleared":
            row = self._dispatch_rows[unit]
            offers = [Offer(row["offer_eur_mwh"], row["offered_mw"], row["power_mw"] - row["must_run_mw"])]
        else:
            offers = []
        return sorted((offer for offer in offers if offer.offered_mw > SOME_MW), key=lambda offer: offer.price_eur_mwh)

    @cached_property
    def _dispatch_rows(self) -> dict[Any, dict[Any, Any]]:
        return self.dispatch.to_dict("index")

    def rounds_of(self, unit: str) -> list[Any]:
        """From the day-ahead round to the last; none if the day cleared only once."""
        return list(self.plans[self.plans["unit"] == unit].itertuples())

    def paid_eur_mwh(self, unit: str) -> float:
        """Format 1 has no such column: there, every unit got its zone's price."""
        return self.heat_units.loc[unit].to_dict().get("paid_eur_mwh", self.price("heat", unit))

    def is_linked(self, unit: str) -> bool:
        """Whether it is a store that the heat side scheduled over the day."""
        return "sell_mw" in self.heat_units and pd.notna(self.heat_units["sell_mw"].loc[unit])

    def closing_values_eur_mwh(self, unit: str) -> list[float]:
        rows, date = self.result.store_bids, self.time.tz_convert(self.settings["timezone"]).date()
        values = rows["value_eur_mwh"][(rows["unit"] == unit) & (rows["date"] == pd.Timestamp(date))].tolist()
        if not values:
            raise InputError(f"{self.result.path}: store_bids.csv lacks {unit!r} on {date}; restore it, or run again")
        return values

    def plant(self, unit: str) -> Plant:
        """Its costs of heat in this step. The stored fuel cost is h + c(r + ρ); in format 1, a CHP has no h."""
        row, kind = self.heat_units.loc[unit].to_dict(), self.units[unit]["kind"]
        terms = {key: row[key] for key in ("power_per_heat", "power_loss_per_heat")}
        if not KINDS[kind].is_extraction or not (slopes := sum(terms.values())):
            return Plant(unit, kind, heat_cost_eur_mwh=row["fuel_cost_eur_mwh"], **terms)
        own_eur_mwh = row.get("heat_cost_eur_mwh", 0.0)
        power_eur_mwh = (row["fuel_cost_eur_mwh"] - own_eur_mwh) / slopes
        return Plant(unit, kind, heat_cost_eur_mwh=own_eur_mwh, power_cost_eur_mwh=power_eur_mwh, **terms)

    def marginal_cost(self, unit: str, power_price_eur_mwh: Any) -> Any:
        """Γ(λ) in this step."""
        return self.plant(unit).marginal_heat_cost_eur_mwh(np.array(power_price_eur_mwh))

    def unit_named(self, name: str | None) -> str:
        """That unit; or, given none, the one with most to tell: a loss, a rejected bid, or else the most heat."""
        if not self.units:
            raise InputError(f"{self.result.path}: the scenario has no units, so there is nothing to explain")
        if name is not None:
            if name not in self.units:
                raise InputError(f"--unit: there is no unit {name!r}; {suggestion(name, self.units, 'units')}")
            return name
        if self.heat_units.empty:
            return str(self.dispatch["power_mw"].idxmax())
        rejected = set(self.bids["unit"][self.bids["fate"] == "rejected"])
        signs = signs_of_trouble(self.heat_units)

        def interest(unit: str) -> tuple:
            row, coupled = self.heat_units.loc[unit], self.units[unit]["kind"] in COUPLED_KINDS
            return *(sign[unit] for sign in signs), coupled, unit in rejected, row["heat_mw"]

        return max(self.heat_units.index, key=interest)


def signs_of_trouble(rows: pd.DataFrame) -> list[pd.Series]:
    """Most telling first: loss due to an invalid bid, any loss (as at minimum output), and any invalid bid."""
    return [rows[["loss_eur", "bid_shortfall_eur"]].min(axis=1), rows["loss_eur"], rows["bid_shortfall_eur"]]


def units_of(result: StoredResult) -> dict[str, dict[str, Any]]:
    """The settings of the units that took part."""
    return {name: unit for name, unit in result.summary["settings"]["units"].items() if unit.get("enabled", True)}
