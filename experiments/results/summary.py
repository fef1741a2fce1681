"""The contents of `summary.json`."""

from collections.abc import Mapping
from typing import Any

from experiments.results.folder import FORMAT
from experiments.results.stored_heat import Stores
from experiments.results.totals import versions
from scenarios.scenario import Scenario
from simulator.mechanisms import Mechanism
from simulator.solvers.solutions import Effort
from simulator.world.system import System

_ROUNDING_MWH = 1e-3


def unreached_levels(system: System, stores: Stores) -> list[str]:
    """A note for each store that ended the run below its `final_mwh`."""
    return [
        f"{plant.name} ended with {closing_mwh:,.1f} MWh, short of its final_mwh of {plant.final_mwh:,.1f}: load "
        "comes first, and what was left over, or its charging rate, did not suffice."
        for plant in system.plants
        if plant.final_mwh is not None
        and plant.name in stores
        and (closing_mwh := stores[plant.name]["closing_mwh"]) < plant.final_mwh - _ROUNDING_MWH
    ]


def summary_of(
    scenario: Scenario,
    mechanism: Mechanism,
    effort: Effort,
    totals: Mapping[str, Any],
    stores: Stores,
    shortages: list[dict[str, Any]],
    version: int = FORMAT,
) -> dict[str, Any]:
    calendar = scenario.system.calendar
    summary = {
        "format": version,
        "scenario": scenario.name,
        "synthetic": scenario.synthetic,
        "mechanism": mechanism.name,
        "start": calendar.start.isoformat(),
        "days": calendar.days,
        **totals,
        "gap_asked": effort.gap,
        "node_limit": effort.node_limit,
        "seed": scenario.system.seed,
        "notes": list(scenario.notes),
        "fingerprint": scenario.fingerprint,
        "input_hashes": scenario.input_hashes,
        "versions": versions(),
        "settings": scenario.settings,
    }
    if version >= 2:
        summary |= {"traits": mechanism.traits(), "stores": stores}
    return summary | ({"shortages": shortages} if version >= 3 else {})
