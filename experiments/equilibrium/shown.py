"""The tables of an equilibrium as text, for the terminal and the report alike."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from experiments.equilibrium.tables import ROW, Equilibrium
from experiments.sweep.terminal import with_interval

_ANY_START = "any"
LEADING = {
    "net_cost_eur": "True cost",
    "heat_payment_eur": "Heat bill",
    "power_payment_eur": "Power bill",
    "producer_profit_eur": "Producers' profit",
}


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int


def bids_label(start: str) -> str:
    return {"": "truthful", _ANY_START: "adapted"}.get(start, f"adapted from {start}")


def _whole(amount: Any) -> str:
    return "-" if pd.isna(amount) else f"{round(amount):,}"


def _telling(rows: pd.DataFrame, result: Equilibrium) -> pd.DataFrame:
    """Where every start leads to the same plays, the first stands for all."""
    if (result.players.groupby(["mechanism", "player"])["actions"].nunique() > 1).any() or result.failures:
        return rows
    first = result.players["start"].iloc[0]
    return rows[rows["start"].isin(["", first])].replace({"start": {first: _ANY_START}})


def outcomes(result: Equilibrium) -> TextTable:
    columns = LEADING | {"loss_eur": "Losses", "largest_regret_eur": "Largest regret"}
    rows = [
        [row["mechanism"], bids_label(row["start"]), *map(_whole, row[list(columns)])]
        for _, row in _telling(result.results, result).iterrows()
    ]
    title = "EUR a day. True cost counts the heat left in store."
    return TextTable(title, ["Mechanism", "Bids", *columns.values()], rows, 2)


def against_baseline(result: Equilibrium) -> TextTable:
    columns = list(LEADING)[:3]
    paired = _telling(result.differences[result.differences["factor"] == "mechanism"], result)
    rows = [
        [
            str(mechanism),
            bids_label(str(start)),
            *(with_interval(own.set_index("measure").loc[name]) for name in columns),
        ]
        for (mechanism, _, start), own in paired.groupby(ROW, sort=False)
    ]
    title = f"Above {result.results['mechanism'].iloc[0]} with bids of the same kind, EUR a day."
    if (periods := result.periods["period"].nunique()) > 1:
        title += f" +/- is half a 95% interval over {periods} periods."
    return TextTable(title, ["Mechanism", "Bids", *(LEADING[name] for name in columns)], rows, 2)


def players(result: Equilibrium) -> TextTable:
    rows = [
        [*row[["mechanism", "start", "player", "actions"]], *map(_whole, row[["profit_eur", "gain_eur", "regret_eur"]])]
        for _, row in _telling(result.players, result).iterrows()
    ]
    title = "The players once adapted, EUR a day. Gain is on everybody bidding truthfully."
    return TextTable(title, ["Mechanism", "Start", "Player", "Actions", "Profit", "Gain", "Regret"], rows, 4)
