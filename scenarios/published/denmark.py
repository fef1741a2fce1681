"""Case study 2. The wind, solar and price series were not published with it, so they come in a file of their own."""

from pathlib import Path
from typing import Any

from scenarios.published.files import Hourly, Row, read_rows
from scenarios.published.pipes import heat_nodes_and_links
from simulator.support.arrays import Floats
from simulator.support.errors import InputError

_ZONES = ("DK1", "DK2")
_NETWORK_OF_NODE = {"KBH": "Copenhagen", "AAR": "Aarhus", "TVIS": "TVIS"}
_HEAT_COLUMNS = {"Copenhagen": "copenhagen (MWh)", "Aarhus": "Aarhus (MWh)", "TVIS": "TVIS (MWh)"}
_STORES = ("HS1", "HS2", "HS3")  # the paper's three; the file's other stores are hypothetical
# The files' legend has L03 as NO2 and L04 as SE3. Ratings, outages and prices all say the reverse.
_BORDERS = {
    "L02": ("DK1", "DE"),
    "L03": ("DK1", "SE3"),
    "L04": ("DK1", "NO2"),
    "L05": ("DK2", "DE"),
    "L06": ("DK2", "SE4"),
}
_RUN_TIMES = {"min_up_h": 3, "min_down_h": 2, "initially_on": True}


def convert(
    folder: Path, renewables: Path, neighbours: bool, pipes: bool = False
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The scenario's keys, and its series by column."""
    outward, inward = Hourly(folder / "ATC_upper.csv"), Hourly(folder / "ATC_lower.csv")
    power, heat, weather = Hourly(folder / "elec_load.csv"), Hourly(folder / "heat_load.csv"), Hourly(renewables)
    rows = read_rows(folder / "generators.csv", "UNIT ID")
    units = {name: unit for name, row in rows.items() if (unit := _unit(name, row))}

    series = {"belt_east": outward["L01"], "belt_west": inward["L01"]}
    for zone in _ZONES:
        series[f"load_{zone}"] = power[zone]
        series[f"wind_{zone}"] = weather[f"wind_onshore_{zone}_MW"] + weather[f"wind_offshore_{zone}_MW"]
        series[f"solar_{zone}"] = weather[f"solar_{zone}_MW"]
        for name in (f"wind_{zone}", f"solar_{zone}"):
            units[name] = _generator(zone, name, 0) | {"renewable": True}

    heat_grid: dict[str, Any]
    if pipes:
        placed = {name: unit for name, unit in units.items() if "heat_zone" in unit}
        for name, unit in placed.items():
            unit["heat_zone"] = rows[name].text("Node")
        nodes, links = heat_nodes_and_links(folder / "heat_network_topology.csv", placed, rows)
        series |= {node: heat[node] for node in nodes}
        heat_grid = {"heat_zones": {node: {"load_mw": node} for node in nodes}, "heat_links": links}
    else:
        series |= {f"heat_{network}": heat[column] for network, column in _HEAT_COLUMNS.items()}
        heat_grid = {"heat_zones": {network: {"load_mw": f"heat_{network}"} for network in _HEAT_COLUMNS}}

    for link, (zone, market) in _BORDERS.items() if neighbours else ():
        name = f"{market}_{zone}"
        series[f"price_{market}"] = weather[f"price_{market}_EUR"]
        series[f"import_{name}"], series[f"export_{name}"] = inward[link], outward[link]
        units[name] = {
            "kind": "neighbour",
            "power_zone": zone,
            "price_eur_mwh": f"price_{market}",
            "import_max_mw": f"import_{name}",
            "export_max_mw": f"export_{name}",
        }

    belt = {"from": "DK1", "to": "DK2", "capacity_mw": "belt_east", "reverse_capacity_mw": "belt_west"}
    extras = ", with neighbours" * neighbours + ", with their heat nodes and pipes" * pipes
    settings = {
        "description": f"The paper's Danish case study, from its authors' inputs{extras}",
        "days": 365,
        "market": {"look_ahead_h": 0},  # the paper's rule
        "power_zones": {zone: {"load_mw": f"load_{zone}"} for zone in _ZONES},
        **heat_grid,
        "power_links": {"great_belt": belt},
        "units": units,
    }
    return settings, series


def _unit(name: str, row: Row) -> dict[str, Any] | None:
    match row.text("Type"):
        case "thermal elec." | "hydro":
            return _generator(row.text("Zone"), row.number("Pmax"), row.number("Ce")) if row.number("Pmax") else None
        case "CHP":
            return _chp(row)
        case "incinerator":
            heat_cost = row.number("Ch") + row.number("Rmin") * row.number("Ce")
            own = {"power_zone": row.text("Zone"), "power_per_heat": row.number("Rmin"), "heat_cost_eur_mwh": heat_cost}
            return _heat_unit("backpressure", row) | own | _commitment(row) | _RUN_TIMES
        case "boiler" | "surplus heat":
            return _heat_unit("boiler", row) | {"heat_cost_eur_mwh": row.number("Ch")} | _commitment(row)
        case "HP":
            cop = 1 / row.number("Rmin", positive=True)
            return _heat_unit("heat_pump", row) | {"power_zone": row.text("Zone"), "cop": cop}
        case "storage":
            return _store(row) if name in _STORES else None
        case other:
            raise InputError(f"{row.place}, column 'Type': {other!r} is no type of the published file; mend the cell")


def _generator(zone: str, power_max_mw: float | str, cost_eur_mwh: float) -> dict[str, Any]:
    return {"kind": "generator", "power_zone": zone, "power_max_mw": power_max_mw, "power_cost_eur_mwh": cost_eur_mwh}


def _heat_unit(kind: str, row: Row) -> dict[str, Any]:
    node = row.text("Node")
    if (network := _NETWORK_OF_NODE.get(node.partition("_")[0])) is None:
        raise InputError(f"{row.place}, column 'Node': {node!r} is in no network; use a node like KBH_1, AAR_1, TVIS_1")
    return {"kind": kind, "heat_zone": network, "heat_max_mw": row.number("Qmax")}


def _commitment(row: Row) -> dict[str, float]:
    cold_start_eur = row.number("Cs") * (1 + row.number("Ns") / 2)
    return {"heat_min_mw": row.number("Qmin"), "no_load_cost_eur_h": row.number("C0"), "start_cost_eur": cold_start_eur}


def _chp(row: Row) -> dict[str, Any]:
    fuel_per_power, fuel_per_heat = row.number("Relec", positive=True), row.number("Rheat", positive=True)
    own = {
        "power_zone": row.text("Zone"),
        "heat_min_mw": row.number("Fmin") / (row.number("Rmin", positive=True) * fuel_per_power + fuel_per_heat),
        "power_max_mw": row.number("Fmax") / fuel_per_power,
        "min_power_per_heat": row.number("Rmin"),
        "power_loss_per_heat": fuel_per_heat / fuel_per_power,
        "power_cost_eur_mwh": row.number("Ce"),
    }
    return _heat_unit("chp", row) | _commitment(row) | own | _RUN_TIMES


def _store(row: Row) -> dict[str, Any]:
    return _heat_unit("storage", row) | {
        "capacity_mwh": row.number("Emax"),
        "initial_mwh": row.number("Emax") / 2,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 1 / 1.05,
        "loss_per_h": 0.01,
    }
