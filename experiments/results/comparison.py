"""Mechanisms side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_COPIED = (
    *("total_cost_eur", "heat_cost_eur", "power_cost_eur", "renewable_utilisation", "invalid_bid_hours"),
    *("forced_hours", "loss_eur", "bid_shortfall_eur", "unserved_heat_mwh", "unserved_power_mwh"),
    *("stored_heat_mwh", "solver_gap_eur", "largest_gap", "status"),
)
_ROUNDING_EUR = 0.005


def comparison_table(summaries: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """One row per mechanism. Savings are against `decoupled`, or else against the first mechanism."""
    table = pd.DataFrame({key: [summary[key] for summary in summaries.values()] for key in _COPIED})
    table.index = pd.Index(list(summaries), name="mechanism")
    baseline = "decoupled" if "decoupled" in summaries else next(iter(summaries))
    base = summaries[baseline]
    table["baseline"] = baseline
    table["saving_eur"] = base["total_cost_eur"] - table["total_cost_eur"]
    table["uncertainty_eur"] = (table["solver_gap_eur"] + base["solver_gap_eur"]) * (table.index != baseline)
    table["within_uncertainty"] = table["saving_eur"].abs() < table["uncertainty_eur"]
    heat_price_eur_mwh = base["mean_heat_price_eur_mwh"] or 0.0
    table["stored_heat_value_eur"] = (table["stored_heat_mwh"] - base["stored_heat_mwh"]) * heat_price_eur_mwh
    for column, saving_eur in (
        ("coordination_share", table["saving_eur"]),
        ("coordination_share_with_storage", table["saving_eur"] + table["stored_heat_value_eur"]),
    ):
        value_eur = saving_eur.get("integrated", 0.0) if baseline == "decoupled" else 0.0
        table[column] = saving_eur / value_eur if value_eur > _ROUNDING_EUR else np.nan
    table["heat_ties"] = base["settings"]["market"]["heat_ties"]
    return table
