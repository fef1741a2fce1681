"""Means and paired differences, with confidence intervals that say what their replicates are."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simulator.support.arrays import Floats

CONFIDENCE = 0.95
REPLICATE = ["period", "seed"]
STATISTICS = ["mean", "low", "high", "replicates", "replicated_by"]
_SAME = 1e-9


def estimate(values: Floats, varies: bool | None = None) -> dict[str, Any]:
    """The mean of (periods, seeds) values, NaN where a run failed, with Student's t interval.

    Seeds of one period share its weather, so with several periods each counts once. With one period the seeds are the
    replicates, unless they change nothing (`varies`; by default, judged from the values): copies prove no precision.
    """
    finished = ~np.isnan(values)
    if len(values) > 1:
        seeds = finished.sum(axis=1)
        basis, sample = "period", np.nansum(values, axis=1)[seeds > 0] / seeds[seeds > 0]
    else:
        differ = _varies(values) if varies is None else varies
        basis, sample = "seed", values[finished] if differ else values[finished][:1]
    count = len(sample)
    mean = sample.mean() if count else np.nan
    half = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * sample.std(ddof=1) / count**0.5 if count > 1 else np.nan
    return dict(zip(STATISTICS, (mean, mean - half, mean + half, count, basis if count > 1 else "none"), strict=True))


def _varies(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(len(known) and np.ptp(known) > _SAME)


def paired(values: Floats, baseline: Floats) -> dict[str, Any]:
    """The estimate of `values` minus `baseline`, over the replicates that both finished."""
    return estimate(values - baseline, _varies(values) or _varies(baseline))


def _cells(table: pd.DataFrame, factors: Sequence[str], measures: Sequence[str]) -> dict[tuple, Floats]:
    """A (measures, periods, seeds) array for each combination of the factors."""
    (period, periods), (seed, seeds) = (pd.factorize(table[column], sort=True) for column in REPLICATE)
    cells: dict[tuple, Floats] = {}
    values = table[list(measures)].to_numpy(float)
    for row, levels in enumerate(map(tuple, table[list(factors)].to_numpy(object))):
        if levels not in cells:
            cells[levels] = np.full((len(measures), len(periods), len(seeds)), np.nan)
        cells[levels][:, period[row], seed[row]] = values[row]
    return cells


def means(table: pd.DataFrame, factors: Sequence[str], measures: Sequence[str]) -> pd.DataFrame:
    """A row for each combination of the factors and each measure."""
    rows = [
        (*levels, measure, *estimate(values).values())
        for levels, cell in _cells(table, factors, measures).items()
        for measure, values in zip(measures, cell, strict=True)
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
            if baseline is not None and baseline is not cell:
                for measure, *pair in zip(measures, cell, baseline, strict=True):
                    rows.append((*levels, factor, first, measure, *paired(*pair).values()))
    return pd.DataFrame(rows, columns=[*factors, "factor", "baseline", "measure", *STATISTICS])
