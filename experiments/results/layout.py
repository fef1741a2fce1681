"""The tables and columns that each format has. A folder keeps those of the format in which it was begun."""

from experiments.results.csv_text import Columns
from experiments.results.folder import FORMAT
from experiments.results.who_pays import PARTIES
from simulator.world.system import System

DAILY_TABLES = ("days", "agent_days", "store_days", "shortages")
STEP_TABLES = ("prices", "flows", "dispatch", "heat_units", "bids", "store_bids", "power_offers", "plans")
ACCOUNTS = ("tax_eur", "fuel_mwh", "co2_t")

_TABLES_SINCE = {"store_days": 2, "store_bids": 2, "plans": 2, "shortages": 3, "power_offers": 3}
_COLUMNS_SINCE = {
    **dict.fromkeys((*ACCOUNTS, "day_ahead_eur_mwh", "heat_cost_eur_mwh", "paid_eur_mwh", "outage"), 2),
    **dict.fromkeys(("sell_mw", "buy_mw", "markup_eur_mwh"), 2),
    **dict.fromkeys((*PARTIES, "heat_load_mwh", "power_load_mwh", "battery_level_mwh"), 3),
}


def has_table(version: int, table: str) -> bool:
    return _TABLES_SINCE.get(table, 1) <= version


def can_have_rows(system: System, table: str) -> bool:
    """False for a table that this system leaves empty on every day."""
    if table == "flows":
        return bool(system.heat.links or system.power.links)
    if table == "store_days":
        return any(plant.traits.is_store for plant in system.plants)
    return table not in ("heat_units", "bids", "store_bids") or bool(system.heat.zones)


def has_column(version: int, column: str) -> bool:
    return _COLUMNS_SINCE.get(column, 1) <= version


def only_columns_of(version: int, columns: Columns) -> Columns:
    if version == FORMAT:
        return columns
    return {name: values for name, values in columns.items() if has_column(version, name)}
