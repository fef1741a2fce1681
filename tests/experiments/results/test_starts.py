"""A unit that starts for free shows a start each time that it begins to give heat."""

import pytest

import heatbid
from tests.support.builders import boiler, load, town
from tests.support.runs import interrupted


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_each_run_counts_once_also_across_midnight_and_a_resume(mechanism, tmp_path):
    loads_mw = [*(5, 15, 5, 15), *(15, 5, 15, 5), *(15, 15, 15, 15)]
    scenario = load(town({"base": boiler(10, 20), "peak": boiler(10, 60)}, loads_mw, 0, days=3, step_minutes=360))
    for _ in range(2):
        interrupted(lambda: heatbid.run(scenario, mechanism, out=tmp_path, resume=True), after_days=1)
    result = heatbid.run(scenario, mechanism, out=tmp_path, resume=True)
    assert result.agent_days.groupby("agent")["starts"].agg(list).to_dict() == {"base": [1, 0, 0], "peak": [2, 1, 1]}


def test_sunrise_is_no_start():
    sun = {"kind": "solar_heat", "heat_zone": "town", "heat_max_mw": [0, 20, 0, 20]}
    result = heatbid.run(load(town({"sun": sun, "night": boiler(10, 20)}, 5, 0, step_minutes=360)), "decoupled")
    assert result.agents["starts"].to_dict() == {"night": 2, "sun": 0}
