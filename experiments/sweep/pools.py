"""Where runs execute: in this process, in local processes, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import pickle
import sys
import threading
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from experiments.sweep.runs import Record, Run, execute, software
from simulator.support.errors import InputError

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 60
_POLL_S = 0.5
_IDLE_TIMEOUT_S = 120
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "its worker process died; it may have run out of memory, or a strategy may have crashed it"
_dask_thread = threading.local()


class WorkerPool(Protocol):
    slots: int
    """How many runs it should hold at once."""

    def submit(self, key: str, run: Run) -> None: ...

    def next_finished(self) -> tuple[str, Record]: ...

    def close(self) -> None: ...


def _message(run: Run) -> bytes:
    """As bytes, so that Dask does not search the run for tasks, and its scheduler never loads a user's code."""
    return pickle.dumps((replace(run, code=run.code.for_shipping()), software()))


def _execute_message(message: bytes) -> Record:
    return execute(*pickle.loads(message))


def _end_with(parent: int) -> None:
    """A process whose caller was killed has nobody to work for. On Windows, only the idle timeout ends it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_S)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _new_process() -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        1, timeout=_IDLE_TIMEOUT_S, env=_ONE_THREAD, initializer=_end_with, initargs=(os.getpid(),)
    )


class ThisProcess:
    slots = 1

    def submit(self, key: str, run: Run) -> None:
        self._key, self._run = key, run

    def next_finished(self) -> tuple[str, Record]:
        return self._key, execute(self._run, software())

    def close(self) -> None:
        pass


class LocalProcesses:
    """Each process is an executor of its own, so one that dies takes only its own run with it.

    loky starts fresh interpreters without importing the caller's script, which then needs no `__main__` guard.
    """

    def __init__(self, workers: int) -> None:
        self.slots = workers
        self._idle: list[Any] = []
        self._busy: dict[Future, tuple[str, bytes, Any, bool]] = {}

    def submit(self, key: str, run: Run) -> None:
        self.start(key, _message(run))

    def start(self, key: str, message: bytes, is_retry: bool = False) -> None:
        executor = self._idle.pop() if self._idle and not is_retry else _new_process()
        try:
            future = executor.submit(_execute_message, message)
        except BrokenExecutor as error:  # it died while idle
            future = Future()
            future.set_exception(error)
        self._busy[future] = (key, message, executor, is_retry)

    def poll(self, timeout_s: float) -> tuple[str, Record] | None:
        while done := wait(self._busy, timeout_s, FIRST_COMPLETED).done:
            key, message, executor, was_retry = self._busy.pop(future := done.pop())
            if not isinstance(future.exception(), BrokenExecutor):
                self._idle.append(executor)
                return key, future.result()
            executor.shutdown()
            if was_retry:
                return key, {"error": _DIED}
            self.start(key, message, is_retry=True)
        return None

    def next_finished(self) -> tuple[str, Record]:
        while (finished := self.poll(_POLL_S)) is None:
            pass
        return finished

    def close(self) -> None:
        for _, _, executor, _ in self._busy.values():
            executor.shutdown(kill_workers=True)
        for executor in self._idle:
            executor.shutdown()


def _python() -> str:
    return "{}.{}".format(*sys.version_info)


def _on_dask_worker(message: bytes, python: str) -> Record:
    """The run gets a child process, which can crash without the worker, and can be ended when the sweep stops."""
    from distributed import Reschedule, Status, get_worker

    if python != _python():  # before anything is unpickled, as another Python's bytecode can crash this one
        return {"error": f"the worker has Python {_python()}, not {python}; install the same everywhere, and restart"}
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    multiprocessing.current_process().daemon = False  # as a nanny's daemon, it could have no children
    child = vars(_dask_thread).setdefault("child", LocalProcesses(1))
    child.start("", message)
    while (finished := child.poll(_POLL_S)) is None:
        if task.state == "cancelled" or worker.status in (Status.closing, Status.closed):
            vars(_dask_thread).pop("child").close()
            raise Reschedule
    return finished[1]


class DaskCluster:
    """The scheduler hands the runs of a lost worker to the others.

    It gives up a run that was on several lost workers, even if it only waited there. So that run is tried again while
    the cluster has no other, and is blamed only if it is then given up again.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install 'heatbid[cluster]'") from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: cannot connect ({error}); give the address that `dask scheduler` prints"
            ) from None
        self._address, self._killed = address, distributed.KilledWorker
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._sent: dict[Any, tuple[str, bytes]] = {}
        self._unsent, self._suspects = deque[tuple[str, bytes]](), deque[tuple[str, bytes]]()
        self._is_alone = False  # whether the one run sent is a suspect
        self._last_seen_s: float | None = None  # a worker
        self._has_workers = True
        self._count_workers()

    def _lost_scheduler(self) -> ConnectionError:
        return ConnectionError(f"lost the scheduler at {self._address}; finished runs are kept")

    def _count_workers(self) -> None:
        """A first worker may be long in a batch queue, so only the wait after a loss has an end."""
        try:
            threads = sum(self._client.nthreads().values())
        except Exception:  # a closed client can fail in any way
            raise self._lost_scheduler() from None
        self.slots = 2 * max(threads, 1)  # so that no worker waits for the network
        had_workers, self._has_workers = self._has_workers, threads > 0
        if threads:
            self._last_seen_s = time.monotonic()
        elif self._last_seen_s is None:
            if had_workers:
                print(f"The scheduler at {self._address} has no workers yet; waiting for one.", file=sys.stderr)
        elif had_workers:
            print(f"All workers at {self._address} are lost; waiting {_WORKER_TIMEOUT_S} s for one.", file=sys.stderr)
        elif time.monotonic() - self._last_seen_s > _WORKER_TIMEOUT_S:
            raise ConnectionError(
                f"lost all workers at {self._address}; finished runs are kept, so start some and repeat the command"
            )

    def submit(self, key: str, run: Run) -> None:
        self._unsent.append((key, _message(run)))
        self._send_what_may_go()

    def _send_what_may_go(self) -> None:
        if not self._sent:
            self._is_alone = bool(self._suspects)
            if self._is_alone:
                self._send(*self._suspects.popleft())
        while self._unsent and not (self._suspects or self._is_alone):
            self._send(*self._unsent.popleft())

    def _send(self, key: str, message: bytes) -> None:
        try:
            future = self._client.submit(_on_dask_worker, message, _python(), pure=False)
        except Exception:
            raise self._lost_scheduler() from None
        self._sent[future] = key, message
        future.add_done_callback(self._finished.put)

    def _next_future(self) -> Any:
        while True:
            self._send_what_may_go()
            self._count_workers()
            with contextlib.suppress(Empty):
                return self._finished.get(timeout=_POLL_S)

    def _record(self, future: Any) -> Record:
        """If its worker is lost before it is fetched, it is computed again, and that too needs a worker."""
        while True:
            try:
                return future.result(timeout=_CONNECT_TIMEOUT_S)
            except TimeoutError:
                if future.status == "error":
                    raise
                self._count_workers()

    def next_finished(self) -> tuple[str, Record]:
        while True:
            future = self._next_future()
            key, message = self._sent.pop(future)
            try:
                return key, self._record(future)
            except self._killed:
                if self._is_alone:
                    return key, {"error": _DIED}
                self._suspects.append((key, message))
            except Exception as error:
                if future.status != "error":
                    self._count_workers()  # which raises the error that says what was lost
                    raise self._lost_scheduler() from None
                advice = "install the same heatbid on every node"
                return key, {"error": f"the cluster could not start it ({error!r}); {advice}"}
            finally:
                future.release()

    def close(self) -> None:
        """The scheduler then cancels the runs that are left, which ends their child processes."""
        self._client.close()


def check_pool_options(workers: int, scheduler: str | None) -> None:
    if workers < 1:
        raise InputError(f"--workers is {workers}; give 1 or more")
    if scheduler is not None and workers > 1:
        raise InputError("--workers starts local processes, and --scheduler uses a cluster's; give one of the two")


def open_pool(workers: int, scheduler: str | None) -> WorkerPool:
    if scheduler is not None:
        return DaskCluster(scheduler)
    return LocalProcesses(workers) if workers > 1 else ThisProcess()
