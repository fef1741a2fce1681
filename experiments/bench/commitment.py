"""The integrated day with the compiled branch and cut, against HiGHS alone."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from experiments.bench.measures import ROUNDING_EUR, Measure
from experiments.bench.sample import Bench, time_run
from scenarios import Scenario
from simulator.mechanisms import BENCHMARK


def _on_highs(scenario: Scenario) -> Scenario:
    system = scenario.system
    return replace(scenario, system=replace(system, rules=replace(system.rules, solver="highs")))


def against_highs(bench: Bench) -> Iterator[Measure]:
    """Only a run's first day opens in the same state on both sides, so only its costs are checked."""
    ours = bench.timed(BENCHMARK)
    alone = [time_run(_on_highs(scenario), BENCHMARK, None) for scenario in bench.runs()]
    pairs = [[run[0].result.clearing.proof for run in pair] for pair in zip(ours, alone, strict=True)]
    agrees = all(
        max(proof.bound_eur for proof in pair) <= min(proof.objective_eur for proof in pair) + ROUNDING_EUR
        for pair in pairs
    )
    note = "each side's bound lies below the other's cost" if agrees else "a bound lies above the other side's cost"
    ours_s, alone_s = (fmean(day.day_s for run in runs for day in run) for runs in (ours, alone))
    yield Measure("integrated day on HiGHS alone", alone_s, "integrated day", ours_s, note=note, agrees=agrees)
