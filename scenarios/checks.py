"""Rules that hold between keys, and for every step of a series."""

import numpy as np
from pydantic import BaseModel

from scenarios import limits, schema
from scenarios.columns import Columns
from scenarios.document import Document
from scenarios.keys import Key, dotted, suggestion
from scenarios.validation import Tables, names_in
from simulator.arrays import POWER_TOLERANCE_MW, Value
from simulator.system import Calendar


def checked_calendar(document: Document, tables: Tables) -> Calendar | None:
    """The calendar, if its steps are within the limits and fit every local day."""
    if (horizon := tables.horizon) is None:
        return None
    place, steps = f"{document.origin(('days',))}: days", horizon.days * 1440 // horizon.step_minutes
    limits.check_limit(place, "steps", steps, limits.MAX_STEPS)
    columns = 2 * (len(tables.power_zones) + len(tables.power_links) + len(tables.heat_links)) + len(tables.heat_zones)
    limits.check_limit(place, "values for zones and links", steps * columns, limits.MAX_CELLS)
    calendar = Calendar(horizon.start, horizon.days, horizon.timezone, horizon.step_minutes)
    lengths_s = np.diff(calendar.midnights_s)
    for day in np.flatnonzero((lengths_s % (60 * horizon.step_minutes) != 0) | (lengths_s == 0))[:1]:
        document.complain(
            ("step_minutes",),
            f"{horizon.step_minutes} does not divide {calendar.date(int(day))}, which has {lengths_s[day] / 3600:g} "
            f"hours in timezone {horizon.timezone}; use a step such as 15, 30 or 60",
        )
        return None
    return calendar


class Checker:
    """Resolves every key that may name a column, and adds what is wrong to the document's problems."""

    def __init__(self, document: Document, tables: Tables, calendar: Calendar | None, columns: Columns) -> None:
        self.values: dict[Key, Value] = {}
        self._document, self._tables, self._calendar, self._columns = document, tables, calendar, columns
        self._column_of: dict[Key, str] = {}

    def run(self) -> None:
        tables = self._tables
        if not names_in(self._document, "power_zones") and not names_in(self._document, "heat_zones"):
            self._document.problems.append(
                f"{self._document.label}: has no zone; add [heat_zones.NAME] or [power_zones.NAME] with load_mw"
            )
        if tables.market:
            for name in ("power_price_floor", "power_price_cap", "heat_price_cap"):
                self.values["market", name] = getattr(tables.market, name)
            if tables.market.power_price_floor >= tables.market.power_price_cap:
                self._contradiction(("market", "power_price_floor"), "must be below", ("market", "power_price_cap"), 0)
                del self.values["market", "power_price_floor"], self.values["market", "power_price_cap"]
        for group in ("power_zones", "heat_zones", "power_links", "heat_links", "units"):
            for name, table in getattr(tables, group).items():
                self._resolve((group, name), table)
        for name in tables.power_zones:
            self._within_power_prices(("power_zones", name, "forecast_eur_mwh"))
        for market, links in (("power", tables.power_links), ("heat", tables.heat_links)):
            for name, link in links.items():
                self._check_link((f"{market}_links", name), link, market)
        for name, unit in tables.units.items():
            self._check_unit(("units", name), unit)

    def _resolve(self, table_key: Key, table: BaseModel) -> None:
        for name, allowed in schema.ranges_of(type(table)).items():
            key, value = (*table_key, name), getattr(table, name)
            if isinstance(value, str):
                self._column_of[key] = value
                value = self._columns.values(value, key)
            if value is None:
                continue
            self.values[key] = value
            if (step := _first(np.logical_not((value >= allowed.low) & (value <= allowed.high)))) is not None:
                self._document.complain(key, f"{allowed.complaint(_at(value, step))} (it is {self._shown(key, step)})")
                del self.values[key]

    def _check_link(self, key: Key, link: schema.Link, market: str) -> None:
        self._check_zone((*key, "from"), link.from_zone, market)
        self._check_zone((*key, "to"), link.to_zone, market)
        if link.from_zone == link.to_zone:
            self._document.complain(key, f"from and to are both {link.to_zone!r}; a link joins two zones")

    def _check_zone(self, key: Key, zone: str, market: str) -> None:
        zones = names_in(self._document, f"{market}_zones")
        if zone not in zones:
            self._document.complain(
                key, f"unknown {market} zone {zone!r}; {suggestion(zone, zones, f'{market} zones')}"
            )

    def _check_unit(self, key: Key, unit: schema.Unit) -> None:
        for market in ("heat", "power"):
            if (zone := getattr(unit, f"{market}_zone", None)) is not None:
                self._check_zone((*key, f"{market}_zone"), zone, market)
        self._at_most((*key, "heat_min_mw"), (*key, "heat_max_mw"))
        self._within_power_prices((*key, "power_cost_eur_mwh"))
        self._within_power_prices((*key, "price_eur_mwh"))
        if isinstance(unit, schema.Boiler):
            self._at_most((*key, "heat_cost_eur_mwh"), ("market", "heat_price_cap"))
        if isinstance(unit, schema.Storage):
            self.values |= {(*key, "initial_mwh"): unit.initial_mwh, (*key, "capacity_mwh"): unit.capacity_mwh}
            self._at_most((*key, "initial_mwh"), (*key, "capacity_mwh"))
        if isinstance(unit, schema.Chp):
            self._check_chp(key)

    def _check_chp(self, unit: Key) -> None:
        keys = [(*unit, name) for name in ("heat_max_mw", "power_max_mw", "min_power_per_heat", "power_loss_per_heat")]
        if not all(key in self.values for key in keys):
            return
        heat_mw, power_mw, ratio, loss = (self.values[key] for key in keys)
        if (step := _first(heat_mw * (ratio + loss) > power_mw + POWER_TOLERANCE_MW)) is not None:
            self._document.complain(
                keys[0],
                f"{self._shown(keys[0], step)} is above power_max_mw / (min_power_per_heat + power_loss_per_heat) = "
                f"{_at(power_mw, step) / _at(ratio + loss, step):.10g}, with power_max_mw "
                f"{self._shown(keys[1], step)}; lower heat_max_mw or mend the other three",
            )

    def _within_power_prices(self, key: Key) -> None:
        self._at_most(key, ("market", "power_price_cap"))
        floor = ("market", "power_price_floor")
        if (step := self._first_above(floor, key)) is not None:
            self._contradiction(key, "is below", floor, step)

    def _at_most(self, key: Key, limit: Key) -> None:
        if (step := self._first_above(key, limit)) is not None:
            self._contradiction(key, "is above", limit, step)

    def _first_above(self, key: Key, other: Key) -> int | None:
        return _first(self.values[key] > self.values[other]) if key in self.values and other in self.values else None

    def _contradiction(self, key: Key, relation: str, other: Key, step: int) -> None:
        other_text = f"{dotted(other)} = {self._shown(other, step)}"
        self._document.complain(key, f"{self._shown(key, step)} {relation} {other_text}; change one of them")

    def _shown(self, key: Key, step: int) -> str:
        """A key's value; for a series, also where to find it."""
        text = f"{_at(self.values[key], step):.10g}"
        if key not in self._column_of or self._calendar is None:
            return text
        column, time = self._column_of[key], np.datetime_as_string(self._calendar.times[step], unit="m")
        return f"{text} at {time}Z in column {column!r} of {self._columns.file_of[column]}"


def _first(wrong: bool | np.ndarray) -> int | None:
    return int(np.argmax(wrong)) if np.any(wrong) else None


def _at(value: Value, step: int) -> float:
    return float(value[step]) if isinstance(value, np.ndarray) else value
