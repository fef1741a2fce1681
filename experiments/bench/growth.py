"""How the time and the memory of `compare` grow with the days and with the system."""

import math
import multiprocessing
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from experiments.bench.day import compare_s
from experiments.bench.enlarge import linked_copies, of_days
from experiments.bench.measures import Measure
from experiments.bench.sample import Bench
from scenarios import Scenario
from simulator.errors import SolveError

LONGER = 10
LARGER = (2, 5, 10)
_TIME_LIMITS_PER_RUN = 10


@dataclass(frozen=True)
class Usage:
    time_s: float = math.nan
    peak_mb: float = math.nan
    stopped: bool = False
    note: str = ""


def _peak_mb(process_id: int | None = None) -> float:
    """Of this process by default. Another's is known on Linux only."""
    # On Linux, getrusage would report the parent's peak if that is higher.
    status = Path(f"/proc/{process_id or 'self'}/status")
    if status.is_file() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    if sys.platform == "darwin" and process_id is None:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return math.nan


def _report_usage(scenario: Scenario, scratch: str, parent: Connection) -> None:
    tempfile.tempdir = scratch  # the parent removes it, even if this process is killed
    parent.send("ready")
    try:
        parent.send(Usage(compare_s(scenario), _peak_mb()))
    except SolveError as error:
        parent.send(Usage(note=f"failed: {error}"))


def usage_in_fresh_process(scenario: Scenario, time_limit_s: float) -> Usage:
    """The time leaves out starting Python; the memory is the whole process's."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as scratch, receiver:
        process = context.Process(target=_report_usage, args=(scenario, scratch, sender))
        process.start()
        sender.close()
        try:
            receiver.recv()
            if receiver.poll(time_limit_s):
                return receiver.recv()
            return Usage(time_limit_s, _peak_mb(process.pid), True, "stopped: raise --time-limit to let it finish")
        except EOFError:
            return Usage(note="failed: the process ended without a result")
        finally:
            process.kill()
            process.join()


def growth(bench: Bench) -> Iterator[Measure]:
    """The base is the first day of each run, joined up. Ten times the days repeats them, so seasons do not distort."""
    limit_s = _TIME_LIMITS_PER_RUN * bench.time_limit_s
    days = [(date - bench.scenario.system.calendar.start).days for date in bench.dates]
    sampled = of_days(bench.scenario, days)
    base, label = usage_in_fresh_process(sampled, limit_s), "compare, sampled days"
    if base.note:
        yield Measure(label, base.time_s, is_lower_bound=base.stopped, note=base.note)
        return
    cases = {f"{LONGER} times the days": of_days(bench.scenario, days * LONGER)}
    cases |= {f"{copies} times the system": linked_copies(sampled, copies) for copies in LARGER}
    for what, scenario in cases.items():
        usage = usage_in_fresh_process(scenario, limit_s)
        yield Measure(f"{what}, time", usage.time_s, label, base.time_s, "s", usage.stopped, usage.note)
        yield Measure(f"{what}, peak memory", usage.peak_mb, label, base.peak_mb, "MB", usage.stopped)
