"""Cost and losses as bidders' price forecasts get worse, and the error at which each bid format stops paying."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from agents.specs import Behaviour, StrategySpec, UnitBehaviour
from experiments.results.csv_text import frame_csv
from experiments.studies.sample import Sample, StudyResult, Treatment, against, per_day
from experiments.sweep import intervals
from experiments.sweep.runner import Execution, Runner
from experiments.sweep.tables import tabulate
from scenarios.scenario import Scenario
from simulator.support.errors import InputError

ERRORS_EUR_MWH = (0.0, 2.0, 5.0, 10.0, 20.0)
FORMATS = (
    ("decoupled", "truthful"),
    ("electricity-aware", "truthful"),
    ("electricity-aware", "band"),
    ("ladder", "truthful"),
    ("integrated", "none"),
)
ERROR = "error_sd_eur_mwh"
FACTORS = ["mechanism", "bids", ERROR]
_OUTPUTS = ("results.csv", "summary.csv", "break_even.csv", "study.json", "forecast_error.png")
_PER_DAY = (
    *("saving_eur", "total_cost_eur", "efficiency_loss_eur", "loss_eur", "loss_avoided_eur"),
    *("invalid_bid_hours", "forced_hours", "extra_heat_payment_eur", "extra_power_payment_eur"),
)
_CENT_EUR = 0.01


def _behaviour(scenario: Scenario, error_sd_eur_mwh: float, band_eur_mwh: float) -> Behaviour:
    """Every unit whose heat cost follows the power price gets the error and the band; all others are truthful."""
    band = StrategySpec.model_validate({"name": "band", "width_eur_mwh": band_eur_mwh}) if band_eur_mwh else None
    units = {}
    for plant in scenario.system.plants:
        forecast = scenario.behaviour.units[plant.name].forecast
        if plant.traits.is_coupled:
            units[plant.name] = UnitBehaviour(
                forecast=forecast.model_copy(update={ERROR: error_sd_eur_mwh}), strategy=band
            )
        else:
            units[plant.name] = UnitBehaviour(forecast=forecast)
    return Behaviour(units=units, selector=scenario.behaviour.selector)


def break_even(savings: pd.DataFrame) -> dict[str, Any]:
    """From one format's mean saving and its interval, indexed by rising error.

    The saving need not fall steadily, so the mean's first fall to zero and its first rise from there are both given,
    by linear interpolation.
    """
    mean = savings["mean"].dropna()
    errors, pays = mean.index.to_numpy(float), (mean > _CENT_EUR).to_numpy()

    def first_crossing(crosses: np.ndarray) -> float:
        if not crosses.any():
            return math.nan
        pair = np.argmax(crosses) + np.array([0, 1])
        pair = pair[np.argsort(mean.to_numpy()[pair])]
        return float(np.interp(0, mean.to_numpy()[pair], errors[pair]))

    def listed(holds: pd.Series) -> str:
        return " ".join(f"{error:g}" for error in savings.index[holds])

    return {
        "mean_pays_at": listed(savings["mean"] > _CENT_EUR),
        "stops_at_eur_mwh": first_crossing(pays[:-1] & ~pays[1:]),
        "starts_at_eur_mwh": first_crossing(~pays[:-1] & pays[1:]),
        "clearly_pays_at": listed(savings["low"] > _CENT_EUR),
        "clearly_loses_at": listed(savings["high"] < -_CENT_EUR),
    }


def in_words(row: pd.Series) -> str:
    """One row of the break-even table."""
    crossings = sorted((at, verb) for verb in ("stops", "starts") if not math.isnan(at := row[f"{verb}_at_eur_mwh"]))
    verdict = ", and ".join(f"{verb} paying near an error of {at:.2g}" for at, verb in crossings)
    verdict = verdict or f"pays at {'every' if row['mean_pays_at'] else 'no'} error measured"
    clear = [f"{verb} at {at.replace(' ', ', ')}" for verb in ("pays", "loses") if (at := row[f"clearly_{verb}_at"])]
    evidence = f"It clearly {', and '.join(clear)}." if clear else "No interval is clear of zero."
    return f"{row['mechanism']}, {row['bids']} bids: on average it {verdict}. {evidence}"


def _break_even_table(summary: pd.DataFrame) -> pd.DataFrame:
    savings = summary[
        (summary["measure"] == "saving_eur_per_day") & ~summary["mechanism"].isin(["decoupled", "integrated"])
    ]
    return pd.DataFrame(
        {"mechanism": mechanism, "bids": bids, **break_even(rows.set_index(ERROR))}
        for (mechanism, bids), rows in savings.groupby(["mechanism", "bids"], sort=False)
    )


def study_forecast_error(
    sample: Sample,
    execution: Execution,
    errors_eur_mwh: Sequence[float] = ERRORS_EUR_MWH,
    band_eur_mwh: float | None = None,
) -> StudyResult:
    """Errors are standard deviations. A band is as wide as the error on each side, unless `band_eur_mwh` fixes it."""
    for option, values in (("--errors", errors_eur_mwh), ("--band-eur-mwh", [band_eur_mwh or 0])):
        if not values or not all(0 <= value <= 1e6 for value in values):
            raise InputError(f"{option}: give EUR/MWh from 0 to 1,000,000")
    runner = Runner("study forecast-error", _OUTPUTS, execution)
    sample = sample.ruled_by(runner)
    errors = sorted({float(error) for error in errors_eur_mwh})
    treatments: list[Treatment] = []
    for mechanism, bids in FORMATS:
        for error in errors:
            width_eur_mwh = 0.0 if bids != "band" else error if band_eur_mwh is None else band_eur_mwh
            labels = dict(zip(FACTORS, (mechanism, bids, error), strict=True))
            treatments.append((labels, mechanism, _behaviour(sample.scenario, error, width_eur_mwh)))
    with runner:
        results = tabulate(runner, sample.cases(treatments, {})).results
    is_decoupled = results["mechanism"] == "decoupled"
    for name, column, sign in (
        ("saving_eur", "efficiency_loss_eur", -1),
        ("loss_avoided_eur", "loss_eur", -1),
        ("extra_heat_payment_eur", "heat_payment_eur", 1),
        ("extra_power_payment_eur", "power_payment_eur", 1),
    ):
        results.insert(results.shape[1] - 1, name, sign * against(results, column, is_decoupled, [ERROR]))
    daily = per_day(results, _PER_DAY, sample.period_days)
    summary = intervals.means(results[[*FACTORS, *intervals.REPLICATE]].join(daily), FACTORS, list(daily.columns))
    verdicts = _break_even_table(summary)
    result = StudyResult(results, summary, sample.heading, runner.computed, runner.reused, verdicts)
    if execution.out is not None:
        from experiments.studies.strategic_figures import forecast_error_files  # matplotlib is slow to import

        files = sample.files(result, errors_eur_mwh=errors, band_eur_mwh=band_eur_mwh)
        runner.write(files := files | {"break_even.csv": frame_csv(verdicts)})
        runner.write(files | forecast_error_files(result))
    return result
