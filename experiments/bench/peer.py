"""The integrated day in PyPSA, solved by HiGHS with its default options."""

import logging
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from simulator.protocols import DayResult
from simulator.support.arrays import Floats, Value
from simulator.support.errors import InputError, SolveError
from simulator.world.commitment import whole_steps
from simulator.world.grid import Grid

_AMPLE_MW = 1e6


@dataclass(frozen=True)
class PeerDay:
    cost_eur: float
    gap_eur: float
    total_s: float  # building the network and the model, solving, and reading the solution back
    solver_s: float


def warm_up() -> None:
    """PyPSA imports and reads much on its first solve, which is no part of a day's time."""
    with _quiet():
        network = pypsa.Network()
        network.add("Bus", "bus")
        network.add("Generator", "generator", bus="bus", p_nom=1, marginal_cost=1)
        network.optimize(solver_name="highs", solver_options={"output_flag": False})


def solve_in_pypsa(ours: DayResult, opening_mwh: Floats) -> PeerDay:
    """The day of an `integrated` result, from the same commitment and store levels (by unit)."""
    # HiGHS keeps a thread's number of workers from one solve to the next, and PyPSA should have its own choice.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_solve, ours, opening_mwh).result()


def _solve(ours: DayResult, opening_mwh: Floats) -> PeerDay:
    with _quiet():
        began = time.perf_counter()
        peer = _Peer(ours, opening_mwh)
        status, condition = peer.network.optimize(
            solver_name="highs", extra_functionality=peer.add_constraints, solver_options={"output_flag": False}
        )
        total_s = time.perf_counter() - began
    if condition != "optimal":
        raise SolveError(f"{ours.day.date}: PyPSA ended with '{status}, {condition}', so there is nothing to compare")
    solver = peer.network.model.solver_model
    info = solver.getInfo()
    gap_eur = info.objective_function_value - info.mip_dual_bound if info.mip_node_count >= 0 else 0.0
    # Like heatbid's solve, PyPSA's counts what stores hold at the end. Add back what heatbid's hold, to compare costs.
    capacity_mwh = ours.day.table("capacity_mwh")[0]
    held_eur = sum(bid.worth_eur(ours.levels_mwh[-1, bid.unit], capacity_mwh[bid.unit]) for bid in ours.clearing.stores)
    return PeerDay(info.objective_function_value + held_eur, gap_eur, total_s, solver.getRunTime())


@contextmanager
def _quiet() -> Iterator[None]:
    """PyPSA also sets up the root logger, after which Mesa would log every step."""
    root = logging.getLogger()
    level, handlers = root.level, list(root.handlers)
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)
        root.setLevel(level)
        root.handlers = handlers


