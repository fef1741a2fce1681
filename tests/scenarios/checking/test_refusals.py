import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios import load
from scenarios.language import limits
from simulator.support.errors import InputError

STORE = {"kind": "storage", "heat_zone": "town", "heat_max_mw": 5, "capacity_mwh": 10}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"dayz": 2}, ["dayz", "did you mean 'days'"]),
        ({"market.days": 2}, ["market.days", "top of the file"]),
        ({"units.chp.heat_min": 2}, ["units.chp.heat_min", "'heat_min_mw'"]),
        ({"units.boiler.cop": 2}, ["units.boiler.cop", "kind boiler"]),
        ({"units.CHP.heat_max_mw": 2}, ["units.CHP.kind", "did you mean 'chp'"]),
        ({"units.gas.kind": "generater"}, ["'generator'"]),
        ({"units.chp.heat_zone": "Town"}, ["units.chp.heat_zone", "'town'"]),
        ({"units.chp.heat_min_mw": 101}, ["heat_min_mw", "heat_max_mw = 100"]),
        ({"units.chp.heat_max_mw": 267}, ["heat_max_mw", "power_max_mw", "266.66"]),
        ({"units.gas.power_cost_eur_mwh": 3001}, ["power_cost_eur_mwh", "power_price_cap"]),
        ({"units.gas.power_cost_eur_mwh": -501}, ["power_cost_eur_mwh", "power_price_floor"]),
        ({"units.boiler.heat_cost_eur_mwh": 3001}, ["heat_cost_eur_mwh", "heat_price_cap"]),
        ({"market.power_price_floor": 3000}, ["power_price_floor", "power_price_cap"]),
        ({"market.heat_ties": "random"}, ["heat_ties", "heat-only-first"]),
        ({"units.tank": STORE | {"initial_mwh": 11}}, ["initial_mwh", "capacity_mwh"]),
        ({"units.tank": STORE | {"charge_efficiency": 95}}, ["charge_efficiency", "95"]),
        ({"units.tank": STORE | {"capacity_mwh": "wind_mw"}}, ["capacity_mwh", "must be a number"]),
        ({"units.boiler.heat_min_mw": "wind_mw"}, ["400 at 2024-01-02T06:00Z", "'wind_mw'", "heat_max_mw = 150"]),
        ({"units.wind.power_max_mw": "wind"}, ["units.wind.power_max_mw", "'wind_mw'"]),
        ({"units.wind.power_max_mw": "12,5"}, ["decimal point"]),
        ({"units.wind.power_max_mw": float("nan")}, ["finite"]),
        ({"units.wind.power_max_mw": float("inf")}, ["finite"]),
        ({"units.wind.power_max_mw": True}, ["must be a number"]),
        ({"units.wind.renewable": 2}, ["true or false"]),
        ({"heat_zones.town.load_mw": -1}, ["heat_zones.town.load_mw", "at least 0"]),
        ({"heat_links.pipe": {"from": "town", "to": "town", "capacity_mw": 1}}, ["from and to"]),
        ({"heat_links.pipe": {"from": "town", "to": "grid", "capacity_mw": 1}}, ["pipe.to", "unknown heat zone"]),
        ({"days": 0}, ["days"]),
        ({"days": 1.5}, ["days", "whole number"]),
        ({"days": 10**9}, ["days", "limit"]),
        ({"start": "01/02/2024"}, ["start", "2017-01-31"]),
        ({"start": dt.datetime(2024, 1, 1, 6)}, ["start", "no time of day"]),
        ({"timezone": "Copenhagen"}, ["timezone", "Europe/Copenhagen"]),
        ({"step_minutes": 7}, ["step_minutes", "does not divide"]),
        ({"step_minutes": 120, "start": "2024-03-30", "timezone": "Europe/Copenhagen"}, ["2024-03-31", "23 hours"]),
        ({"format": 2}, ["format", "format = 1"]),
        ({"format": "1"}, ["format", "without quotes"]),
        ({"units.wind.power_max_mw": "inf"}, ["finite"]),
        ({"forecast.method": "yesteday"}, ["classroom", "forecast.method", "'yesterday'"]),
        ({"units.chp.strategy": {"name": "band", "wide": 1}}, ["classroom", "units.chp.strategy", "width_eur_mwh"]),
        ({"selector.gamma": 1}, ["selector.gamma"]),
        ({"units.chp.forecast.bias": 1}, ["units.chp.forecast.bias", "'bias_eur_mwh'"]),
        ({"owners.city.strategy": "truthful"}, ["owners.city", "no unit"]),
        ({"power_zones.B.load_mw": 0, "units.chp.power_zone": "B"}, ["power_zones.B.forecast_eur_mwh", "given"]),
        ({"series": [{"file": "a.csv", "fil": "zero"}]}, ["series.1.fil", "'fill'"]),
        ({"series": ["absent.csv"]}, ["absent.csv"]),
    ],
)
def test_one_mistake_gives_one_message_that_names_it(refusal, overrides, words):
    (problem,) = refusal("classroom", overrides)
    assert [word for word in words if word not in problem] == []


