"""Means and paired differences, with confidence intervals that say what their replicates are."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

CONFIDENCE = 0.95
REPLICATE = ["period", "seed"]
STATISTICS = ["mean", "low", "high", "replicates", "replicated_by"]
_SAME = 1e-9


def estimate(values: pd.Series, varies: bool | None = None) -> dict[str, Any]:
    """The mean of values indexed by period and seed, with Student's t interval.

    Seeds of one period share its weather, so with several periods each counts once. With one period the seeds are the
    replicates, unless they change nothing (`varies`; by default, judged from the values): copies prove no precision.
    """
    is_by_period = values.index.get_level_values("period").nunique() > 1
    values = values.dropna()
    if is_by_period:
        values = values.groupby(level="period").mean()
    elif not (_varies(values) if varies is None else varies):
        values = values.iloc[:1]
    count, mean = len(values), values.mean()
    half = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std() / count**0.5 if count > 1 else np.nan
    basis = "none" if count < 2 else "period" if is_by_period else "seed"
    return dict(zip(STATISTICS, (mean, mean - half, mean + half, count, basis), strict=True))


def _varies(values: pd.Series) -> bool:
    return bool(values.max() - values.min() > _SAME)


def paired(values: pd.Series, baseline: pd.Series) -> dict[str, Any]:
    """The estimate of `values` minus `baseline`, over the replicates that both finished."""
    return estimate(values - baseline, _varies(values) or _varies(baseline))


def _cells(table: pd.DataFrame, factors: Sequence[str], measures: Sequence[str]) -> dict[tuple, pd.DataFrame]:
    groups = table.groupby(list(factors), sort=False, dropna=False)
    return {levels: rows.set_index(REPLICATE)[list(measures)].astype(float) for levels, rows in groups}


def means(table: pd.DataFrame, factors: Sequence[str], measures: Sequence[str]) -> pd.DataFrame:
    """A row for each combination of the factors and each measure."""
    rows = [
        {**dict(zip(factors, levels, strict=True)), "measure": measure, **estimate(cell[measure])}
        for levels, cell in _cells(table, factors, measures).items()
        for measure in measures
    ]
    return pd.DataFrame(rows, columns=[*factors, "measure", *STATISTICS])


def differences(
    table: pd.DataFrame, factors: Sequence[str], measures: Sequence[str], baselines: Mapping[str, Any]
) -> pd.DataFrame:
    """For each factor in `baselines`, every other level against the baseline, with the other factors held equal."""
    cells, rows = _cells(table, factors, measures), []
    for factor, first in baselines.items():
        position = factors.index(factor)
        for levels, cell in cells.items():
            baseline = cells.get((*levels[:position], first, *levels[position + 1 :]))
            if baseline is None or baseline is cell:
                continue
            labels = {**dict(zip(factors, levels, strict=True)), "factor": factor, "baseline": first}
            rows += [{**labels, "measure": name, **paired(cell[name], baseline[name])} for name in measures]
    return pd.DataFrame(rows, columns=[*factors, "factor", "baseline", "measure", *STATISTICS])
