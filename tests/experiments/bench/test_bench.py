import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import scenarios
from experiments.bench import commitment, day, growth, parts
from experiments.bench.enlarge import linked_copies, of_days
from experiments.bench.growth import usage_in_fresh_process
from experiments.bench.measures import Measure
from experiments.bench.running import describe
from experiments.bench.sample import Bench
from experiments.bench.selection import against_paper
from experiments.cli import app
from experiments.running.job import run
from simulator.solvers import solving
from simulator.solvers.cutting.search import BranchAndCut
from simulator.solvers.solutions import Effort
from simulator.support.errors import AuditError, InputError
from tests.support.builders import boiler, chp, generator, heat_pump, store, town, write_scenario


def small_bench(folder, time_limit_s=60, heat_load_mw=(90, 30, 120, 60) * 2):
    times = {"heat_min_mw": 20, "start_cost_eur": 300, "no_load_cost_eur_h": 40, "min_up_h": 12, "min_down_h": 12}
    units = {
        "chp": chp(80, 100, 31, **times),
        "pump": heat_pump(20, 2.7),
        "boiler": boiler(150, 33),
        "tank": store(15, 200, initial_mwh=90, charge_efficiency=0.9, loss_per_h=0.01),
        "wind": generator([10, 150, 30, 160, 170, 5, 140, 20], 0),
        "gas": generator(300, 57),
    }
    write_scenario(folder, town(units, list(heat_load_mw), 113, days=2, step_minutes=360, market={"look_ahead_h": 0}))
    return Bench(str(folder), {}, 1, 2, time_limit_s)


def invoke(*arguments):
    return CliRunner().invoke(app, ["bench", *map(str, arguments)], catch_exceptions=False)


def test_generated_weather_is_sampled_in_every_season():
    assert [date.month for date in Bench("rts24", {}, 4, 3, 60).dates] == [2, 5, 8, 11]


def test_more_days_than_the_horizon_has_are_cut_to_it():
    bench = Bench("classroom", {}, 50, 7, 60)
    assert (len(bench.dates), bench.run_days) == (1, 3)


def test_pypsa_finds_the_same_costs_and_a_wrong_cost_is_caught(tmp_path, monkeypatch):
    pytest.importorskip("pypsa")
    from experiments.bench import peer

    bench, solve, solved = small_bench(tmp_path), peer.solve_in_pypsa, []
    monkeypatch.setattr(peer, "warm_up", lambda: None)
    monkeypatch.setattr(peer, "solve_in_pypsa", lambda *given: solved.append(solve(*given)) or solved[-1])
    assert next(day.against_pypsa(bench)).agrees is True
    wrong = iter([solved[0], replace(solved[1], cost_eur=solved[1].cost_eur * 1.001)])
    monkeypatch.setattr(peer, "solve_in_pypsa", lambda *_: next(wrong))
    measure = next(day.against_pypsa(bench))
    assert measure.agrees is False
    assert measure.note.endswith("beyond the gaps on 2024-01-02")


@pytest.mark.parametrize("is_wrong", [False, True])
def test_highs_alone_checks_the_branch_and_cut(tmp_path, monkeypatch, is_wrong):
    run_search, searches = BranchAndCut.run, []

    def spied(search, start):
        searches.append(search)
        if is_wrong:  # its commitment is legal but dear, and is passed off as proven
            found = solving.highs.solve(search._matrix, -search._cost * search._matrix.integer, Effort(0.0, 1000))
            cost_eur = search._cost @ found.values + search._best.constant
            return replace(found, objective=cost_eur, bound=cost_eur)
        return run_search(search, start)

    monkeypatch.setattr(solving, "_FEWEST_CHOICES", 1)
    monkeypatch.setattr(BranchAndCut, "run", spied)
    bench = small_bench(tmp_path, heat_load_mw=[22] * 8)  # so little that the CHP had better stay off
    bench.timed("integrated")
    count = len(searches)
    assert next(commitment.against_highs(bench)).agrees is not is_wrong
    assert len(searches) == count > 0


