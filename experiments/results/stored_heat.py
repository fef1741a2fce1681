"""What heat left in store is worth. Every table and measure values it by this one rule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulator.support.arrays import PRICE_TOLERANCE_EUR_MWH, Floats, Value

Stores = Mapping[str, Mapping[str, Any]]
"""By name: a store's `heat_zone` and `closing_mwh`, and `price_eur_mwh`, its zone's mean off the cap."""


def prices_off_the_cap(price_eur_mwh: Floats, cap_eur_mwh: Value, step_h: float) -> dict[str, Floats]:
    """Of (steps, stores) prices. An hour at the cap is a shortage, and says nothing of what heat costs to make."""
    counts = price_eur_mwh < cap_eur_mwh - PRICE_TOLERANCE_EUR_MWH
    mean_eur_mwh = np.sum(price_eur_mwh * counts, axis=0) / np.maximum(counts.sum(axis=0), 1)
    return {"hours_off_cap": counts.sum(axis=0) * step_h, "price_eur_mwh": mean_eur_mwh}


def store_totals(store_days: pd.DataFrame) -> Stores:
    def totals(days: pd.DataFrame) -> dict[str, Any]:
        hours = days["hours_off_cap"].sum()
        return {
            "heat_zone": None if pd.isna(zone := days["heat_zone"].iloc[0]) else zone,
            "closing_mwh": float(days["closing_mwh"].iloc[-1]),
            "price_eur_mwh": round(float(days["price_eur_mwh"] @ days["hours_off_cap"] / hours), 6) if hours else 0.0,
        }

    return {str(unit): totals(days) for unit, days in store_days.groupby("unit", sort=False)}


def stores_from_steps(settings: Mapping[str, Any], prices: pd.DataFrame, heat_units: pd.DataFrame) -> Stores:
    """For format 1, whose summary lacks them."""
    levels_mwh, heat = heat_units.groupby("unit")["level_mwh"].last().dropna(), prices[prices["market"] == "heat"]
    rows = []
    for name, closing_mwh in levels_mwh.items():
        unit = settings["units"][name]
        zonal = heat.loc[heat["zone"] == unit["heat_zone"], "price_eur_mwh"].to_numpy()
        priced = prices_off_the_cap(zonal, settings["market"]["heat_price_cap"], settings["step_minutes"] / 60)
        rows.append({"unit": name, "heat_zone": unit["heat_zone"], "closing_mwh": closing_mwh, **priced})
    return store_totals(pd.DataFrame(rows)) if rows else {}


def worth_eur(stores: Stores, priced_by: Stores) -> float:
    """One run's closing levels at another's prices, so that the runs of a comparison share one yardstick."""
    return sum((store["closing_mwh"] * priced_by[name]["price_eur_mwh"] for name, store in stores.items()), 0.0)
