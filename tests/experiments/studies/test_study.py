import datetime as dt
import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from experiments.cli import app
from experiments.running.job import Job, compare
from experiments.studies.paper.changes import CHANGES, run_changes, summarise_changes
from experiments.studies.paper.gamma import run_gammas, summarise_gammas
from experiments.studies.paper.periods import Period, StudyCase
from simulator.support.errors import InputError
from tests.support.builders import boiler, chp, generator, store, town, write_scenario

FIRST_DAY = dt.date(2024, 1, 1)


def study(*arguments):
    return CliRunner().invoke(app, ["study", "paper", *map(str, arguments)], catch_exceptions=False).output


def windy_town(folder, days=2, boiler_mw=100, forecast_eur_mwh=60, **more):
    """The classroom in one step a day, with wind on every second day."""
    wind = generator(([50, 400] * days)[:days], 0, renewable=True)
    units = {"a_chp": chp(100, 200, 40), "boiler": boiler(boiler_mw, 25), "wind": wind, "gas": generator(500, 60)}
    return str(write_scenario(folder, town(units | more, 100, 300, forecast_eur_mwh, days=days, step_minutes=1440)))


def test_the_classroom_tables_hold_the_figures_worked_by_hand_beside_the_published_ones(tmp_path):
    output = study("classroom", "classroom", "--parts", "tables", "--out", tmp_path)
    costs = pd.read_csv(tmp_path / "table1.csv").set_index(["measure", "mechanism"])
    assert costs.loc[("coordination_share", "electricity-aware"), ["heatbid", "published"]].tolist() == [0.5, 0.776]
    changes = costs.loc[("total_cost_eur", "integrated"), ["heatbid_change", "published_change"]]
    assert changes.tolist() == pytest.approx([-12 / 792, -0.113], abs=5e-4)
    losses = pd.read_csv(tmp_path / "table3.csv")
    assert losses[["decoupled_hours", "decoupled_loss_eur", "aware_loss_eur"]].values.tolist() == [[12, 18_000, 0]]
    assert pd.read_csv(tmp_path / "daily.csv")["loss_eur"].tolist() == [0, 18_000, 0, 0, 0, 0]
    assert (tmp_path / "daily.png").read_bytes().startswith(b"\x89PNG")
    assert "synthetic data" in output


def test_gamma_and_changes_run_on_both_cases_and_on_the_one_with_neighbours(tmp_path):
    abroad = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": 45, "import_max_mw": 0, "export_max_mw": 400}
    case, opened = windy_town(tmp_path / "case"), windy_town(tmp_path / "open", abroad=abroad)
    out = tmp_path / "out"
    study(case, case, "--neighbours", opened, "--parts", "gamma,changes", "--gammas", "0.99", "--out", out)
    savings_eur = pd.read_csv(out / "gamma.csv").set_index("run")["saving_eur"]
    assert savings_eur.tolist() == [0, 12_000, 12_000, 12_000]
    changes = pd.read_csv(out / "changes.csv").query("case == 2 and mechanism == 'decoupled'").set_index("change")
    assert changes.loc[["none", "power-only forecast", "neighbours"], "invalid_bid_hours"].tolist() == [12, 0, 0]


def test_a_day_that_one_gamma_cannot_solve_is_counted_and_left_out_of_every_total(tmp_path):
    case = StudyCase(windy_town(tmp_path, boiler_mw=60))
    days = [Period(FIRST_DAY + dt.timedelta(day), 1) for day in (0, 1)]
    table = summarise_gammas(pd.DataFrame([row for day in days for row in run_gammas(case, day, [0.99])]))
    assert table["failed_days"].tolist() == [0, 0, 0, 1]
    assert table["total_cost_eur"].tolist() == [24 * 12_500] * 4


def test_a_change_with_reused_joint_prices_equals_a_comparison_of_its_own(tmp_path):
    case = StudyCase(
        windy_town(tmp_path, tank=store(20, 900, initial_mwh=700, loss_per_h=0.005)),
        {"forecast.method": "joint", "market.store_bids": "hourly"},
    )
    ties = CHANGES[3]
    _, rows = run_changes(case, Period(FIRST_DAY, 2), (CHANGES[0], ties))
    ours = summarise_changes(pd.DataFrame(rows).assign(case=1)).set_index("mechanism")
    direct = compare(case.source, overrides={**case.overrides, **ties.bidding}).table
    assert direct["stored_heat_value_eur"].any()
    assert (2 * ours["saving_eur"]).tolist() == pytest.approx(direct["saving_eur"] + direct["stored_heat_value_eur"])


def test_a_long_horizon_is_sampled_and_warm_up_days_are_not_counted(tmp_path):
    case = StudyCase(windy_town(tmp_path, days=12))
    periods = case.sample(2, 2)
    rows = [row for period in periods for row in case.simulate(period, {}, ["integrated"])[0]]
    assert [row["date"][-2:] for row in rows] == ["03", "04", "09", "10"]
    assert case.sample(3, 2) == [Period(FIRST_DAY, 12)]


def test_a_finished_comparison_is_reused_only_for_its_own_scenario(tmp_path, monkeypatch):
    small, large, done = windy_town(tmp_path / "small"), windy_town(tmp_path / "large"), tmp_path / "done"
    compare(large, out=done)
    with pytest.raises(InputError, match="differ"):
        study(small, large, "--days", 1, "--reuse", done, "--out", tmp_path / "out")
    with pytest.raises(InputError, match="is the folder to reuse"):
        study(small, large, "--reuse", done, "--out", done, "--force")

    ran, execute = [], Job.execute
    monkeypatch.setattr(Job, "execute", lambda job, **keys: ran.append(job.scenario.name) or execute(job, **keys))
    study(small, large, "--parts", "tables", "--reuse", done, "--out", tmp_path / "out")
    assert ran == ["small"]
    assert pd.read_csv(tmp_path / "out/table3.csv")["decoupled_hours"].tolist() == [24]
    assert "decoupled" in json.loads((tmp_path / "out/study.json").read_text())["reused"]


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--parts", "tabels"),
        ("--gammas", "1"),
        ("--gammas", "x"),
        ("--periods", 0),
        ("--neighbours", "classroom"),
        ("--pipes", "classroom"),
        ("--parts", "bridge"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, flag, value):
    with pytest.raises(InputError, match=flag):
        study("classroom", "classroom", flag, value, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
