"""The few measures that a sweep leads with, under names that fit a table or a figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from experiments.sweep.intervals import REPLICATE, differences, means
from experiments.sweep.tables import NET_PROFIT, SweepResult
from scenarios.language.keys import split_key

_NAMES = {
    "loss_eur": "Losses on heat, EUR",
    "invalid_bid_hours": "Invalid-bid hours",
    "tax_eur": "Taxes less subsidies, EUR",
    "net_cost_eur": "Cost net of stored heat, EUR",
    "co2_t": "CO2, t",
}
_UNITS = {"_eur_mwh": "EUR/MWh", "_eur": "EUR", "_mwh": "MWh"}
_NAMED_TABLES = ("units", "owners", "heat_zones", "power_zones", "heat_links", "power_links", "fuels")


def measure_title(measure: str, owner: str = "") -> str:
    """As in "Profit of CHP2, EUR"."""
    suffix = next((suffix for suffix in _UNITS if measure.endswith(suffix)), "")
    words = "Profit and stored heat" if measure == NET_PROFIT else measure.removesuffix(suffix).replace("_", " ")
    words = words.capitalize() + f" of {owner}" * bool(owner)
    return _NAMES.get(measure) or words + (f", {_UNITS[suffix]}" if suffix else "")


def short_keys(keys: Sequence[str]) -> dict[str, str]:
    """`units.CHP2.strategy.heat_eur_mwh` becomes `CHP2 heat_eur_mwh`, unless another key would too."""

    def shortened(key: str) -> str:
        parts = split_key(key)
        return f"{parts[1]} {parts[-1]}" if parts[0] in _NAMED_TABLES and len(parts) > 2 else parts[-1]

    short = [shortened(key) for key in keys]
    return {key: own if short.count(own) == 1 else key for key, own in zip(keys, short, strict=True)}


@dataclass(frozen=True, eq=False)
class Headline:
    """One measure. Both frames hold estimates by `point`, a position in `points`, and `mechanism`."""

    title: str
    keys: list[str]  # the grid's, shortened
    points: list[tuple[Any, ...]]  # the grid's values
    mechanisms: list[str]
    first: pd.Series  # the mean at the first point, under the first mechanism
    on_first_point: pd.DataFrame
    on_first_mechanism: pd.DataFrame
    is_zero: bool  # in every run


def headlines(result: SweepResult) -> Iterator[Headline]:
    """For each measure under the file's `plot`, and each watched portfolio that it applies to."""
    columns = list(result.results.columns)
    axes, mechanisms = columns[: columns.index("mechanism")], list(result.results["mechanism"].unique())

    def levels(rows: pd.DataFrame) -> list[tuple[Any, ...]]:
        return list(map(tuple, rows[axes].to_numpy(object)))

    points = {point: number for number, point in enumerate(dict.fromkeys(levels(result.results)))}
    sources = [("", result.results), *result.owners.groupby("owner", sort=False)]
    factors, baselines = ["point", "mechanism"], {"point": 0, "mechanism": mechanisms[0]}
    for measure in result.measures:
        for owner, rows in sources:
            if measure not in rows or rows[measure].isna().all():
                continue
            rows = rows[["mechanism", *REPLICATE, measure]].assign(point=[points[each] for each in levels(rows)])
            paired = differences(rows, factors, [measure], baselines)
            first = means(rows, factors, [measure]).set_index(factors).reindex([tuple(baselines.values())]).iloc[0]
            yield Headline(
                measure_title(measure, str(owner)),
                list(short_keys(axes).values()),
                list(points),
                mechanisms,
                first,
                paired[paired["factor"] == "point"],
                paired[paired["factor"] == "mechanism"],
                is_zero=not rows[measure].any(),
            )
