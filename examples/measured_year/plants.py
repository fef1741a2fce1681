"""The heat plants of 2019, with their fuels, taxes and subsidies. docs/findings/measured-year.md gives the sources."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

Unit = dict[str, Any]


class Fuel(NamedTuple):
    """Per MWh of fuel. The tax is paid only on fuel for heat."""

    price_eur_mwh: float
    co2_t_mwh: float = 0.0
    tax_eur_mwh: float = 0.0
    is_solid_biomass: bool = False


# Named as in the census's columns.
WASTE, SURPLUS_HEAT = "affald", "braendselsfrit"
FUELS = {
    # Danish figures for 2020.
    "kul": Fuel(8.8, 0.340, 35.5),
    "naturgas": Fuel(22.3, 0.178, 32.3),
    "gasolie": Fuel(47.2, 0.267, 33.7),
    "skovflis": Fuel(25.9, is_solid_biomass=True),
    "traepiller": Fuel(34.9, is_solid_biomass=True),
    "trae- og biomasseaffald": Fuel(12.1, is_solid_biomass=True),
    # Round prices. Gate fees are taken to cancel the taxes on waste.
    WASTE: Fuel(0, 0.153),
    "halm": Fuel(21, is_solid_biomass=True),
    "biogas": Fuel(30),
    "raffinaderigas": Fuel(5, 0.2),
}
CO2_PRICE_EUR_T = 23.5
BIOMASS_PREMIUM_EUR_MWH = 20  # 0.15 DKK per kWh of power
POWER_BOUGHT_EUR_MWH = 50  # round: tax and grid tariffs
CHP_HEAT_PER_TAXED_FUEL = 1.2  # round

NETWORKS = {2: ("Copenhagen", "DK2"), 81: ("TVIS", "DK1"), 206: ("Aarhus", "DK1")}  # by the census's fv_net
EXTRACTION_ABOVE_MW = 200  # the central power stations; every smaller turbine is taken as backpressure
MOTHBALLED = ("SSV 4",)
HEAT_PUMP_COP = 3
AMAGER_3_MW = (600.0, 263.0, 330.0)  # fuel, power and heat. It closed in 2020, so the census lacks it.
TJ_PER_MW_YEAR = 8760 * 3.6e-3


def heat_plants(census: pd.DataFrame, data: Path) -> dict[str, Unit]:
    """The census's plants that stood on 1 January 2019. Small ones are added up by network, kind and fuel."""
    ratios = _quoted_table(data / "copenhagen_units_cb_cv.csv")
    fuels = census.rename(columns=lambda name: name.removesuffix("_TJ"))[[*FUELS, SURPLUS_HEAT]].fillna(0)
    plants = census.assign(fuel=fuels.idxmax(axis=1).where(fuels.sum(axis=1) > 0, ""))
    plants = plants[(plants["idriftdato"] < "2019") & (plants["varmekapacitet_MW"] > 0)]
    plants = plants[~plants["anlaeg_navn"].isin(MOTHBALLED)]
    plants = plants.assign(kind=[_kind(plant) for _, plant in plants.iterrows()])
    plants = plants[plants["kind"] != ""]
    large = plants["elkapacitet_MW"] >= 50
    plants = plants.assign(label=plants["vrkanl_ny"].where(large, ""))

    units = {}
    for (number, kind, fuel, label), group in plants.groupby(["fv_net", "kind", "fuel", "label"]):
        name = " ".join(filter(None, (NETWORKS[int(number)][0], kind, fuel, label)))
        ratings = group[["indfyretkapacitet_MW", "elkapacitet_MW", "varmekapacitet_MW"]].sum()
        # The stations that the table lacks take the ratios of Avedøre 1, a unit of their type and age.
        like = ratios.loc["AVV2" if group["anlaeg_navn"].iloc[0].startswith("AVV2") else "AVV1"]
        units[name] = _plant(int(number), kind, fuel, *ratings, like)
        if fuel == WASTE:
            # Incinerators run whenever they can, so their mean output in the census year is their availability.
            units[name]["heat_max_mw"] = min(units[name]["heat_max_mw"], group["varmelev_TJ"].sum() / TJ_PER_MW_YEAR)
    units["Copenhagen chp kul AMV3"] = _plant(2, "chp", "kul", *AMAGER_3_MW, ratios.loc["AVV1"])
    return {
        name: {key: round(float(x), 3) if isinstance(x, float) else x for key, x in unit.items()}
        for name, unit in units.items()
    }


def _plant(number: int, kind: str, fuel: str, fuel_mw: float, power_mw: float, heat_mw: float, like: pd.Series) -> Unit:
    network, zone = NETWORKS[number]
    unit: Unit = {"kind": kind, "heat_zone": network, "heat_max_mw": heat_mw}
    if kind != "boiler":
        unit["power_zone"] = zone
    if kind in ("heat_pump", "electric_boiler"):
        cop = {"cop": HEAT_PUMP_COP} if kind == "heat_pump" else {}
        return unit | cop | {"power_tax_eur_mwh": POWER_BOUGHT_EUR_MWH}
    if fuel == SURPLUS_HEAT:
        return unit | {"heat_cost_eur_mwh": 0}

    efficiency = (power_mw if kind == "chp" else power_mw + heat_mw) / fuel_mw
    unit |= {"fuel": fuel, "efficiency": efficiency}
    if tax_eur_mwh := FUELS[fuel].tax_eur_mwh:
        unit["heat_tax_eur_mwh"] = tax_eur_mwh / (efficiency if kind == "boiler" else CHP_HEAT_PER_TAXED_FUEL)
    if kind != "boiler" and FUELS[fuel].is_solid_biomass:
        unit["power_tax_eur_mwh"] = -BIOMASS_PREMIUM_EUR_MWH
    if kind == "backpressure":
        unit["power_per_heat"] = power_mw / heat_mw
    if kind == "chp":
        ratio, loss = float(like["Cb"]), float(like["Cv"])
        unit |= {
            "heat_max_mw": min(heat_mw, int(power_mw / (ratio + loss))),
            "power_max_mw": power_mw,
            "min_power_per_heat": ratio,
            "power_loss_per_heat": loss,
        }
    return unit


def _kind(plant: pd.Series) -> str:
    """Empty for solar heat, which has no measured series, and for a plant that burned nothing in the census year."""
    if plant["anlaegstype_navn"].startswith("Varmepumpe"):
        return "heat_pump"
    if plant["anlaegstype_navn"] == "Elpatron":
        return "electric_boiler"
    if not plant["fuel"]:
        return ""
    if plant["elkapacitet_MW"] > EXTRACTION_ABOVE_MW:
        return "chp"
    return "backpressure" if plant["elkapacitet_MW"] > 0 else "boiler"


def stores(data: Path) -> dict[str, Unit]:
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
