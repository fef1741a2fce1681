"""Scenario edits that bring the Danish case nearer to the authors' code, and runs under them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from experiments.running.simulation import Simulation
from experiments.studies.paper.periods import Period, StudyCase
from scenarios import Scenario
from simulator.bidding.bids import PowerBook
from simulator.clearing.power import clear_power
from simulator.protocols import DayResult
from simulator.support.arrays import POWER_TOLERANCE_MW
from simulator.world.system import System

AUTHORS_CAP_EUR_MWH = 500.0


@dataclass(frozen=True)
class Setup:
    """The defaults leave the Danish case as it is."""

    low_caps: bool = False
    power_only_forecast: bool = False
    no_chp_minimum: bool = False
    on_nodes: bool = False  # the scenario with the pipes
    unlimited_pipes: bool = False
    idle_generators_off: bool = False
    no_cut_off_load: bool = False


def cut_off_nodes(system: System) -> list[str]:
    """Nodes that closed pipes leave in a group whose own plants cannot meet its peak load."""
    grid = system.heat
    is_open = (grid.capacity_mw + grid.reverse_capacity_mw).any(axis=0)
    pipes = coo_array(
        (np.ones(is_open.sum()), (grid.link_from[is_open], grid.link_to[is_open])), (len(grid.zones),) * 2
    )
    group = connected_components(pipes, directed=False)[1]
    spare_mw = -grid.load_mw
    for plant in system.plants:
        if plant.makes_heat:
            spare_mw[:, grid.zones.index(str(plant.heat_zone))] += plant.heat_max_mw

    def is_cut_off(zone: int) -> bool:
        members = group == group[zone]
        is_severed = members.sum() < np.sum(grid.network == grid.network[zone])
        return is_severed and spare_mw[:, members].sum(axis=1).min() < -POWER_TOLERANCE_MW

    return [name for zone, name in enumerate(grid.zones) if is_cut_off(zone)]


def _without_chp_minimum(system: System) -> System:
    plants = (replace(plant, heat_min_mw=0.0) if plant.kind == "chp" else plant for plant in system.plants)
    return replace(system, plants=tuple(plants))


def _with_unlimited_pipes(system: System) -> System:
    # No pipe can need more than all the plants and stores give.
    ample_mw = np.full_like(system.heat.capacity_mw, sum(np.max(plant.heat_max_mw) for plant in system.plants))
    return replace(system, heat=replace(system.heat, capacity_mw=ample_mw, reverse_capacity_mw=ample_mw))


def _with_idle_generators_off(system: System) -> System:
    """A thermal or hydro generator is out of service whenever a power market without heat would not use it."""
    used = []
    for day in map(system.day, range(system.calendar.days)):
        no_heat = np.zeros((day.steps, len(day.plants)))
        used.append(clear_power(day, PowerBook.collect(day, {}), no_heat, no_heat == 0).output_mw > POWER_TOLERANCE_MW)
    plants = (
        replace(plant, power_max_mw=plant.power_max_mw * is_used)
        if plant.kind == "generator" and not plant.renewable
        else plant
        for plant, is_used in zip(system.plants, np.vstack(used).T, strict=True)
    )
    return replace(system, plants=tuple(plants))


def _without_load(system: System, nodes: Sequence[str]) -> System:
    is_kept = [zone not in nodes for zone in system.heat.zones]
    return replace(system, heat=replace(system.heat, load_mw=system.heat.load_mw * is_kept))


def _edited(system: System, edit: Callable[[System], System]) -> System:
    """The seasons hold only the heat side."""
    seasons = system.seasons if edit is _with_idle_generators_off else system.seasons and edit(system.seasons)
    return replace(edit(system), sequel=system.sequel and edit(system.sequel), seasons=seasons)


class StudyRuns:
    """One period of the Danish case, with or without its pipes, under any setup. Nothing is run twice."""

    def __init__(self, plain: StudyCase, piped: StudyCase, period: Period) -> None:
        self.plain, self.piped, self.period = plain, piped, period
        self._done: dict[tuple[Setup, tuple[str, ...]], dict[str, list[DayResult]]] = {}

    def scenario(self, setup: Setup) -> Scenario:
        keys: dict[str, Any] = {}
        if setup.low_caps:
            keys |= dict.fromkeys(("market.heat_price_cap", "market.power_price_cap"), AUTHORS_CAP_EUR_MWH)
        if setup.power_only_forecast:
            keys["forecast.method"] = "power-only"
        scenario = (self.piped if setup.on_nodes else self.plain).during(self.period, keys)
        system = scenario.system
        for is_wanted, edit in (
            (setup.no_chp_minimum, _without_chp_minimum),
            (setup.unlimited_pipes, _with_unlimited_pipes),
            (setup.idle_generators_off, _with_idle_generators_off),
            # From the whole horizon, so that every period loses the same nodes.
            (setup.no_cut_off_load, lambda part: _without_load(part, cut_off_nodes(self.piped.scenario.system))),
        ):
            if is_wanted:
                system = _edited(system, edit)
        return replace(scenario, system=system)

    def days(self, setup: Setup, *mechanisms: str) -> dict[str, list[DayResult]]:
        """Each mechanism's days, warm-up included."""
        if (setup, mechanisms) not in self._done:
            days = list(Simulation(self.scenario(setup), mechanisms, self.plain.gap).days(self.plain.workers))
            self._done[setup, mechanisms] = {name: [day.results[name] for day in days] for name in mechanisms}
        return self._done[setup, mechanisms]
