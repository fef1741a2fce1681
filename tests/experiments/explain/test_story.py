"""Stories and merit orders against cases worked by hand (docs/guides/first-comparison.md has the classroom's)."""

from functools import cache

import pandas as pd
import pytest

from experiments import InputError, compare, run
from experiments.explain.figure import draw
from experiments.explain.hour import Hour
from experiments.explain.merit import merit_order
from experiments.explain.story import tell
from experiments.explain.when import step_at
from tests.support import awkward
from tests.support.builders import ALL_MECHANISMS

WINDY, BECALMED = "2024-01-02T06:00", "2024-01-03T12:00"


@cache
def classroom(mechanism):
    return run("classroom", mechanism)


def hour_of(result, time=None):
    return Hour(result, step_at(result, time))


def stages(result, time=None, unit="chp"):
    return dict(tell(hour_of(result, time), unit).stages)


def changed(mechanism, **units):
    overrides = {f"units.{unit}.{key}": value for unit, keys in units.items() for key, value in keys.items()}
    return run("classroom", mechanism, overrides={"days": 1} | overrides)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    return compare(awkward.write_scenario(tmp_path_factory.mktemp("hostile")), ALL_MECHANISMS)


def test_windy_hour_under_decoupled_is_told_from_forecast_to_loss():
    told = stages(classroom("decoupled"), WINDY)
    assert list(told) == ["Forecast", "Bid", "Selection", "Heat market", "Power market", "Outcome"]
    assert "power price of 60 EUR/MWh, at which its heat would cost 15" in told["Forecast"]
    assert told["Bid"] == "It offered 100 MW at 15 EUR/MWh, valid for power prices from 30 to 60 EUR/MWh."
    assert "50 MW of must-run power" in told["Power market"] and "60 below the forecast" in told["Power market"]
    assert "invalid" in told["Outcome"] and "15 on each of 100 MWh: 1,500 EUR" in told["Outcome"]


@pytest.mark.parametrize(
    ("mechanism", "time", "stage", "words"),
    [
        ("electricity-aware", WINDY, "Selection", "Rejected: the power price that follows is outside"),
        ("electricity-aware", BECALMED, "Outcome", "cheaper heat stood idle"),
        ("ladder", WINDY, "Bid", "at 30 EUR/MWh (rung"),
        ("integrated", BECALMED, "No bids", "true cost"),
        ("integrated", BECALMED, "Heat market", "100 MW of heat"),
    ],
)
def test_each_mechanism_gives_its_own_reason(mechanism, time, stage, words):
    assert words in stages(classroom(mechanism), time)[stage]


@pytest.mark.parametrize(
    ("units", "stage", "words"),
    [
        ({"wind": {"power_max_mw": 270}}, "Selection", "although it is valid at the published price"),
        ({"wind": {"power_max_mw": 400}, "boiler": {"heat_max_mw": 40}}, "Selection", "last resort"),
        ({"chp": {"start_cost_eur": 1e6}}, "Selection", "Not selected: the unit is off"),
        ({"chp": {"strategy": {"name": "markup", "heat_eur_mwh": 3}}}, "Bid", "(3 above that cost)"),
        ({"chp": {"strategy": {"name": "markup", "heat_eur_mwh": -6}}}, "Bid", "valid at no power price"),
        ({"chp": {"strategy": {"name": "band", "width_eur_mwh": [0, 8]}}}, "Bid", "Block 2 offered 50 MW at 17"),
        ({"chp": {"heat_max_mw": 0}}, "Outage", "no heat"),
    ],
)
def test_story_follows_the_bid_and_the_selectors_reason(units, stage, words):
    assert words in stages(changed("electricity-aware", **units))[stage]


def test_unit_held_at_its_minimum_loses_without_an_invalid_bid():
    result = changed("decoupled", chp={"heat_max_mw": 90}, boiler={"heat_min_mw": 40})
    told = stages(result, unit="boiler")
    assert "must give its minimum: 40 MW" in told["Heat market"]
    assert "10 on each of 40 MWh: 400 EUR" in told["Outcome"] and "invalid" not in told["Outcome"]


def test_quarter_hour_loss_counts_a_quarter_of_the_energy(hostile):
    assert "15 on each of 22.5 MWh: 338 EUR" in stages(hostile["decoupled"], unit=awkward.SCRIPT)["Outcome"]


