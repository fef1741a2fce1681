"""Warnings of load that no dispatch can meet."""

import numpy as np

from simulator.arrays import POWER_TOLERANCE_MW, Bools, Floats, per_step
from simulator.system import Grid, System


def capacity_warnings(system: System) -> list[str]:
    """Tests each zone with its links at full inflow, and each network as a whole.

    What this reports is certain. A bottleneck around some other group of zones shows only in a run.
    """
    steps = len(system.calendar.times)
    heat_mw, power_mw = np.zeros_like(system.heat.load_mw), np.zeros_like(system.power.load_mw)
    for plant in system.plants:
        if plant.makes_heat:
            heat_mw[:, system.heat.zones.index(str(plant.heat_zone))] += plant.heat_max_mw
        if plant.power_zone is not None:
            tied_mw = plant.power_per_heat * plant.heat_max_mw if plant.kind == "backpressure" else 0.0
            power_mw[:, system.power.zones.index(plant.power_zone)] += plant.power_max_mw + tied_mw
    stores = [plant for plant in system.plants if plant.kind == "storage"]
    stored_mw = per_step(
        [sum((store.heat_max_mw for store in stores if store.heat_zone == zone), 0.0) for zone in system.heat.zones],
        steps,
    )
    return [
        *_shortfalls(system, "heat", system.heat, heat_mw, stored_mw),
        *_shortfalls(system, "power", system.power, power_mw, np.zeros_like(power_mw)),
    ]


def _shortfalls(system: System, market: str, grid: Grid, capacity_mw: Floats, stored_mw: Floats) -> list[str]:
    groups: list[Bools] = [grid.network == network for network in range(grid.networks)]
    groups += [
        np.arange(len(grid.zones)) == zone for group in groups if group.sum() > 1 for zone in np.flatnonzero(group)
    ]
    warnings = []
    for inside in groups:
        entering, leaving = (
            inside[grid.link_to] & ~inside[grid.link_from],
            inside[grid.link_from] & ~inside[grid.link_to],
        )
        inflow_mw = grid.capacity_mw[:, entering].sum(axis=1) + grid.reverse_capacity_mw[:, leaving].sum(axis=1)
        lacking_mw = (grid.load_mw - capacity_mw)[:, inside].sum(axis=1) - inflow_mw
        short = lacking_mw > POWER_TOLERANCE_MW
        if not short.any():
            continue
        zones, step_h = [grid.zones[zone] for zone in np.flatnonzero(inside)], system.calendar.step_h
        first = np.datetime_as_string(system.calendar.times[short][0], unit="m")
        warnings.append(
            f"{market} zone{'s' * (len(zones) > 1)} {', '.join(zones)}: load exceeds what units and links can give "
            f"for {short.sum() * step_h:,g} h, first at {first}Z, by up to {lacking_mw.max():,.1f} MW; at least "
            f"{lacking_mw[short].sum() * step_h:,.1f} MWh will go unserved"
            + (" unless stores cover it" if stored_mw[:, inside].any() else "")
        )
    return warnings
