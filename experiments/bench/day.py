"""A simulated day against PyPSA's integrated day."""

import os
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from statistics import fmean

from experiments.bench.measures import ROUNDING_EUR, Measure
from experiments.bench.sample import Bench, load_search
from experiments.running.job import Job
from scenarios import Scenario
from simulator.mechanisms import BENCHMARK, DEFAULT_MECHANISMS


def compare_s(scenario: Scenario) -> float:
    """The wall time of `compare` on all cores, with every table written to disk. The report is left out."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        Job(scenario, DEFAULT_MECHANISMS).execute(out, workers=os.cpu_count() or 1)
        return time.perf_counter() - began


def against_pypsa(bench: Bench) -> Iterator[Measure]:
    runs = bench.timed(BENCHMARK)
    load_search(bench.runs()[0], runs[0][0])
    integrated = ("integrated day", fmean(day.day_s for run in runs for day in run))
    compared = ("compare day", fmean(map(compare_s, bench.runs())) / bench.run_days)
    lacking = "" if find_spec("pypsa") else "PyPSA is not installed; pip install 'heatbid[bench]' to compare with it"
    if bench.scenario.system.rules.look_ahead_h:
        lacking = "the PyPSA day has no look-ahead; --set market.look_ahead_h=0 to compare with it"
    if lacking:
        yield Measure(*integrated)
        yield Measure(*compared, note=lacking)
        return

    from experiments.bench.peer import solve_in_pypsa, warm_up

    warm_up()
    pairs = []
    for run in runs:
        levels_mwh = run[0].result.day.table("initial_mwh")[0]
        for day in run:
            pairs.append((day.result, solve_in_pypsa(day.result, levels_mwh)))
            levels_mwh = day.result.levels_mwh[-1]
    # Each side's bound must lie below the other side's cost.
    excess_eur = [ours.ledger.total_cost_eur - peer.cost_eur for ours, peer in pairs]
    apart = [
        str(ours.day.date)
        for (ours, peer), excess in zip(pairs, excess_eur, strict=True)
        if max(excess - ours.clearing.proof.gap_eur, -excess - peer.gap_eur) > ROUNDING_EUR + 1e-7 * abs(peer.cost_eur)
    ]
    verdict = f"beyond the gaps on {', '.join(apart)}" if apart else "within the gaps on every day"
    peer_s, solver_s = (fmean(getattr(peer, key) for _, peer in pairs) for key in ("total_s", "solver_s"))
    note = f"costs differ by at most {max(map(abs, excess_eur)):,.2f} EUR, {verdict}"
    yield Measure("PyPSA integrated day", peer_s, *integrated, note=note, agrees=not apart)
    yield Measure("PyPSA integrated day", peer_s, *compared, note=f"PyPSA spends {solver_s:.2f} s of its day in HiGHS")
