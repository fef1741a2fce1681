"""Cutting a neighbour's limit that stands for "unlimited" to more than can be used.

Its offer runs from its exports to its imports, and beside 10¹² MW a load would be lost to rounding.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulator.support.arrays import Bools, Floats, Value
from simulator.world.grid import Grid
from simulator.world.plants import Plant

_VAST_MW = 1e6


def _within_free_reach(grid: Grid, zone: str | None) -> Bools:
    """This zone, and those that unlimited links join to it."""
    vast = np.maximum(grid.capacity_mw, grid.reverse_capacity_mw).max(axis=0) > _VAST_MW
    inside = np.array(grid.zones) == zone
    for _ in range(vast.sum()):
        reached = vast & (inside[grid.link_from] | inside[grid.link_to])
        inside[grid.link_from[reached]] = inside[grid.link_to[reached]] = True
    return inside


def _tradable_mw(limit_mw: Value, pays: Bools | bool) -> Floats:
    """Another unit's unlimited offer counts only where trading with it pays."""
    return np.where(pays, limit_mw, np.minimum(limit_mw, _VAST_MW))


def with_usable_limits(plant: Plant, plants: Sequence[Plant], grid: Grid) -> Plant:
    if not plant.traits.is_external or max(np.max(plant.power_max_mw), -np.min(plant.power_min_mw)) <= _VAST_MW:
        return plant
    inside = _within_free_reach(grid, plant.power_zone)
    border = inside[grid.link_from] != inside[grid.link_to]
    both_ways_mw = _VAST_MW + np.abs(grid.load_mw) @ inside + (grid.capacity_mw + grid.reverse_capacity_mw) @ border
    import_mw, export_mw = both_ways_mw, both_ways_mw.copy()
    for other in plants:
        if other is not plant and other.power_zone is not None and inside[grid.zones.index(other.power_zone)]:
            with_heat_mw = np.abs(other.power_per_heat) * np.minimum(other.heat_max_mw, _VAST_MW)
            if other.traits.stores_power:
                import_mw += np.minimum(other.charge_limit_mw, _VAST_MW)
            dearer_eur_mwh = other.power_cost_eur_mwh - plant.power_cost_eur_mwh
            import_mw += with_heat_mw + _tradable_mw(np.maximum(-other.power_min_mw, 0), dearer_eur_mwh > 0)
            export_mw += with_heat_mw + _tradable_mw(other.power_max_mw, dearer_eur_mwh < 0)
    return replace(
        plant,
        power_max_mw=np.minimum(plant.power_max_mw, import_mw),
        power_min_mw=np.maximum(plant.power_min_mw, -export_mw),
    )
