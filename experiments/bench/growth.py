"""How the time and the memory of `compare` and of selection grow with the days and with the system."""

import math
import multiprocessing
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import fmean

from experiments.bench.day import compare_s
from experiments.bench.enlarge import linked_copies, of_days
from experiments.bench.measures import Measure
from experiments.bench.sample import Bench, load_search, time_run
from experiments.bench.selection import invalid_heat, quality
from scenarios import Scenario
from simulator.mechanisms import BENCHMARK, DEFAULT_MECHANISM
from simulator.support.errors import SolveError

LONGER = 10
LARGER = (2, 5, 10)
_TIME_LIMITS_PER_RUN = 10


@dataclass(frozen=True)
class Usage:
    time_s: float = math.nan
    peak_mb: float = math.nan
    stopped: bool = False
    note: str = ""  # why there is no result
    remark: str = ""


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


def comparing(scenario: Scenario) -> Usage:
    load_search(first := of_days(scenario, [0]), time_run(first, BENCHMARK, None)[0])
    return Usage(compare_s(scenario))


def selecting(scenario: Scenario) -> Usage:
    joint = time_run(scenario, BENCHMARK, None)
    load_search(scenario, joint[0])
    days = time_run(scenario, DEFAULT_MECHANISM, joint)
    return Usage(fmean(day.selection_s for day in days), remark=f"{quality(days)}; {invalid_heat(days)}")


def _report_usage(work: Callable[[Scenario], Usage], scenario: Scenario, scratch: str, parent: Connection) -> None:
    tempfile.tempdir = scratch  # the parent removes it, even if this process is killed
    parent.send("ready")
    try:
        parent.send(replace(work(scenario), peak_mb=_peak_mb()))
    except SolveError as error:
        parent.send(Usage(note=f"failed: {error}"))


def usage_in_fresh_process(
    scenario: Scenario, time_limit_s: float, work: Callable[[Scenario], Usage] = comparing
) -> Usage:
    """The time leaves out starting Python; the memory is the whole process's."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as scratch, receiver:
        process = context.Process(target=_report_usage, args=(work, scenario, scratch, sender))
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


def _day_numbers(bench: Bench) -> list[int]:
    return [(date - bench.scenario.system.calendar.start).days for date in bench.dates]


def selection_growth(bench: Bench) -> Iterator[Measure]:
    """A day of selection on the largest system, against one on the scenario as it is."""
    sampled, copies = of_days(bench.scenario, _day_numbers(bench)), LARGER[-1]
    limit_s, what = _TIME_LIMITS_PER_RUN * bench.time_limit_s, f"selection on {copies} times the system"
    base, large = (
        usage_in_fresh_process(each, limit_s, selecting) for each in (sampled, linked_copies(sampled, copies))
    )
    # The limit also covers the integrated days behind the forecasts, so a stopped run says nothing of selection.
    base_s, large_s = (math.nan if usage.stopped else usage.time_s for usage in (base, large))
    yield Measure(f"{what}, time", large_s, "selection", base_s, note=large.note or base.note or large.remark)
    yield Measure(f"{what}, peak memory", large.peak_mb, "selection", base.peak_mb, "MB", large.stopped)


def growth(bench: Bench) -> Iterator[Measure]:
    """The base is the first day of each run, joined up. Ten times the days repeats them, so seasons do not distort."""
    limit_s = _TIME_LIMITS_PER_RUN * bench.time_limit_s
    days = _day_numbers(bench)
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
