"""A run's totals, worked out from its daily tables, so that a resumed run gives the same ones."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
import pandas as pd

from scenarios.scenario import Scenario

_STATUS_FROM_WORST = ("unproven", "work-limit", "heuristic", "within-gap", "optimal")
_NOT_SUMMED = ("date", "stored_heat_mwh", "status", "objective_eur", "bound_eur", "gap", "gap_eur")
_LIBRARIES = ("heatbid", "highspy", "mesa", "numba", "numpy", "scipy", "pandas", "cvxpy")


@cache
def _installed(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: _installed(name) for name in _LIBRARIES}}


def _number(value: Any) -> float | int | None:
    if isinstance(value, np.integer):
        return int(value)
    return round(float(value), 6) + 0.0 if np.isfinite(value) else None


def summarise(days: pd.DataFrame) -> dict[str, Any]:
    totals = {
        key: np.average(days[key], weights=days["hours"]) if key.startswith("mean_") else days[key].sum()
        for key in days.columns.drop(list(_NOT_SUMMED))
    }
    available_mwh = totals["renewable_available_mwh"]
    totals["renewable_utilisation"] = totals["renewable_used_mwh"] / available_mwh if available_mwh else 1.0
    totals["stored_heat_mwh"] = days["stored_heat_mwh"].iloc[-1]
    totals["solver_gap_eur"], totals["largest_gap"] = days["gap_eur"].sum(), days["gap"].max()
    counts = {status: count for status in _STATUS_FROM_WORST if (count := int((days["status"] == status).sum()))}
    return {
        **{key: _number(value) for key, value in totals.items()},
        "status": next(iter(counts)),
        "days_by_status": counts,
    }


def agent_totals(scenario: Scenario, agent_days: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    plants = scenario.system.plants
    numbers = agent_days.drop(columns=["date", "agent", "action"])
    totals = {}
    for key in numbers.columns:
        by_day = numbers[key].to_numpy().reshape(len(days), len(plants))
        is_mean = key.startswith("forecast_")
        totals[key] = days["hours"].to_numpy() @ by_day / days["hours"].sum() if is_mean else by_day.sum(axis=0)
    identity = {
        "agent": [plant.name for plant in plants],
        "kind": [plant.kind for plant in plants],
        "heat_zone": [plant.heat_zone for plant in plants],
        "power_zone": [plant.power_zone for plant in plants],
        "owner": [scenario.behaviour.units[plant.name].owner for plant in plants],
        "renewable": [plant.renewable for plant in plants],
    }
    return pd.DataFrame(identity | totals)
