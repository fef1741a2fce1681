"""The options that HiGHS is given, and doing without the compiled code."""

import json
import os
import subprocess
import sys

import highspy
import pytest

from simulator.solvers import highs, solving
from simulator.solvers.cutting.search import BranchAndCut
from simulator.solvers.solutions import NOTHING, Effort
from simulator.support.errors import SolveError
from tests.simulator.solvers.test_cutting import CLOSE, SLACK, case, check

OPTIONS = highs._OPTIONS | highs._SPRINT | highs._FIRST_POINT
WITHOUT_NUMBA = """
import sys
sys.modules["numba"] = None
import json, warnings, heatbid
from simulator.mechanisms.electricity_aware import day
from simulator.solvers import solving
solving._FEWEST_CHOICES, day.needs_compiling = 1, lambda *_: True
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    results = heatbid.compare("classroom", overrides={"days": 1, "units.chp.start_cost_eur": 100})
print(json.dumps([results.table["total_cost_eur"].tolist(), sorted({str(each.message) for each in caught})]))
"""


def refuse(monkeypatch, names):
    set_option = highspy.Highs.setOptionValue
    monkeypatch.setattr(
        highspy.Highs,
        "setOptionValue",
        lambda solver, name, value: set_option(solver, name + "?" * (name in names), value),
    )


def test_a_solve_goes_on_when_highs_refuses_every_option_that_only_saves_time(monkeypatch):
    matrix, cost, optimum = case(0)
    refuse(monkeypatch, set(OPTIONS) - highs._NEEDED - {"threads"})  # more threads would stay for the later tests
    solution = highs.solve(matrix, cost, Effort(0.0, 5000))
    check(0, solution, rounding=1e-9)
    assert solution.finished and solution.objective == pytest.approx(optimum.objective)


@pytest.mark.parametrize("name", ["mip_feasibility_tolerance", "mip_rel_gap", "mip_abs_gap", "mip_max_nodes"])
def test_a_solve_ends_when_highs_refuses_an_option_that_its_proof_rests_on(monkeypatch, name):
    matrix, cost, _ = case(0)
    refuse(monkeypatch, {name})
    with pytest.raises(SolveError, match=f"refused option {name}="):
        highs.solve(matrix, cost, Effort(0.0, 5000))


def test_highs_knows_every_option_since_a_misspelt_one_would_go_unnoticed():
    solver = highspy.Highs()
    refused = {name for name, value in OPTIONS.items() if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk}
    assert refused == ({"mip_find_analytic_centre"} if solver.version() == "1.16.0" else set())


def test_the_branch_and_cut_is_left_out_only_inside_the_switch(monkeypatch):
    (matrix, cost, _), searches = case(0), []
    monkeypatch.setattr(solving, "_FEWEST_CHOICES", 1)
    monkeypatch.setattr(BranchAndCut, "run", lambda *_: searches.append(1) or NOTHING)
    with solving.using_solver("highs"):
        check(0, solving.solve(matrix, cost, CLOSE, slack=SLACK))
    assert not searches
    solving.solve(matrix, cost, CLOSE, slack=SLACK)
    assert searches


@pytest.mark.slow
def test_without_numba_a_run_says_so_and_costs_the_same():
    import heatbid

    done = subprocess.run([sys.executable, "-c", WITHOUT_NUMBA], capture_output=True, text=True, check=True)
    costs_eur, warnings = json.loads(done.stdout)
    usual = heatbid.compare("classroom", overrides={"days": 1, "units.chp.start_cost_eur": 100})
    assert costs_eur == pytest.approx(usual.table["total_cost_eur"].tolist(), rel=1e-4)
    assert [("branch and cut" in each, "Install Numba" in each) for each in warnings] == [(True, True), (False, True)]


def test_a_failed_compile_is_an_error_here_and_in_every_process_that_a_test_starts():
    from simulator.solvers.compiling import CompilingError

    pytest.importorskip("numba")
    with pytest.raises(RuntimeWarning) as raised:
        CompilingError("broken").warn("it", "nothing")
    code = f"import warnings; warnings.warn({str(raised.value)!r}, RuntimeWarning)"
    assert subprocess.run([sys.executable, "-c", code], env=os.environ, capture_output=True).returncode == 1
