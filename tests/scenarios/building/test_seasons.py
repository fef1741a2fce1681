"""What a scenario with a store takes from beyond its horizon: the seasons, and a look-ahead."""

import datetime as dt

import numpy as np
import pytest

import scenarios
from scenarios.format1 import under_format_1_rules
from simulator.bidding.store_value.seasons import Seasons
from tests.support.builders import boiler, load, store, write_scenario

SLOW = {"no_load_cost_eur_h": 10, "min_down_h": 48}


def town(load_mw, days=2, gas=None, **units):
    """One step a day, from 1 January 2024."""
    units = {"gas": boiler(1000, 50) | (gas or {}), "pit": store(50, 50_000)} | units
    return {"days": days, "step_minutes": 1440, "heat_zones": {"town": {"load_mw": load_mw}}, "units": units}


def expected_load_mw(scenario, days):
    seasons = Seasons(scenario.system)
    return seasons.known.heat.load_mw[seasons.steps_of(np.array(days))].ravel().tolist()


@pytest.mark.parametrize(
    ("known_days", "start", "days", "expected"),
    [
        (365, 100, [2, 200, 265, 300], [102, 300, 0, 35]),  # the year goes round
        (30, 27, [3, 4, 10, 340], [23, 24, 23, 2]),  # the last week repeats, until the year comes round
        (2, 0, [2, 3, 4], [0, 1, 0]),
    ],
)
def test_a_sample_knows_the_seasons_of_the_whole_series(tmp_path, known_days, start, days, expected):
    folder = write_scenario(tmp_path, town(list(range(known_days))))
    sample = scenarios.load(folder, {"start": dt.date(2024, 1, 1) + dt.timedelta(start)})
    assert expected_load_mw(sample, days) == expected


def test_seasons_hold_no_price_and_end_at_a_bad_value():
    seasons = load(
        town([9] * 20, gas={"heat_cost_eur_mwh": [50] * 20, "heat_max_mw": [9] * 12 + [-1] * 8})
    ).system.seasons
    assert seasons.calendar.days == 12
    assert seasons.plants[0].heat_cost_eur_mwh == 0


def test_saved_scenario_keeps_its_seasons(tmp_path):
    scenario = load(town(list(range(60)), gas={"heat_cost_eur_mwh": list(range(60))} | SLOW))
    again = scenarios.load(scenario.save(tmp_path / "saved"))
    assert expected_load_mw(again, [40]) == [40]
    assert again.foresight_digest == scenario.foresight_digest


def test_what_lies_beyond_the_horizon_moves_the_digest_and_not_the_fingerprint():
    one, other = (load(town([5, 5, 5, later_mw], gas=SLOW)) for later_mw in (5, 6))
    papers = load(town([5] * 4, gas=SLOW) | {"market": {"look_ahead_h": 0}})
    assert one.fingerprint == other.fingerprint == papers.fingerprint
    assert len({one.foresight_digest, other.foresight_digest, papers.foresight_digest}) == 3


@pytest.mark.parametrize(
    ("spec", "hours"),
    [
        (town(5), 0),
        (town(5, gas={"start_cost_eur": 100}), 24),
        (town(5, gas=SLOW), 48),
        (town(5, gas=SLOW) | {"market": {"look_ahead_h": 6}}, 6),
        (town(5, gas=SLOW, pit=boiler(1, 1)), 0),
    ],
)
def test_store_beside_a_committed_unit_brings_a_look_ahead(spec, hours):
    scenario = load(spec)
    assert scenario.system.rules.look_ahead_h == scenario.settings["market"]["look_ahead_h"] == hours
    assert any("look_ahead_h" in note for note in scenario.notes) == (hours >= 24)


def test_run_of_format_1_and_the_danish_case_keep_the_papers_rule():
    old = under_format_1_rules(load(town(5, gas=SLOW)))
    assert old.system.rules.look_ahead_h == scenarios.load("denmark").system.rules.look_ahead_h == 0
    assert not old.notes
