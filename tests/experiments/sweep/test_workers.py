"""Local processes, and a real Dask scheduler with two workers, all on the loopback interface."""

import json
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

from agents import Strategy, register_strategy
from experiments import InputError
from experiments.sweep import run_sweep
from experiments.sweep.runs import execute

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
INSTALLED = """
from agents import Strategy

class Installed(Strategy):
    def heat_bid(self, situation):
        return situation.bid(situation.expected_cost_eur_mwh + 3)
"""


def own_code_grid(*strategies):
    return {
        "mechanisms": ["decoupled", "electricity-aware"],
        "set": {"forecast.error_sd_eur_mwh": 15},
        "grid": {"units.chp.strategy": list(strategies), "forecast.method": ["joint", "mine", "live"]},
    }


@pytest.fixture
def entry_point(tmp_path, monkeypatch):
    site = tmp_path / "site"
    (site / "bidders-1.0.dist-info").mkdir(parents=True)
    (site / "bidders.py").write_text(INSTALLED)
    (site / "bidders-1.0.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: bidders\nVersion: 1.0\n")
    (site / "bidders-1.0.dist-info/entry_points.txt").write_text(
        "[heatbid.strategies]\ninstalled = bidders:Installed\n"
    )
    monkeypatch.syspath_prepend(site)


def test_own_code_gives_the_same_bytes_in_two_processes_as_in_one(
    sweep_file, tmp_path, plugin, registered_from_python, entry_point
):
    learner = {"name": "bandit", "actions": ["live", "installed"]}
    file = sweep_file(**own_code_grid({"name": "markup", "heat_eur_mwh": 3}, "mine", "live", "installed", learner))
    for workers in (1, 2):
        result = run_sweep(file, out=tmp_path / str(workers), workers=workers, plugins=[plugin()], plots=False)
    for name in ("results.csv", "owners.csv", "differences.csv", "learning.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    profits_eur = result.owners["profit_eur"].to_numpy().reshape(5, 6)
    assert (profits_eur == profits_eur[0]).all()


def test_run_that_kills_its_process_fails_alone(sweep_file, plugin):
    grid = {"units.chp.strategy.fault": ["", "crash", "none"]}
    file = sweep_file(mechanisms=["decoupled"], set={"units.chp.strategy": "mine"}, grid=grid)
    results = run_sweep(file, workers=2, plugins=[plugin()]).results
    assert results["status"].tolist() == ["optimal", "failed", "optimal"]
    assert "worker process died" in results["error"][1]


def test_run_of_a_class_from_python_is_not_reused_after_its_state_changed(sweep_file, tmp_path, registered_from_python):
    file = sweep_file(mechanisms=["decoupled"], grid={"units.chp.strategy": ["truthful", "live"]})
    first = run_sweep(file, out=tmp_path / "out", plots=False)
    registered_from_python.MARKUP_EUR_MWH = 4
    second = run_sweep(file, out=tmp_path / "out", plots=False)
    assert (second.reused, second.computed) == (1, 1)
    assert second.owners["profit_eur"][1] - first.owners["profit_eur"][1] == pytest.approx(48 * 100)


def test_class_that_cannot_be_sent_is_refused_by_name(sweep_file):
    register_strategy("locked")(type("Locked", (Strategy,), {"lock": threading.Lock(), "__module__": __name__}))
    with pytest.raises(InputError, match="'locked' cannot be sent to a worker"):
        run_sweep(sweep_file(mechanisms=["decoupled"], set={"units.chp.strategy": "locked"}), workers=2)


def test_worker_with_other_software_declines_the_run():
    assert "the worker has other software (heatbid " in execute(None, {"heatbid": "0"})["error"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the processes: the scheduler, then two workers. Each has a folder of its own."""
    distributed = pytest.importorskip("distributed")
    processes, record = [], tmp_path / "scheduler.json"

    def start(program, *arguments):
        folder = tmp_path / f"node{len(processes)}"
        folder.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, arguments), *LOOPBACK]
        with (folder / "log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start("dask_scheduler", "--port", 0, "--scheduler-file", record)
        while not (record.is_file() and record.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(record.read_text())["address"]
        for _ in range(2):
            start("dask_worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", ".")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_sweep_survives_a_killed_worker_and_stops_cleanly_without_its_scheduler(
    sweep_file, tmp_path, plugin, registered_from_python, cluster, monkeypatch
):
    psutil = pytest.importorskip("psutil")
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
    pytest.importorskip("distributed")
    monkeypatch.setattr("experiments.sweep.pools._CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as deaf, pytest.raises(InputError, match="cannot connect"):
        deaf.bind(("127.0.0.1", 0))
        run_sweep(sweep_file(), out=tmp_path / "out", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert not (tmp_path / "out").exists()