class _Peer:
    """Components are named by number, and added one kind at a time, as PyPSA is slow to add them singly.

    A heat producer is a link from a fuel bus to its heat zone and, at r MW per MW, to its power zone. Flexible power
    is a generator. Heat may be shed or spilled only where heatbid had to, which stands for its order of priorities.
    """

    def __init__(self, ours: DayResult, opening_mwh: Floats) -> None:
        self.day, self.state, self.opening_mwh = ours.day, ours.opening, opening_mwh
        self.values_eur_mwh = {bid.unit: bid.value_eur_mwh for bid in ours.clearing.stores}
        day, heat, rules = ours.day, ours.clearing.heat, ours.day.rules
        self.network = pypsa.Network(snapshots=range(day.steps))
        self.network.snapshot_weightings.loc[:, :] = day.step_h
        self.network.add("Bus", "fuel")
        self.network.add("Generator", "fuel", bus="fuel", p_nom=_AMPLE_MW)
        ample_mw = np.full(day.power.load_mw.shape, _AMPLE_MW)
        self._add_grid("heat", day.heat, (heat.shed_mw, rules.heat_price_cap), (heat.spill_mw, 0.0))
        self._add_grid("power", day.power, (ample_mw, rules.power_price_cap), (ample_mw, rules.power_price_floor))
        self._add_units()

    def _add(self, component: str, prefix: str, numbers: np.ndarray, **attributes: Any) -> None:
        """Arrays have one column for each of `numbers`, and a row per step if they have two axes."""
        if names := _names(prefix, numbers):
            for key, value in attributes.items():
                if np.ndim(value) == 2:
                    attributes[key] = pd.DataFrame(value, self.network.snapshots, names)
            self.network.add(component, names, **attributes)

    def _add_grid(self, market: str, grid: Grid, shed: tuple[Floats, float], spill: tuple[Floats, float]) -> None:
        zones = np.arange(len(grid.zones))
        buses = _names(market, zones)
        self._add("Bus", market, zones)
        self._add("Load", market, zones, bus=buses, p_set=grid.load_mw)
        self._add("Generator", f"{market} shed", zones, bus=buses, marginal_cost=shed[1], **_limits(0.0, shed[0]))
        self._add("Generator", f"{market} spill", zones, bus=buses, marginal_cost=spill[1], **_limits(-spill[0], 0.0))
        ends = {"bus0": _names(market, grid.link_from), "bus1": _names(market, grid.link_to)}
        limits = _limits(-grid.reverse_capacity_mw, grid.capacity_mw)
        self._add("Link", f"{market} link", np.arange(len(grid.links)), **ends, **limits)

    def _add_units(self) -> None:
        day = self.day
        units = np.flatnonzero(day.having("has_flexible_power"))
        self._add(
            "Generator",
            "flexible",
            units,
            bus=_names("power", day.power_zone[units]),
            marginal_cost=day.table("power_cost_eur_mwh")[:, units],
            **_limits(day.table("power_min_mw")[:, units], day.table("power_max_mw")[:, units]),
        )
        costs = sum(day.table(key) for key in ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur"))
        self.committable = np.any(costs, axis=0)
        self._add_producers(np.flatnonzero([plant.makes_heat for plant in day.plants]))
        self._add_stores(np.flatnonzero(day.stores_heat))

    def _add_producers(self, units: np.ndarray) -> None:
        day, on = self.day, self.state.on[units]
        start_cost_eur = day.table("start_cost_eur")[:, units]
        if (start_cost_eur != start_cost_eur[0]).any():
            raise InputError("PyPSA has no start costs that change within a day; leave `day` out of --parts")
        age = np.minimum(self.state.steps_since_switch[units], 10**6)
        self._add(
            "Link",
            "producer",
            units,
            bus0="fuel",
            bus1=_names("heat", day.heat_zone[units]),
            bus2=[f"power {zone}" if zone >= 0 else "" for zone in day.power_zone[units]],
            efficiency2=day.table("power_per_heat")[:, units],
            marginal_cost=day.table("fuel_cost_eur_mwh")[:, units],
            committable=self.committable[units],
            stand_by_cost=day.table("no_load_cost_eur_h")[:, units],
            start_up_cost=start_cost_eur[0],
            min_up_time=whole_steps(day.table("min_up_h")[0, units], day.step_h),
            min_down_time=whole_steps(day.table("min_down_h")[0, units], day.step_h),
            up_time_before=age * on,
            down_time_before=age * ~on,
            **_limits(day.table("heat_min_mw")[:, units], day.table("heat_max_mw")[:, units]),
        )

    def _add_stores(self, units: np.ndarray) -> None:
        day = self.day
        limits = _limits(-day.table("heat_max_mw")[:, units], day.table("heat_max_mw")[:, units])
        # PyPSA takes no standing loss from the opening level.
        kept = np.array([day.plants[unit].retention(day.step_h) for unit in units])
        self._add(
            "StorageUnit",
            "store",
            units,
            bus=_names("heat", day.heat_zone[units]),
            max_hours=day.table("capacity_mwh")[0, units] / limits["p_nom"],
            state_of_charge_initial=self.opening_mwh[units] * kept,
            efficiency_store=day.table("charge_efficiency")[0, units],
            efficiency_dispatch=day.table("discharge_efficiency")[0, units],
            standing_loss=day.table("loss_per_h")[0, units],
            **limits,
        )

    def add_constraints(self, network: pypsa.Network, snapshots: pd.Index) -> None:
        """A CHP's fuel limit, and a store's closing level: its falling value, or beside hourly store bids its least."""
        day, model = self.day, network.model

        def by_step(attribute: str, unit: int) -> xr.DataArray:
            return xr.DataArray(day.table(attribute)[:, unit], {"snapshot": snapshots})

        for unit in np.flatnonzero(day.having("is_extraction")).tolist():
            heat_mw = model["Link-p"].sel(name=f"producer {unit}", drop=True)
            used_mw = model["Generator-p"].sel(name=f"flexible {unit}", drop=True)
            used_mw = used_mw + heat_mw * by_step("flexible_loss_per_heat", unit)
            most_mw = by_step("power_max_mw", unit)
            if day.rules.chp_power_needs_commitment and self.committable[unit]:
                most_mw = model["Link-status"].sel(name=f"producer {unit}", drop=True) * most_mw
            model.add_constraints(used_mw <= most_mw, name=f"fuel {unit}")
        for unit in np.flatnonzero(day.stores_heat).tolist():
            plant, start_mwh = day.plants[unit], self.opening_mwh[unit]
            reachable_mwh = plant.levels_mwh(start_mwh, -day.table("heat_max_mw")[:, unit], day.step_h)[-1]
            level_mwh = model["StorageUnit-state_of_charge"].sel(name=f"store {unit}", snapshot=snapshots[-1])
            if (value_eur_mwh := self.values_eur_mwh.get(unit)) is None:
                model.add_constraints(level_mwh >= min(start_mwh, reachable_mwh), name=f"closing {unit}")
                continue
            slices = pd.RangeIndex(len(value_eur_mwh), name=f"slice {unit}")
            filled_mwh = model.add_variables(0, plant.capacity_mwh / len(slices), [slices], name=f"Closing{unit}")
            model.add_constraints(filled_mwh.sum() == level_mwh, name=f"closing {unit}")
            model.objective += -(filled_mwh * xr.DataArray(value_eur_mwh, [slices])).sum()


def _names(prefix: str, numbers: np.ndarray) -> list[str]:
    return [f"{prefix} {number}" for number in numbers]


def _limits(lowest_mw: Value, highest_mw: Value) -> dict[str, Floats]:
    """PyPSA states limits as shares of a rating."""
    lowest_mw, highest_mw = np.broadcast_arrays(lowest_mw, highest_mw)
    rating_mw = np.maximum(np.abs(lowest_mw), np.abs(highest_mw)).max(axis=0, initial=1.0)
    return {"p_nom": rating_mw, "p_min_pu": lowest_mw / rating_mw, "p_max_pu": highest_mw / rating_mw}
