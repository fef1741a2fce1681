"""Scenarios as plain dictionaries, in which a list stands for a series with one value per step."""

import datetime as dt
import json
import os
import tempfile
from pathlib import Path
from zoneinfo import ZoneInfo

import scenarios
from scenarios.models import build_model

# Not the registry's names, which hold whatever plugins other tests have loaded.
ALL_MECHANISMS = ["decoupled", "replanned", "electricity-aware", "plain-ladder", "ladder", "integrated"]
TABLES = ("power_zones", "heat_zones", "power_links", "heat_links", "units")


def seeds(default):
    """HEATBID_TEST_SEEDS=500 tries the first 500 seeds, and HEATBID_TEST_SEEDS=500:900 the next 400."""
    return range(*map(int, os.environ.get("HEATBID_TEST_SEEDS", str(default)).split(":")))


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def write_scenario(folder, spec):
    spec = {"format": 1, "start": "2024-01-01", "days": 1} | json.loads(json.dumps(spec))
    columns = {}
    rows = [row for table in (*TABLES, "fuels") for row in spec.get(table, {}).values()]
    for row in [*rows, spec.get("market", {})]:
        for key, value in row.items():
            if isinstance(value, list):
                row[key] = f"{key}_{len(columns)}"
                columns[row[key]] = value
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if columns:
        spec["series"] = ["series.csv"]
        midnight = dt.datetime.fromisoformat(spec["start"]).replace(tzinfo=ZoneInfo(spec.get("timezone", "UTC")))
        first, step = midnight.astimezone(dt.UTC), dt.timedelta(minutes=spec.get("step_minutes", 60))
        lines = [["time", *columns]]
        for index, values in enumerate(zip(*columns.values(), strict=True)):
            lines.append([f"{first + index * step:%Y-%m-%dT%H:%MZ}", *map(str, values)])
        (folder / "series.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    lines = [f"{key} = {_toml(value)}" for key, value in spec.items() if key not in TABLES]
    for table in TABLES:
        for name, row in spec.get(table, {}).items():
            lines += ["", f"[{table}.{_toml(name)}]", *(f"{key} = {_toml(value)}" for key, value in row.items())]
    (folder / "scenario.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def load(spec):
    with tempfile.TemporaryDirectory() as scratch:
        return scenarios.load(write_scenario(Path(scratch) / "case", spec))


def simulate(spec, mechanism):
    """Each day's `DayResult` at gap 0, for forecasts that need no joint prices."""
    model = build_model(load(spec), mechanism, gap=0.0)
    results = []
    for _ in range(spec.get("days", 1)):
        model.step()
        results.append(model.result)
    return results


def boiler(heat_max_mw, cost, **keys):
    return {"kind": "boiler", "heat_zone": "town", "heat_max_mw": heat_max_mw, "heat_cost_eur_mwh": cost} | keys


def heat_pump(heat_max_mw, cop, **keys):
    return {
        "kind": "heat_pump",
        "heat_zone": "town",
        "power_zone": "grid",
        "heat_max_mw": heat_max_mw,
        "cop": cop,
    } | keys


def chp(heat_max_mw, power_max_mw, cost, r=0.5, rho=0.25, **keys):
    place = {"kind": "chp", "heat_zone": "town", "power_zone": "grid"}
    limits = {"heat_max_mw": heat_max_mw, "power_max_mw": power_max_mw, "power_cost_eur_mwh": cost}
    return place | limits | {"min_power_per_heat": r, "power_loss_per_heat": rho} | keys


def generator(power_max_mw, cost, **keys):
    return {"kind": "generator", "power_zone": "grid", "power_max_mw": power_max_mw, "power_cost_eur_mwh": cost} | keys


def store(heat_max_mw, capacity_mwh, **keys):
    return {"kind": "storage", "heat_zone": "town", "heat_max_mw": heat_max_mw, "capacity_mwh": capacity_mwh} | keys


def cooler(heat_max_mw, cost, **keys):
    return boiler(heat_max_mw, cost, kind="cooler", **keys)


def solar_heat(heat_max_mw, **keys):
    return {"kind": "solar_heat", "heat_zone": "town", "heat_max_mw": heat_max_mw} | keys


def battery(power_max_mw, capacity_mwh, **keys):
    return {"kind": "battery", "power_zone": "grid", "power_max_mw": power_max_mw, "capacity_mwh": capacity_mwh} | keys


def town(units, heat_load_mw=100, power_load_mw=100, forecast_eur_mwh=None, **keys):
    """One heat zone and one power zone. Forecasts are `given` if there is one, and otherwise `yesterday`."""
    given = {} if forecast_eur_mwh is None else {"forecast_eur_mwh": forecast_eur_mwh}
    return {
        "forecast": {"method": "given" if given else "yesterday"},
        "heat_zones": {"town": {"load_mw": heat_load_mw}},
        "power_zones": {"grid": {"load_mw": power_load_mw} | given},
        "units": units,
    } | keys
