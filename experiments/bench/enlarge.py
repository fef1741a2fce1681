"""Longer and larger scenarios, made from a loaded one for timing only. Their settings still describe the original."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios import Scenario
from simulator.world.grid import Grid
from simulator.world.plants import Plant

_PERTURBATION = 0.03
_LINK_SHARE_OF_LOAD = 0.1


def of_days(scenario: Scenario, days: Sequence[int]) -> Scenario:
    """These days, by number, one after the other. A day may come more than once."""
    system = scenario.system
    calendar = replace(system.calendar, days=len(days))
    lengths = np.diff(calendar.midnights_s) // (60 * calendar.step_minutes)
    spans = map(system.calendar.steps, days)
    # A clock change can make a day longer or shorter than the one whose series it takes.
    steps: Any = np.concatenate([np.resize(np.r_[span], length) for span, length in zip(spans, lengths, strict=True)])
    system = replace(
        system,
        calendar=calendar,
        power=system.power.window(steps),
        heat=system.heat.window(steps),
        plants=tuple(plant.window(steps) for plant in system.plants),
        given_forecast_eur_mwh=system.given_forecast_eur_mwh[steps],
        public_series={name: replace(each, values=each.values[steps]) for name, each in system.public_series.items()},
        sequel=None,
        seasons=None,
    )
    return replace(scenario, system=system, synthetic=True)


def linked_copies(scenario: Scenario, copies: int) -> Scenario:
    """Up to ten copies, each with loads and costs up to 3% lower, so that no two are interchangeable.

    Heat networks stay apart. Each copy's busiest power zone is linked to the next copy's.
    """
    system, behaviour = scenario.system, scenario.behaviour
    heat_scale, power_scale, cost_scale = 1 - _PERTURBATION * np.random.default_rng(0).random((3, copies))
    system = replace(
        system,
        power=_chained(_copied_grid(system.power, power_scale), system.power),
        heat=_copied_grid(system.heat, heat_scale),
        plants=tuple(_copied_plant(plant, copy, cost_scale[copy]) for copy in range(copies) for plant in system.plants),
        given_forecast_eur_mwh=np.tile(system.given_forecast_eur_mwh, copies),
        sequel=None,
        seasons=None,
    )
    units = {
        _name(copy, name): unit.model_copy(update={"owner": unit.owner and _name(copy, unit.owner)})
        for copy in range(copies)
        for name, unit in behaviour.units.items()
    }
    owners = {_name(copy, name): owner for copy in range(copies) for name, owner in behaviour.owners.items()}
    behaviour = behaviour.model_copy(update={"units": units, "owners": owners})
    return replace(scenario, system=system, behaviour=behaviour, synthetic=True)


def _name(copy: int, name: str) -> str:
    return f"{copy}:{name}"


def _copied_plant(plant: Plant, copy: int, cost_scale: float) -> Plant:
    return replace(
        plant,
        name=_name(copy, plant.name),
        heat_zone=plant.heat_zone and _name(copy, plant.heat_zone),
        power_zone=plant.power_zone and _name(copy, plant.power_zone),
        heat_cost_eur_mwh=plant.heat_cost_eur_mwh * cost_scale,
        power_cost_eur_mwh=plant.power_cost_eur_mwh * cost_scale,
    )


def _copied_grid(grid: Grid, load_scales: np.ndarray) -> Grid:
    copies = range(len(load_scales))
    return Grid(
        zones=tuple(_name(copy, zone) for copy in copies for zone in grid.zones),
        load_mw=np.hstack([grid.load_mw * scale for scale in load_scales]),
        links=tuple(_name(copy, link) for copy in copies for link in grid.links),
        link_from=np.concatenate([grid.link_from + copy * len(grid.zones) for copy in copies]),
        link_to=np.concatenate([grid.link_to + copy * len(grid.zones) for copy in copies]),
        capacity_mw=np.tile(grid.capacity_mw, len(copies)),
        reverse_capacity_mw=np.tile(grid.reverse_capacity_mw, len(copies)),
    )


def _chained(copied: Grid, original: Grid) -> Grid:
    if not original.zones:
        return copied
    mean_mw = np.abs(original.load_mw).mean(axis=0)
    hubs = np.arange(mean_mw.argmax(), len(copied.zones), len(original.zones))
    capacity_mw = np.full((len(copied.load_mw), len(hubs) - 1), _LINK_SHARE_OF_LOAD * mean_mw.sum())
    return replace(
        copied,
        links=(*copied.links, *(f"chain {copy}" for copy in range(len(hubs) - 1))),
        link_from=np.concatenate([copied.link_from, hubs[:-1]]),
        link_to=np.concatenate([copied.link_to, hubs[1:]]),
        capacity_mw=np.hstack([copied.capacity_mw, capacity_mw]),
        reverse_capacity_mw=np.hstack([copied.reverse_capacity_mw, capacity_mw]),
    )
