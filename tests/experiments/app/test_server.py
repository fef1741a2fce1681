import json

import httpx
import pytest

from experiments import compare
from experiments.app.controls import Changes, Settings, changed
from experiments.app.playback import Playback
from experiments.app.views import Classroom
from scenarios import load
from tests.support import builders
from tests.support.builders import boiler, store, town
from tests.support.command import heatbid


def get(server, path):
    response = httpx.get(server + path.lstrip("/"), trust_env=False, timeout=300)
    return response.status_code, response.content


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("scenario=rts24", b"choose from classroom"),
        ("wind=nan", b"wind"),
        ("wind=305", b"less than or equal to 300"),
        ("day=4", b"ends on day 3"),
        ("left=best", b"no mechanism"),
        ("unit=gas", b"no unit"),
    ],
)
def test_bad_control_is_refused_with_its_name(server, query, words):
    status, body = get(server, f"/view?{query}")
    assert status == 400 and words in body


@pytest.mark.parametrize(("scenario", "acting"), [("no+heat", {"wind"}), ("no+power", {"heat_load", "markup"})])
def test_scenario_with_one_market_offers_only_the_sliders_that_act(server, scenario, acting):
    answer = json.loads(get(server, f"/view?scenario={scenario}")[1])
    assert {name for name, acts in answer["acts"].items() if acts} == acting
    assert len(answer["clock"]) == 100


@pytest.mark.slow
def test_every_kind_of_plant_can_be_followed_and_the_sun_follows_its_slider():
    in_town, on_grid = {"heat_zone": "town", "heat_max_mw": 10}, {"power_zone": "grid"}
    units = {
        "sun": {"kind": "solar_heat", **in_town},
        "kettle": {"kind": "electric_boiler", **in_town, **on_grid},
        "fan": {"kind": "cooler", **in_town},
        "cells": {"kind": "battery", **on_grid, "power_max_mw": 5, "capacity_mwh": 10},
    }
    classroom = Classroom({"all": load("classroom", {f"units.{name}": unit for name, unit in units.items()})})
    for unit in units:
        assert f"<h3>{unit} at" in classroom.view(Settings(unit=unit, right="integrated", markup=1))["html"]
    assert "It offered 5 MW" in classroom.view(Settings(unit="sun", right="decoupled", wind=50))["html"]


def test_port_in_use_is_refused_with_the_fix(server):
    status, _, error = heatbid("app", "--port", httpx.URL(server).port, "--no-browser")
    assert status == 2 and "0 for any free port" in error


def test_stepping_through_days_gives_the_numbers_of_one_whole_run():
    """Start costs and forecast noise both carry over midnight."""
    start_cost, mechanisms = {"units.chp.start_cost_eur": 700}, ["decoupled", "electricity-aware"]
    changes = Changes(heat_load=120, bias=-5, noise=10, markup=2)
    playback = Playback(changed(load("classroom", start_cost), changes, "chp"), mechanisms)
    overrides = {
        "heat_zones.town.load_mw": 120,
        "forecast.bias_eur_mwh": -5,
        "forecast.error_sd_eur_mwh": 10,
        "units.chp.strategy": {"name": "markup", "heat_eur_mwh": 2},
    }
    whole = compare("classroom", mechanisms, overrides=start_cost | overrides)
    for day in (0, 2, 1):
        for name in mechanisms:
            for key in ("total_cost_eur", "loss_eur", "heat_bid_cost_eur"):
                assert playback.day(day)[name].days[key][0] == whole[name].days[key][day]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("day=2&wind=65", "although it is valid at the published price"),
        ("day=1&bias=-20", "electricity-aware costs 24,000 EUR more than decoupled"),
    ],
)
def test_the_manuals_lecture_shows_what_it_promises(server, query, words):
    assert words in json.loads(get(server, f"/view?{query}")[1])["html"]


def test_playback_and_sliders_reach_into_the_look_ahead():
    """A tank fills today for a cold tomorrow, also where tomorrow lies beyond the horizon."""
    units = {"base": boiler(100, 20), "peak": boiler(200, 90), "tank": store(50, 2000)}

    def scenario(loads_mw):
        spec = town(units, loads_mw, 0, days=3, step_minutes=720, market={"look_ahead_h": 24})
        return builders.load(spec)

    loads_mw = [20, 20, 20, 70, 20, 20, 75, 75]
    playback = Playback(changed(scenario(loads_mw), Changes(heat_load=200), None), ["decoupled"])
    whole = compare(scenario([2 * mw for mw in loads_mw]), ["decoupled"])["decoupled"].days
    assert whole["stored_heat_mwh"][2] >= 1200
    for day in range(3):
        assert playback.day(day)["decoupled"].days["stored_heat_mwh"][0] == whole["stored_heat_mwh"][day]
