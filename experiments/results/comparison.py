"""Mechanisms side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from experiments.results.layout import ACCOUNTS
from experiments.results.stored import StoredResult
from experiments.results.stored_heat import Stores, worth_eur
from experiments.results.traits import Traits, baseline_of, benchmark_of, labels_of
from experiments.results.who_pays import PARTIES

_COPIED = (
    *("total_cost_eur", "heat_cost_eur", "power_cost_eur", "renewable_utilisation", "invalid_bid_hours"),
    *("forced_hours", "loss_eur", "bid_shortfall_eur", "unserved_heat_mwh", "unserved_power_mwh"),
    *("stored_heat_mwh", "solver_gap_eur", "largest_gap", "status"),
)
_ROUNDING_EUR = 0.005
_FAIR_SHARES = (-1.0, 2.0)  # beyond these, a share says more about its small divisor than about the mechanism
SHARES = ("coordination_share", "coordination_share_with_storage")


def comparison_of(results: Mapping[str, StoredResult]) -> pd.DataFrame:
    summaries = {name: result.summary | result.who_pays for name, result in results.items()}
    return comparison_table(summaries, {name: result.stores for name, result in results.items()})


def comparison_table(
    summaries: Mapping[str, Mapping[str, Any]], stores: Mapping[str, Stores] | None = None
) -> pd.DataFrame:
    """One row per mechanism. `stores` stands in for that key of the summaries, which format 1 lacks.

    Heat left in store is valued at the benchmark's prices, as in a sweep; with no benchmark, at the baseline's.
    """
    table = pd.DataFrame({key: [summary[key] for summary in summaries.values()] for key in _COPIED})
    table.index = pd.Index(list(summaries), name="mechanism")
    traits = {name: Traits.of(summary) for name, summary in summaries.items()}
    baseline, benchmark = baseline_of(traits), benchmark_of(traits)
    base = summaries[baseline]
    table["baseline"] = baseline
    table["saving_eur"] = base["total_cost_eur"] - table["total_cost_eur"]
    table["uncertainty_eur"] = (table["solver_gap_eur"] + base["solver_gap_eur"]) * (table.index != baseline)
    table["within_uncertainty"] = table["saving_eur"].abs() < table["uncertainty_eur"]
    stores = stores or {name: _stores_of(summary) for name, summary in summaries.items()}
    left_eur = pd.Series({name: worth_eur(each, stores[benchmark or baseline]) for name, each in stores.items()})
    table["stored_heat_value_eur"] = left_eur - left_eur[baseline]
    for column in SHARES:
        saving_eur = _saving_eur(table, column)
        value_eur = saving_eur[benchmark] if benchmark and traits[baseline].is_baseline else 0.0
        shares = saving_eur / value_eur if value_eur > _ROUNDING_EUR else saving_eur * np.nan
        table[column] = shares.where(shares.between(*_FAIR_SHARES))
    table["heat_ties"] = base["settings"]["market"]["heat_ties"]
    for key in (*ACCOUNTS, *PARTIES):
        if all(key in summary for summary in summaries.values()):
            table[key] = [summary[key] for summary in summaries.values()]
    return table


def _stores_of(summary: Mapping[str, Any]) -> Stores:
    """A bare summary of format 1 knows only the sum of its stores, and the mean price of all zones."""
    pooled = {"closing_mwh": summary["stored_heat_mwh"], "price_eur_mwh": summary["mean_heat_price_eur_mwh"] or 0.0}
    return summary.get("stores", {"": pooled})


def _saving_eur(table: pd.DataFrame, share: str) -> pd.Series:
    return table["saving_eur"] + table["stored_heat_value_eur"] * (share == SHARES[1])


def why_no_share(table: pd.DataFrame, traits: Mapping[str, Traits]) -> list[str]:
    """Sentences for the shares that a comparison with a baseline and a benchmark leaves blank."""
    baseline, benchmark = baseline_of(traits), benchmark_of(traits)
    if benchmark is None or benchmark == baseline or not traits[baseline].is_baseline:
        return []
    labels, sentences = labels_of(traits), []
    for share in SHARES[: 1 + bool(table["stored_heat_value_eur"].any())]:
        saving_eur, base, best = _saving_eur(table, share), labels[baseline], labels[benchmark]
        opening = "Counting heat left in store, there" if share == SHARES[1] else "There"
        if saving_eur[benchmark] <= _ROUNDING_EUR:
            sentences.append(f"{opening} is no value of coordination to share: {best} saves nothing on {base}.")
        elif blank := [name for name in traits if np.isnan(table[share][name])]:
            costs = ", ".join(
                f"{labels[name]} {'saves' if saving_eur[name] > 0 else 'loses'} {_eur(saving_eur[name])}"
                for name in blank
            )
            value = _eur(saving_eur[benchmark])
            sentences.append(f"{opening} is no meaningful share: against {base}, {costs}, and {best} saves {value}.")
    return sentences


def _eur(value: float) -> str:
    return f"{abs(value):,.{2 * int(abs(value) < 1)}f} EUR"
