"""The paper's three tables, with its figures beside ours."""

import math
from collections.abc import Mapping

import pandas as pd

from experiments.running.result import Comparison
from experiments.studies.paper import published

COSTS = ("total_cost_eur", "heat_cost_eur", "power_cost_eur")
_MEASURES = (
    *COSTS,
    *("saving_eur", "uncertainty_eur", "stored_heat_value_eur", "coordination_share", "renewable_utilisation"),
    *("invalid_bid_hours", "forced_hours", "loss_eur", "unserved_heat_mwh"),
)
COUPLED_KINDS = ("backpressure", "heat_pump", "chp")


def cost_table(results: Comparison, printed: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    """Table 1 or 2: a row per measure and mechanism. A cost's `change` is relative to `decoupled`."""
    rows = []
    for measure in _MEASURES:
        ours, theirs = results.table[measure], printed.get(measure, {})
        for mechanism in results:
            row: dict[str, object] = {"measure": measure, "mechanism": mechanism}
            for source, values in (("heatbid", ours), ("published", theirs)):
                value, base = values.get(mechanism, math.nan), values.get("decoupled", math.nan)
                change = (value - base) / abs(base) if measure in COSTS and base else math.nan
                row |= {source: value, f"{source}_change": change}
            rows.append(row)
    return pd.DataFrame(rows)


def loss_table(results: Comparison) -> pd.DataFrame:
    """Table 3: a row per unit that trades in both markets, in the paper's order where the names are the paper's."""
    decoupled, aware = results["decoupled"].agents, results["electricity-aware"].agents
    coupled = decoupled.index[decoupled["kind"].isin(COUPLED_KINDS)]
    units = [unit for unit in dict.fromkeys([*published.LOSSES, *coupled]) if unit in coupled]
    printed = pd.DataFrame(published.LOSSES, index=["hours", "loss_eur"]).T
    columns = {
        "kind": decoupled["kind"],
        "published_hours": printed["hours"],
        "published_loss_eur": printed["loss_eur"],
        "decoupled_hours": decoupled["invalid_bid_hours"],
        "decoupled_loss_eur": decoupled["loss_eur"],
        "aware_hours": aware["invalid_bid_hours"],
        "aware_forced_hours": aware["forced_hours"],
        "aware_loss_eur": aware["loss_eur"],
    }
    return pd.DataFrame(columns).loc[units].rename_axis("unit").reset_index()
