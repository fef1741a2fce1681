"""Simulate a measured year, and hold the simulated power prices against the real ones.

    python examples/denmark_2019.py build data/denmark-2019 dk2019
    heatbid run dk2019 --mechanism decoupled --out runs/dk2019
    python examples/denmark_2019.py compare data/denmark-2019 runs/dk2019

docs/measured-year.md describes the input files and the results. No number here is fitted to the prices of 2019.
"""

import argparse
import datetime as dt
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from scenarios import load

Unit = dict[str, Any]

DAYS = 360  # the price series end on 27 December
NETWORKS = {2: ("Copenhagen", "DK2"), 81: ("TVIS", "DK1"), 206: ("Aarhus", "DK1")}  # by the census's fv_net
# (zone, market): import and export capacity in MW, the largest offered in 2017.
BORDERS = {
    ("DK1", "DE"): (1500, 1580),
    ("DK1", "NO2"): (1532, 1532),
    ("DK1", "SE3"): (680, 740),
    ("DK2", "DE"): (600, 585),
    ("DK2", "SE4"): (1300, 1700),
}
# Round assumptions in EUR per MWh of fuel, CO2 included, taxes and subsidies not. Keys are the census's columns.
FUEL_EUR_MWH = {
    "affald_TJ": 0,
    "braendselsfrit_TJ": 0,
    "raffinaderigas_TJ": 10,
    "kul_TJ": 18,
    "halm_TJ": 21,
    "trae- og biomasseaffald_TJ": 21,
    "skovflis_TJ": 25,
    "naturgas_TJ": 25,
    "biogas_TJ": 30,
    "traepiller_TJ": 32,
    "gasolie_TJ": 55,
}
EXTRACTION_ABOVE_MW = 200  # the central power stations; every smaller turbine is taken as backpressure
MOTHBALLED = ("SSV 4",)
HEAT_PUMP_COP = 3


def build(data: Path, out: Path) -> None:
    """Write scenario.toml and series.csv."""
    census = pd.read_csv(data / "census_copenhagen_aarhus_tvis.csv")
    census = census[census["aar"] == census["aar"].min()]
    series = _series(pd.read_csv(data / "hourly.csv", index_col="time_utc"), census)
    settings = {
        "format": 1,
        "description": "Denmark in 2019, with measured load, wind, sun and neighbours' prices",
        "start": dt.date(2019, 1, 1),
        "days": DAYS,
        "series": [{"file": "series.csv", "fill": "interpolate"}],
        "forecast": {"method": "yesterday"},
        "power_zones": {zone: {"load_mw": f"load_{zone}"} for zone in ("DK1", "DK2")},
        "heat_zones": {network: {"load_mw": f"heat_{network}"} for network, _ in NETWORKS.values()},
        "power_links": {"great_belt": {"from": "DK1", "to": "DK2", "capacity_mw": 590, "reverse_capacity_mw": 600}},
        "units": _heat_plants(census, data) | _stores(data) | _power_plants() | _neighbours(),
    }
    out.mkdir(parents=True)
    series.round(2).to_csv(out / "series.csv", index_label="time")
    (out / "scenario.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    print(f"Wrote {out}: {len(settings['units'])} units, {DAYS} days.")


def _series(hourly: pd.DataFrame, census: pd.DataFrame) -> pd.DataFrame:
    series = pd.DataFrame({f"price_{market}": hourly[f"price_{market}_EUR"] for _, market in BORDERS})
    for zone in ("DK1", "DK2"):
        series[f"load_{zone}"] = hourly[f"load_{zone}_MW"]
        series[f"wind_{zone}"] = (hourly[f"wind_onshore_{zone}_MW"] + hourly[f"wind_offshore_{zone}_MW"]).clip(lower=0)
        series[f"solar_{zone}"] = hourly[f"solar_{zone}_MW"].clip(lower=0)
    # Only Copenhagen is measured. The other two follow it, in proportion to the heat delivered in the census.
    delivered = census.groupby("fv_net")["varmelev_TJ"].sum()
    for number, (network, _) in NETWORKS.items():
        series[f"heat_{network}"] = (hourly["heat_CTR_MW"] + hourly["heat_VEKS_MW"]) * delivered[number] / delivered[2]
    return series


def _heat_plants(census: pd.DataFrame, data: Path) -> dict[str, Unit]:
    """The census's plants that stood on 1 January 2019. Small ones are added up by network, kind and fuel."""
    ratios = _quoted_table(data / "copenhagen_units_cb_cv.csv")
    fuels = census[list(FUEL_EUR_MWH)].fillna(0)
    plants = census.assign(fuel=fuels.idxmax(axis=1).where(fuels.sum(axis=1) > 0, ""))
    plants = plants[(plants["idriftdato"] < "2019") & (plants["varmekapacitet_MW"] > 0)]
    plants = plants[~plants["anlaeg_navn"].isin(MOTHBALLED)]
    plants = plants.assign(kind=[_kind(plant) for _, plant in plants.iterrows()])
    plants = plants[plants["kind"] != ""]
    large = plants["elkapacitet_MW"] >= 50
    plants = plants.assign(label=plants["vrkanl_ny"].where(large, ""))

    units = {}
    for (number, kind, fuel, label), group in plants.groupby(["fv_net", "kind", "fuel", "label"]):
        network, zone = NETWORKS[int(number)]
        fuel_mw, power_mw, heat_mw = group[["indfyretkapacitet_MW", "elkapacitet_MW", "varmekapacitet_MW"]].sum()
        unit: Unit = {"kind": kind, "heat_zone": network, "heat_max_mw": heat_mw}
        if kind != "boiler":
            unit["power_zone"] = zone
        if kind in ("heat_pump", "electric_boiler"):
            unit |= {"kind": "heat_pump", "cop": HEAT_PUMP_COP if kind == "heat_pump" else 1}
        elif kind == "chp":
            # The two stations outside Copenhagen take the ratios of Avedøre 1, a unit of their type and age.
            like = "AVV2" if group["anlaeg_navn"].iloc[0].startswith("AVV2") else "AVV1"
            ratio, loss = float(ratios.at[like, "Cb"]), float(ratios.at[like, "Cv"])
            unit |= {
                "heat_max_mw": min(heat_mw, int(power_mw / (ratio + loss))),
                "power_max_mw": power_mw,
                "min_power_per_heat": ratio,
                "power_loss_per_heat": loss,
                "power_cost_eur_mwh": FUEL_EUR_MWH[fuel] * fuel_mw / power_mw,
            }
        else:
            unit["heat_cost_eur_mwh"] = FUEL_EUR_MWH[fuel] * fuel_mw / heat_mw
            if kind == "backpressure":
                unit["power_per_heat"] = power_mw / heat_mw
        name = " ".join(filter(None, (network, kind, fuel.removesuffix("_TJ"), label)))
        units[name] = {key: round(float(x), 3) if isinstance(x, float) else x for key, x in unit.items()}
    return units


def _kind(plant: pd.Series) -> str:
    """Empty for solar heat and for a plant that burned nothing in the census year."""
    if plant["anlaegstype_navn"].startswith("Varmepumpe"):
        return "heat_pump"
    if plant["anlaegstype_navn"] == "Elpatron":
        return "electric_boiler"
    if not plant["fuel"]:
        return ""
    if plant["elkapacitet_MW"] > EXTRACTION_ABOVE_MW:
        return "chp"
    return "backpressure" if plant["elkapacitet_MW"] > 0 else "boiler"


def _stores(data: Path) -> dict[str, Unit]:
    """Copenhagen's two water tanks. The table's pit store was built after 2019."""
    tanks = _quoted_table(data / "copenhagen_storage.csv").filter(like="wt_", axis=0)
    return {
        str(name): {
            "kind": "storage",
            "heat_zone": "Copenhagen",
            "heat_max_mw": float(tank["SOC capacity"] * tank["throughput ratio"]),
            "capacity_mwh": float(tank["SOC capacity"]),
            "initial_mwh": float(tank["SOC capacity"] / 2),
            "loss_per_h": float(tank["self-discharge factor"]),
        }
        for name, tank in tanks.iterrows()
    }


def _quoted_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0)
    return table.rename(index=str.strip, columns=lambda name: name.strip("' "))


