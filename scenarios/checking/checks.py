"""Rules that hold between keys, and for every step of a series."""

import numpy as np
from pydantic import BaseModel

from scenarios.checking.columns import SeriesColumns
from scenarios.checking.validation import Tables, names_in
from scenarios.language import limits, outages, schema
from scenarios.language.costs import costs_of
from scenarios.language.keys import Key, dotted, suggestion
from scenarios.reading.document import Document
from scenarios.series.units import stated_unit
from simulator.support.arrays import POWER_TOLERANCE_MW, Value
from simulator.world.system import Calendar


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

    def __init__(self, document: Document, tables: Tables, calendar: Calendar | None, columns: SeriesColumns) -> None:
        self.values: dict[Key, Value] = {}
        self.notes: list[str] = []
        self._document, self._tables, self._calendar, self._columns = document, tables, calendar, columns
        self._column_of: dict[Key, str] = {}

    def run(self) -> None:
        tables = self._tables
        if not names_in(self._document, "power_zones") and not names_in(self._document, "heat_zones"):
            self._document.problems.append(
                f"{self._document.label}: has no zone; add [heat_zones.NAME] or [power_zones.NAME] with load_mw"
            )
        if tables.market:
            self._resolve(("market",), tables.market)
            for name in ("power_price_floor", "power_price_cap", "heat_price_cap"):
                self.values["market", name] = getattr(tables.market, name)
            if tables.market.power_price_floor >= tables.market.power_price_cap:
                self._contradiction(("market", "power_price_floor"), "must be below", ("market", "power_price_cap"), 0)
                del self.values["market", "power_price_floor"], self.values["market", "power_price_cap"]
        for group in ("power_zones", "heat_zones", "power_links", "heat_links", "fuels", "units", "public_series"):
            for name, table in getattr(tables, group).items():
                self._resolve((group, name), table)
        for name in tables.power_zones:
            self._within_power_prices(("power_zones", name, "forecast_eur_mwh"))
        for market, links in (("power", tables.power_links), ("heat", tables.heat_links)):
            for name, link in links.items():
                self._check_link((f"{market}_links", name), link, market)
        for name, unit in tables.units.items():
            self._check_unit(("units", name), unit)
        for name, series in tables.public_series.items():
            self._check_public(("public_series", name), series)

    def _check_public(self, key: Key, series: schema.PublicSeriesTable) -> None:
        """Tomorrow's prices must not reach a bidder unless the user means it."""
        values = self.values.get((*key, "values"))
        if series.known_ahead is not None or not isinstance(values, np.ndarray):
            return
        prices = (each for other, each in self.values.items() if other[-1] == "price_eur_mwh")
        names = (key[-1], str(series.values))
        if any(np.array_equal(values, each) for each in prices) or any(map(_names_a_price, names)):
            self._document.complain(
                (*key, "known_ahead"),
                "is missing, and this series seems to hold prices; write false to show bidders only past days, or "
                "true to show them tomorrow's prices too",
            )

    def _resolve(self, table_key: Key, table: BaseModel) -> None:
        ranges = schema.ranges_of(type(table))
        found: dict[str, Value] = {}
        # The limits come first, since the other series may be blank in an outage.
        for name in sorted(ranges, key=lambda name: (name != "heat_max_mw", not name.endswith("_mw"))):
            key, value = (*table_key, name), getattr(table, name)
            if isinstance(value, str):
                self._column_of[key] = value
                value = self._columns.values(value, key, outages.is_idle(found, name, self._power_needs_commitment))
            if value is not None:
                found[name] = value
        if isinstance(table, schema.HeatProducer):
            self._note_low_capacity(table_key, found)
            found = outages.settled(found, ranges, self._power_needs_commitment)
        for name, value in found.items():
            key, allowed = (*table_key, name), ranges[name]
            self.values[key] = value
            if (step := _first(allowed.excludes(value))) is not None:
                self._document.complain(key, f"{allowed.complaint(_at(value, step))} (it is {self._shown(key, step)})")
                del self.values[key]

    @property
    def _power_needs_commitment(self) -> bool:
        return self._tables.market is not None and self._tables.market.chp_power_needs_commitment

    def _note_low_capacity(self, unit: Key, found: dict[str, Value]) -> None:
        """An outage that is not written as 0 may be a slip, so the user hears of it."""
        low = outages.heat_is_out(found) & (found.get("heat_max_mw", 0.0) > 0)
        if (step := _first(low)) is not None and self._calendar:
            self.notes.append(
                f"{dotted(unit)} is off for {np.sum(low) * self._calendar.step_h:,g} h in which heat_max_mw is above 0 "
                f"but below heat_min_mw, first at {self._time(step)}"
            )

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
        if isinstance(unit, schema.Generator) and not isinstance(unit.power_max_mw, str) and unit.power_max_mw > 0:
            self._at_most((*key, "power_min_mw"), (*key, "power_max_mw"))
        self._check_costs(key, unit)
        if isinstance(unit, schema.Neighbour):
            self._check_neighbour(key)
        if isinstance(unit, schema.StoreTable):
            self._check_levels(key, unit)
        if isinstance(unit, schema.Chp):
            self._check_chp(key)

    def _check_levels(self, key: Key, store: schema.StoreTable) -> None:
        for name in ("capacity_mwh", "min_mwh", "initial_mwh", "final_mwh"):
            if name in store.model_fields_set and (level_mwh := getattr(store, name)) is not None:
                self.values[*key, name] = level_mwh
        for name in ("min_mwh", "initial_mwh", "final_mwh"):
            self._at_most((*key, name), (*key, "capacity_mwh"))
        self._at_most((*key, "min_mwh"), (*key, "initial_mwh"))

    def _check_costs(self, key: Key, unit: schema.Unit) -> None:
        """What a unit offers at cost must lie within its market's limits, with fuel, CO₂ and taxes counted."""
        own = {name: self.values[*key, name] for name in schema.ranges_of(type(unit)) if (*key, name) in self.values}
        if any(name not in own and getattr(unit, name) is not None for name in schema.ranges_of(type(unit))):
            return  # a faulty key has been reported, and the cost is unknown without it
        costs = costs_of(key[-1], unit, self.values)
        if isinstance(unit, schema.Boiler | schema.SolarHeat | schema.Cooler):
            name, cost, idle = "heat_cost_eur_mwh", costs.heat_cost_eur_mwh, outages.heat_is_out(own)
            bounds = [("is above", 1, "heat_price_cap")]
        elif isinstance(unit, schema.Chp | schema.Generator | schema.Battery | schema.Neighbour):
            name = "price_eur_mwh" if isinstance(unit, schema.Neighbour) else "power_cost_eur_mwh"
            cost, idle = costs.power_cost_eur_mwh, outages.power_is_out(own, self._power_needs_commitment)
            bounds = [("is above", 1, "power_price_cap"), ("is below", -1, "power_price_floor")]
        else:
            return
        for relation, sign, limit_name in bounds:
            limit = ("market", limit_name)
            if limit not in self.values or (step := _first((sign * (cost - self.values[limit]) > 0) & ~idle)) is None:
                continue
            if name in own and _at(own[name], step) == _at(cost, step):
                self._contradiction((*key, name), relation, limit, step)
            else:
                when = f" at {self._time(step)}" if isinstance(cost, np.ndarray) else ""
                self._document.complain(
                    key,
                    f"its cost with fuel, CO2 and taxes, {_at(cost, step):.10g} EUR/MWh{when}, {relation} "
                    f"{dotted(limit)} = {self._shown(limit, step)}; change one of them",
                )

    def _check_neighbour(self, unit: Key) -> None:
        """A tax both ways would give it two prices, and a unit offers power at one."""
        keys = [(*unit, name) for name in ("power_tax_eur_mwh", "import_max_mw", "export_max_mw")]
        tax, import_mw, export_mw = (self.values.get(key, 0.0) for key in keys)
        if (step := _first((tax != 0) & (import_mw > 0) & (export_mw > 0))) is not None:
            self._document.complain(
                keys[0],
                f"is {self._shown(keys[0], step)}, but a taxed neighbour can trade only one way; write it as two "
                "neighbours, one with export_max_mw = 0 and one with import_max_mw = 0, or tax the plants instead",
            )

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
        column = self._column_of[key]
        return f"{text} at {self._time(step)} in column {column!r} of {self._columns.file_of[column]}"

    def _time(self, step: int) -> str:
        assert self._calendar  # no column is read without one
        return f"{np.datetime_as_string(self._calendar.times[step], unit='m')}Z"


def _names_a_price(name: str) -> bool:
    return stated_unit(name).kind == "price" or "spot" in name.lower()


def _first(wrong: bool | np.bool_ | np.ndarray) -> int | None:
    return int(np.argmax(wrong)) if np.any(wrong) else None


def _at(value: Value, step: int) -> float:
    return float(value[step]) if isinstance(value, np.ndarray) else value
