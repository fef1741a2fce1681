import numpy as np
import pandas as pd
import pytest

from experiments import run
from experiments.studies.forecast_error import break_even, study_forecast_error
from experiments.studies.market_power import study_market_power
from experiments.studies.sample import Sample
from experiments.sweep.runner import Execution
from tests.support.builders import boiler, chp, generator, town, write_scenario
from tests.support.runs import heatbid

PLAY = {"name": "cross-market", "heat_discount_eur_mwh": 5, "power_share": 0.5}


@pytest.fixture
def tight_market(tmp_path):
    """Withholding lifts the power price from 60 to 100, for 2000 EUR/h. Displacing the boiler adds 750."""
    units = {
        "own": chp(100, 200, 40),
        "boiler": boiler(100, 12),
        "gas": generator(200, 60),
        "peak": generator(200, 100),
    }
    return write_scenario(tmp_path / "case", town(units, 100, 330, 60, days=2, step_minutes=1440))


def means(result, measure, *keys):
    return result.summary[result.summary["measure"] == measure].set_index(list(keys))["mean"].sort_index()


def test_market_power_study_finds_the_gains_worked_out_by_hand(tight_market):
    strategies = [PLAY, PLAY | {"misreport": True}, {"name": "withhold", "power_share": 0.5}]
    result = study_market_power(Sample(tight_market), Execution(), strategies=strategies)
    honest, lying = result.results["strategy"].unique()[2:4]

    def per_hour(measure, strategy):
        found = means(result, measure, "strategy", "mechanism", "ranges")[strategy] / 24
        return pytest.approx([found["decoupled", "ignored"], *found["electricity-aware"][["trust", "audit"]]])

    assert per_hour("gain_eur_per_day", honest) == [2750, 2000, 2000]
    assert per_hour("gain_eur_per_day", lying) == [2750, 2750, 2000]
    assert per_hour("gain_over_decoupled_eur_per_day", lying) == [0, 0, -750]
    assert per_hour("gain_over_withholding_eur_per_day", honest) == [750, 0, 0]
    assert per_hour("extra_power_payment_eur_per_day", honest) == [330 * 40] * 3
    assert means(result, "gain_over_audit_eur_per_day", "strategy", "mechanism", "ranges")[
        lying, "electricity-aware", "trust"
    ] == pytest.approx(24 * 750)


@pytest.mark.parametrize("mechanism", ["electricity-aware", "ladder"])
@pytest.mark.parametrize(
    "strategy", ["truthful", "band", "cross-market", "bandit", {"name": "markup", "heat_eur_mwh": 2}]
)
def test_audit_changes_nothing_for_true_ranges_which_lets_the_study_share_those_runs(mechanism, strategy):
    keys = {"units.chp.strategy": strategy, "forecast.error_sd_eur_mwh": 10, "step_minutes": 240}
    trusted, audited = (
        run("classroom", mechanism, overrides=keys | {"selector.ranges": r}) for r in ("trust", "audit")
    )
    pd.testing.assert_frame_equal(trusted.agent_days, audited.agent_days)


def test_rival_with_false_ranges_is_audited_too():
    sample = Sample("classroom", periods=1, overrides={"units.chp.strategy": "misreport"})
    results = study_market_power(sample, Execution(), ["gas"], ["truthful"]).results
    assert results[results["mechanism"] == "electricity-aware"]["invalid_bid_hours"].tolist() == [12, 0]


def test_forecast_error_study_without_error_gives_the_classrooms_savings():
    result = study_forecast_error(Sample("classroom", periods=1), Execution(), [0, 30])
    savings = 3 * means(result, "saving_eur_per_day", "error_sd_eur_mwh", "mechanism", "bids")
    assert savings[0].tolist() == pytest.approx([0, 6000, 6000, 12000, 12000])  # in alphabetical order
    keys = {"forecast.error_sd_eur_mwh": 30, "bidding.strategy": {"name": "band", "width_eur_mwh": 30}}
    band = result.results.query("bids == 'band' and error_sd_eur_mwh == 30")
    assert band["total_cost_eur"].item() == run("classroom", overrides=keys).summary["total_cost_eur"]
    assert result.summary["low"].isna().all()


def test_break_even_interpolates_the_mean_and_lists_where_intervals_are_clear():
    savings = pd.DataFrame({"mean": [30.0, 10, -30, 10]}, index=[0, 2, 6, 10])
    found = break_even(savings.assign(low=savings["mean"] - 20, high=savings["mean"] + 20))
    assert list(found.values()) == ["0 2 10", 3, 9, "0", "6"]
    assert np.isnan(break_even(savings.assign(mean=1.0, low=np.nan, high=np.nan))["stops_at_eur_mwh"])


@pytest.mark.parametrize(
    ("days", "starts"),
    [(2, ["01-04", "01-11"]), (8, ["01-01", "01-05", "01-08", "01-12"]), (28, ["01-01", "01-08", "01-15", "01-22"])],
)
def test_days_are_split_into_periods_spread_over_the_horizon(tmp_path, days, starts):
    folder = write_scenario(tmp_path, town({"boiler": boiler(100, 12), "gas": generator(200, 60)}, days=14))
    cases = Sample(folder, days).cases([({}, "decoupled", None)], {})
    assert [case.labels["period"][5:] for case in cases] == starts


@pytest.mark.parametrize(
    ("study", "options", "figure"),
    [
        ("market-power", ["--strategy", "bandit"], "market_power.png"),
        ("forecast-error", ["--errors", "0,10"], "forecast_error.png"),
    ],
)
def test_study_command_writes_its_files_and_repeats_from_kept_runs(
    tight_market, tmp_path, capsys, study, options, figure
):
    out = tmp_path / "out"
    assert heatbid("study", study, tight_market, "--days", 2, "--out", out, *options) == 0
    assert "95% interval over 2 periods" in capsys.readouterr().out
    assert (out / figure).read_bytes().startswith(b"\x89PNG")
    first = (out / "results.csv").read_bytes()
    assert heatbid("study", study, tight_market, "--days", 2, "--out", out, *options) == 0
    assert "0 runs computed" in capsys.readouterr().out
    assert (out / "results.csv").read_bytes() == first


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["market-power", "--portfolio", "chq"], "did you mean 'chp'"),
        (["market-power", "--strategy", "{name=markup}"], "not a TOML table"),
        (["market-power", "--days", 3, "--periods", 2], "whole multiple"),
        (["market-power", "--days", 0], "1 or more"),
        (["forecast-error", "--errors", "1,x"], "give numbers"),
        (["forecast-error", "--errors", "nan"], "--errors"),
        (["forecast-error", "--workers", 0], "--workers"),
    ],
)
def test_bad_option_exits_with_status_2_and_writes_nothing(tmp_path, capsys, arguments, complaint):
    assert heatbid("study", *arguments, "classroom", "--out", tmp_path / "out") == 2
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
