"""The closing table as text: what a terminal prints after a run, and a notebook shows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape

import pandas as pd

from experiments.results.comparison import SHARES, comparison_of, why_no_share
from experiments.results.shortages import why_shed
from experiments.results.stored import StoredResult

ACCOUNT_LABELS = {"tax_eur": "Taxes less subsidies, EUR", "fuel_mwh": "Fuel, MWh", "co2_t": "CO2, t"}
_WHO_PAYS = {
    "heat_payment_eur": "Heat consumers pay, EUR",
    "power_payment_eur": "Power consumers pay, EUR",
    "producer_profit_eur": "Producers' profit, EUR",
    "congestion_rent_eur": "Congestion rent, EUR",
    "spill_cost_eur": "Paid for spill, EUR",
    "unserved_cost_eur": "Cost of unserved load, EUR",
}
_WARNINGS = {
    "work-limit": "reached the work limit before the gap was proven; raise --node-limit to go further",
    "unproven": "accepted shed heat, spilled heat or forced bids without proof that they were needed",
}


@dataclass(frozen=True)
class Closing:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]

    def html(self) -> str:
        head = "".join(f"<th>{escape(name)}</th>" for name in self.header)
        body = "".join(
            f'<tr><th style="text-align: left; white-space: pre">{escape(label)}</th>'
            + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            + "</tr>"
            for label, *cells in self.rows
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return as_text(
            f"<p>{escape(self.title)}</p><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{notes}"
        )


def as_text(html: str) -> str:
    """Keeps a notebook from reading a name such as $x$ as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _whole(value: float) -> str:
    return f"{round(value):,}"


def _percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:z.1%}"


def _hours(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _rows(table: pd.DataFrame, has_renewables: bool, stored: str) -> list[list[str]]:
    rows = []

    def add(label: str, key: str, show: Callable[[float], str] = _whole, always: bool = True) -> None:
        if always or (key in table and table[key].abs().max() > 0):
            rows.append([label, *map(show, table[key])])

    add("Total cost, EUR", "total_cost_eur")
    add("  heat", "heat_cost_eur")
    add("  power", "power_cost_eur")
    if len(table) > 1:
        add(f"Saving on {table['baseline'].iloc[0]}, EUR", "saving_eur")
        add("  solver uncertainty, EUR", "uncertainty_eur", lambda eur: f"+/- {_whole(eur)}")
        add(f"  {stored} left in store, EUR", "stored_heat_value_eur", always=False)
        if table[list(SHARES)].notna().to_numpy().any():
            add("Share of coordination value", SHARES[0], _percent)
            if table["stored_heat_value_eur"].any():
                add(f"  with {stored} left in store", SHARES[1], _percent)
    for key, label in _WHO_PAYS.items():
        if key == "producer_profit_eur" or table[key].abs().max() >= 0.5:
            add(label, key)
    for key, label in ACCOUNT_LABELS.items():
        add(label, key, always=False)
    if has_renewables:
        add("Renewable utilisation", "renewable_utilisation", _percent)
    add("Invalid-bid hours", "invalid_bid_hours", _hours)
    add("  of which forced", "forced_hours", _hours)
    add("Losses, EUR", "loss_eur")
    add("Bid shortfall, EUR", "bid_shortfall_eur")
    add("Unserved heat, MWh", "unserved_heat_mwh")
    add("Unserved power, MWh", "unserved_power_mwh", always=False)
    add("Largest daily gap", "largest_gap", "{:.3%}".format)
    return rows


def _said_of_each(sentences: Mapping[str, list[str]]) -> list[str]:
    """Each sentence once, after the names of the mechanisms that it is about."""
    about: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in own:
            about.setdefault(sentence, []).append(name)
    return [f"{', '.join(names)}: {sentence}" for sentence, names in about.items()]


def _notes(results: Mapping[str, StoredResult]) -> list[str]:
    notes = {name: result.summary["notes"] for name, result in results.items()}
    shared = [note for note in next(iter(notes.values())) if all(note in own for own in notes.values())]
    return shared + _said_of_each({name: [note for note in own if note not in shared] for name, own in notes.items()})


def closing(results: Mapping[str, StoredResult]) -> Closing:
    table, summary = comparison_of(results), next(iter(results.values())).summary
    settings, notes = summary["settings"], _notes(results)
    title = (
        f"{summary['scenario']}{' (synthetic data)' * summary['synthetic']}: {summary['days']} "
        f"day{'s' * (summary['days'] != 1)} from {summary['start']}, forecast {settings['forecast']['method']}, "
        f"heat ties {settings['market']['heat_ties']}"
    )
    notes += why_no_share(table, {name: result.traits for name, result in results.items()})
    notes += _said_of_each({name: why_shed(result.summary) for name, result in results.items()})
    for name, result in results.items():
        if table.loc[name, "within_uncertainty"]:
            notes.append(f"{name}: its cost difference is smaller than the solver's uncertainty; lower --gap to tell.")
        for status, count in result.summary["days_by_status"].items():
            if status in _WARNINGS:
                notes.append(f"{name}: {count} of {summary['days']} days {_WARNINGS[status]} (see days.csv).")
    has_battery = any(store["heat_zone"] is None for store in summary.get("stores", {}).values())
    rows = _rows(table, summary["renewable_available_mwh"] > 0, "energy" if has_battery else "heat")
    return Closing(title, ["", *table.index], rows, notes)
