"""The integrated day in PyPSA, solved by HiGHS with its default options."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from scenarios.networks.exporting import Export, tie_power_to_commitment
from scenarios.networks.library import quiet_pypsa
from simulator.protocols import DayResult
from simulator.support.arrays import Floats
from simulator.support.errors import SolveError


@dataclass(frozen=True)
class PeerDay:
    cost_eur: float
    gap_eur: float
    total_s: float  # building the network and the model, solving, and reading the solution back
    solver_s: float


def warm_up() -> None:
    """PyPSA imports and reads much on its first solve, which is no part of a day's time."""
    with quiet_pypsa() as pypsa:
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
    heat = ours.clearing.heat
    with quiet_pypsa() as pypsa:
        began = time.perf_counter()
        # Heat may be shed or spilled only where heatbid had to, which stands for its order of priorities.
        export = Export(ours.day, ours.opening, opening_mwh, (heat.shed_mw, heat.spill_mw))
        network = export.network(pypsa)
        status, condition = network.optimize(
            solver_name="highs",
            extra_functionality=partial(_add_constraints, ours, export, opening_mwh),
            solver_options={"output_flag": False},
        )
        total_s = time.perf_counter() - began
    if condition != "optimal":
        raise SolveError(f"{ours.day.date}: PyPSA ended with '{status}, {condition}', so there is nothing to compare")
    solver = network.model.solver_model
    info = solver.getInfo()
    gap_eur = info.objective_function_value - info.mip_dual_bound if info.mip_node_count >= 0 else 0.0
    # Like heatbid's solve, PyPSA's counts what stores hold at the end. Add back what heatbid's hold, to compare costs.
    capacity_mwh = ours.day.table("capacity_mwh")[0]
    held_eur = sum(bid.worth_eur(ours.levels_mwh[-1, bid.unit], capacity_mwh[bid.unit]) for bid in ours.clearing.stores)
    return PeerDay(info.objective_function_value + export.omitted_eur + held_eur, gap_eur, total_s, solver.getRunTime())


def _add_constraints(ours: DayResult, export: Export, opening_mwh: Floats, network: Any, snapshots: pd.Index) -> None:
    """A heat store's closing level has a falling value, or beside hourly bids a floor. A battery's is heatbid's."""
    day, model = ours.day, network.model
    if day.rules.chp_power_needs_commitment:
        tie_power_to_commitment(network, snapshots)
    bids = {bid.unit: bid for bid in ours.clearing.stores}
    for unit, name in export.store_names.items():
        plant, start_mwh = day.plants[unit], opening_mwh[unit]
        level_mwh = model["Store-e"].sel(name=name, snapshot=snapshots[-1], drop=True)
        if plant.traits.stores_power:
            model.add_constraints(level_mwh == ours.levels_mwh[-1, unit], name=f"closing {unit}")
        elif unit not in bids:
            reachable_mwh = plant.levels_mwh(start_mwh, -day.table("charge_limit_mw")[:, unit], day.step_h)[-1]
            model.add_constraints(level_mwh >= min(start_mwh, reachable_mwh), name=f"closing {unit}")
        else:
            value_eur_mwh = bids[unit].value_eur_mwh
            slices = pd.RangeIndex(len(value_eur_mwh), name=f"slice {unit}")
            filled_mwh = model.add_variables(0, plant.capacity_mwh / len(slices), [slices], name=f"Closing{unit}")
            model.add_constraints(filled_mwh.sum() == level_mwh, name=f"closing {unit}")
            model.objective += -(filled_mwh * xr.DataArray(value_eur_mwh, [slices])).sum()
