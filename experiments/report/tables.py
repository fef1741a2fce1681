"""The report's tables, as text."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from experiments.explain.wording import number, percent
from experiments.report.findings import has_coordination_value
from experiments.report.gains import parties_in
from experiments.report.runs import Runs, curtailed_mwh
from experiments.results.closing import ACCOUNT_LABELS
from experiments.results.who_pays import PARTIES
from simulator.world.kinds import KIND_NAMES

_LISTED_APART = ("units", "power_zones", "heat_zones", "power_links", "heat_links", "owners")
_PARTY_LINES = {
    "heat_payment_eur": "Heat consumers pay",
    "power_payment_eur": "Power consumers pay",
    "producer_profit_eur": "less producers' profit",
    "congestion_rent_eur": "less congestion rent",
    "spill_cost_eur": "plus the cost of spill",
    "unserved_cost_eur": "plus unserved load, at the cap",
}


@dataclass(frozen=True)
class PageTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # the rest hold numbers


def _whole(value: float) -> str:
    return number(value, 0)


def _share(share: float) -> str:
    return "–" if math.isnan(share) else percent(share)


def _by_mechanism(runs: Runs, title: str, lines: dict[str, Callable[[dict[Any, Any]], str]]) -> PageTable:
    rows = [runs.row(name) for name in runs.mechanisms]
    return PageTable(title, ["", *runs.mechanisms], [[label, *map(show, rows)] for label, show in lines.items()])


def _accounts(runs: Runs) -> dict[str, str]:
    """Taxes, fuel and CO2, where some agent has any."""
    return {
        key: label for key, label in ACCOUNT_LABELS.items() if key in runs.table and runs.per_agent(key).any(axis=None)
    }


def totals(runs: Runs) -> PageTable:
    def of(key: str, show: Callable[[float], str] = _whole) -> Callable[[dict[Any, Any]], str]:
        return lambda row: show(row[key])

    def against_baseline(key: str, show: Callable[[float], str] = _whole) -> Callable[[dict[Any, Any]], str]:
        return lambda row: "–" if row["mechanism"] == runs.baseline else show(row[key])

    lines = {"Total cost, EUR": of("total_cost_eur")}
    if runs.settings["heat_zones"] and runs.settings["power_zones"]:
        lines |= {"Heat sector, EUR": of("heat_cost_eur"), "Power sector, EUR": of("power_cost_eur")}
    if runs.others:
        lines[f"Saving on {runs.baseline_label}, EUR"] = against_baseline("saving_eur")
        lines["Solver uncertainty, EUR"] = against_baseline("uncertainty_eur", lambda eur: f"±{_whole(eur)}")
        if runs.table["stored_heat_value_eur"].any():
            lines["Value of extra heat left in store, EUR"] = against_baseline("stored_heat_value_eur")
    if has_coordination_value(runs):
        label = f"Share of {runs.labels[str(runs.benchmark)]} clearing's saving"
        lines[label] = against_baseline("coordination_share", _share)
        if runs.table["stored_heat_value_eur"].any() and runs.table["coordination_share_with_storage"].notna().any():
            lines["The same, counting heat left in store"] = against_baseline("coordination_share_with_storage", _share)
    lines |= {label: of(key) for key, label in _accounts(runs).items()}
    if runs.settings["heat_zones"]:
        lines["Losses on heat, EUR"] = of("loss_eur")
        lines["Bid shortfall, EUR"] = of("bid_shortfall_eur")
        lines["Invalid-bid hours"] = of("invalid_bid_hours", number)
        lines["Forced hours among them"] = of("forced_hours", number)
        lines["Make-whole payments, EUR"] = of("make_whole_eur")
    for market in ("heat", "power"):
        if runs.settings[f"{market}_zones"]:
            lines[f"Mean {market} price, EUR/MWh"] = of(f"mean_{market}_price_eur_mwh", number)
        for what in ("unserved", "spilled"):
            if any(runs.row(name)[f"{what}_{market}_mwh"] for name in runs.mechanisms):
                lines[f"{what.capitalize()} {market}, MWh"] = of(f"{what}_{market}_mwh", number)
    if runs.summary["renewable_available_mwh"]:
        lines["Renewables curtailed, MWh"] = lambda row: _whole(curtailed_mwh(row))
    return _by_mechanism(runs, "Totals", lines)


def who_pays(runs: Runs) -> PageTable:
    """Signed, so that each column adds up."""

    def signed(key: str) -> Callable[[dict[Any, Any]], str]:
        return lambda row: _whole(PARTIES[key].sign * row[key])

    lines = {_PARTY_LINES[key]: signed(key) for key in parties_in(runs.table)}
    return _by_mechanism(runs, "Who pays", lines | {"True cost, EUR": lambda row: _whole(row["total_cost_eur"])})


def solver(runs: Runs) -> PageTable:
    lines: dict[str, Callable[[dict[Any, Any]], str]] = {
        "Days by status": lambda row: ", ".join(f"{days} {status}" for status, days in row["days_by_status"].items()),
        "Gap asked for": lambda row: percent(row["gap_asked"], 4),
        "Largest daily gap": lambda row: percent(row["largest_gap"], 4),
        "Sum of daily gaps, EUR": lambda row: _whole(row["solver_gap_eur"]),
        "Node limit": lambda row: _whole(row["node_limit"]),
        "Forced hours": lambda row: number(row["forced_hours"]),
    }
    return _by_mechanism(runs, "Solver", lines)


def agents(runs: Runs) -> list[PageTable]:
    columns = {
        "heat_mwh": "Heat, MWh",
        "power_mwh": "Power, MWh",
        "profit_eur": "Profit, EUR",
        "loss_eur": "Losses, EUR",
        "invalid_bid_hours": "Invalid-bid hours",
        "rejected_bids": "Rejected bids",
        **_accounts(runs),
    }
    tables = []
    for name, result in runs.results.items():
        rows = [
            [str(agent), KIND_NAMES[row["kind"]], *(number(row[key], 2 * ("hours" in key)) for key in columns)]
            for agent, row in result.agents.iterrows()
        ]
        tables.append(
            PageTable(f"Every agent under {runs.labels[name]}", ["Agent", "Kind", *columns.values()], rows, 2)
        )
    return tables


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _without_folder(file: str) -> str:
    """A report gets passed on, and should not tell where its author keeps files."""
    return PureWindowsPath(file).name


def settings(runs: Runs) -> list[PageTable]:
    given, summary = runs.settings, runs.summary
    general = {key: value for key, value in given.items() if key not in (*_LISTED_APART, "series", "unit_table")}
    parts = []
    for group in _LISTED_APART:
        for name, keys in given[group].items():
            own = {key: value for key, value in keys.items() if key != "forecast" or value != given["forecast"]}
            parts.append([group, name, ", ".join(f"{key} = {value}" for key, value in _flat(own))])
    inputs = [[_without_folder(file), digest] for file, digest in summary["input_hashes"].items()]
    inputs += [["fingerprint of all inputs", summary["fingerprint"]], *map(list, summary["versions"].items())]
    return [
        PageTable("Scenario keys", ["Key", "Value"], [list(pair) for pair in _flat(general)], 2),
        PageTable("Units, zones, links and owners", ["Table", "Name", "Keys"], parts, 3),
        PageTable("Inputs and software", ["File or library", "SHA-256 or version"], inputs, 2),
    ]
