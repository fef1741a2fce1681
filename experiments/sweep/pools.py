"""Where runs execute: in this process, in local processes, or on a Dask cluster."""

import pickle
import sys
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import replace
from typing import Any, Protocol

from experiments.sweep.runs import Record, Run, execute, software
from simulator.support.errors import InputError

_CONNECT_TIMEOUT_S = 10
_IDLE_TIMEOUT_S = 120  # ends the workers of a caller that was killed
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "its worker process died; it may have run out of memory, or a strategy may have crashed it"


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
        self._start(key, _message(run), is_retry=False)

    def _start(self, key: str, message: bytes, is_retry: bool) -> None:
        from loky import ProcessPoolExecutor

        reuse = self._idle and not is_retry
        executor = self._idle.pop() if reuse else ProcessPoolExecutor(1, timeout=_IDLE_TIMEOUT_S, env=_ONE_THREAD)
        try:
            future = executor.submit(_execute_message, message)
        except BrokenExecutor as error:  # it died while idle
            future = Future()
            future.set_exception(error)
        self._busy[future] = (key, message, executor, is_retry)

    def next_finished(self) -> tuple[str, Record]:
        while True:
            future = wait(self._busy, return_when=FIRST_COMPLETED).done.pop()
            key, message, executor, was_retry = self._busy.pop(future)
            if not isinstance(future.exception(), BrokenExecutor):
                self._idle.append(executor)
                return key, future.result()
            executor.shutdown()
            if was_retry:
                return key, {"error": _DIED}
            self._start(key, message, is_retry=True)

    def close(self) -> None:
        for _, _, executor, _ in self._busy.values():
            executor.shutdown(kill_workers=True)
        for executor in self._idle:
            executor.shutdown()


class DaskCluster:
    """The scheduler hands the runs of a lost worker to the others."""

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
        self._finished = distributed.as_completed(loop=self._client.loop)
        self._keys: dict[Any, str] = {}
        if not self._count_slots():
            print(f"The scheduler at {address} has no workers yet; waiting for one.", file=sys.stderr)

    def _count_slots(self) -> int:
        """Two runs a thread, so that no worker waits for the network."""
        threads = sum(self._client.nthreads().values())
        self.slots = 2 * max(threads, 1)
        return threads

    def submit(self, key: str, run: Run) -> None:
        future = self._client.submit(_execute_message, _message(run), pure=False)
        self._keys[future] = key
        self._finished.add(future)

    def next_finished(self) -> tuple[str, Record]:
        future = next(self._finished)
        key = self._keys.pop(future)
        try:
            record = future.result()
        except self._killed:
            record = {"error": _DIED}
        except Exception as error:
            if future.status != "error":
                raise ConnectionError(f"lost the scheduler at {self._address}; finished runs are kept") from None
            record = {"error": f"the cluster could not start it ({error!r}); install the same heatbid on every node"}
        future.release()
        self._count_slots()
        return key, record

    def close(self) -> None:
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
