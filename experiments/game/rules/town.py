"""The built-in town and grid, which are synthetic. Loads and outside plants grow with the number of teams.

Day 1 is calm and as forecast. Day 2 has wind that nobody forecast, and day 3 a little less than was forecast.
On day 4 heat is short, and on day 5 power.
"""

from typing import Any

import numpy as np
import pandas as pd

FEWEST_TEAMS, MOST_TEAMS = 2, 16
_START = "2024-01-08"
# Teams take these in turn. The lists' lengths differ, so no two portfolios are alike.
_CHP_HEAT_MW = (30, 35, 25, 32, 28)
_CHP_COST_EUR_MWH = (45, 42, 48, 44, 46, 43, 47)
_CHP_POWER_LOSS = (0.2, 0.25, 0.15)
_SECOND_HEAT_MW = (30, 28, 26, 32, 29, 27, 31)
_COP = (2.5, 3.2, 3.0, 2.8)
_BOILER_COST_EUR_MWH = (28, 26, 30, 27, 29)
_OUTSIDE_POWER = {"Coal": (40, 50), "Gas": (40, 60), "Old gas": (40, 70), "Peaker": (150, 150)}  # MW a team, EUR/MWh
_POWER_LOAD_MW = (80, 150, 140, 150)  # this and the next three tables are for each team
_HEAT_LOAD_MW = ((26, 48, 38, 50), (38, 24, 22, 42), (38, 46, 42, 44), (48, 0, 50, 0), (38, 0, 38, 0))
_WIND_MW = ((20, 10, 40, 10), (20, 190, 180, 10), (20, 10, 0, 10), (20, 10, 40, 10), (20, 0, 0, 0))
_FORECAST_EUR_MWH = ((50, 70, 60, 70), (50, 60, 60, 70), (50, 60, 60, 70), (50, 70, 60, 70), (50, 70, 70, 70))
_PEAKS = [1, 3]  # morning and evening
_SPARE_MW = 10  # in a shortage; less than any one team has, so each can set the price


def _portfolio(seat: int) -> dict[str, dict[str, Any]]:
    def turn(values: tuple[float, ...], every: int = 1) -> float:
        return values[seat // every % len(values)]

    shared = {"owner": f"Team {seat + 1}", "heat_zone": "town"}
    chp = {
        "kind": "chp",
        "power_zone": "grid",
        "heat_max_mw": turn(_CHP_HEAT_MW),
        "power_max_mw": round(1.6 * turn(_CHP_HEAT_MW)),
        "min_power_per_heat": 0.6,
        "power_loss_per_heat": turn(_CHP_POWER_LOSS),
        "power_cost_eur_mwh": turn(_CHP_COST_EUR_MWH),
    }
    if seat % 2:
        name, second = "Boiler", {"kind": "boiler", "heat_cost_eur_mwh": turn(_BOILER_COST_EUR_MWH, 2)}
    else:
        name, second = "Heat pump", {"kind": "heat_pump", "power_zone": "grid", "cop": turn(_COP, 2)}
    return {
        f"CHP {seat + 1}": shared | chp,
        f"{name} {seat + 1}": shared | second | {"heat_max_mw": turn(_SECOND_HEAT_MW)},
    }


def town(teams: int) -> dict[str, Any]:
    """The keys of a scenario whose owners are "Team 1" and so on."""
    units = {name: unit for seat in range(teams) for name, unit in _portfolio(seat).items()}
    chps = [unit for unit in units.values() if "power_max_mw" in unit]
    heat_mw, power_mw = teams * np.array(_HEAT_LOAD_MW, float), teams * np.array([_POWER_LOAD_MW] * 5, float)
    heat_mw[3, _PEAKS] = sum(unit["heat_max_mw"] for unit in units.values()) - _SPARE_MW
    # With every CHP at full heat, their power is known, and so is what the grid has to spare below the peaker.
    heat_mw[4, _PEAKS] = sum(chp["heat_max_mw"] for chp in chps) + 5
    chp_mw = sum(chp["power_max_mw"] - chp["power_loss_per_heat"] * chp["heat_max_mw"] for chp in chps)
    power_mw[4, _PEAKS] = round(chp_mw) + teams * sum(mw for mw, _ in list(_OUTSIDE_POWER.values())[:-1]) - _SPARE_MW

    def series(by_day: Any) -> pd.Series:
        return pd.Series(np.ravel(by_day), pd.date_range(_START, periods=np.size(by_day), freq="6h", tz="UTC"), float)

    units["Oil"] = {"kind": "boiler", "heat_zone": "town", "heat_max_mw": 70 * teams, "heat_cost_eur_mwh": 80}
    generator = {"kind": "generator", "power_zone": "grid"}
    wind_mw = series(teams * np.array(_WIND_MW))
    units["Wind"] = generator | {"power_max_mw": wind_mw, "power_cost_eur_mwh": 0, "renewable": True}
    for name, (mw, cost_eur_mwh) in _OUTSIDE_POWER.items():
        units[name] = generator | {"power_max_mw": mw * teams, "power_cost_eur_mwh": cost_eur_mwh}
    return {
        "description": f"The game's town and grid, for {teams} teams",
        "synthetic": True,
        "start": _START,
        "days": len(_WIND_MW),
        "step_minutes": 360,
        "market": {"heat_price_cap": 200, "power_price_floor": -100, "power_price_cap": 300},
        "forecast": {"method": "given"},
        "heat_zones": {"town": {"load_mw": series(heat_mw)}},
        "power_zones": {"grid": {"load_mw": series(power_mw), "forecast_eur_mwh": series(_FORECAST_EUR_MWH)}},
        "units": units,
    }
