"""The files that `heatbid new` writes."""

import math

_SCENARIO = """\
# A starter scenario. After each change:   heatbid check FOLDER
# To simulate it:                          heatbid compare FOLDER --out results
# A quantity, cost, price or COP is a number, or the name of a column in a series file.
format = 1
description = "A town with a CHP, a heat pump, a boiler and a store"
synthetic = true            # labels the results; remove it once the data are your own
start = 2025-01-01
days = 3
timezone = "UTC"            # a market day is a local day; for example "Europe/Copenhagen"
step_minutes = 60
series = ["series.csv"]     # `heatbid series FILE` shows how a downloaded file is read
# unit_table = "units.csv"  # units as rows of a CSV or xlsx table, with keys as its header

[market]
power_price_floor = -500
power_price_cap = 3000
heat_price_cap = 3000
heat_ties = "cogeneration-first"  # or "heat-only-first"

[forecast]
method = "yesterday"        # or "joint", "power-only", "given"
# error_sd_eur_mwh = 5      # adds a random error, drawn from the top-level `seed`

[heat_zones.town]
load_mw = "heat_load_mw"

[power_zones.grid]
load_mw = "power_load_mw"

# Zones of one market are joined by [heat_links.NAME] or [power_links.NAME]:
# [heat_links.pipe]
# from = "town"
# to = "suburb"
# capacity_mw = 40

[units.chp]
kind = "chp"                # extraction; "backpressure" has a fixed power_per_heat instead
heat_zone = "town"
power_zone = "grid"
heat_max_mw = 120           # at most power_max_mw / (min_power_per_heat + power_loss_per_heat)
heat_min_mw = 20
power_max_mw = 150          # with no heat taken out
min_power_per_heat = 0.5
power_loss_per_heat = 0.15
power_cost_eur_mwh = 45
start_cost_eur = 500
min_up_h = 3
initially_on = true

[units.heat_pump]
kind = "heat_pump"
heat_zone = "town"
power_zone = "grid"
heat_max_mw = 30
cop = 3

[units.boiler]
kind = "boiler"
heat_zone = "town"
heat_max_mw = 160
heat_cost_eur_mwh = 35

[units.tank]
kind = "storage"
heat_zone = "town"
heat_max_mw = 20
capacity_mwh = 120
initial_mwh = 60
charge_efficiency = 0.98
discharge_efficiency = 0.98
loss_per_h = 0.001          # a share of the level
# enabled = false           # leaves a unit out

[units.wind]
kind = "generator"
power_zone = "grid"
power_max_mw = "wind_mw"
power_cost_eur_mwh = 0
renewable = true

[units.gas]
kind = "generator"
power_zone = "grid"
power_max_mw = 350
power_cost_eur_mwh = 80

[units.abroad]
kind = "neighbour"          # buys and sells at its own price
power_zone = "grid"
price_eur_mwh = 55
import_max_mw = 50
export_max_mw = 50
"""


def starter_files() -> dict[str, str]:
    """A commented scenario and a week of made-up series, by file name."""
    rows = ["time,heat_load_mw,power_load_mw,wind_mw"]
    for hour in range(7 * 24):
        heat_mw = 120 + 20 * math.cos(math.tau * (hour - 7) / 24)
        power_mw = 300 + 60 * math.cos(math.tau * (hour - 14) / 24)
        wind_mw = 200 - 180 * math.cos(math.tau * hour / 68)
        rows.append(f"2025-01-{1 + hour // 24:02}T{hour % 24:02}:00Z,{heat_mw:.0f},{power_mw:.0f},{wind_mw:.0f}")
    return {"scenario.toml": _SCENARIO, "series.csv": "\n".join(rows) + "\n"}