def test_all_problems_are_listed_each_with_the_file_that_holds_it(write, refusal):
    base = write("base.toml", 'extends = "classroom"\nunits.gas.power_zone = "x"\nunits.chp.heat_min_mw = 500\n')
    top = write("top.toml", 'extends = "base.toml"\nseed = -1\nunits.wind.colour = "white"\n')
    places = {tuple(problem.split(": ")[:2]) for problem in refusal(top)}
    assert places == {
        (str(base), "units.gas.power_zone"),
        (str(base), "units.chp.heat_min_mw"),
        (str(top), "seed"),
        (str(top), "units.wind.colour"),
    }


def test_faulty_cell_in_a_series_is_refused_with_file_column_and_time(write, hourly, refusal):
    write("s.csv", hourly(gap=[1, 1, ""] + [1] * 21, minus=[1] * 23 + [-1]))
    text = 'extends = "classroom"\ndays = 1\nseries = "s.csv"\n'
    overrides = {"heat_zones.town.load_mw": "minus", "units.wind.power_max_mw": "gap"}
    gap, minus = sorted(refusal(write("a.toml", text), overrides), key=lambda problem: "minus" in problem)
    assert all(word in gap for word in ("s.csv", "'gap'", "2024-01-01T02:00Z"))
    assert all(word in minus for word in ("s.csv", "at least 0", "2024-01-01T23:00Z"))


def test_column_in_two_files_of_one_list_is_refused(write, hourly, refusal):
    for name in ("x.csv", "y.csv"):
        write(name, hourly(wind_mw=[1] * 72))
    (problem,) = refusal(write("a.toml", 'extends = "classroom"\nseries = ["x.csv", "y.csv"]\n'))
    assert "x.csv and" in problem and "y.csv" in problem


def test_unit_table_problems_name_their_rows(write, refusal):
    write("u.csv", "name,heat_max_mw\nchp,-1\nboiler,5\nboiler,6\n,7\n")
    problems = "\n".join(refusal(write("a.toml", 'extends = "classroom"\nunit_table = "u.csv"\n')))
    for words in ("u.csv, row 2: units.chp.heat_max_mw", "row 4: name: 'boiler' is also in row 3", "row 5: name"):
        assert words in problems


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('extends = "a.toml"', "circle"),
        ('extends = "denmrk"', "did you mean 'denmark'"),
        ("seed = 1\ndays =\xa05", r"in 'days =\xa05'"),
        ("[units.Avedøre]", "quotes"),
        ("", "has no zone"),
        ('[[units]]\nname = "x"', "[units.NAME]"),
    ],
)
def test_unusable_file_is_refused_by_name(write, refusal, text, words):
    assert any("a.toml" in problem and words in problem for problem in refusal(write("a.toml", text)))


def test_more_units_than_the_limit_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNITS", 3)
    assert "limit of 3" in refusal("classroom")[0]


KEYS = """days start seed timezone step_minutes series unit_table market market.power_price_cap forecast forecast.method
selector weather weather.region bidding bidding.strategy owners owners.x heat_zones heat_zones.town power_links.x units
units.chp units.chp.kind units.chp.heat_zone units.chp.heat_max_mw units.chp.min_up_h units.chp.owner units.chp.enabled
units.chp.forecast units.chp.strategy units.chp.strategy.name units.chp.strategy.x power_zones.grid.forecast_eur_mwh
fuels fuels.x fuels.x.price_eur_mwh market.co2_price_eur_t units.chp.fuel units.chp.efficiency units.chp.heat_min_mw
units.chp.power_tax_eur_mwh units.boiler.heat_tax_eur_mwh"""
ATOMS = st.sampled_from([0, -1, 2, 10**400, 0.5, float("nan"), True, "", "x", "\0", "wind_mw", dt.date.max, dt.time()])
VALUES = ATOMS | st.lists(ATOMS, max_size=2) | st.dictionaries(st.sampled_from(["kind", "name", "file"]), ATOMS)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.dictionaries(st.sampled_from(KEYS.split()), VALUES, min_size=1, max_size=3))
def test_any_value_under_any_key_loads_or_is_refused_without_a_crash(overrides):
    try:
        scenario = load("classroom", overrides)
    except InputError as error:
        assert error.problems
    else:
        assert list(scenario.behaviour.units) == [plant.name for plant in scenario.system.plants]
