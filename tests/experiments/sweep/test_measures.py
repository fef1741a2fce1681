import pytest

from experiments.results.measures import Tally, efficiency_loss_eur
from tests.support.builders import boiler, chp, generator, load, simulate, store, town


def measured(spec, *units, mechanism="decoupled"):
    tally = Tally(load(spec).system, {"own": units})
    for result in simulate(spec, mechanism):
        tally.add(result)
    return tally.totals()


def test_chp_has_a_lerner_index_in_each_market_at_its_true_costs():
    """It sells heat that costs 15 at 25, and flexible power that costs 40 at 60."""
    spec = town({"own": chp(80, 200, 40), "boiler": boiler(100, 25), "gas": generator(300, 60)}, 100, 300, 60)
    totals = measured(spec, "own")
    own, system = totals["owners"]["own"], totals["system"]
    assert (own["heat_lerner"], own["power_lerner"]) == pytest.approx((10 / 25, 20 / 60))
    assert (system["heat_payment_eur"], system["power_payment_eur"]) == pytest.approx((24 * 2500, 24 * 18000))


def test_unit_that_sells_nothing_has_no_lerner_index_and_make_whole_counts_as_a_payment():
    units = {"own": boiler(100, 90), "cheap": boiler(100, 20, start_cost_eur=500), "gas": generator(300, 60)}
    totals = measured(town(units), "own")
    assert totals["owners"]["own"]["heat_lerner"] is None
    assert totals["system"]["heat_payment_eur"] == pytest.approx(24 * 2000 + 500)


@pytest.mark.parametrize(("units", "hours"), [(["a"], 6), (["a", "b"], 18), (["gas"], 0)])
def test_pivotal_hours_are_those_in_which_the_others_cannot_cover_the_load(units, hours):
    plants = {name: boiler(50, 20) for name in "abc"} | {"gas": generator(300, 60)}
    spec = town(plants, [50, 51, 100, 101], step_minutes=360)
    assert measured(spec, *units)["owners"]["own"]["heat_pivotal_hours"] == hours


@pytest.mark.parametrize(("capacity_mw", "hours"), [(100, 0), (99, 24)])
def test_supplier_behind_a_small_link_is_pivotal_although_the_system_has_plenty(capacity_mw, hours):
    spec = town({"own": generator(100, 80), "far": generator(1000, 10, power_zone="far"), "boiler": boiler(100, 20)})
    spec["power_zones"]["far"] = {"load_mw": 0}
    spec["power_links"] = {"line": {"from": "far", "to": "grid", "capacity_mw": capacity_mw}}
    assert measured(spec, "own")["owners"]["own"]["power_pivotal_hours"] == hours


def test_cost_saved_by_emptying_a_store_is_no_efficiency_gain():
    spec = town({"boiler": boiler(200, 20), "tank": store(10, 100, initial_mwh=100), "gas": generator(300, 60)})
    integrated = measured(spec, mechanism="integrated")
    cost_eur = integrated["system"]["total_cost_eur"] - integrated["stores"]["tank"]["closing_mwh"] * 20
    assert cost_eur == pytest.approx(24 * 100 * (20 + 60) - 100 * 20)
    emptied = {"system": {"total_cost_eur": cost_eur}, "stores": {"tank": {"closing_mwh": 0}}}
    assert efficiency_loss_eur(emptied, integrated) == pytest.approx(0)
