"""A sweep's throughput on two workers against one, and its memory over many runs."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from experiments.bench.growth import _peak_mb
from experiments.bench.measures import Measure
from experiments.bench.sample import Bench
from experiments.sweep import run_sweep
from scenarios.reading.document import locate
from simulator.support.errors import SolveError

MEMORY_RUNS = (50, 200)
_PILOT_RUNS = 3
_LEAST_RUNS = 8
_SHARE_OF_TIME_LIMIT = 0.7  # the work is sized to take one worker this long


@dataclass(frozen=True)
class _Timed:
    runs_per_min: float
    steady_runs_per_min: float  # from the end of the second run, by which time every worker has started
    results_csv: bytes


def _sweep_file(folder: Path, **keys: Any) -> Path:
    path = folder / "sweep.toml"
    path.write_text(tomli_w.dumps({"format": 1, **keys}), encoding="utf-8")
    return path


def _timed(bench: Bench, runs: int, workers: int) -> _Timed:
    """Runs of one day that differ in their forecast errors. No joint forecast, which all of them would wait for."""
    keys = {"start": bench.dates[0], "days": 1, "forecast.method": "power-only", "forecast.error_sd_eur_mwh": 3}
    done_at_s: dict[int, float] = {}

    def note(done: int, _: int) -> None:
        done_at_s.setdefault(done, time.perf_counter())

    with tempfile.TemporaryDirectory() as scratch:
        scenario, out = str(locate(bench.source).resolve()), Path(scratch, "out")
        mechanisms = ["electricity-aware"]
        file = _sweep_file(
            Path(scratch), scenario=scenario, mechanisms=mechanisms, seeds=runs, set=bench.overrides | keys
        )
        began = time.perf_counter()
        results = run_sweep(file, out=out, workers=workers, plots=False, progress=note).results
        whole_s = time.perf_counter() - began
        if errors := list(filter(None, results["error"])):
            raise SolveError(f"a run of the benchmark's sweep failed: {errors[0]}")
        steady_s = done_at_s[runs] - done_at_s[2]
        return _Timed(60 * runs / whole_s, 60 * (runs - 2) / steady_s, (out / "results.csv").read_bytes())


def peaks_mb(counts: tuple[int, ...]) -> list[float]:
    """This process's peak memory once each of these numbers of runs is done, within one sweep."""
    peaks: dict[int, float] = {}

    def note(done: int, _: int) -> None:
        if done in counts:
            peaks[done] = _peak_mb()

    with tempfile.TemporaryDirectory() as scratch:
        keys = {"forecast.method": "power-only", "forecast.error_sd_eur_mwh": 3}
        file = _sweep_file(
            Path(scratch), scenario="rts24", mechanisms=["decoupled"], days=1, seeds=max(counts), set=keys
        )
        run_sweep(file, out=Path(scratch, "out"), plots=False, progress=note)
    return [peaks[count] for count in counts]


def sweeps(bench: Bench) -> Iterator[Measure]:
    from loky import ProcessPoolExecutor

    pilot = _timed(bench, _PILOT_RUNS, 1)
    runs = max(round(pilot.steady_runs_per_min / 60 * _SHARE_OF_TIME_LIMIT * bench.time_limit_s), _LEAST_RUNS)
    one, two = _timed(bench, runs, 1), _timed(bench, runs, 2)
    for what, rate in (
        (f"{runs} runs on two workers", "runs_per_min"),
        ("once they have started", "steady_runs_per_min"),
    ):
        rates = getattr(two, rate), "one worker", getattr(one, rate)
        yield Measure(what, *rates, "runs/min", agrees=one.results_csv == two.results_csv)
    with ProcessPoolExecutor(1) as fresh_process:
        early_mb, late_mb = fresh_process.submit(peaks_mb, MEMORY_RUNS).result()
    yield Measure(
        f"peak memory after {MEMORY_RUNS[1]} runs of rts24", late_mb, f"after {MEMORY_RUNS[0]}", early_mb, "MB"
    )
