"""A real Dask scheduler and its workers, all on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from experiments import InputError
from experiments.sweep import pools, run_sweep
from tests.experiments.sweep.test_workers import own_code_grid

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
TROUBLE = """
import os, pathlib, time
from agents import Strategy, register_strategy

@register_strategy("trouble")
class Trouble(Strategy):
    def __init__(self, fault):
        self._fault = fault

    def start_day(self, rng):
        if self._fault == "take the worker along":  # as when a container runs out of memory
            os.kill(os.getppid(), 9)
        if self._fault in ("crash", "take the worker along"):
            os._exit(1)
        if self._fault == "hang":
            pathlib.Path(PID_FILE).write_text(str(os.getpid()))
            time.sleep(600)
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def running_cluster(root, workers, nanny, **environment):
    """The scheduler's address, and the processes: the scheduler, then the workers. Each has a folder of its own."""
    processes, record = [], root / "scheduler.json"

    def start(program, *arguments):
        folder = root / f"node{len(processes)}"
        folder.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, arguments), *LOOPBACK]
        with (folder / "log").open("w") as log:
            processes.append(
                subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=os.environ | environment)
            )

    try:
        start("dask_scheduler", "--port", 0, "--scheduler-file", record)
        until(lambda: record.is_file() and record.read_text().rstrip().endswith("}"))
        address = json.loads(record.read_text())["address"]
        for _ in range(workers):
            start("dask_worker", address, "--nthreads", 1, nanny, "--local-directory", ".")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    with running_cluster(tmp_path, 2, "--no-nanny") as started:
        yield started


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="a run finds its worker as its parent")
def test_dask_blames_only_the_guilty_run_and_neither_runs_on_nor_waits_for_ever(
    sweep_file, tmp_path, monkeypatch, capsys
):
    plugin, pid_file = tmp_path / "trouble.py", tmp_path / "pid"
    plugin.write_text(TROUBLE.replace("PID_FILE", repr(str(pid_file))))
    # With no second chance, the scheduler gives up every run that waited on a lost worker.
    strict = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    with running_cluster(tmp_path, 1, "--nanny", **strict) as (address, (_, nanny)):

        def sweep(*faults, **options):
            keys = {"set": {"forecast.method": "given"}, "mechanisms": ["decoupled"]}
            grid = {"units.chp.strategy": [{"name": "trouble", "fault": fault} for fault in faults]}
            return run_sweep(sweep_file(grid=grid, **keys), scheduler=address, plugins=[plugin], **options).results

        results = sweep("take the worker along", "a neighbour", "crash", "none")
        assert results["status"].tolist() == ["failed", "optimal", "failed", "optimal"]
        assert all("worker process died" in error for error in results["error"][::2])

        with monkeypatch.context() as patch:
            patch.setattr(pools, "_python", lambda: "2.7")
            assert f"has Python 3.{sys.version_info.minor}, not 2.7" in sweep("none")["error"][0]

        def press_ctrl_c(pool):
            until(lambda: pid_file.is_file() and pid_file.read_text())
            raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(pools.DaskCluster, "next_finished", press_ctrl_c)
            sweep("hang")
        until(lambda: not psutil.pid_exists(int(pid_file.read_text())))

        monkeypatch.setattr(pools, "_WORKER_TIMEOUT_S", 1)
        with pytest.raises(ConnectionError, match=r"lost all workers.*finished runs are kept"):
            sweep("hang", progress=lambda *_: nanny.kill())
        assert "All workers at" in capsys.readouterr().err


@pytest.mark.slow
def test_dask_sweep_survives_a_killed_worker_and_stops_cleanly_without_its_scheduler(
    sweep_file, tmp_path, plugin, registered_from_python, cluster, monkeypatch
):
    address, (scheduler, *workers) = cluster
    sockets = [each for process in (scheduler, *workers) for each in psutil.Process(process.pid).net_connections()]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    file = sweep_file(**own_code_grid("mine", "live"), seeds=2)
    own = tmp_path / "own.toml"
    own.write_text("format = 1\nscenario = 'case'\ndays = 1\nmechanisms = ['pay-as-bid']\n")
    as_bid = run_sweep(own, scheduler=address, plugins=[Path(__file__).parents[3] / "examples/pay_as_bid.py"])
    assert as_bid.results["heat_payment_eur"].tolist() == [24 * 100 * 15]
    alone = run_sweep(file, plugins=[plugin()])

    def after(runs, victim):
        def progress(done, _):
            (tmp_path / "mine.py").unlink(missing_ok=True)
            if done >= runs:
                victim.kill()

        return progress

    spread = run_sweep(file, scheduler=address, plugins=[plugin()], progress=after(6, workers[0]))
    assert workers[0].wait() != 0 and workers[1].poll() is None
    assert set(spread.results["status"]) == {"optimal"}
    pd.testing.assert_frame_equal(spread.results, alone.results)

    monkeypatch.setattr("experiments.sweep.pools._CONNECT_TIMEOUT_S", 1)
    with pytest.raises(ConnectionError, match="lost the scheduler"):
        run_sweep(file, out=tmp_path / "out", scheduler=address, plugins=[plugin()], progress=after(3, scheduler))
    assert run_sweep(file, out=tmp_path / "out", plugins=[plugin()], plots=False).reused >= 3


def test_scheduler_that_does_not_answer_is_bad_input(sweep_file, tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.sweep.pools._CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf, pytest.raises(InputError, match="cannot connect"):
        deaf.bind(("127.0.0.1", 0))
        run_sweep(sweep_file(), out=tmp_path / "out", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert not (tmp_path / "out").exists()
