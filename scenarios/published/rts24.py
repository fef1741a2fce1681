"""Case study 1. Its files hold units and loads; the grid and the units' places come from the built-in scenario."""

from pathlib import Path
from typing import Any

from scenarios.building.loading import load_contents
from scenarios.published.files import Hourly, Row, read_rows
from scenarios.reading.document import BUILTIN_FOLDER
from simulator.support.arrays import Floats
from simulator.support.errors import InputError


def convert(folder: Path) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The scenario's keys, and its series by column."""
    layout = load_contents(BUILTIN_FOLDER / "rts24.toml", {"days": 1}).settings
    shares = Hourly(folder / "input_time_series.csv", "TIME ID", prefix="T", first=1)
    loads = read_rows(folder / "input_load_data.csv", "ID")
    settings: dict[str, Any] = {"description": "The paper's 24-bus case study, from its authors' inputs", "days": 59}
    series: dict[str, Floats] = {}

    for group, prefix, code, column in (("power_zones", "bus", "LE", "load"), ("heat_zones", "node", "LH", "heat")):
        settings[group] = {zone: {"load_mw": 0} for zone in layout[group]}
        for name, row in loads.items():
            if name.startswith(code) and (peak_mw := row.number("CAPACITY")):
                number = name.removeprefix(code)
                series[f"{column}_{number}"] = peak_mw * shares[f"SERIES {name}"]
                settings[group][f"{prefix}{number}"] = {"load_mw": f"{column}_{number}"}
    settings |= {"power_links": layout["power_links"], "heat_links": layout["heat_links"], "units": {}}

    for name, row in read_rows(folder / "input_gen_data.csv", "ID").items():
        if row.text("SUBTYPE") == "STORAGE":  # the paper's case has none
            continue
        if name not in layout["units"]:
            raise InputError(f"{row.place}: the place of unit {name!r} is unknown; import without it, then add it")
        known = layout["units"][name]
        unit = {key: known[key] for key in ("kind", "heat_zone", "power_zone") if key in known}
        settings["units"][name] = unit | _ratings(row, known["kind"])
        if row.text("SUBTYPE") == "RENEWABLE":
            column = f"wind_{name.removeprefix('W')}"
            series[column] = row.number("E_MAX") * shares[f"SERIES {name}"]
            settings["units"][name] |= {"power_max_mw": column, "renewable": True}
    return settings, series


def _ratings(row: Row, kind: str) -> dict[str, float]:
    if kind == "generator":
        return {"power_max_mw": row.number("E_MAX"), "power_cost_eur_mwh": row.number("C_E")}
    heat = {"heat_max_mw": row.number("H_MAX")}
    if kind == "boiler":
        return heat | {"heat_cost_eur_mwh": row.number("C_H")}
    if kind == "heat_pump":
        return heat | {"cop": row.number("COP")}
    fuel_per_power = row.number("EFF_E", positive=True)
    return heat | {
        "power_max_mw": row.number("F_MAX") / fuel_per_power,
        "min_power_per_heat": row.number("R"),
        "power_loss_per_heat": row.number("EFF_H") / fuel_per_power,
        "power_cost_eur_mwh": row.number("C_E"),
    }
