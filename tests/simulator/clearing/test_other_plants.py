"""Coolers, must-run plants, self-committed power, solar heat and electric boilers, worked by hand."""

import numpy as np
import pytest

from simulator.accounts.audit import audit
from simulator.support.errors import AuditError
from tests.support.builders import boiler, cooler, generator, simulate, solar_heat, town

MECHANISMS = ["decoupled", "replanned", "electricity-aware", "plain-ladder", "ladder", "integrated", "paper"]
SPOT = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": 100, "import_max_mw": 500, "export_max_mw": 500}
PLANT = boiler(10, 40, kind="backpressure", power_zone="grid", power_per_heat=0.5)


def day(mechanism, units, heat_load_mw, power_load_mw=0, step_minutes=1440, **keys):
    if mechanism == "paper":
        mechanism, keys = "electricity-aware", keys | {"selector": {"method": "paper"}}
    return simulate(town(units, heat_load_mw, power_load_mw, 100, step_minutes=step_minutes, **keys), mechanism)[-1]


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_chp_runs_for_its_power_and_pays_to_cool_the_surplus(mechanism):
    """Each MWh of heat earns 50 on power and costs 40."""
    result = day(mechanism, {"cooler": cooler(3, 2), "plant": PLANT, "spot": SPOT}, 4)
    assert result.clearing.heat.output_mw[0] == pytest.approx([-3, 7, 0])
    assert not result.clearing.heat.spill_mw.any()
    assert result.ledger.total_cost_eur == pytest.approx(24 * (3 * 2 - 7 * 10))
    assert result.ledger.profit_eur[0] == pytest.approx(24 * 3 * (10 - 2), abs=0.01)


@pytest.mark.parametrize("mechanism", MECHANISMS[:-1])
def test_cooler_takes_minimum_heat_before_any_is_spilled_and_sets_the_price(mechanism):
    units = {"cooler": cooler(3, 2), "waste": boiler(8, 30, heat_min_mw=8, must_run=True)}
    heat = day(mechanism, units, [6, 4], step_minutes=720).clearing.heat
    assert [*heat.output_mw[:, 0], *heat.spill_mw[:, 0]] == pytest.approx([-2, -3, 0, 1])
    assert heat.price_eur_mwh[0, 0] == pytest.approx(-2)


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("ties", ["cogeneration-first", "heat-only-first"])
def test_free_cooler_dumps_no_free_sun(mechanism, ties):
    result = day(mechanism, {"cooler": cooler(3, 0), "sun": solar_heat(10)}, 4, market={"heat_ties": ties})
    assert result.clearing.heat.output_mw[0] == pytest.approx([0, 4])


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_equal_coolers_in_twin_towns_share_pro_rata(mechanism):
    units = {"a": cooler(2, 1), "b": cooler(6, 1, heat_zone="twin"), "c": boiler(8, 5, heat_min_mw=8, must_run=True)}
    zones = {"town": {"load_mw": 2}, "twin": {"load_mw": 2}}
    pipe = {"from": "town", "to": "twin", "capacity_mw": 99}
    result = day(mechanism, units, 0, heat_zones=zones, heat_links={"pipe": pipe})
    assert result.clearing.heat.output_mw[0] == pytest.approx([-1, -3, 8])


@pytest.mark.parametrize(
    ("strategy", "dumped_mw"),
    [
        ({"name": "markup", "heat_eur_mwh": 7}, 3),
        ({"name": "markup", "heat_eur_mwh": 9}, 0),
        ({"name": "withhold", "heat_share": 0.5}, 1.5),
    ],
)
def test_coolers_strategy_sets_what_it_asks_for_taking_heat(strategy, dumped_mw):
    result = day("decoupled", {"cooler": cooler(3, 2, strategy=strategy), "plant": PLANT, "spot": SPOT}, 4)
    assert result.clearing.heat.output_mw[0, 0] == pytest.approx(-dumped_mw)


