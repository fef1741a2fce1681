"""Build the town of Billund, March to December 2025, from two of Dansk Fjernvarme's repositories.

    python examples/billund_2025.py fjernvarme-businesscase df-data data/billund-2025

docs/reference/data.md names the sources and the assumptions.
"""

import argparse
import datetime as dt
from pathlib import Path

import pandas as pd
import tomli_w

START, DAYS = dt.date(2025, 3, 1), 306
TOWN, GRID = {"heat_zone": "town"}, {"power_zone": "DK1"}
PUMP, BOILER = {"kind": "heat_pump"} | TOWN | GRID, {"kind": "boiler"} | TOWN
BIOMASS = BOILER | {"min_down_h": 6, "initially_on": True}
UNITS = {
    "spot": {"kind": "neighbour", **GRID, "price_eur_mwh": "spot", "import_max_mw": 1000, "export_max_mw": 1000},
    "air_pump": PUMP | {"heat_max_mw": 16, "cop": "cop"},
    "electric_new": PUMP | {"heat_max_mw": 30, "cop": 1},
    "electric_old": PUMP | {"heat_max_mw": 15, "cop": 1},
    "chips": BIOMASS
    | {"heat_max_mw": 7, "heat_min_mw": 2.5, "heat_cost_eur_mwh": 31.94, "start_cost_eur": 670, "min_up_h": 168},
    "straw": BIOMASS
    | {"heat_max_mw": 12, "heat_min_mw": 4, "heat_cost_eur_mwh": 32.59, "start_cost_eur": 1072, "min_up_h": 4},
    "gas": BOILER | {"heat_max_mw": 16.3, "heat_cost_eur_mwh": 89.54},
    "engine": dict(kind="backpressure", **TOWN, **GRID, heat_max_mw=2.8, power_per_heat=0.72, heat_cost_eur_mwh=231.96),
    "tank": dict(kind="storage", **TOWN, heat_max_mw=25, capacity_mwh=733, initial_mwh=366, loss_per_h=0.0005),
}


def hourly(path: Path, time_column: str, column: str) -> pd.Series:
    """Hourly means over the horizon, with gaps interpolated."""
    values = pd.read_csv(path, index_col=time_column, parse_dates=True)[column].resample("h").mean()
    hours = pd.date_range(START, periods=24 * DAYS, freq="h")
    if gaps := values.reindex(hours).isna().sum():
        print(f"{path}: {gaps} h of {column} are interpolated")
    return values.interpolate().reindex(hours)


def build(case: Path, data: Path, out: Path) -> None:
    air_c = hourly(data / "dmi" / "karup_2025.csv", "hour_utc", "temp_mean_past1h")
    series = {
        "heat": hourly(case / "data" / "billund_abvaerk_hourly.csv", "timestamp", "heat_mw_abvaerk"),
        "spot": hourly(data / "spot" / "DK1_2025.csv", "hour_utc", "spot_price_eur"),
        "cop": (2.2 + 0.08 * air_c).clip(1.8, 4),
    }
    settings = {"format": 1, "start": START, "days": DAYS, "series": ["series.csv"], "units": UNITS}
    settings |= {"heat_zones": {"town": {"load_mw": "heat"}}, "power_zones": {"DK1": {"load_mw": 0}}}
    out.mkdir(parents=True)
    pd.DataFrame(series).round(2).to_csv(out / "series.csv", index_label="time", date_format="%Y-%m-%dT%H:%MZ")
    (out / "scenario.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    print(f"Wrote {out}: {len(UNITS)} units, {DAYS} days.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("case", type=Path, help="a clone of skj-1964/fjernvarme-businesscase")
    parser.add_argument("data", type=Path, help="a clone of skj-1964/df-data")
    parser.add_argument("out", type=Path, help="the new folder to write")
    build(**vars(parser.parse_args()))
