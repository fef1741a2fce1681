"""What moves the result: the same days again, with one assumption changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from experiments.studies.paper.periods import SEQUENTIAL, UNSURE, Period, Row, StudyCase, sampling_interval


@dataclass(frozen=True)
class Change:
    """`system` alters what `integrated` does. `bidding` does not, so changes with one system share its run."""

    name: str
    bidding: Mapping[str, Any] = field(default_factory=dict)
    system: Mapping[str, Any] = field(default_factory=dict)


_POWER_ONLY = {"forecast.method": "power-only"}
_NEEDS_COMMITMENT = {"market.chp_power_needs_commitment": True}
CHANGES = (
    Change("none"),
    Change("power-only forecast", _POWER_ONLY),
    Change("yesterday forecast", {"forecast.method": "yesterday"}),
    Change("heat-only-first ties", {"market.heat_ties": "heat-only-first"}),
    Change("CHP power needs commitment", system=_NEEDS_COMMITMENT),
    Change("needs commitment, power-only", _POWER_ONLY, _NEEDS_COMMITMENT),
)
NEIGHBOURS = (Change("neighbours"),)  # the change is in the scenario itself


def run_changes(case: StudyCase, period: Period, changes: tuple[Change, ...]) -> Iterator[list[Row]]:
    """The rows of each change in turn."""
    joint_runs = {}
    for change in changes:
        system = tuple(change.system.items())
        if system not in joint_runs:
            joint_runs[system] = case.simulate(period, change.system, ["integrated"])
        integrated, prices = joint_runs[system]
        sequential, _ = case.simulate(period, {**change.system, **change.bidding}, SEQUENTIAL, prices)
        yield [{"change": change.name, **row} for row in sequential + integrated]


def summarise_changes(days: pd.DataFrame) -> pd.DataFrame:
    """A row per case, change and mechanism, in amounts per day. Savings are on `decoupled` under the same change.

    They include the heat added to the stores, at the period's heat prices under `integrated`. The interval is
    half of Student's 95% one over the periods, and is empty when the whole horizon was run.
    """
    rows = []
    for (case, change), group in days.groupby(["case", "change"], sort=False):
        runs = {name: run.set_index(["period", "date"]) for name, run in group.groupby("mechanism", sort=False)}
        base = runs["decoupled"]
        stored_eur = {name: run["added_to_store_eur"] - base["added_to_store_eur"] for name, run in runs.items()}
        saving_eur = {
            name: base["total_cost_eur"] - run["total_cost_eur"] + stored_eur[name] for name, run in runs.items()
        }
        value_eur, base_eur = saving_eur["integrated"].mean(), abs(base["total_cost_eur"].mean())
        for name, run in runs.items():
            by_period_eur, available_mwh = (
                saving_eur[name].groupby("period").mean(),
                run["renewable_available_mwh"].sum(),
            )
            mean_eur = by_period_eur.mean()
            summed = ("invalid_bid_hours", "forced_hours", "loss_eur", "unserved_heat_mwh")
            rows.append(
                {
                    "case": case,
                    "change": change,
                    "mechanism": name,
                    "days": len(run),
                    "total_cost_eur": run["total_cost_eur"].mean(),
                    "saving_eur": mean_eur,
                    "saving_share": mean_eur / base_eur if base_eur else np.nan,
                    "sampling_interval_eur": sampling_interval(by_period_eur),
                    "solver_uncertainty_eur": (run["gap_eur"] + base["gap_eur"]).mean() * (name != "decoupled"),
                    "stored_heat_value_eur": stored_eur[name].mean(),
                    "coordination_share": mean_eur / value_eur if value_eur > 0.005 else np.nan,
                    **{key: run[key].mean() for key in summed},
                    "renewable_utilisation": run["renewable_used_mwh"].sum() / available_mwh if available_mwh else 1.0,
                    "unproven_days": int(run["status"].isin(UNSURE).sum()),
                }
            )
    return pd.DataFrame(rows)
