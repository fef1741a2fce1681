"""How long the command takes to answer."""

import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median

from experiments.bench.measures import Measure
from experiments.bench.sample import Bench

_REPEATS = 5


def _median_s(*arguments: str) -> float:
    times_s = []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        # -P keeps the current folder off the module path, as it is for the installed command.
        subprocess.run([sys.executable, "-P", *arguments], check=True, capture_output=True)
        times_s.append(time.perf_counter() - began)
    return median(times_s)


def startup(bench: Bench) -> Iterator[Measure]:
    yield Measure("heatbid --help", _median_s("-m", "experiments.cli", "--help"), "bare Python", _median_s("-c", ""))
