"""Who pays a run's true cost, and who gains when the rules change.

    true cost = heat payment + power payment + spill + unserved load − producers' profit − congestion rent

Taxes are among the producers' costs, so the state is no party. A neighbouring market is no producer: what its unit
earns is the price difference across the border, and so congestion rent.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from simulator.protocols import DayResult
from simulator.world.kinds import kinds_that


class Party(NamedTuple):
    label: str
    sign: int  # 1 if it pays the amount, and −1 if it earns it


PARTIES = {
    "heat_payment_eur": Party("Heat consumers", 1),
    "power_payment_eur": Party("Power consumers", 1),
    "producer_profit_eur": Party("Producers", -1),
    "congestion_rent_eur": Party("Congestion rent", -1),
    "spill_cost_eur": Party("Spill", 1),
    "unserved_cost_eur": Party("Unserved load", 1),
}
"""By the column that holds its amount, in `days.csv`, a summary, a comparison's table and a sweep's results."""


def _parts(
    totals: Mapping[str, Any], rules: Mapping[str, Any], producers_eur: float, borders_eur: float
) -> dict[str, float]:
    def of_both_markets(line: str) -> float:
        return totals[f"heat_{line}_eur"] + totals[f"power_{line}_eur"]

    return {
        "heat_payment_eur": totals["heat_load_payment_eur"] + totals["make_whole_eur"],
        "power_payment_eur": totals["power_load_payment_eur"],
        "producer_profit_eur": producers_eur,
        "congestion_rent_eur": of_both_markets("congestion_rent") + borders_eur,
        "spill_cost_eur": of_both_markets("spill_payment") - rules["power_price_floor"] * totals["spilled_power_mwh"],
        "unserved_cost_eur": sum(
            rules[f"{market}_price_cap"] * totals[f"unserved_{market}_mwh"] for market in ("heat", "power")
        ),
    }


def parts_of_day(result: DayResult, totals: Mapping[str, Any]) -> dict[str, float]:
    """`totals` has the day's lines of settlement, and its shed and spilled energy."""
    profit_eur, abroad = result.ledger.profit_eur, result.day.having("is_external")
    return _parts(totals, vars(result.day.rules), float(profit_eur @ ~abroad), float(profit_eur @ abroad))


def parts_before_format_3(summary: Mapping[str, Any], agents: pd.DataFrame) -> dict[str, float]:
    profit_eur, abroad = agents["profit_eur"], agents["kind"].isin(kinds_that(lambda kind: kind.is_external))
    rules = summary["settings"]["market"]
    return _parts(summary, rules, float(profit_eur[~abroad].sum()), float(profit_eur[abroad].sum()))


def gains_eur(table: pd.DataFrame, baseline: str | None = None) -> pd.DataFrame:
    """How much better off each party is than under the baseline. A row adds up to that mechanism's saving.

    `table` has a row for each mechanism and the columns of `PARTIES`, as `Comparison.table` does, and so does the
    answer. The baseline is by default the table's own.
    """
    amounts_eur = table[list(PARTIES)]
    base_eur = amounts_eur.loc[table["baseline"].iloc[0] if baseline is None else baseline]
    return (base_eur - amounts_eur) * [party.sign for party in PARTIES.values()] + 0.0
