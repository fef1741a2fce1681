"""How the paper's MILP depends on γ, with every selection sent through the real markets."""

from collections.abc import Sequence

import pandas as pd

from experiments.studies.paper.periods import SEQUENTIAL, Period, Row, StudyCase
from experiments.sweep.sampling import spread_starts
from simulator.support.errors import SolveError

_SUMMED = ["total_cost_eur", "heat_bid_cost_eur", "invalid_bid_hours", "loss_eur"]


def single_days(case: StudyCase, days: int) -> list[Period]:
    calendar = case.scenario.system.calendar
    return [Period(start, 1) for start in spread_starts(calendar, min(days, calendar.days), 1)]


def run_gammas(case: StudyCase, day: Period, gammas: Sequence[float]) -> list[Row]:
    """The three mechanisms with heatbid's own selector, then the MILP at each γ, all from the same state."""
    rows, prices = case.simulate(day, {"selector.method": "thresholds"}, [*SEQUENTIAL, "integrated"])
    rows = [{"run": row["mechanism"], **row} for row in rows]
    for gamma in gammas:
        changes = {"selector.method": "paper", "selector.gamma": gamma}
        try:
            (row,), _ = case.simulate(day, changes, ["electricity-aware"], prices)
        except SolveError as error:
            row = {"date": day.start.isoformat(), "status": "failed", "error": str(error)}
        rows.append({"run": f"paper, gamma {gamma}", **row})
    return rows


def summarise_gammas(days: pd.DataFrame) -> pd.DataFrame:
    """Totals over the days that every run solved, so that the rows compare."""
    failed = days["status"] == "failed"
    is_counted = ~days["date"].isin(days.loc[failed, "date"])
    counts = {"days": is_counted, "failed_days": failed, "work_limit_days": days["status"] == "work-limit"}
    table = days[_SUMMED].where(is_counted).assign(**counts).groupby(days["run"], sort=False).sum(min_count=1)
    table["saving_eur"] = table["total_cost_eur"]["decoupled"] - table["total_cost_eur"]
    return table.reset_index()
