"""Runs in local processes."""

import threading

import pytest

from agents import Strategy, register_strategy
from experiments import InputError
from experiments.sweep import run_sweep
from experiments.sweep.runs import execute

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
