"""Warnings of load that no dispatch can meet, or that a stop late in the day can leave unmet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, Value, per_step
from simulator.world.commitment import whole_steps
from simulator.world.grid import Grid
from simulator.world.plants import Plant
from simulator.world.system import Calendar, System


@dataclass(frozen=True, eq=False)
class _Area:
    """A whole network, or one of its zones with its links at full inflow."""

    market: str
    zones: list[str]
    spare_mw: Floats  # capacity less load, without stores
    stored_mw: Floats

    @property
    def label(self) -> str:
        return f"{self.market} zone{'s' * (len(self.zones) > 1)} {', '.join(self.zones)}"

    @property
    def proviso(self) -> str:
        return " unless stores cover it" if self.stored_mw.any() else ""


def capacity_warnings(system: System) -> list[str]:
    """What this reports is certain. A bottleneck around some other group of zones shows only in a run."""
    areas = [*_areas(system, "heat", system.heat), *_areas(system, "power", system.power)]
    return [warning for area in areas if (warning := _shortfall(system.calendar, area))]


def stranding_warnings(system: System) -> list[str]:
    """What this reports is possible: whether a unit does stop depends on the bids."""
    return [warning for area in _areas(system, "heat", system.heat) if (warning := _stranding(system, area))]


def _capacity_mw(plant: Plant, market: str) -> Value:
    if market == "heat":
        return 0.0 if plant.traits.dumps_heat else plant.heat_max_mw
    return plant.power_max_mw + (
        0.0 if plant.traits.has_flexible_power else np.maximum(plant.power_per_heat, 0) * plant.heat_max_mw
    )


def _areas(system: System, market: str, grid: Grid) -> Iterator[_Area]:
    capacity_mw, stored_mw = np.zeros_like(grid.load_mw), np.zeros_like(grid.load_mw)
    for plant in system.plants:
        if (zone := getattr(plant, f"{market}_zone")) is not None:
            total_mw = stored_mw if plant.traits.is_store else capacity_mw
            total_mw[:, grid.zones.index(zone)] += _capacity_mw(plant, market)
    groups: list[Bools] = [grid.network == network for network in range(grid.networks)]
    groups += [
        np.arange(len(grid.zones)) == zone for group in groups if group.sum() > 1 for zone in np.flatnonzero(group)
    ]
    for inside in groups:
        entering, leaving = (
            inside[grid.link_to] & ~inside[grid.link_from],
            inside[grid.link_from] & ~inside[grid.link_to],
        )
        inflow_mw = grid.capacity_mw[:, entering].sum(axis=1) + grid.reverse_capacity_mw[:, leaving].sum(axis=1)
        spare_mw = (capacity_mw - grid.load_mw)[:, inside].sum(axis=1) + inflow_mw
        zones = [grid.zones[zone] for zone in np.flatnonzero(inside)]
        yield _Area(market, zones, spare_mw, stored_mw[:, inside].sum(axis=1))


def _shortfall(calendar: Calendar, area: _Area) -> str | None:
    lacking_mw = -area.spare_mw
    short = lacking_mw > POWER_TOLERANCE_MW
    if not short.any():
        return None
    first = np.datetime_as_string(calendar.times[short][0], unit="m")
    return (
        f"{area.label}: load exceeds what units and links can give for {short.sum() * calendar.step_h:,g} h, "
        f"first at {first}Z, by up to {lacking_mw.max():,.1f} MW; at least "
        f"{lacking_mw[short].sum() * calendar.step_h:,.1f} MWh will go unserved{area.proviso}"
    )


def _stranding(system: System, area: _Area) -> str | None:
    """Units that a day's last step can do without, and whose minimum down time reaches load that needs them unseen."""
    calendar = system.calendar
    seen_steps = int(whole_steps(np.array(system.rules.look_ahead_h), calendar.step_h))
    plants = [
        plant
        for plant in system.plants
        if plant.heat_zone in area.zones
        and not plant.must_run
        and plant.min_down_h > (seen_steps + 1) * calendar.step_h
        and np.any(plant.heat_min_mw + plant.no_load_cost_eur_h + plant.start_cost_eur)  # or else it never stops
    ]
    if not plants:
        return None
    plants.sort(key=lambda plant: (-plant.min_down_h, -np.max(plant.heat_max_mw)))
    down_steps = whole_steps(np.array([plant.min_down_h for plant in plants]), calendar.step_h)
    capacity_mw = per_step([plant.heat_max_mw for plant in plants], len(calendar.times))
    nights: list[tuple[int, Bools]] = []
    for day in range(calendar.days - 1):
        last = calendar.steps(day).stop - 1
        unseen = np.arange(last + 1 + seen_steps, min(last + down_steps[0], len(calendar.times)))
        held_off_mw = capacity_mw[unseen] * (unseen[:, None] < last + down_steps)
        spare_mw = area.spare_mw[unseen] + POWER_TOLERANCE_MW
        for stopped in _possible_stops(capacity_mw[last], area.spare_mw[last], area.stored_mw[last]):
            # Several stops at once beside empty stores are too unlikely to warn of.
            cover_mw = spare_mw + area.stored_mw[unseen] * (stopped.sum() > 1)
            if np.any((spare_mw >= 0) & (held_off_mw @ stopped > cover_mw)):
                nights.append((day, stopped))
                break
    if not nights:
        return None
    day, stopped = nights[0]
    names = [plant.name for plant, stops in zip(plants, stopped, strict=True) if stops]
    hours = min(max(24, np.ceil(plants[0].min_down_h)), 168)
    return (
        f"{area.label}: {', '.join(names)} may stop late on {calendar.date(day)} and be held off by min_down_h when "
        f"later load needs {'it' if len(names) == 1 else 'them'}, so heat would go unserved{area.proviso}; such a stop "
        f"is possible on {len(nights)} of {calendar.days} days; set market.look_ahead_h = {hours:g}"
    )


def _possible_stops(capacity_mw: Floats, spare_mw: float, stored_mw: float) -> Iterator[Bools]:
    """Each unit that the others and the stores can replace, and then as many as the others alone can, in order."""
    can_stop = (capacity_mw > 0) & (capacity_mw <= spare_mw + stored_mw + POWER_TOLERANCE_MW)
    together = np.zeros_like(can_stop)
    for unit in np.flatnonzero(can_stop):
        yield np.arange(len(capacity_mw)) == unit
        together[unit] = capacity_mw @ together + capacity_mw[unit] <= spare_mw + POWER_TOLERANCE_MW
    yield together
