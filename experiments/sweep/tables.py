"""From labelled runs to tidy tables, in the order in which the runs were asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from experiments.results.measures import OWNER_MEASURES, STORED, SYSTEM_MEASURES, efficiency_loss_eur, stored_gain_eur
from experiments.results.tables import ACCOUNTS
from experiments.sweep.runner import Runner
from experiments.sweep.runs import Run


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
    """The tables are those of the output folder. `computed` and `reused` count distinct runs."""

    results: pd.DataFrame = field(repr=False)
    owners: pd.DataFrame = field(repr=False)
    learning: pd.DataFrame = field(repr=False)
    means: pd.DataFrame = field(repr=False)
    differences: pd.DataFrame = field(repr=False)
    computed: int
    reused: int
    measures: Sequence[str] = ()  # those under the file's `plot`


def tabulate(runner: Runner, cases: Sequence[Case]) -> SweepTables:
    """Finish the cases. Efficiency loss is known where the integrated run of the same days is among them."""
    tickets = runner.finish([case.make for case in cases])
    asked = {ticket.key for ticket in tickets}
    benchmarks = {
        key: {name: value for name, value in runner.record(key).items() if name != "prices"}
        for key in asked & {ticket.benchmark_key for ticket in tickets}
    }
    results, owners, learning = [], [], []
    for case, ticket in zip(cases, tickets, strict=True):
        record = runner.record(ticket.key)
        if "error" in record:
            results.append({**case.labels, "status": "failed", "error": record["error"]})
            continue
        results.append({**case.labels, **record["system"], "error": ""})
        if "system" in (benchmark := benchmarks.get(ticket.benchmark_key or "", {})):
            results[-1]["efficiency_loss_eur"] = efficiency_loss_eur(record, benchmark)
        for owner, totals in record["owners"].items():
            owners.append({**case.labels, "owner": owner, **{name: totals[name] for name in OWNER_MEASURES}})
            owners[-1][STORED] = stored_gain_eur(record, owner, benchmark)
            days = enumerate(totals["choices"], 1)
            learning += [{**case.labels, "owner": owner, "day": day, **choice} for day, choice in days]
    labels = list(cases[0].labels)
    measures = [name for name in SYSTEM_MEASURES if runner.format > 1 or name not in ACCOUNTS]
    numbers = ["hours", *measures, "solver_gap_eur"]
    of_owners = [*OWNER_MEASURES, *[STORED] * (runner.format > 1)]
    return SweepTables(
        pd.DataFrame(results, columns=[*labels, "status", *numbers, "error"]).astype(dict.fromkeys(numbers, float)),
        pd.DataFrame(owners, columns=[*labels, "owner", *of_owners]).astype(dict.fromkeys(of_owners, float)),
        pd.DataFrame(learning, columns=[*labels, "owner", "day", "date", "action", "profit_eur"]),
    )
