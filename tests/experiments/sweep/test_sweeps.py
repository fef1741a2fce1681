import gc
import json

import pandas as pd
import pytest

from experiments import InputError, run
from experiments.results.folder import FORMAT
from experiments.sweep import run_sweep
from simulator.model import MarketModel
from tests.support.runs import heatbid

ERROR = "forecast.error_sd_eur_mwh"
NOISY = {"seeds": 3, "grid": {ERROR: [0, 20]}}
ONE = {"mechanisms": ["decoupled"]}


def rows(table, **levels):
    return table[(table[list(levels)] == pd.Series(levels)).all(axis=1)]


@pytest.mark.parametrize("method", ["given", "joint"])
def test_each_row_equals_the_single_run_with_the_same_keys(sweep_file, tmp_path, method):
    file = sweep_file(seeds=[7], set={"forecast": {"method": method}}, grid={ERROR: [20]})
    swept = run_sweep(file)
    for row, owner in zip(swept.results.to_dict("records"), swept.owners.to_dict("records"), strict=True):
        alone = run(
            tmp_path / "case", row["mechanism"], overrides={"days": 2, "seed": 7, "forecast": method, ERROR: 20}
        )
        for key in ("total_cost_eur", "loss_eur", "invalid_bid_hours", "mean_power_price_eur_mwh"):
            assert row[key] == pytest.approx(alone.summary[key])
        assert owner["profit_eur"] == pytest.approx(alone.agents.loc["chp", "profit_eur"])


def test_command_writes_tables_and_figures_and_a_rerun_computes_nothing(sweep_file, tmp_path, capsys):
    file, out = sweep_file(**NOISY, set={"owners.firm.strategy": "bandit"}, plot=["profit_eur"]), tmp_path / "out"
    assert heatbid("sweep", file, "--out", out) == 0
    assert "13 runs computed, 0 kept" in capsys.readouterr().out  # the integrated run serves six rows
    assert {path.name for path in out.glob("*.png")} == {"means.png", "differences.png", "learning.png"}
    assert len(pd.read_csv(out / "learning.csv")) == 12 * 2
    first = (out / "results.csv").read_bytes()
    assert heatbid("sweep", file, "--out", out, "--no-plots") == 0
    assert "0 runs computed, 13 kept" in capsys.readouterr().out
    assert (out / "results.csv").read_bytes() == first
    assert not list(out.glob("*.png"))


def test_results_do_not_depend_on_the_order_of_the_grid(sweep_file):
    forward = run_sweep(sweep_file(**NOISY, mechanisms=["decoupled", "ladder"])).results
    backward = run_sweep(sweep_file(seeds=[2, 1, 0], grid={ERROR: [20, 0]}, mechanisms=["ladder", "decoupled"])).results
    pd.testing.assert_frame_equal(forward, backward[::-1].reset_index(drop=True))
    assert forward["total_cost_eur"].nunique() > 2


def test_only_runs_whose_inputs_or_software_changed_are_done_again(sweep_file, tmp_path, plugin, monkeypatch):
    def computed(markups=(0, 1), markup_in_plugin=3, **options):
        file = sweep_file(**ONE, grid={"forecast.bias_eur_mwh": list(markups)})
        return run_sweep(
            file, out=tmp_path / "out", plugins=[plugin(markup_in_plugin)], plots=False, **options
        ).computed

    assert [computed(), computed((1, 2, 0)), computed(markup_in_plugin=4), computed()] == [2, 1, 2, 0]
    series = tmp_path / "case/series.csv"
    series.write_text(series.read_text().replace(",400", ",399", 1))
    assert [computed(), computed(), computed(force=True)] == [2, 0, 2]
    monkeypatch.setattr("experiments.sweep.runs.software", newer := lambda: {"heatbid": "9"})
    monkeypatch.setattr("experiments.sweep.pools.software", newer)
    assert computed() == 2


def test_interrupted_sweep_with_a_torn_last_line_goes_on_from_the_whole_ones(sweep_file, tmp_path):
    def interrupt(done, _):
        if done == 4:
            raise KeyboardInterrupt

    file, out = sweep_file(**NOISY, **ONE), tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        run_sweep(file, out=out, progress=interrupt)
    (out / "runs.jsonl").write_bytes((out / "runs.jsonl").read_bytes()[:-20])
    resumed = run_sweep(file, out=out, plots=False)
    assert (resumed.reused, resumed.computed) == (3, 3)
    pd.testing.assert_frame_equal(resumed.results, run_sweep(file).results)
    assert run_sweep(file, out=out, plots=False).computed == 0


def test_failed_runs_are_reported_and_the_rest_finish(sweep_file, tmp_path, plugin, capsys):
    grid = {"units.chp.strategy.fault": ["raise", "", "illegal"]}
    file = sweep_file(**ONE, set={"units.chp.strategy": "mine"}, grid=grid)
    assert heatbid("sweep", file, "--out", tmp_path / "out", "--plugin", plugin()) == 1
    assert "2 of 3 runs failed" in capsys.readouterr().err
    results = pd.read_csv(tmp_path / "out/results.csv")
    assert results["status"].tolist() == ["failed", "optimal", "failed"]
    assert results["error"][0].startswith("ZeroDivisionError: division by zero (mine.py, line")
    assert results["error"][2].startswith("agent 'chp' at 2024-01-01T00:00Z")


