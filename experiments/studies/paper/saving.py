"""The paper's question: on its own network, and counted alike for both mechanisms, does selection save money?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.studies.paper.counting import HOURS_A_YEAR, Counting, count
from experiments.studies.paper.periods import SEQUENTIAL, UNSURE, Row, added_to_store_eur, sampling_interval
from experiments.studies.paper.setups import Setup, StudyRuns

_OWN_NETWORK = Setup(low_caps=True, no_chp_minimum=True, on_nodes=True)
NETWORKS = {"all nodes": _OWN_NETWORK, "without cut-off nodes": replace(_OWN_NETWORK, no_cut_off_load=True)}
COUNTINGS = {"true cost": Counting(), "bids and offers": Counting(heat_as_bids=True, power_as_offers=True)}
_FOR_BOTH = ("total_cost_eur", "heat_cost_eur", "power_cost_eur", "loss_eur", "unserved_heat_mwh", "invalid_bid_hours")


def run_savings(runs: StudyRuns) -> list[Row]:
    """A row per counted day, network, mechanism and way of counting."""
    rows = []
    for network, setup in NETWORKS.items():
        both = runs.days(setup, *SEQUENTIAL)
        for mechanism, days in both.items():
            added_eur = added_to_store_eur(days, [day.clearing.prices for day in both["decoupled"]])
            for day, eur in list(zip(days, added_eur, strict=True))[runs.period.warm_up_days :]:
                for name, counting in COUNTINGS.items():
                    labels = {"network": network, "counting": name, "mechanism": mechanism}
                    row = labels | {"period": runs.period.start.isoformat()} | count(day, counting)
                    rows.append(row | {"added_to_store_eur": eur})
    return rows


def summarise_savings(days: pd.DataFrame) -> pd.DataFrame:
    """A row per network and way of counting, scaled to a year. A negative saving means that selection costs more."""
    days = days.assign(total_cost_eur=days["heat_cost_eur"] + days["power_cost_eur"])
    rows = []
    for (network, counting), both in days.groupby(["network", "counting"], sort=False):
        base, aware = (both[both["mechanism"] == name].set_index(["period", "date"]) for name in SEQUENTIAL)
        to_year, saving_eur = HOURS_A_YEAR / base["hours"].sum(), base["total_cost_eur"] - aware["total_cost_eur"]
        by_period_eur = saving_eur.groupby("period").sum() * HOURS_A_YEAR / base["hours"].groupby("period").sum()
        base_eur = abs(base["total_cost_eur"].sum())
        rows.append(
            {
                "network": network,
                "counting": counting,
                "saving_eur": saving_eur.sum() * to_year,
                "saving_share": saving_eur.sum() / base_eur if base_eur else np.nan,
                "sampling_interval_eur": sampling_interval(by_period_eur),
                "solver_uncertainty_eur": both["gap_eur"].sum() * to_year,
                "stored_heat_value_eur": (aware["added_to_store_eur"] - base["added_to_store_eur"]).sum() * to_year,
                **{
                    f"{name}_{key}": run[key].sum() * to_year
                    for key in _FOR_BOTH
                    for name, run in (("decoupled", base), ("aware", aware))
                },
                "days": len(base),
                "days_with_saving": int((saving_eur > 0.005).sum()),
                "unproven_solves": int(both["status"].isin(UNSURE).sum()),
            }
        )
    return pd.DataFrame(rows)
