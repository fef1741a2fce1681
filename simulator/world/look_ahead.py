"""The days after midnight that a mechanism plans through and does not keep."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from simulator.support.arrays import Ints
from simulator.world.commitment import whole_steps
from simulator.world.plants import Plant
from simulator.world.system import Day, System

Table = TypeVar("Table")
_LONGEST_LOOK_AHEAD_H = 744.0
_KNOWN_IN_ADVANCE = ("heat_max_mw", "heat_min_mw", "charge_max_mw", "power_per_heat", "power_max_mw")


def steps_ahead(day: Day) -> int:
    return int(whole_steps(np.array(day.rules.look_ahead_h), day.step_h))


def needed_look_ahead_h(system: System) -> float:
    """What a scenario gets that states none: 0, unless a store could tempt a unit into a stop that is dear to undo."""
    network = dict(zip(system.heat.zones, system.heat.network.tolist(), strict=True))
    with_stores = {network[plant.heat_zone or ""] for plant in system.plants if plant.traits.stores_heat}
    bound = [
        plant
        for plant in system.plants
        if plant.makes_heat
        and network[plant.heat_zone or ""] in with_stores
        and not plant.must_run
        and np.any(plant.heat_min_mw + plant.no_load_cost_eur_h + plant.start_cost_eur)  # or else it never stops
        and (np.any(plant.start_cost_eur) or max(plant.min_up_h, plant.min_down_h) > system.calendar.step_h)
    ]
    return min(max([24.0, *(plant.min_down_h for plant in bound)]), _LONGEST_LOOK_AHEAD_H) if bound else 0.0


def following_days(system: System, day: Day) -> list[Day]:
    """The whole days that the look-ahead reaches into. Past the end of the series, the last day repeats."""
    days, sequel = [day], system.sequel or system
    while sum(later.steps for later in days[1:]) < steps_ahead(day):
        last = days[-1]
        date = last.date + dt.timedelta(days=1)
        for source in (system, sequel):
            if 0 <= (index := (date - source.calendar.start).days) < source.calendar.days:
                days.append(source.day(index))
                break
        else:
            length = np.timedelta64(60 * system.calendar.step_minutes * last.steps, "s")
            days.append(replace(last, date=date, times=last.times + length))
    return days[1:]


def at_same_time(known_minutes: Ints, wanted_minutes: Ints) -> Ints:
    """Steps by clock time. One that a clock change skipped takes the step before; one that came twice, the second."""
    order = np.argsort(known_minutes, kind="stable")
    return order[np.maximum(np.searchsorted(known_minutes[order], wanted_minutes, side="right") - 1, 0)]


def as_known_on(today: Day, later: Day) -> Day:
    """A later day's heat load, outages and COPs, with today's costs and no power market, so that no price shows."""
    steps = at_same_time(today.clock_minutes, later.clock_minutes)
    plants = tuple(
        replace(plant.window(steps), **{key: getattr(own, key) for key in _KNOWN_IN_ADVANCE})
        if plant.heat_zone is not None
        else Plant(plant.name, plant.kind, power_zone=plant.power_zone)
        for plant, own in zip(today.plants, later.plants, strict=True)
    )
    grid = later.power
    no_load, no_flow = np.zeros_like(grid.load_mw), np.zeros_like(grid.capacity_mw)
    return replace(
        later, plants=plants, power=replace(grid, load_mw=no_load, capacity_mw=no_flow, reverse_capacity_mw=no_flow)
    )


def end_to_end(tables: Sequence[Table], steps: int | None = None) -> Table:
    """Books or grids of consecutive days as one, cut to this many steps."""
    by_step = [key for key in vars(type(tables[0]))["__dataclass_fields__"] if np.ndim(getattr(tables[0], key)) == 2]
    arrays: dict[str, Any] = {key: np.vstack([getattr(table, key) for table in tables])[:steps] for key in by_step}
    return replace(tables[0], **arrays)  # type: ignore[type-var]


def joined(days: Sequence[Day], steps: int | None = None) -> Day:
    """Consecutive days as one long day, cut to this many steps."""

    def plant(versions: tuple[Plant, ...]) -> Plant:
        if all(version is versions[0] for version in versions) and versions[0].window(slice(0)) is versions[0]:
            return versions[0]
        series: dict[str, Any] = {}
        for key, first in vars(versions[0]).items():
            values = [getattr(version, key) for version in versions]
            if any(isinstance(value, np.ndarray) for value in values) or any(value != first for value in values):
                parts = [np.broadcast_to(value, day.steps) for value, day in zip(values, days, strict=True)]
                series[key] = np.concatenate(parts)[:steps]
        return replace(versions[0], **series)

    return replace(
        days[0],
        times=np.concatenate([day.times for day in days])[:steps],
        clock_minutes=np.concatenate([day.clock_minutes for day in days])[:steps],
        power=end_to_end([day.power for day in days], steps),
        heat=end_to_end([day.heat for day in days], steps),
        plants=tuple(map(plant, zip(*(day.plants for day in days), strict=True))),
        given_forecast_eur_mwh=np.vstack([day.given_forecast_eur_mwh for day in days])[:steps],
    )
