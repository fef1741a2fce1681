"""What stored heat is worth: towns with a known best cost, and what the value may and may not depend on."""

import numpy as np
import pytest

from tests.support.builders import boiler, heat_pump, seeds, simulate, store, town
from tests.support.whole_horizon import regret_eur, repeating_town

each_way_of_planning = pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "integrated"])


def heat_only(units, load_mw, days, step_minutes=360, **keys):
    spec = {"days": days, "step_minutes": step_minutes, "forecast": {"method": "yesterday"}}
    return spec | {"heat_zones": {"town": {"load_mw": load_mw}}, "units": units} | keys


def cost_eur(results):
    return sum(result.ledger.total_cost_eur for result in results)


def values(results):
    return np.concatenate([bid.value_eur_mwh for result in results for bid in result.clearing.stores])


@each_way_of_planning
def test_tank_undercuts_a_peak_boiler_every_evening(mechanism):
    units = {"base": boiler(20, 20), "peak": boiler(50, 80), "tank": store(10, 200)}
    results = simulate(heat_only(units, [15, 20, 20, 30] * 3, 3), mechanism)
    assert cost_eur(results) == pytest.approx(3 * (480 * 20 + 30 * 80))


@each_way_of_planning
def test_idle_boiler_adds_nothing_to_the_value(mechanism):
    units = {"chips": boiler(4, 30), "gas": boiler(15, 90), "pit": store(26, 5400, loss_per_h=6e-5)}
    without, beside = (simulate(heat_only(units | oil, 8, 2), mechanism) for oil in ({}, {"oil": boiler(3, 160)}))
    assert cost_eur(beside) == pytest.approx(48 * (4 * 30 + 4 * 90))
    assert values(beside) == pytest.approx(values(without), abs=1e-3)
    assert values(beside).max() < 90


@each_way_of_planning
def test_free_sun_is_kept_for_dark_days(mechanism):
    units = {"sun": boiler([6] * 8 + [0] * 3, 0), "gas": boiler(15, 90), "pit": store(10, 2000, loss_per_h=6e-5)}
    assert cost_eur(simulate(heat_only(units, 2, 11, 1440), mechanism)) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize(("days_to_winter", "stored_mwh"), [(100, 0), (30, 2 * 24 * 5)])
def test_pit_fills_for_winter_as_late_as_it_can_even_in_a_short_run(mechanism, days_to_winter, stored_mwh):
    """Summer has 5 MW of cheap heat to spare, so filling takes about 50 days."""
    units = {"cheap": boiler(10, 10), "dear": boiler(20, 90), "pit": store(10, 6000, loss_per_h=1e-4)}
    results = simulate(heat_only(units, [5] * days_to_winter + [15] * 100, 2, 1440), mechanism)
    assert results[-1].levels_mwh[-1, 2] == pytest.approx(stored_mwh, abs=1)


def test_heat_that_must_be_made_is_worth_nothing_where_it_is_too_much():
    units = {"waste": boiler(30, 40, heat_min_mw=20, must_run=True), "tank": store(10, 200, initial_mwh=100)}
    assert values(simulate(heat_only(units, 15, 1), "decoupled")).max() < 0.01


def test_store_with_no_producer_in_reach_has_no_value():
    [result] = simulate(heat_only({"tank": store(10, 200, initial_mwh=100)}, 1, 1), "integrated")
    assert not values([result]).any()
    assert result.levels_mwh[-1, 0] == pytest.approx(100 - 24)


@pytest.mark.parametrize(("mechanism", "look_ahead_h"), [("decoupled", 0), ("ladder", 24), ("integrated", 0)])
def test_prices_beyond_its_view_change_no_bid(mechanism, look_ahead_h):
    def bids(later_eur_mwh):
        def series(now_eur_mwh):
            return [now_eur_mwh, now_eur_mwh + 30] * 2 + [later_eur_mwh] * 400

        spot = {"kind": "neighbour", "power_zone": "grid", "import_max_mw": 99, "export_max_mw": 99}
        units = {"gas": boiler(20, series(70)), "pump": heat_pump(8, 2), "spot": spot | {"price_eur_mwh": series(20)}}
        spec = town(units | {"pit": store(10, 5000)}, [5] * 200 + [15] * 204, 0, days=5, step_minutes=720)
        results = simulate(spec | {"market": {"look_ahead_h": look_ahead_h}}, mechanism)
        return values(results[:2]).tolist(), values(results[2:]).tolist()

    (seen, later), (also_seen, other) = bids(30), bids(150)
    assert seen == also_seen
    assert later != other


def test_store_reads_what_rivals_ask_and_not_what_they_pay():
    def run(cost, markup):
        peak = boiler(50, cost, strategy={"name": "markup", "heat_eur_mwh": markup})
        units = {"base": boiler(20, 20), "peak": peak, "tank": store(10, 200)}
        return values(simulate(heat_only(units, [15, 20, 20, 30] * 2, 2), "decoupled"))

    assert run(50, 30).tolist() == run(80, 0).tolist() != run(50, 0).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(12))
def test_honest_stores_come_close_to_one_program_over_the_whole_horizon(seed):
    stores, zones = [(1, 1), (1, 1), (1, 3), (2, 2)][seed % 4]
    spec = repeating_town(seed, 5, stores, zones)
    results = simulate(spec, ("decoupled", "integrated", "ladder")[seed % 3])
    assert -0.01 <= regret_eur(spec, results) <= 0.02 * cost_eur(results)


@pytest.mark.parametrize("seed", seeds(6))
def test_splitting_a_boiler_changes_nothing(seed):
    spec, mechanism = repeating_town(seed, 2, 1 + seed % 2, 1 + seed % 3), ("decoupled", "integrated")[seed // 3 % 2]
    units = dict(spec["units"])
    for name in ("boiler0", "peak_town"):
        most_mw = np.array(units[name]["heat_max_mw"])
        units |= {each: units[name] | {"heat_max_mw": (most_mw / 2).tolist()} for each in (name, f"{name}_twin")}
    whole, split = simulate(spec, mechanism), simulate(spec | {"units": units}, mechanism)
    assert values(split) == pytest.approx(values(whole), abs=1e-3)
    assert cost_eur(split) == pytest.approx(cost_eur(whole))