def test_combination_that_does_not_load_fails_alone(sweep_file):
    grid = {"units.boiler.heat_min_mw": [0, 120], "units.boiler.heat_max_mw": [150, 100]}
    results = run_sweep(sweep_file(**ONE, grid=grid)).results
    assert results["status"].tolist() == ["optimal"] * 3 + ["failed"]
    assert "heat_min_mw" in results["error"][3]


def test_failed_joint_forecast_fails_the_runs_that_need_it_only(sweep_file, monkeypatch):
    monkeypatch.setattr("simulator.mechanisms.integrated.Integrated.run_day", lambda *_: 1 / 0)
    results = run_sweep(sweep_file(**ONE, seeds=2, grid={"forecast.method": ["joint", "given"]})).results
    assert results["error"].str.startswith("its joint forecast failed").tolist() == [True, True, False, False]


def test_seeds_that_change_nothing_give_no_interval(sweep_file):
    differences = run_sweep(sweep_file(**NOISY)).differences
    costs = rows(differences, factor="mechanism", mechanism="electricity-aware", measure="total_cost_eur")
    assert costs["replicated_by"].tolist() == ["none", "seed"]
    assert costs["low"].isna().tolist() == [True, False]
    assert costs["mean"].iloc[0] == pytest.approx(-6000)


def test_periods_are_spread_over_the_horizon_and_are_the_replicates(sweep_file):
    result = run_sweep(sweep_file(**ONE, periods=2, days=1, seeds=2))
    assert result.results["period"].unique().tolist() == ["2024-01-02", "2024-01-05"]
    assert rows(result.means, measure="total_cost_eur")[["replicates", "replicated_by"]].values.tolist() == [
        [2, "period"]
    ]


def test_seeds_can_draw_the_weather(sweep_file):
    file = sweep_file(**ONE, scenario="rts24", days=1, seeds=2, seeds_draw_weather=True, set={"forecast": "power-only"})
    assert run_sweep(file).results["total_cost_eur"].nunique() == 2


def test_profit_is_paired_against_the_first_strategy(sweep_file):
    grid = {"owners": {"firm": {"strategy": ["truthful", {"name": "markup", "heat_eur_mwh": 5}]}}}
    gain = rows(run_sweep(sweep_file(**ONE, grid=grid)).differences, owner="firm", measure="profit_eur")
    assert gain[["owners.firm.strategy", "baseline", "mean"]].values.tolist() == [
        ["markup heat_eur_mwh=5", "truthful", pytest.approx(48 * 100 * 5)]
    ]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"format": 2}, "format: is 2"),
        ({"mechanism": ["ladder"]}, "did you mean 'mechanisms'"),
        ({"mechanisms": ["ladders"]}, "did you mean 'ladder'"),
        ({"scenario": "nowhere"}, "is no file, folder or built-in"),
        ({"seeds": [1, 1]}, "holds a value twice"),
        ({"seeds": 0}, "seeds: list should have at least 1"),
        ({"seeds": 10**9}, "the limit is"),
        ({"grid": {"seed": [1, 2]}}, "write seeds ="),
        ({"grid": {"days": 3}}, "must be a list"),
        ({"grid": {"forecast.eror": [1]}}, "forecast.eror"),
        ({"grid": {ERROR: [1, -1]}}, "error_sd_eur_mwh"),
        ({"periods": 4}, "do not fit"),
        ({"starts": [pd.Timestamp(2024, 1, day).date() for day in (1, 2)]}, "overlap"),
        ({"watch": ["frim"]}, "did you mean 'firm'"),
        ({"plot": ["profit"]}, "did you mean 'profit_eur'"),
        ({"plugins": ["mine.py"]}, "is no key of a sweep"),
    ],
)
def test_bad_sweep_file_is_refused_before_anything_is_written(sweep_file, tmp_path, keys, complaint):
    with pytest.raises(InputError, match=f"sweep.toml: .*{complaint}"):
        run_sweep(sweep_file(**keys), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_folder_with_a_users_files_is_left_alone(sweep_file, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    for force, complaint in ((False, "not empty"), (True, "heatbid did not write this file")):
        with pytest.raises(InputError, match=complaint):
            run_sweep(sweep_file(), out=tmp_path, force=force)
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_stored_files_carry_a_format(sweep_file, tmp_path):
    run_sweep(sweep_file(**ONE), out=tmp_path / "out", plots=False)
    assert [json.loads((tmp_path / "out" / name).read_text())["format"] for name in ("sweep.json", "runs.jsonl")] == [
        FORMAT,
        FORMAT,
    ]


def test_finished_runs_leave_no_model_in_memory(sweep_file):
    def models():
        gc.collect()
        return sum(type(each) is MarketModel for each in gc.get_objects())

    before = models()
    run_sweep(sweep_file(**ONE, seeds=5))
    assert models() <= before
