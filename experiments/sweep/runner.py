"""Getting runs done: each distinct one once, joint prices first, and none that an earlier call has kept."""

import sys
import uuid
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from experiments.results.folder import FORMAT, OutputFolder, remove_file
from experiments.sweep import format2
from experiments.sweep.format1 import refusal, released_key, under_its_rules
from experiments.sweep.pools import WorkerPool, check_pool_options, open_pool
from experiments.sweep.runs import Record, Run
from experiments.sweep.store import RunStore
from scenarios.scenario import Scenario
from simulator.mechanisms import BENCHMARK
from simulator.support.errors import InputError

KEPT_RUNS = "runs.jsonl"
_MOST_WAITING = 256  # runs held in memory while their joint prices are computed


@dataclass(frozen=True)
class Execution:
    """Where runs execute and are kept. None of it changes a result."""

    out: str | Path | None = None
    workers: int = 1
    scheduler: str | None = None
    force: bool = False
    progress: Callable[[int, int], None] | None = None


@dataclass(frozen=True)
class Ticket:
    key: str
    benchmark_key: str | None = None


class Runner:
    """A context manager. A folder of the same `kind` is taken up again; `outputs` names the files it may get."""

    def __init__(self, kind: str, outputs: Sequence[str], execution: Execution) -> None:
        check_pool_options(execution.workers, execution.scheduler)
        self._kind, self._outputs, self._execution = kind, outputs, execution
        self._folder = None if execution.out is None else OutputFolder(execution.out)
        self._goes_on = self._folder is not None and self._folder.manifest.get("kind") == kind and not execution.force
        if self._folder:
            self._folder.check(execution.force or self._goes_on, [KEPT_RUNS, *outputs])
        self.format: int = self._folder.manifest["format"] if self._folder and self._goes_on else FORMAT
        self._session = uuid.uuid4()
        self._errors: dict[str, str] = {}
        self._seen: set[str] = set()
        self._released: dict[str, Record] = {}  # for each run of format 2 that is used, what its record lacks
        self.reused = self.computed = 0

    def __enter__(self) -> "Runner":
        self._pool: WorkerPool = open_pool(self._execution.workers, self._execution.scheduler)
        try:
            if self._folder:
                if not self._goes_on:
                    self._folder.claim(self._kind)
                self._folder.register([KEPT_RUNS])
            self._store = RunStore(self._folder.path / KEPT_RUNS if self._folder else None)
        except BaseException:
            self._pool.close()
            raise
        return self

    def __exit__(self, *_: Any) -> None:
        self._pool.close()
        self._store.close()
        for note in self.notes:
            print(f"{self._execution.out}: {note}", file=sys.stderr)

    @property
    def notes(self) -> list[str]:
        """What became of runs that were kept under rules that have since been corrected."""
        old = self._store.of_format_2 if self.format == 2 else set()
        return format2.notes(len(old & self._seen), len(old - self._seen))

    def ruled(self, scenario: Scenario) -> Scenario:
        """The scenario under the rules with which the folder began."""
        return under_its_rules(scenario) if self.format == 1 else scenario

    def _key(self, run: Run) -> str:
        if run.system.rules.as_in_format_1 and (key := released_key(run, self._session)) in self._store:
            return key
        return run.key(self._session)

    def _kept_key(self, run: Run) -> str:
        if self.format == 2 and (key := format2.released_key(run, self._session)) in self._store:
            self._released[key] = format2.additions(run)
            return key
        return self._key(run)

    def record(self, key: str) -> Record:
        return {"error": self._errors[key]} if key in self._errors else self._store[key] | self._released.get(key, {})

    def write(self, files: Mapping[str, bytes]) -> None:
        """Replace the outputs, and remove those of an earlier call that this one does not have."""
        if self._folder is None:
            return
        for name in self._outputs:
            if name in files:
                self._folder.write(name, files[name])
            elif name in self._folder.manifest["files"]:
                remove_file(self._folder.path / name)

    def finish(self, makers: Sequence[Callable[[], Run]]) -> list[Ticket]:
        """Each run is made only when a worker is nearly free for it, so memory does not grow with their number."""
        self._ready, self._flying = deque[tuple[str, Run]](), 0
        self._waiting: dict[str, list[tuple[str, Run]]] = {}
        self._open: dict[str, int] = {}  # unfinished keys, and the tickets that each will settle
        tickets: list[Ticket] = []
        while len(tickets) < len(makers) or self._open:
            has_room = len(self._ready) < self._pool.slots and len(self._open) < _MOST_WAITING + self._pool.slots
            if self._ready and self._flying < self._pool.slots:
                self._submit(*self._ready.popleft())
            elif has_room and len(tickets) < len(makers):
                tickets.append(self._admit(makers[len(tickets)]))
            else:
                self._flying -= 1
                self._settle(*self._pool.next_finished())
            if self._execution.progress:
                self._execution.progress(len(tickets) - sum(self._open.values()), len(makers))
        return tickets

    def _admit(self, make: Callable[[], Run]) -> Ticket:
        try:
            run = make()
        except InputError as error:
            self._errors[key := f"not made {len(self._errors)}"] = "; ".join(error.problems)
            return Ticket(key)
        if self.format == 1 and not run.system.rules.as_in_format_1:
            raise refusal("a run under today's rules")
        benchmark = run.benchmark()
        run = benchmark if run.mechanism == BENCHMARK else run
        ticket = Ticket(self._kept_key(run), self._kept_key(benchmark))
        prices_key = self._key(benchmark)  # a new run forecasts under today's rules
        if self._is_new(ticket.key):
            if not run.needs_benchmark:
                self._ready.append((ticket.key, run))
            else:
                if self._is_new(prices_key):
                    self._ready.append((prices_key, benchmark))
                self._waiting.setdefault(prices_key, []).append((ticket.key, run))
        if ticket.key in self._open:
            self._open[ticket.key] += 1
        if prices_key not in self._open:
            self._release(prices_key)
        return ticket

    def _is_new(self, key: str) -> bool:
        """Whether the run is still to be queued; if so, it counts as open from now on."""
        if key in self._seen:
            return False
        self._seen.add(key)
        if key in self._store:
            self.reused += 1
            return False
        self._open[key] = 0
        return True

    def _submit(self, key: str, run: Run) -> None:
        if run.needs_benchmark:
            run = replace(run, joint_prices=self._store[self._key(run.benchmark())]["prices"])
        self._pool.submit(key, run)
        self._flying += 1

    def _settle(self, key: str, record: Record) -> None:
        del self._open[key]
        if "error" in record:
            self._errors[key] = record["error"]
        else:
            self._store.add(key, record)
            self.computed += 1
        self._release(key)

    def _release(self, benchmark_key: str) -> None:
        for key, run in self._waiting.pop(benchmark_key, ()):
            if benchmark_key in self._errors:
                self._settle(key, {"error": f"its joint forecast failed: {self._errors[benchmark_key]}"})
            else:
                self._ready.append((key, run))
