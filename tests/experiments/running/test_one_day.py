"""A single day as a result, and totals that are kept day by day."""

import json

import pandas as pd
import pytest

import heatbid
from experiments.results.layout import DAILY_TABLES, STEP_TABLES
from experiments.results.tables import DayTables
from experiments.results.totals import RunningTotals
from experiments.running.one_day import result_of_day
from scenarios.models import build_model
from tests.support.builders import load
from tests.support.runs import remembering_spec


@pytest.fixture(scope="module")
def stepped():
    scenario = load(remembering_spec(days=2))
    model, days = build_model(scenario, "integrated"), []
    for _ in range(2):
        model.step()
        days.append(model.result)
    return scenario, model, days, heatbid.run(scenario, "integrated")


def test_two_days_have_the_tables_of_their_run(stepped):
    scenario, model, days, whole = stepped
    first = result_of_day(scenario, model.mechanism, model.effort, days[0])
    second = result_of_day(scenario, model.mechanism, model.effort, days[1], days[0])
    for table in DAILY_TABLES + STEP_TABLES:
        both = pd.concat([first.table(table), second.table(table)], ignore_index=True)
        pd.testing.assert_frame_equal(both, whole.table(table))
    assert (first.agents["profit_eur"] + second.agents["profit_eur"]).tolist() == pytest.approx(
        whole.agents["profit_eur"].tolist()
    )
    assert second.summary.keys() == whole.summary.keys()
    assert (second.summary["start"], second.summary["days"]) == ("2024-01-02", 1)
    assert "1 day from 2024-01-02" in second._repr_html_() and "chp" in str(second.explain(unit="chp"))


def test_running_totals_survive_json_and_end_as_the_summary(stepped):
    _, _, days, whole = stepped
    totals = RunningTotals()
    for day in days:
        saved, totals = json.dumps(totals.save()), RunningTotals()
        totals.restore(json.loads(saved))
        totals.add(DayTables(day).days())
    for key, value in totals.summary().items():
        assert value == pytest.approx(whole.summary[key], abs=1e-5), key
