"""Write variants of the Danish case, each with one synthetic edit that makes its days harder to solve.

    python examples/denmark_edits.py data/denmark-2017 data/denmark-edits

docs/reference/data.md lists the edits. Random factors come from a fixed seed.
"""

import argparse
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

import heatbid

Keys = dict[str, Any]
WEST = ("CHP7", "CHP8", "CHP11", "IS6", "HP6", "HS2", "HO14", "HO15", "HO16")
# Each zone's neighbour, the link in MW, its load as a share of DK1's, and its cheapest and dearest power.
NEW_ZONES = {
    "north": ("DK1", 700, 1.5, 26, 53),
    "east": ("DK2", 600, 1.5, 35, 56),
    "south": ("DK1", 600, 3.0, 23, 48),
    "island": ("DK2", 60, 0.02, 71, 92),
}


def pipe(series: pd.DataFrame) -> tuple[Keys, pd.DataFrame]:
    load_mw = series["heat_Copenhagen"]
    keys = {
        "heat_zones": {"Copenhagen": {"load_mw": "heat_east"}, "West": {"load_mw": "heat_west"}},
        "heat_links": {"main": {"from": "Copenhagen", "to": "West", "capacity_mw": 300}},
        "units": {name: {"heat_zone": "West"} for name in WEST},
    }
    return keys, pd.DataFrame({"heat_east": 0.57 * load_mw, "heat_west": 0.43 * load_mw})


def six_zones(series: pd.DataFrame) -> tuple[Keys, pd.DataFrame]:
    keys: Keys = {"power_zones": {}, "power_links": {}, "units": {}}
    loads = pd.DataFrame({f"load_{zone}": share * series["load_DK1"] for zone, (_, _, share, *_) in NEW_ZONES.items()})
    for zone, (neighbour, link_mw, _, cheapest, dearest) in NEW_ZONES.items():
        keys["power_zones"][zone] = {"load_mw": f"load_{zone}"}
        keys["power_links"][zone] = {"from": zone, "to": neighbour, "capacity_mw": link_mw}
        unit = {"kind": "generator", "power_zone": zone, "power_max_mw": round(loads[f"load_{zone}"].max() / 4, 1)}
        for number, cost in enumerate(np.linspace(cheapest, dearest, 5).tolist()):
            keys["units"][f"{zone}{number}"] = unit | {"power_cost_eur_mwh": cost}
    return keys, loads


def twice(stated: Keys, series: pd.DataFrame) -> tuple[Keys, pd.DataFrame]:
    """The copy has 92% of the loads and 95% of the costs."""
    keys: Keys = {"units": {}}
    loads = {}
    for group in ("power_zones", "heat_zones"):
        keys[group] = {f"{zone}_b": {"load_mw": f"{table['load_mw']}_b"} for zone, table in stated[group].items()}
        loads |= {f"{table['load_mw']}_b": 0.92 * series[table["load_mw"]] for table in stated[group].values()}
    for name, unit in stated["units"].items():
        zones = {key: f"{zone}_b" for key, zone in unit.items() if key.endswith("_zone")}
        costs = {key: round(0.95 * cost, 3) for key, cost in unit.items() if key.endswith("_cost_eur_mwh")}
        keys["units"][f"{name}_b"] = unit | zones | costs
    keys["power_links"] = {
        "belt_b": {"from": "DK1_b", "to": "DK2_b", "capacity_mw": 590},
        "between": {"from": "DK1", "to": "DK1_b", "capacity_mw": 300},
    }
    return keys, pd.DataFrame(loads)


def edits(stated: Keys, series: pd.DataFrame) -> dict[str, tuple[Keys, pd.DataFrame | None]]:
    draw = np.random.default_rng(0).uniform
    units = sorted(stated["units"].items())
    unlike = {
        name: {
            "heat_cost_eur_mwh": round(unit["heat_cost_eur_mwh"] * draw(0.9, 1.1), 2),
            "heat_max_mw": round(unit["heat_max_mw"] * draw(1, 1.2), 1),
        }
        for name, unit in units
        if unit["kind"] == "boiler"
    }
    slow = {
        name: {"start_cost_eur": round(unit["power_max_mw"] * draw(40, 80)), "min_up_h": 12, "min_down_h": 8}
        for name, unit in units
        if unit["kind"] == "chp"
    }
    return {
        "pipe": pipe(series),
        "six-zones": six_zones(series),
        "three-blocks": ({"bidding": {"strategy": {"name": "band", "width_eur_mwh": [2, 5, 15]}}}, None),
        "unlike-boilers": ({"units": unlike}, None),
        "twice": twice(stated, series),
        "slow-plants": ({"units": slow}, None),
        "quarter-hours": ({"step_minutes": 15}, None),
    }


def build(denmark: Path, out: Path) -> None:
    scenario = heatbid.load(denmark)
    series = pd.DataFrame(scenario.columns).iloc[: len(scenario.system.calendar.times)]
    series.index = pd.DatetimeIndex(scenario.system.calendar.times)
    out.mkdir(parents=True)
    head = {"extends": Path(os.path.relpath(denmark, out)).as_posix() if denmark.exists() else str(denmark)}
    for name, (keys, columns) in edits(scenario.stated, series).items():
        if columns is not None:
            columns.round(2).to_csv(out / f"{name}.csv", index_label="time", date_format="%Y-%m-%dT%H:%MZ")
            keys["series"] = [f"{name}.csv"]
        (out / f"{name}.toml").write_text(tomli_w.dumps(head | {"synthetic": True} | keys), encoding="utf-8")
        print(f"Wrote {out / name}.toml")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("denmark", type=Path, help="the imported Danish case")
    parser.add_argument("out", type=Path, help="the new folder to write")
    build(**vars(parser.parse_args()))
