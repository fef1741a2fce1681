"""From labelled runs to tidy tables, in the order in which the runs were asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from experiments.results.measures import (
    OWNER_MEASURES,
    STORED,
    efficiency_loss_eur,
    net_of_stored_heat,
    stored_gain_eur,
    system_measures,
)
from experiments.results.stored_heat import worth_eur
from experiments.sweep.runner import Runner
from experiments.sweep.runs import Record, Run

NET_PROFIT = "net_profit_eur"
"""Of a portfolio: its profit, and the worth of the heat that it added to its stores."""
KEPT_FROM = "kept_from"


@dataclass(frozen=True)
class Case:
    labels: Mapping[str, Any]  # the columns that tell its row from the others
    make: Callable[[], Run]


@dataclass(frozen=True)
class SweepTables:
    results: pd.DataFrame  # a row per case; a failed one has its error and no numbers
    owners: pd.DataFrame  # a row per case and measured portfolio
    learning: pd.DataFrame  # a row per day on which a portfolio's strategy named its choice


@dataclass(frozen=True, eq=False)
class SweepResult:
    """What `run_sweep` found. The tables are those of its folder."""

    results: pd.DataFrame = field(repr=False)
    """The system's measures in each run."""
    owners: pd.DataFrame = field(repr=False)
    """Each watched portfolio's measures in each run."""
    learning: pd.DataFrame = field(repr=False)
    """Each watched learner's action and profit on each day."""
    means: pd.DataFrame = field(repr=False)
    """Each measure's mean and 95% interval, for each grid point and mechanism."""
    differences: pd.DataFrame = field(repr=False)
    """Paired differences from each factor's first value, with intervals."""
    computed: int
    """How many distinct runs this call did."""
    reused: int
    """How many it took from an earlier call."""
    measures: Sequence[str] = ()
    """Those that are printed and drawn."""


def _net_profit_eur(record: Record, owner: str, priced_by: Record) -> float:
    held = record.get("held_stores", {}).get(owner, ())
    added = {
        name: {"closing_mwh": record["stores"][name]["closing_mwh"] - record["opening_mwh"][name]} for name in held
    }
    return record["owners"][owner]["profit_eur"] + worth_eur(added, priced_by.get("stores", {}))


def tabulate(runner: Runner, cases: Sequence[Case]) -> SweepTables:
    """Finish the cases. Efficiency loss is known where the integrated run of the same days is among them.

    Runs of the same system and days value stored heat alike: at that run's prices, or else at the first one's.
    """
    tickets = runner.finish([case.make for case in cases])
    asked = {ticket.key for ticket in tickets}
    benchmarks = {
        key: {name: value for name, value in runner.record(key).items() if name != "prices"}
        for key in asked & {ticket.benchmark_key for ticket in tickets}
    }
    pricing: dict[str | None, Record] = {key: each for key, each in benchmarks.items() if "system" in each}
    results, owners, learning = [], [], []
    for case, ticket in zip(cases, tickets, strict=True):
        record = runner.record(ticket.key)
        if "error" in record:
            results.append({**case.labels, "status": "failed", "error": record["error"]})
            continue
        priced_by = pricing.setdefault(ticket.benchmark_key, {"stores": record.get("stores", {})})
        results.append({**case.labels, **record["system"], **net_of_stored_heat(record, priced_by), "error": ""})
        results[-1][KEPT_FROM] = record.get(KEPT_FROM, "")
        if "system" in (benchmark := benchmarks.get(ticket.benchmark_key or "", {})):
            results[-1]["efficiency_loss_eur"] = efficiency_loss_eur(record, benchmark)
        for owner, totals in record["owners"].items():
            owners.append({**case.labels, "owner": owner, **{name: totals[name] for name in OWNER_MEASURES}})
            owners[-1][STORED] = stored_gain_eur(record, owner, benchmark)
            owners[-1][NET_PROFIT] = _net_profit_eur(record, owner, priced_by)
            days = enumerate(totals["choices"], 1)
            learning += [{**case.labels, "owner": owner, "day": day, **choice} for day, choice in days]
    labels = list(cases[0].labels)
    numbers = ["hours", *system_measures(runner.format), "solver_gap_eur"]
    texts = [*[KEPT_FROM] * any(row.get(KEPT_FROM) for row in results), "error"]
    of_owners = [*OWNER_MEASURES, *[STORED, NET_PROFIT] * (runner.format > 1)]
    return SweepTables(
        pd.DataFrame(results, columns=[*labels, "status", *numbers, *texts]).astype(dict.fromkeys(numbers, float)),
        pd.DataFrame(owners, columns=[*labels, "owner", *of_owners]).astype(dict.fromkeys(of_owners, float)),
        pd.DataFrame(learning, columns=[*labels, "owner", "day", "date", "action", "profit_eur"]),
    )