def _power_plants() -> dict[str, Unit]:
    """Wind, sun and the thermal plants outside the three networks, as in the built-in scenario."""
    keys = ("kind", "power_zone", "power_max_mw", "power_cost_eur_mwh", "renewable")
    units = load("denmark").settings["units"]
    return {name: {key: unit[key] for key in keys} for name, unit in units.items() if unit["kind"] == "generator"}


def _neighbours() -> dict[str, Unit]:
    return {
        f"{market}_{zone}": {
            "kind": "neighbour",
            "power_zone": zone,
            "price_eur_mwh": f"price_{market}",
            "import_max_mw": import_mw,
            "export_max_mw": export_mw,
        }
        for (zone, market), (import_mw, export_mw) in BORDERS.items()
    }


def compare(data: Path, run: Path) -> pd.DataFrame:
    """Errors of the run and of three naive estimates, all over the same hours."""
    real = pd.read_csv(data / "hourly.csv")
    real.index = pd.to_datetime(real["time_utc"], utc=True)
    prices = pd.read_csv(run / "prices.csv").query("market == 'power'")
    prices["time"] = pd.to_datetime(prices["time"], utc=True)
    simulated = prices.pivot(index="time", columns="zone", values="price_eur_mwh").resample("h").mean()

    rows = []
    for zone, swedish in (("DK1", "SE3"), ("DK2", "SE4")):
        abroad = [f"price_{market}_EUR" for border, market in BORDERS if border == zone]
        estimates = pd.DataFrame(
            {
                "real": real[f"price_{zone}_EUR"],
                "heatbid": simulated[zone],
                "real price 24 h earlier": real[f"price_{zone}_EUR"].shift(freq="24h"),
                "mean of the neighbours": real[abroad].mean(axis=1, skipna=False),
                f"price in {swedish}": real[f"price_{swedish}_EUR"],
            }
        ).dropna()
        if estimates.empty:
            raise ValueError(f"{run / 'prices.csv'} shares no hour with {data / 'hourly.csv'} after its first day")
        truth = estimates.pop("real")
        for name, estimate in estimates.items():
            error = estimate - truth
            rows.append((zone, name, len(error), error.abs().mean(), error.mean(), estimate.corr(truth)))
    return pd.DataFrame(rows, columns=["zone", "estimate", "hours", "mae_eur_mwh", "bias_eur_mwh", "correlation"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("step", choices=["build", "compare"])
    parser.add_argument("data", type=Path, help="the folder with hourly.csv")
    parser.add_argument("folder", type=Path, help="build: the new scenario folder; compare: the run's folder")
    arguments = parser.parse_args()
    try:
        if arguments.step == "build":
            build(arguments.data, arguments.folder)
        else:
            print(compare(arguments.data, arguments.folder).to_string(index=False, float_format="{:.2f}".format))
    except (OSError, KeyError, ValueError) as error:
        print(f"error: {'no column or row ' * isinstance(error, KeyError)}{error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
