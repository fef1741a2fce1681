"""The heat loads and limits of the days around the horizon, so that a store in a short run knows the seasons."""

import math
from dataclasses import replace

import numpy as np

from scenarios.checking.columns import SeriesColumns
from scenarios.checking.validation import Tables
from scenarios.language import outages, schema
from scenarios.language.keys import Key
from simulator.bidding.store_value.seasons import WEEK_DAYS, YEAR_DAYS, days_in_view
from simulator.support.arrays import Bools, Floats, Value, per_step
from simulator.world.plants import Plant
from simulator.world.system import Calendar, System

_SEASONAL_KEYS = {
    "heat_zones": ("load_mw",),
    "heat_links": ("capacity_mw", "reverse_capacity_mw"),
    "units": ("heat_max_mw", "heat_min_mw", "charge_max_mw"),
}


def seasons_around(system: System, tables: Tables, columns: SeriesColumns) -> System | None:
    """As far as the stores look and the series go. None if the horizon itself holds all that they can know."""
    stated = _stated(tables)
    if not _days_ahead(system) or not any(isinstance(value, str) for value, _ in stated.values()):
        return None
    horizon = system.calendar

    def covered(days_before: int, days_after: int) -> tuple[Calendar, dict[Key, Value]]:
        calendar = replace(horizon, start=horizon.date(-days_before), days=days_before + horizon.days + days_after)
        calendar = _unbroken(calendar, horizon, np.diff(calendar.midnights_s) % (60 * calendar.step_minutes) == 0)
        read = {value: columns.over(value, calendar) for value, _ in stated.values() if isinstance(value, str)}
        unusable = [
            np.isnan(read[value]) | allowed.excludes(read[value]) for value, allowed in stated.values() if value in read
        ]
        first_steps = [calendar.steps(day).start for day in range(calendar.days)]
        known = _unbroken(calendar, horizon, ~np.logical_or.reduceat(np.any(unusable, axis=0), first_steps))
        steps = np.isin(calendar.times, known.times)
        return known, {
            key: read[value][steps] if isinstance(value, str) else value for key, (value, _) in stated.items()
        }

    known, values = covered(0, days_after := _days_ahead(system))
    if known.days < horizon.days + days_after:  # what is missing is taken from the year before, or the last week
        known, values = covered(YEAR_DAYS, days_after)
    return _assembled(system, known, values) if known.days > horizon.days else None


def _days_ahead(system: System) -> int:
    """Beyond the horizon; 0 without stores. The load may fall there, and a store then looks further."""
    calendar, network = system.calendar, system.heat.network
    days = []
    for plant in system.plants:
        if plant.traits.stores_heat:
            load_mw = system.heat.load_mw @ (network == network[system.heat.zone_index([plant.heat_zone])])
            lowest_mw = min(load_mw[calendar.steps(day)].mean() for day in range(calendar.days))
            days.append(days_in_view(plant, lowest_mw / 2) + math.ceil(system.rules.look_ahead_h / 23) + WEEK_DAYS)
    return max(days, default=0)


def _stated(tables: Tables) -> dict[Key, tuple[float | str, schema.Range]]:
    """Each seasonal key's number or column, and the values that it may take."""
    stated: dict[Key, tuple[float | str, schema.Range]] = {}
    for group, keys in _SEASONAL_KEYS.items():
        named: dict[str, schema.Table] = getattr(tables, group)
        for name, table in named.items():
            for key in keys if group != "units" or hasattr(table, "heat_zone") else ():
                if (value := getattr(table, key, None)) is not None:
                    stated[group, name, key] = value, schema.ranges_of(type(table))[key]
    return stated


def _unbroken(calendar: Calendar, horizon: Calendar, is_usable: Bools) -> Calendar:
    """The horizon, with the usable days that adjoin it."""
    first = (horizon.start - calendar.start).days
    before, after = (int(days.cumprod().sum()) for days in (is_usable[:first][::-1], is_usable[first + horizon.days :]))
    return replace(horizon, start=horizon.date(-before), days=before + horizon.days + after)


def _assembled(system: System, calendar: Calendar, values: dict[Key, Value]) -> System:
    def plant(own: Plant) -> Plant:
        limits = {key[-1]: value for key, value in values.items() if key[:2] == ("units", own.name)}
        most_mw = limits.get("heat_max_mw", 0.0)
        if isinstance(most_mw, np.ndarray):
            most_mw = np.where(outages.heat_is_out(limits), 0.0, most_mw)
        return Plant(own.name, own.kind, own.heat_zone, heat_max_mw=most_mw, charge_max_mw=limits.get("charge_max_mw"))

    def table(each: list[Value]) -> Floats:
        return per_step(each, len(calendar.times))

    grid = system.heat
    forward = {link: values["heat_links", link, "capacity_mw"] for link in grid.links}
    heat = replace(
        grid,
        load_mw=table([values["heat_zones", zone, "load_mw"] for zone in grid.zones]),
        capacity_mw=table(list(forward.values())),
        reverse_capacity_mw=table(
            [values.get(("heat_links", link, "reverse_capacity_mw"), mw) for link, mw in forward.items()]
        ),
    )
    no_power = system.power.window(slice(0))
    return System(calendar, system.rules, no_power, heat, tuple(map(plant, system.plants)), no_power.load_mw)
