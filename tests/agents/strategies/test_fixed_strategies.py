"""Each strategy on a market small enough to work out by hand."""

import pytest

from experiments import InputError, run
from scenarios import load
from tests.support.builders import boiler, chp, generator, simulate, town

DAY_IN_ONE_STEP = {"step_minutes": 1440}


def outcome(spec, mechanism, unit):
    """The unit's heat and profit per hour, and the two prices."""
    (result,) = simulate(spec | DAY_IN_ONE_STEP, mechanism)
    number = [plant.name for plant in result.day.plants].index(unit)
    heat, power = result.clearing.heat, result.clearing.power
    prices = heat.price_eur_mwh.item(), power.price_eur_mwh.item()
    return pytest.approx((heat.output_mw[0, number], result.ledger.profit_eur[number] / 24, *prices))


def strategic(name, **parameters):
    return {"strategy": {"name": name, **parameters}}


def test_marginal_boiler_with_a_markup_sets_the_price_and_the_true_cost_stays():
    spec = town({"own": boiler(200, 20, **strategic("markup", heat_eur_mwh=7)), "gas": generator(200, 50)})
    assert outcome(spec, "decoupled", "own") == (100, 700, 27, 50)
    assert simulate(spec, "decoupled")[0].ledger.total_cost_eur == pytest.approx(24 * (2000 + 5000))


def test_markups_beyond_the_caps_are_held_to_them():
    markup = strategic("markup", heat_eur_mwh=1e6, power_eur_mwh=1e6)
    spec = town({"own": boiler(200, 20, **markup), "gas": generator(200, 50, **markup)})
    assert outcome(spec, "decoupled", "own") == (100, 100 * 2980, 3000, 3000)


def test_withheld_heat_is_a_share_of_the_capacity_above_the_minimum():
    own = boiler(120, 20, heat_min_mw=40, **strategic("withhold", heat_share=0.75))
    spec = town({"own": own, "dear": boiler(100, 30), "gas": generator(200, 50)})
    assert outcome(spec, "decoupled", "own") == (60, 600, 30, 50)


def test_withheld_power_lets_a_dearer_offer_set_the_price():
    own = generator(150, 30, **strategic("withhold", power_share=0.5))
    spec = town({"own": own, "peak": generator(100, 80), "boiler": boiler(100, 20)})
    assert outcome(spec, "decoupled", "own") == (0, 75 * 50, 20, 80)


def cross_market(ranges="trust", **strategy):
    """At a power price of 60 the CHP's heat costs 15, so the boiler at 12 heats. At the peak's 100, Γ is 25."""
    units = {
        "own": chp(100, 200, 40, **strategy),
        "boiler": boiler(100, 12),
        "gas": generator(200, 60),
        "peak": generator(200, 100),
    }
    return town(units, 100, 330, 60, selector={"ranges": ranges})


PLAY = {"heat_discount_eur_mwh": 5, "power_share": 0.5}
TRUTHFUL = (0, 200 * 20, 12, 60)
DISPLACES_THE_BOILER = (100, 100 * 10 + 112.5 * 100 - 40 * (112.5 + 25), 10, 100)
REJECTED = (0, 100 * 60, 12, 100)


@pytest.mark.parametrize(
    ("mechanism", "ranges", "misreport", "expected"),
    [
        ("decoupled", "trust", False, DISPLACES_THE_BOILER),
        ("electricity-aware", "trust", False, REJECTED),
        ("electricity-aware", "trust", True, DISPLACES_THE_BOILER),
        ("electricity-aware", "audit", True, REJECTED),
        ("ladder", "audit", True, REJECTED),
    ],
)
def test_cross_market_play_passes_selection_only_with_a_trusted_false_range(mechanism, ranges, misreport, expected):
    assert outcome(cross_market(ranges), mechanism, "own") == TRUTHFUL
    spec = cross_market(ranges, **strategic("cross-market", **PLAY, misreport=misreport))
    assert outcome(spec, mechanism, "own") == expected
    assert DISPLACES_THE_BOILER[1] > REJECTED[1] > TRUTHFUL[1]


@pytest.mark.parametrize(("widen", "ranges", "invalid_hours"), [(29, "trust", 0), (31, "trust", 12), (31, "audit", 0)])
def test_false_range_is_dispatched_at_a_loss_only_if_wide_enough_and_trusted(widen, ranges, invalid_hours):
    """The classroom's bid is valid from 30 EUR/MWh, and the price falls to 0 for twelve hours."""
    overrides = {"units.chp.strategy": {"name": "misreport", "widen_eur_mwh": widen}, "selector.ranges": ranges}
    assert run("classroom", overrides=overrides).summary["invalid_bid_hours"] == invalid_hours


def test_an_owners_strategy_covers_its_units_but_for_one_with_its_own():
    units = {
        "a": boiler(40, 10, owner="firm", strategy="truthful"),
        "b": boiler(100, 20, owner="firm"),
        "gas": generator(200, 50, owner="firm"),
    }
    spec = town(units, owners={"firm": strategic("markup", heat_eur_mwh=15, power_eur_mwh=3)})
    assert outcome(spec, "decoupled", "a") == (40, 40 * 25, 35, 53)
    assert simulate(spec, "decoupled")[0].clearing.selection.book.price_eur_mwh[0].tolist() == [10, 35]


@pytest.mark.parametrize(
    ("strategy", "complaint"),
    [
        ({"name": "markup", "heat": 5}, "it takes: heat_eur_mwh, power_eur_mwh"),
        ({"name": "markup", "heat_eur_mwh": "5"}, "heat_eur_mwh is '5'"),
        ({"name": "withhold", "power_share": 30}, "from 0 to 1"),
        ({"name": "cross-market", "misreport": "no"}, "true or false"),
        ({"name": "misreport", "widen_eur_mwh": -1}, "0 or more"),
        ({"name": "bandit", "actions": []}, "no list of strategies"),
        ({"name": "bandit", "actions": ["markpu"]}, "did you mean 'markup'"),
        ({"name": "bandit", "actions": [{"name": "markup", "grid": {"heat_eur_mwh": 1}}]}, "a list for each"),
        ({"name": "roth-erev", "actions": ["bandit"]}, "fixed strategies only"),
    ],
)
def test_bad_parameter_is_refused_when_the_scenario_loads(strategy, complaint):
    with pytest.raises(InputError, match=f"units.chp.strategy.*{complaint}"):
        load("classroom", {"units.chp.strategy": strategy})