def test_without_pypsa_our_times_are_given_with_no_ratio(tmp_path, monkeypatch):
    monkeypatch.setattr(day, "find_spec", lambda _: None)
    measures = list(day.against_pypsa(small_bench(tmp_path)))
    assert all(measure.value > 0 and math.isnan(measure.ratio) for measure in measures)
    assert "heatbid[bench]" in measures[-1].note


def test_a_stopped_milp_is_a_lower_bound_and_checks_nothing(tmp_path):
    (measure,) = against_paper(small_bench(tmp_path, time_limit_s=1e-6))
    assert (measure.is_lower_bound, measure.agrees) == (True, None)
    assert describe(measure).count("at least") == 2


def test_an_infeasible_milp_gives_no_ratio(tmp_path):
    (measure,) = against_paper(small_bench(tmp_path, heat_load_mw=[900] * 8))
    assert math.isnan(measure.ratio)
    assert "infeasible" in measure.note


def test_repeated_days_cost_the_same_each_time():
    costs_eur = run(of_days(scenarios.load("classroom"), [1, 2, 1]), "decoupled").days["total_cost_eur"]
    assert costs_eur[0] == costs_eur[2] != costs_eur[1]


def test_copies_share_one_power_network_and_keep_their_heat_networks():
    original = scenarios.load("denmark", {"days": 1})
    system = linked_copies(original, 5).system
    assert (system.power.networks, len(system.power.zones), system.heat.networks) == (1, 10, 15)
    shares = system.heat.load_mw[0] / np.tile(original.system.heat.load_mw[0], 5)
    assert len(np.unique(shares.round(9))) == 5
    assert shares.min() >= 0.97


def test_a_fresh_process_reports_its_time_and_memory():
    usage = usage_in_fresh_process(linked_copies(scenarios.load("classroom", {"days": 1}), 2), 600)
    assert usage.time_s > 0
    assert not usage.note
    assert math.isnan(usage.peak_mb) or 30 < usage.peak_mb < 1000


def test_selection_on_a_larger_system_reports_its_time_gap_and_memory(monkeypatch):
    monkeypatch.setattr(growth, "LARGER", (2,))
    time, memory = growth.selection_growth(Bench("classroom", {}, 1, 1, 60))
    assert time.ratio > 0
    assert "gap: mean" in time.note
    assert memory.unit == "MB"


def test_the_command_writes_a_ratio_for_each_comparison(tmp_path):
    small_bench(tmp_path / "case")
    invoke(tmp_path / "case", "--parts", "paper,forecasts,ladder,selection", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/bench.csv").dropna(subset="against")
    assert table["part"].tolist() == ["paper", "forecasts", "forecasts", "ladder", "ladder", "selection"]
    assert "of 2 days, within 1% on 2" in table["note"].iloc[-1]
    np.testing.assert_allclose(table["ratio"], table["value"] / table["reference"], rtol=0.01)
    assert table["agrees"].iloc[0] == 1
    assert json.loads((tmp_path / "out/bench.json").read_text())["run_starts"] == ["2024-01-01"]


def test_results_that_disagree_fail_the_command_and_are_kept(tmp_path, monkeypatch):
    monkeypatch.setitem(parts.PARTS, "peer", lambda _: [Measure("peer", 2.0, "ours", 1.0, agrees=False)])
    with pytest.raises(AuditError, match="disagree"):
        invoke("classroom", "--parts", "peer", "--out", tmp_path)
    assert pd.read_csv(tmp_path / "bench.csv")["agrees"].tolist() == [0]


@pytest.mark.parametrize(
    ("flag", "value"), [("--parts", "dya"), ("--days", 0), ("--run-days", -1), ("--time-limit", "nan")]
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, flag, value):
    with pytest.raises(InputError, match=flag):
        invoke("classroom", flag, value, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
