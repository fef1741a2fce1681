"""The days on which a study of bidding runs, and the files that it leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from agents.specs import Behaviour
from experiments.play.periods import Periods, spread
from experiments.results.csv_text import frame_csv
from experiments.results.folder import FORMAT, json_bytes
from experiments.running.job import prepare
from experiments.sweep.intervals import CONFIDENCE
from experiments.sweep.runs import software
from experiments.sweep.tables import Case
from scenarios import load
from simulator.mechanisms import BASELINE, mechanism_named
from simulator.support.errors import InputError

_DEFAULT_DAYS = 28
_ENOUGH_PERIODS = 4
Treatment = tuple[Mapping[str, Any], str, Behaviour]
"""The labels of its rows, a mechanism and a behaviour."""


@dataclass(frozen=True, eq=False)
class StudyResult:
    results: pd.DataFrame = field(repr=False)  # a row per run
    summary: pd.DataFrame = field(repr=False)  # means per day, with intervals
    heading: str
    computed: int
    reused: int
    break_even: pd.DataFrame | None = field(default=None, repr=False)


def _period_days(days: int, periods: int | None) -> int:
    """By default the longest, up to a week, that divides the days into enough periods for an interval."""
    if days < 1 or (periods is not None and (periods < 1 or days % periods)):
        raise InputError(f"--days {days} must be 1 or more, and a whole multiple of --periods")
    if periods:
        return days // periods
    return max((n for n in range(1, 8) if days % n == 0 and days // n >= _ENOUGH_PERIODS), default=1)


class Sample(Periods):
    """`days` in all, in equal periods spread over the scenario's horizon. Each period starts from the initial state."""

    def __init__(
        self,
        source: str | Path,
        days: int | None = None,
        periods: int | None = None,
        seeds: int = 1,
        overrides: Mapping[str, Any] | None = None,
        plugins: Sequence[str | Path] = (),
        gap: float | None = None,
        node_limit: int | None = None,
    ) -> None:
        if not 1 <= seeds <= 10_000:
            raise InputError(f"--seeds is {seeds}; give a number from 1 to 10,000")
        mechanism_named(BASELINE).effort(gap, node_limit)
        overrides = dict(overrides or {})
        scenario, sources = prepare(source, overrides, plugins)
        horizon_days = scenario.system.calendar.days
        days = min(horizon_days, _DEFAULT_DAYS) if days is None else days
        period_days = _period_days(days, periods)
        if days > horizon_days:
            scenario = load(source, overrides | {"days": days})
        parts = spread(source, overrides, scenario, days // period_days, period_days)
        super().__init__(scenario, parts, sources, gap, node_limit)
        self._seeds = range(scenario.system.seed, scenario.system.seed + seeds)

    def cases(self, treatments: Sequence[Treatment], portfolios: Mapping[str, tuple[str, ...]]) -> list[Case]:
        return [
            Case(
                {**labels, "period": start, "seed": seed},
                partial(self.run, period, mechanism, behaviour, portfolios, seed),
            )
            for labels, mechanism, behaviour in treatments
            for period, start in enumerate(self.starts)
            for seed in self._seeds
        ]

    def files(self, result: StudyResult, **settings: Any) -> dict[str, bytes]:
        record = {
            "format": 1 if self.scenario.system.rules.as_in_format_1 else FORMAT,
            "scenario": self.scenario.name,
            "synthetic": self.scenario.synthetic,
            "fingerprint": self.scenario.fingerprint,
            "periods": self.starts,
            "period_days": self.period_days,
            "seeds": list(self._seeds),
            "gap": self.gap,
            "node_limit": self.node_limit,
            "confidence": CONFIDENCE,
            **settings,
            "software": software(),
        }
        tables = {"results.csv": frame_csv(result.results), "summary.csv": frame_csv(result.summary)}
        return tables | {"study.json": json_bytes(record)}


def against(table: pd.DataFrame, column: str, is_baseline: pd.Series, same: Sequence[str]) -> pd.Series:
    """Each row's value minus that of the baseline row with the same period, seed and other labels."""
    keys = [*same, "period", "seed"]
    baseline = table[keys].merge(table.loc[is_baseline, [*keys, column]], how="left", on=keys, validate="many_to_one")
    return table[column] - baseline[column].to_numpy()


def per_day(table: pd.DataFrame, columns: Sequence[str], days: int) -> pd.DataFrame:
    return pd.DataFrame({f"{column}_per_day": table[column] / days for column in columns})
