"""The scenario key that switches off the branch and cut, from the command line to a worker."""

import json

import pytest

import heatbid
from experiments.sweep import run_sweep
from simulator.solvers import solving

# A strategy runs inside the day, so this one can tell which solver the process was asked for.
PLUGIN = """
import heatbid
from simulator.solvers import solving

@heatbid.register_strategy("telling")
class Telling(heatbid.Strategy):
    def heat_bid(self, situation):
        raise heatbid.InputError("solver " + solving._solver.get())
"""
ALONE = {"days": 1, "market.solver": "highs"}


def test_no_solve_of_any_mechanism_is_offered_to_the_branch_and_cut(monkeypatch):
    offered, mechanisms = [], ["decoupled", "electricity-aware", "ladder", "integrated"]
    monkeypatch.setattr(solving, "_suits", lambda matrix: offered.append(matrix))
    with_starts = {"units.chp.start_cost_eur": 500, "units.chp.heat_min_mw": 10, "forecast.method": "joint"}
    alone = heatbid.compare("town", mechanisms, overrides=ALONE | with_starts, workers=2)
    model = heatbid.Model("town", overrides=ALONE | with_starts | {"forecast.method": "yesterday"})
    model.situations("tank"), model.what_if({"chp": "band"})
    assert not offered
    usual = heatbid.compare("town", mechanisms, overrides={"days": 1} | with_starts)
    assert offered
    assert alone.table["total_cost_eur"].tolist() == pytest.approx(usual.table["total_cost_eur"].tolist())


def test_it_is_recorded_and_a_resume_must_match_it(tmp_path):
    heatbid.run("classroom", "decoupled", overrides=ALONE, out=tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["settings"]["market"]["solver"] == "highs"
    with pytest.raises(heatbid.InputError, match="cannot resume"):
        heatbid.run("classroom", "decoupled", overrides={"days": 1}, out=tmp_path, resume=True)


def sweep_file(folder, keys):
    path = folder / "sweep.toml"
    path.write_text(f"format = 1\nscenario = 'classroom'\ndays = 1\nmechanisms = ['decoupled']\n[set]\n{keys}\n")
    return path


def test_a_sweep_reuses_no_run_of_the_other_solver(tmp_path):
    def reused(solver):
        return run_sweep(
            sweep_file(tmp_path, f"'market.solver' = '{solver}'"), out=tmp_path / "out", plots=False
        ).reused

    assert [bool(reused(solver)) for solver in ("auto", "highs", "highs")] == [False, False, True]


@pytest.mark.slow
def test_it_reaches_a_worker_process(tmp_path):
    (plugin := tmp_path / "telling.py").write_text(PLUGIN)
    file = sweep_file(tmp_path, "'market.solver' = 'highs'\n'units.chp.strategy' = 'telling'")
    assert "solver highs" in run_sweep(file, workers=2, plugins=[plugin]).results["error"][0]
