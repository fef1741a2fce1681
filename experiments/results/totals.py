"""A run's totals. A stored run's are worked out from its daily tables, so that a resumed run gives the same ones."""

import math
import platform
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
import pandas as pd

from experiments.results.csv_text import Columns, texts
from experiments.results.stored_heat import Stores, store_totals
from scenarios.scenario import Scenario
from simulator.clearing.outcomes import STATUS_FROM_WORST

_NOT_SUMMED = {"date", "stored_heat_mwh", "status", "objective_eur", "bound_eur", "gap", "gap_eur"}
_WEIGHT_OF_MEAN = {"mean_heat_price_eur_mwh": "heat_load_mwh", "mean_power_price_eur_mwh": "power_load_mwh"}
_LIBRARIES = ("heatbid", "highspy", "mesa", "numba", "numpy", "scipy", "pandas", "cvxpy")


@cache
def _installed(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: _installed(name) for name in _LIBRARIES}}


def _number(value: float) -> float | None:
    if isinstance(value, int):
        return value
    return round(value, 6) + 0.0 if math.isfinite(value) else None


class RunningTotals:
    """Takes the rows of `days.csv` one by one, at a cost that does not grow with their number."""

    def __init__(self) -> None:
        self._sums: dict[str, float] = {}
        self._weighted: dict[str, float] = {}
        self._days_by_status: dict[str, int] = {}
        self._stored_heat_mwh = self._gap_eur = 0.0
        self._largest_gap: float | None = None

    def add(self, day: Mapping[str, Any]) -> None:
        """`day` is `DayTables.days()`, or that row as it was stored."""
        for key, value in day.items():
            if key in _WEIGHT_OF_MEAN:
                self._weighted[key] = self._weighted.get(key, 0.0) + float(value * day.get(_WEIGHT_OF_MEAN[key], 0))
                value = value * day["hours"]
            if key not in _NOT_SUMMED:
                self._sums[key] = self._sums.get(key, 0) + (value if isinstance(value, int) else float(value))
        self._days_by_status[day["status"]] = self._days_by_status.get(day["status"], 0) + 1
        self._stored_heat_mwh = float(day["stored_heat_mwh"])
        if not math.isnan(day["gap_eur"]):
            self._gap_eur += float(day["gap_eur"])
        if not math.isnan(day["gap"]):
            self._largest_gap = max(self._largest_gap or 0.0, float(day["gap"]))

    def summary(self) -> dict[str, Any]:
        """The totals of `summary.json`. Where there is no load to weigh prices by, every hour counts alike."""
        totals = dict(self._sums)
        for key, weight in _WEIGHT_OF_MEAN.items():
            totals[key] = self._weighted[key] / totals[weight] if totals.get(weight) else totals[key] / totals["hours"]
        available_mwh = totals["renewable_available_mwh"]
        totals["renewable_utilisation"] = totals["renewable_used_mwh"] / available_mwh if available_mwh else 1.0
        totals |= {"stored_heat_mwh": self._stored_heat_mwh, "solver_gap_eur": self._gap_eur}
        totals["largest_gap"] = math.nan if self._largest_gap is None else self._largest_gap
        counts = {
            status: self._days_by_status[status] for status in STATUS_FROM_WORST if status in self._days_by_status
        }
        numbers = {key: _number(value) for key, value in totals.items()}
        return {**numbers, "status": next(iter(counts)), "days_by_status": counts}

    def save(self) -> dict[str, Any]:
        """As plain data, which shares nothing with this object."""
        return {key.removeprefix("_"): copy(value) for key, value in vars(self).items()}

    def restore(self, saved: Mapping[str, Any]) -> None:
        vars(self).update({f"_{key}": copy(value) for key, value in saved.items()})


def summarise(days: pd.DataFrame) -> dict[str, Any]:
    totals = RunningTotals()
    keys, columns = days.columns.tolist(), [column.tolist() for _, column in days.items()]
    for row in zip(*columns, strict=True):
        totals.add(dict(zip(keys, row, strict=True)))
    return totals.summary()


def stores_of_days(days: Sequence[Mapping[str, Any]]) -> Stores:
    """Of the rows of `store_days.csv`, in one part or in several."""
    if not days or not len(days[0]["unit"]):
        return {}
    columns = {key: np.concatenate([day[key] for day in days]) for key in days[0] if key != "date"}
    return store_totals(pd.DataFrame(columns))


def agent_totals(scenario: Scenario, agent_days: Mapping[str, Any], hours: Any) -> Columns:
    """`hours` has the length of each day in `agent_days`."""
    plants, hours, totals = scenario.system.plants, np.atleast_1d(hours), {}
    for key in agent_days:
        if key not in ("date", "agent", "action"):
            by_day = np.reshape(np.asarray(agent_days[key]), (len(hours), len(plants)))
            totals[key] = hours @ by_day / hours.sum() if key.startswith("forecast_") else by_day.sum(axis=0)
    identity = {
        "agent": texts(plant.name for plant in plants),
        "kind": texts(plant.kind for plant in plants),
        "heat_zone": texts(plant.heat_zone for plant in plants),
        "power_zone": texts(plant.power_zone for plant in plants),
        "owner": texts(scenario.behaviour.units[plant.name].owner for plant in plants),
        "renewable": [plant.renewable for plant in plants],
    }
    return identity | totals
