"""A small day against ASSUME's: one power market of four plants, with both tools writing their files."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import tomli_w

from experiments.bench.measures import ROUNDING_EUR, Measure
from experiments.bench.sample import Bench
from experiments.running.job import run
from simulator.support.errors import InputError
from simulator.world.system import MarketRules

DAYS = 120
_ROUNDS = 3
_START = pd.Timestamp("2019-01-01")
_PLANT_MW = 1000
_COSTS_EUR_MWH = {"a": 12, "b": 25, "c": 45, "d": 60}


def _load_mw(days: int) -> pd.Series:
    """Synthetic. Each plant sets the price at times, and no load falls on a step, where tools may differ."""
    hours = np.arange(24 * (days + 2))
    load_mw = np.round(2100 + 1500 * np.sin(hours / 3.8) * np.cos(hours / 90)) + 0.5
    return pd.Series(load_mw, _START + pd.to_timedelta(hours, unit="h"), name="demand")


def _write_for_heatbid(folder: Path, days: int) -> None:
    _load_mw(days).tz_localize("UTC").to_csv(folder / "load.csv", index_label="time")
    plant = {"kind": "generator", "power_zone": "grid", "power_max_mw": _PLANT_MW}
    keys = {
        "start": _START.date(),
        "days": days,
        "synthetic": True,
        "series": ["load.csv"],
        "forecast": {"method": "yesterday"},
        "power_zones": {"grid": {"load_mw": "demand"}},
        "units": {name: plant | {"power_cost_eur_mwh": cost} for name, cost in _COSTS_EUR_MWH.items()},
    }
    (folder / "scenario.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")


def _write_for_assume(folder: Path, days: int) -> None:
    folder.mkdir()
    _load_mw(days).to_csv(folder / "demand_df.csv", index_label="datetime")
    demand = {"name": ["demand"], "technology": "inflex_demand", "bidding_EOM": "demand_energy_naive"}
    plants = {
        "name": list(_COSTS_EUR_MWH),
        "technology": "plant",
        "bidding_EOM": "powerplant_energy_naive",
        "fuel_type": "free",
        "emission_factor": 0,
        "efficiency": 1,
        "additional_cost": list(_COSTS_EUR_MWH.values()),
    }
    tables = {
        "demand_units": demand | {"max_power": 1e6, "min_power": 0, "unit_operator": "town"},
        "powerplant_units": plants | {"max_power": _PLANT_MW, "min_power": 0, "unit_operator": list(_COSTS_EUR_MWH)},
        "fuel_prices_df": {"fuel": ["price"], "free": 0, "co2": 0},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    market = {
        "operator": "exchange",
        "product_type": "energy",
        "products": [{"duration": "1h", "count": 24, "first_delivery": "1h"}],
        "opening_frequency": "24h",
        "opening_duration": "1h",
        "maximum_bid_volume": 100_000,
        "maximum_bid_price": MarketRules.power_price_cap,
        "minimum_bid_price": MarketRules.power_price_floor,
        "market_mechanism": "pay_as_clear",
    }
    case = {
        "start_date": f"{_START:%Y-%m-%d %H:%M}",
        "end_date": f"{_START + pd.Timedelta(days=days):%Y-%m-%d %H:%M}",
        "time_step": "1h",
        "save_frequency_hours": 720,
        "markets_config": {"EOM": market},
    }
    (folder / "config.yaml").write_text(json.dumps({"bench": case}), encoding="utf-8")  # JSON is YAML


def _in_heatbid(folder: Path) -> tuple[float, pd.Series]:
    began_s = time.process_time()
    result = run(folder, "decoupled", out=folder / "heatbid", force=True)
    spent_s = time.process_time() - began_s
    return spent_s, result.prices.set_index("time")["price_eur_mwh"]


def in_assume(folder: Path, python: str) -> tuple[float, pd.Series]:
    """The CPU seconds, and the price of each hour that it cleared."""
    script = Path(__file__).with_name("assume_run.py")
    try:
        done = subprocess.run([python, "-I", script], cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise InputError(f"--assume-python {python}: {error.strerror}; give the path of a Python with ASSUME") from None
    if done.returncode:
        last_words = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"{python}: ASSUME did not run ({last_words}); pip install assume-framework there")
    cleared = pd.read_csv(next((folder / "assume").rglob("market_meta.csv"))).drop_duplicates("product_start")
    prices = pd.Series(cleared["price"].to_numpy(), pd.to_datetime(cleared["product_start"], utc=True))
    return float(done.stdout.split()[-1]), prices


def against_assume(bench: Bench) -> Iterator[Measure]:
    """CPU time from reading the inputs to the last file, imports left out. The tools take turns."""
    python = bench.assume_python or (sys.executable if find_spec("assume") else None)
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write_for_heatbid(folder, DAYS)
        _write_for_assume(folder / "market", DAYS)
        run(folder, "decoupled", overrides={"days": 1})
        for _ in range(_ROUNDS):
            ours.append(_in_heatbid(folder))
            theirs += [in_assume(folder, python)] if python else []
    small_day = "small day", 1000 * median(spent_s for spent_s, _ in ours) / DAYS
    if not theirs:
        lacking = "ASSUME is not installed; pip install assume-framework, or give --assume-python, to compare with it"
        yield Measure(*small_day, unit="ms", note=lacking)
        return
    apart_eur_mwh = (ours[0][1] - theirs[0][1]).dropna().abs()
    agrees = len(apart_eur_mwh) >= 24 * (DAYS - 2) and bool(apart_eur_mwh.max() <= ROUNDING_EUR)
    note = f"prices differ by at most {apart_eur_mwh.max():.2f} EUR/MWh in the {len(apart_eur_mwh):,} hours both clear"
    theirs_ms = 1000 * median(spent_s for spent_s, _ in theirs) / DAYS
    yield Measure("ASSUME small day", theirs_ms, *small_day, unit="ms", note=note, agrees=agrees)
