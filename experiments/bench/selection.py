"""The selector against the integrated day and the paper's MILP, under poorer forecasts, and against ladders."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from experiments.bench.measures import ROUNDING_EUR, Measure
from experiments.bench.sample import Bench, TimedDay
from simulator.mechanisms import BENCHMARK, DEFAULT_MECHANISM, NODE_LIMIT_FOR_PROOF, mechanism_named
from simulator.mechanisms.electricity_aware.replay import judge


def quality(days: list[TimedDay]) -> str:
    proofs = [day.result.clearing.proof for day in days]
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(p.status for p in proofs).most_common())
    return f"gap: mean {fmean(p.gap for p in proofs):.3%}, largest {max(p.gap for p in proofs):.3%}; {statuses}"


def invalid_heat(days: list[TimedDay]) -> str:
    """Invalid heat may be avoidable only on a day whose status is `unproven`."""
    forced_mwh = {True: 0.0, False: 0.0}
    for result in (day.result for day in days):
        clearing = result.clearing
        assert clearing.selection is not None
        heat_mwh = float(clearing.heat.accepted_mw[clearing.selection.forced].sum()) * result.day.step_h
        forced_mwh[clearing.proof.status != "unproven"] += heat_mwh
    return f"invalid heat: {forced_mwh[True]:,.0f} MWh proven to be needed, {forced_mwh[False]:,.0f} MWh not"


def against_integrated(bench: Bench) -> Iterator[Measure]:
    """Selection includes scheduling the stores."""
    days, joint = ([day for run in bench.timed(name) for day in run] for name in (DEFAULT_MECHANISM, BENCHMARK))
    gaps = [day.result.clearing.proof.gap for day in days]
    within = ", ".join(f"within {most:.0%} on {sum(gap <= most for gap in gaps)}" for most in (0.01, 0.03))
    notes = [quality(days), f"of {len(days)} days, {within}", invalid_heat(days)]
    notes.append(f"slowest day: {max(day.selection_s for day in days):.2f} s")
    reference = "integrated day", fmean(day.day_s for day in joint)
    yield Measure("selection", fmean(day.selection_s for day in days), *reference, note="; ".join(notes))


def against_paper(bench: Bench) -> Iterator[Measure]:
    """On each run's last day, with the same bids, state and gap. A day on which the MILP is infeasible is left out."""
    from simulator.mechanisms.electricity_aware.paper.selector import search

    effort = replace(mechanism_named(DEFAULT_MECHANISM).effort(), node_limit=NODE_LIMIT_FOR_PROOF)
    times_s, notes, checks, stopped = [], [], [], False
    for day in (run[-1] for run in bench.timed(DEFAULT_MECHANISM)):
        problem, ours = day.problem, day.result.clearing.proof
        assert problem is not None
        began = time.perf_counter()
        result = search(problem, effort, bench.scenario.behaviour.selector.gamma, bench.time_limit_s)
        spent_s, theirs = time.perf_counter() - began, result.selection
        if theirs is None and result.finished:
            notes.append(f"{problem.day.date}: infeasible after {spent_s:.1f} s, and left out")
            continue
        times_s.append((spent_s, day.selection_s))
        stopped |= not result.finished
        outcome = "finished" if result.finished else "stopped"
        if theirs is None:
            notes.append(f"{problem.day.date}: {outcome} with no selection")
            continue
        invalid_mwh = judge(problem, theirs.committed, theirs.selected).invalid_mw.sum() * problem.day.step_h
        if invalid_mwh == 0:  # then the selector could have chosen it, so it cannot beat the selector's bound
            checks.append(theirs.proof.objective_eur >= ours.bound_eur - ROUNDING_EUR - 1e-7 * abs(ours.bound_eur))
        notes.append(
            f"{problem.day.date}: {outcome}, bid cost {theirs.proof.objective_eur:,.0f} EUR against "
            f"{ours.objective_eur:,.0f} (bound {ours.bound_eur:,.0f}), {invalid_mwh:,.0f} MWh on invalid bids"
        )
    paper_s, ours_s = map(fmean, zip(*times_s, strict=True)) if times_s else (float("nan"),) * 2
    agrees = all(checks) if checks else None
    yield Measure("paper's MILP", paper_s, "selector", ours_s, "s", stopped, "; ".join(notes), agrees)


def under_forecasts(bench: Bench) -> Iterator[Measure]:
    joint = bench.later_days(DEFAULT_MECHANISM, "joint")
    reference = ("selection, joint", fmean(day.selection_s for day in joint))
    yield Measure(*reference, note=quality(joint))
    for forecast in ("yesterday", "power-only"):
        days = bench.later_days(DEFAULT_MECHANISM, forecast)
        yield Measure(f"selection, {forecast}", fmean(day.selection_s for day in days), *reference, note=quality(days))


def with_ladders(bench: Bench) -> Iterator[Measure]:
    """Whole days, as building the rungs is part of a ladder's cost."""
    reference = (
        f"{DEFAULT_MECHANISM} day, joint",
        fmean(day.day_s for day in bench.later_days(DEFAULT_MECHANISM, "joint")),
    )
    for forecast in ("yesterday", "joint"):
        days = bench.later_days("ladder", forecast)
        yield Measure(f"ladder day, {forecast}", fmean(day.day_s for day in days), *reference, note=quality(days))