@pytest.mark.parametrize("mechanism", MECHANISMS[:-1])
def test_look_ahead_keeps_a_plant_on_beside_a_cooler_that_is_back_tomorrow(mechanism):
    """Today's stop would hold the plant off tomorrow, when only the cooler lets it run without spilling."""
    plant = boiler(8, 10, heat_min_mw=8, min_down_h=48, initially_on=True, no_load_cost_eur_h=200)
    units = {"cooler": cooler([0, 4], 1), "oil": boiler([9, 0], 20), "plant": plant}
    result = day(mechanism, units, [8, 4], days=2, market={"look_ahead_h": 24})
    assert result.clearing.heat.output_mw[0] == pytest.approx([-4, 0, 8])


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_waste_has_priority_though_its_twin_and_wood_are_no_dearer(mechanism):
    waste = boiler(4, 30, heat_min_mw=4)
    units = {"twin": waste, "waste": waste | {"must_run": True}, "wood": boiler(9, 10)}
    result = day(mechanism, units, 6)
    assert result.clearing.heat.output_mw[0] == pytest.approx([0, 4, 2])
    assert result.ledger.total_cost_eur == pytest.approx(24 * (4 * 30 + 2 * 10))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_must_run_plant_waits_out_an_outage_and_its_minimum_down_time(mechanism):
    waste = boiler([4, 0, 4, 4], 30, heat_min_mw=4, min_down_h=12, start_cost_eur=100, must_run=True)
    result = day(mechanism, {"waste": waste, "wood": boiler(9, 10)}, 6, step_minutes=360)
    assert result.clearing.committed[:, 0].tolist() == [True, False, False, True]
    assert result.ledger.true_cost_eur[:, 0].sum() == pytest.approx(2 * (6 * 4 * 30 + 100))


def test_must_run_plant_whose_bid_is_invalid_is_logged_as_forced():
    units = {"plant": PLANT | {"heat_min_mw": 4, "must_run": True}, "spot": SPOT | {"price_eur_mwh": 0}}
    result = day("electricity-aware", units | {"wood": boiler(9, 10)}, 4)
    assert result.ledger.invalid[0, 0] and result.ledger.forced[0, 0]
    assert result.fates.reason[0, 0] == "forced-must-run"


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_self_committed_power_curtails_wind_and_is_spilled_at_the_floor(mechanism):
    units = {"steam": generator([100, 100, 10], 50, power_min_mw=30), "wind": generator(100, 0, renewable=True)}
    result = day(mechanism, units, 0, [60, 20, 60], 480)
    power = result.clearing.power
    assert power.output_mw.T.ravel() == pytest.approx([30, 30, 10, 30, 0, 50])
    assert power.price_eur_mwh[:, 0] == pytest.approx([0, -500, 0])
    assert result.ledger.total_cost_eur == pytest.approx(8 * (70 * 50 + 10 * 500))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_night_is_no_outage_and_an_electric_boiler_pays_for_power_and_its_tax(mechanism):
    electric = boiler(9, 1, kind="electric_boiler", power_zone="grid", efficiency=0.8, power_tax_eur_mwh=20)
    result = day(mechanism, {"electric": electric, "spot": SPOT, "sun": solar_heat([0, 9])}, 4, step_minutes=720)
    assert result.clearing.heat.output_mw[:, [0, 2]] == pytest.approx(np.array([[4, 0], [0, 4]]))
    assert not result.day.in_outage.any() and result.clearing.committed[:, 2].all()
    assert [result.ledger.total_cost_eur, result.ledger.tax_eur.sum()] == pytest.approx([12 * (4 + 5 * 120), 1200])


@pytest.mark.parametrize(
    ("rule", "heat_mw", "power_mw", "is_on"),
    [
        ("heat limit of 'cooler'", [-4, 0, 10, 0], [0, 30, 0, 30], True),
        ("heat limit of 'cooler'", [1, 0, 5, 0], [0, 30, 0, 30], True),
        ("power limit of 'steam'", [0, 0, 6, 0], [0, 29, 0, 31], True),
        ("must_run of 'waste'", [0, 0, 6, 0], [0, 30, 0, 30], False),
    ],
)
def test_audit_refuses_a_day_that_breaks_these_plants_rules(rule, heat_mw, power_mw, is_on):
    units = {"cooler": cooler(3, 2), "steam": generator(99, 50, power_min_mw=30)}
    result = day("integrated", units | {"waste": boiler(10, 30, must_run=True), "wind": generator(99, 0)}, 6, 60)
    clearing = result.clearing
    clearing.heat.output_mw[0], clearing.power.output_mw[0], clearing.committed[0, 2] = heat_mw, power_mw, is_on
    with pytest.raises(AuditError, match=rule):
        audit(result.day, result.opening, clearing, result.ledger, result.levels_mwh)
