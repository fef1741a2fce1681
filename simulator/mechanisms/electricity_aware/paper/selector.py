"""Selecting a day's bids with the paper's MILP."""

import math
import time
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Proof, Selection
from simulator.mechanisms.electricity_aware.paper.single_level import SingleLevel
from simulator.mechanisms.electricity_aware.paper.solving import solve
from simulator.solvers.solutions import Effort
from simulator.support.errors import SolveError
from simulator.world.commitment import whole_steps

# At the default of 1e-6, a binary's error times the span from floor to cap would move a range by 0.0035 EUR/MWh.
_FEASIBILITY_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class PaperSearch:
    selection: Selection | None
    finished: bool  # no limit ended it, so having no selection means that HiGHS found the program infeasible


def select_as_in_paper(problem: Bids, effort: Effort, gamma: float) -> Selection:
    """The MILP's selection. It anticipates the markets only roughly, so its bids may turn out invalid in them."""
    result = search(problem, effort, gamma)
    if result.selection is not None:
        return result.selection
    if result.finished:
        raise SolveError(
            f"{problem.day.date}: the paper's MILP is infeasible: valid bids cannot meet the heat load exactly, or a "
            "minimum time holds on a unit whose bid is invalid; --selector thresholds has a last resort for such days"
        )
    raise SolveError(
        f"{problem.day.date}: the paper's MILP found no selection within {effort.node_limit:,} nodes; "
        "raise --node-limit, or use --selector thresholds"
    )


def search(problem: Bids, effort: Effort, gamma: float, time_limit_s: float = math.inf) -> PaperSearch:
    """Only benchmarks set a time limit, as it makes the result depend on the machine."""
    deadline = time.perf_counter() + time_limit_s
    day, book = problem.day, problem.book
    committed = np.zeros((day.steps, len(day.plants)), dtype=bool)
    selected = np.zeros(book.quantity_mw.shape, dtype=bool)
    if not len(book.unit) and day.heat.load_mw.any():
        return PaperSearch(None, finished=True)

    finished, gap_eur = True, 0.0
    for steps in _independent_spans(problem):
        milp = SingleLevel(_during(problem, steps), gamma)
        attempt = solve(
            milp.program,
            mip_rel_gap=effort.gap,
            mip_max_nodes=effort.node_limit,
            mip_feasibility_tolerance=_FEASIBILITY_TOLERANCE,
            time_limit=max(deadline - time.perf_counter(), 0.0),
        )
        if not attempt.found:
            return PaperSearch(None, attempt.finished)
        committed[steps], selected[steps] = (np.asarray(u.value) > 0.5 for u in (milp.committed, milp.selected))
        finished, gap_eur = finished and attempt.finished, gap_eur + attempt.gap

    # The MILP's objective holds power costs too, so its bound says nothing about the least heat bid cost.
    cost_eur = problem.bid_cost_eur(committed, problem.replay(committed, selected)[0])
    shown = Proof(
        "heuristic" if finished else "work-limit", cost_eur, math.nan, gap_eur, gap_eur / max(abs(cost_eur), 1)
    )
    return PaperSearch(Selection(book, committed, selected, np.zeros_like(selected), shown), finished)


def _independent_spans(problem: Bids) -> list[slice]:
    """The whole day; or each step alone if nothing links them, which has the same optimum and a far smaller tree."""
    day = problem.day
    if not len(problem.book.unit):
        return []
    longest_h = np.maximum(day.table("min_up_h"), day.table("min_down_h"))
    if day.table("start_cost_eur").any() or whole_steps(longest_h, day.step_h).max() > 1:
        return [slice(0, day.steps)]
    return [slice(step, step + 1) for step in range(day.steps)]


def _during(problem: Bids, steps: slice) -> Bids:
    def cut(book: Any) -> Any:
        tables = {field.name: getattr(book, field.name) for field in fields(book)}
        return replace(book, **{name: table[steps] for name, table in tables.items() if table.ndim == 2})

    day = problem.day
    day = replace(
        day,
        times=day.times[steps],
        clock_minutes=day.clock_minutes[steps],
        power=day.power.window(steps),
        heat=day.heat.window(steps),
        plants=tuple(plant.window(steps) for plant in day.plants),
        given_forecast_eur_mwh=day.given_forecast_eur_mwh[steps],
    )
    return Bids(day, cut(problem.book), cut(problem.power), problem.state)
