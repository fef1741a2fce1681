"""One budget for a day's solves, stopping a day, and the compiled search's cache."""

import os
import subprocess
import sys
import threading

import pytest

import scenarios
from experiments.running import watching
from experiments.running.simulation import Simulation
from simulator.mechanisms import mechanism_named
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.solvers.budget import Budget, StoppedError, current_budget, one_day, spending
from simulator.solvers.solutions import Effort
from tests.simulator.mechanisms.electricity_aware.test_selectors import check_proof, searched

_SORTING = """
import numpy as np
from simulator.solvers.compiling import compiled
from simulator.mechanisms.electricity_aware.search.entries import sort_by
arguments = np.array([3.0, 1.0, 2.0]), np.arange(3), 3
compiled(sort_by, arguments)(arguments)
print(arguments[1].tolist())
"""


@pytest.mark.parametrize("name", ["decoupled", "electricity-aware"])
def test_a_solve_after_the_budget_is_spent_still_gives_a_legal_day_and_a_true_gap(name):
    mechanism, statuses = mechanism_named(name), set()
    for seed in range(12):
        case, optimum = searched(seed)
        with one_day(1000) as budget:
            budget.spend(1000)
            selection = mechanism.select(case.problem, mechanism.effort(0.0))
        check_proof(case, selection, name, optimum[name], 0.0)
        statuses.add(selection.proof.status)
    assert name == "decoupled" or statuses != {"optimal"}


@pytest.mark.parametrize("name", ["decoupled", "electricity-aware"])
def test_a_day_that_is_told_to_stop_gives_no_answer(name):
    mechanism, budget = mechanism_named(name), Budget()
    budget.stop()
    with spending(budget), pytest.raises(StoppedError):
        mechanism.select(searched(2)[0].problem, mechanism.effort())


def test_a_slow_day_says_what_it_is_doing_and_ends_on_ctrl_c(monkeypatch):
    def endless():
        current_budget().limit_nodes = 10
        current_budget().spend(5)
        while True:
            current_budget().report("thinking")
            threading.Event().wait(0.01)

    def interrupt(line):
        if "thinking" in line:
            raise KeyboardInterrupt(line)

    monkeypatch.setattr(watching, "_SLOW_S", 0.0)
    simulation = Simulation(scenarios.load("classroom"), ["decoupled"])
    simulation.models["decoupled"].step = endless
    with watching.telling(interrupt), pytest.raises(KeyboardInterrupt, match="2024-01-01: thinking, 50% of the work"):
        next(simulation.days())


def python(code, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)


def test_a_damaged_cache_is_replaced(tmp_path):
    pytest.importorskip("numba")
    assert python(_SORTING, tmp_path).stdout.strip() == "[1, 2, 0]"
    for suffix in ("nbi", "nbc"):
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:40])
        assert python(_SORTING, tmp_path).stdout.strip() == "[1, 2, 0]"
        assert path.stat().st_size > 40


def test_classroom_does_not_load_numba(tmp_path):
    code = "import sys, heatbid; heatbid.run('classroom'); print('numba' in sys.modules)"
    assert python(code, tmp_path).stdout.strip() == "False"


@pytest.mark.parametrize(("spent_nodes", "gap"), [(0, 0.005), (100, 0.005), (150, 0.0075), (200, 0.01), (1500, 0.01)])
def test_the_gap_to_settle_for_doubles_after_a_fifth_of_the_work_but_zero_stays_zero(spent_nodes, gap):
    meter = Meter(Effort(0.005, 1000), searched(0)[0].problem.day, compiles=False)
    meter.spend(meter.work_of(spent_nodes))
    assert [meter.widened(0.005), meter.widened(0.0)] == pytest.approx([gap, 0.0])
