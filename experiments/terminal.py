"""What the command line shows: a progress bar, and the closing table."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table

from experiments.results.result import Comparison

_WARNINGS = {
    "work-limit": "reached the work limit before the gap was proven; raise --node-limit to go further",
    "unproven": "accepted shed heat, spilled heat or forced bids without proof that they were needed",
}


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function that takes the work done and the work in all. The bar shows only on a terminal."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    with Progress(
        *columns, TimeElapsedColumn(), TimeRemainingColumn(), console=console, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _whole(value: float) -> str:
    return f"{round(value):,}"


def _percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{value + 0.0:.1%}"


def _hours(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _closing_table(results: Comparison) -> Table:
    rows = results.table
    table = Table("", *rows.index, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True

    def add(label: str, key: str, show: Callable[[float], str] = _whole, always: bool = True) -> None:
        if always or rows[key].abs().max() > 0:
            table.add_row(label, *map(show, rows[key]))

    add("Total cost, EUR", "total_cost_eur")
    add("  heat", "heat_cost_eur")
    add("  power", "power_cost_eur")
    if len(rows) > 1:
        add(f"Saving on {rows['baseline'].iloc[0]}, EUR", "saving_eur")
        add("  solver uncertainty, EUR", "uncertainty_eur", lambda eur: f"+/- {_whole(eur)}")
        add("  heat left in store, EUR", "stored_heat_value_eur", always=False)
        add("Share of coordination value", "coordination_share", _percent)
        if rows["stored_heat_value_eur"].any():
            add("  with heat left in store", "coordination_share_with_storage", _percent)
    add("Renewable utilisation", "renewable_utilisation", _percent)
    add("Invalid-bid hours", "invalid_bid_hours", _hours)
    add("  of which forced", "forced_hours", _hours)
    add("Losses, EUR", "loss_eur")
    add("Bid shortfall, EUR", "bid_shortfall_eur")
    add("Unserved heat, MWh", "unserved_heat_mwh")
    add("Unserved power, MWh", "unserved_power_mwh", always=False)
    add("Largest daily gap", "largest_gap", "{:.3%}".format)
    return table


def show_results(results: Comparison) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = max(console.width, 30 + 20 * len(results))  # numbers are never cut short
    summary = next(iter(results.values())).summary
    settings, lines = summary["settings"], list(summary["notes"])
    console.print(
        f"{summary['scenario']}{' (synthetic data)' * summary['synthetic']}: {summary['days']} "
        f"day{'s' * (summary['days'] != 1)} from {summary['start']}, forecast {settings['forecast']['method']}, "
        f"heat ties {settings['market']['heat_ties']}",
        soft_wrap=True,
    )
    console.print(_closing_table(results))
    for name, result in results.items():
        if results.table.loc[name, "within_uncertainty"]:
            lines.append(f"{name}: its cost difference is smaller than the solver's uncertainty; lower --gap to tell.")
        for status, count in result.summary["days_by_status"].items():
            if status in _WARNINGS:
                lines.append(f"{name}: {count} of {summary['days']} days {_WARNINGS[status]} (see days.csv).")
    for line in lines:
        console.print(line, soft_wrap=True)