@pytest.mark.parametrize(
    ("unit", "stage", "words"),
    [
        (awkward.MATHS, "Power market", "needs 2 MW of power"),
        (awkward.MATHS, "Bid", "at 12 EUR/MWh, valid for power prices up to 60"),
        (awkward.FORMULA, "Outcome", "120.5 MW of its output was curtailed"),  # 400 − (300 + 20 + 2 − 42.5)
        (awkward.CLIMBER, "Outcome", "bought 20 MW"),
        (awkward.DANISH, "Outcome", "of 20 MWh"),
    ],
)
def test_every_kind_of_unit_has_a_story(hostile, unit, stage, words):
    assert words in stages(hostile["decoupled"], "2023-10-29T00:00", unit)[stage]


def test_merit_orders_of_the_windy_hour_hold_the_rejected_bid_last():
    hour = hour_of(classroom("electricity-aware"), WINDY)
    heat, power = (merit_order(hour, market, "chp") for market in ("heat", "power"))
    assert [tuple(vars(block).values()) for block in heat.blocks] == [
        ("boiler", "dispatched", 100, 25),
        ("boiler", "idle", 50, 25),
        ("chp", "left out", 100, 15),
    ]
    assert [(block.unit, block.quantity_mw) for block in power.blocks] == [
        ("wind", 300),
        ("wind", 100),
        ("chp", 200),
        ("gas", 300),
    ]


def test_supply_meets_demand_at_the_published_price_in_every_merit_order(hostile):
    congested = compare("rts24", ["decoupled", "integrated"], overrides={"start": "2017-01-04", "days": 1})
    areas = set()
    for result in (*hostile.values(), *congested.values()):
        hour = hour_of(result)
        for unit in [name for name, each in hour.units.items() if each["kind"] in ("chp", "boiler")]:
            for order in (merit_order(hour, market, unit) for market in ("heat", "power")):
                running = [block for block in order.blocks if block.state in ("must-run", "dispatched")]
                assert order.blocks[: len(running)] == running
                assert sum(block.quantity_mw for block in running) == pytest.approx(order.demand_mw, abs=1e-3)
                for block in order.blocks:
                    sign = {"dispatched": 1, "idle": -1}.get(block.state, 0)
                    assert sign * (block.price_eur_mwh - order.price_eur_mwh) < 1e-3
                areas.add(len(order.zones))
    assert max(areas) > 1


def test_cost_curve_passes_through_the_hand_worked_points():
    lines = {line.get_label(): line.get_xydata() for line in draw(hour_of(classroom("decoupled")), "chp").axes[2].lines}
    prices, costs = lines["marginal heat cost"].T
    assert costs == pytest.approx([max(30 - 0.5 * price, 0.25 * price) for price in prices])
    assert lines["forecast power price: 60"].tolist() == [[60, 15]]
    assert lines["published power price: 0"].tolist() == [[0, 30]]


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2023-10-29 00:20", "2023-10-28T22:15Z"),
        ("2023-10-29T02:30+01:00", "2023-10-29T01:30Z"),
        ("2023-10-29T22:59Z", "2023-10-29T22:45Z"),
    ],
)
def test_time_is_read_on_the_scenarios_clock_unless_it_has_an_offset(hostile, text, utc):
    assert step_at(hostile["decoupled"], text) == pd.Timestamp(utc)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2023-10-29T02:30", "comes twice.*02:30\\+02:00 or .*02:30\\+01:00"),
        ("2023-03-26T02:30", "skip"),
        ("2023-10-30T00:00", "outside the run"),
        ("2023-10-28", "outside the run"),
        ("noon", "write it like 2023-10-29T18:00"),
    ],
)
def test_doubtful_time_is_refused(hostile, text, words):
    with pytest.raises(InputError, match=words):
        step_at(hostile["decoupled"], text)


@pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware"])
@pytest.mark.parametrize("text", [None, "2024-01-02"])
def test_without_a_clock_time_the_first_loss_or_rejection_is_chosen(mechanism, text):
    assert step_at(classroom(mechanism), text) == pd.Timestamp(WINDY, tz="UTC")
