"""Towns in which a store, or the end of the day, can do harm. Each is small enough to work out by hand."""

import numpy as np
import pytest

from scenarios.models import build_model
from simulator.solvers.budget import Budget, spending
from tests.support.builders import boiler, generator, heat_pump, load, simulate, store, town
from tests.support.store_systems import MECHANISMS

LOSSES = {"charge_efficiency": 0.95, "discharge_efficiency": 0.9, "loss_per_h": 0.002}
every_mechanism = pytest.mark.parametrize("mechanism", MECHANISMS)
# With no power market, the other mechanisms take the steps of `decoupled`, so variations leave them out.
each_way_of_planning = pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "integrated"])


def heat_only(units, load_mw, look_ahead_h=0, **keys):
    days = round(len(load_mw) * keys.get("step_minutes", 60) / 1440)
    spec = {"days": days, "forecast": {"method": "yesterday"}, "market": {"look_ahead_h": look_ahead_h}}
    return spec | {"heat_zones": {"town": {"load_mw": load_mw}}, "units": units} | keys


def unserved_mwh(results):
    return sum(result.clearing.heat.shed_mw.sum() * result.day.step_h for result in results)


def cost_eur(results):
    return sum(result.ledger.total_cost_eur for result in results)


def heat_prices(result):
    return result.clearing.heat.price_eur_mwh


def peak_beside(tanks, repeat=1, **keys):
    """On the second morning the load is 20 MW beyond the boiler, for three hours."""
    load_mw = np.repeat([80] * 31 + [120] * 3 + [80] * 14, repeat).tolist()
    return heat_only({"base": boiler(100, 20)} | tanks, load_mw, step_minutes=60 // repeat, **keys)


@every_mechanism
def test_full_store_serves_a_peak_that_nobody_forecast(mechanism):
    results = simulate(peak_beside({"tank": store(50, 300, initial_mwh=300)}), mechanism)
    assert unserved_mwh(results) == pytest.approx(0, abs=1e-6)
    made_mwh = 48 * 80 + 3 * 40 + results[-1].levels_mwh[-1, 1] - 300
    assert cost_eur(results) == pytest.approx(20 * made_mwh)


_BEYOND_A_PIPE = {
    "heat_zones": {"town": {"load_mw": [80] * 31 + [120] * 3 + [80] * 14}, "hill": {"load_mw": 0}},
    "heat_links": {"pipe": {"from": "town", "to": "hill", "capacity_mw": 15}},
}
PEAKS = {
    "empty and lossy": (peak_beside({"tank": store(50, 300, **LOSSES)}), 0),
    "quarter hours": (peak_beside({"tank": store(50, 300, initial_mwh=300, **LOSSES)}, repeat=4), 0),
    "two stores": (peak_beside({"a": store(12, 40), "b": store(8, 300, **LOSSES)}, look_ahead_h=24), 0),
    "too little power": (peak_beside({"tank": store(12, 300, **LOSSES)}, look_ahead_h=6), 3 * 8),
    "too little room": (peak_beside({"tank": store(50, 50, discharge_efficiency=0.8)}), 60 - 40),
    "beyond a pipe": (peak_beside({"tank": store(50, 300, heat_zone="hill", **LOSSES)}, **_BEYOND_A_PIPE), 3 * 5),
    "no room": (peak_beside({"tank": store(50, 0)}), 60),
    "no power": (peak_beside({"tank": store(0, 300, initial_mwh=300)}), 60),
    "a markup": (peak_beside({"tank": store(50, 300, strategy={"name": "markup", "heat_eur_mwh": 1e6})}), 0),
}


@each_way_of_planning
@pytest.mark.parametrize("case", PEAKS)
def test_only_what_the_stores_cannot_serve_is_shed(case, mechanism):
    spec, expected_mwh = PEAKS[case]
    assert unserved_mwh(simulate(spec, mechanism)) == pytest.approx(expected_mwh, abs=1e-3)


@each_way_of_planning
@pytest.mark.parametrize("look_ahead_h", [0, 24])
def test_no_load_is_shed_to_refill_a_store(mechanism, look_ahead_h):
    units = {"base": boiler(100, 20), "tank": store(50, 300, initial_mwh=300, loss_per_h=0.005)}
    results = simulate(heat_only(units, [105] * 24, look_ahead_h), mechanism)
    assert unserved_mwh(results) == pytest.approx(0, abs=1e-6)
    assert cost_eur(results) <= 24 * 100 * 20 + 0.01


@every_mechanism
@pytest.mark.parametrize(("peak_mw", "forecast", "look_ahead_h"), [(125, "yesterday", 0), (190, "learning", 24)])
def test_day_after_a_shortage_has_no_price_far_above_the_dearest_plant(mechanism, peak_mw, forecast, look_ahead_h):
    units = {"base": boiler(100, 20), "peak": boiler(20, 60), "tank": store(50, 300, **LOSSES)}
    load_mw = [90] * 6 + [80] + [peak_mw] * 3 + [80] * 14 + [90] * 6 + [80] * 18
    first, second = simulate(heat_only(units, load_mw, look_ahead_h, forecast={"method": forecast}), mechanism)
    assert unserved_mwh([first]) == pytest.approx(3 * max(peak_mw - 170, 0), abs=1e-3)
    assert heat_prices(second).max() <= 60 / (0.95 * 0.9)


def stop_before_midnight(look_ahead_h, days=2, **keys):
    big = boiler(80, 25, heat_min_mw=20, start_cost_eur=5000, min_down_h=8, initially_on=True)
    return heat_only({"big": big, "small": boiler(50, 20)}, ([100] * 22 + [45] * 2) * days, look_ahead_h, **keys)


@pytest.mark.parametrize(
    ("mechanism", "look_ahead_h", "shed_mwh"),
    [*((name, 24, 0) for name in MECHANISMS), ("decoupled", 0, 6 * 50), ("ladder", 0.5, 0), ("integrated", 60, 0)],
)
def test_look_ahead_keeps_a_plant_on_for_the_morning(mechanism, look_ahead_h, shed_mwh):
    results = simulate(stop_before_midnight(look_ahead_h), mechanism)
    assert unserved_mwh(results) == pytest.approx(shed_mwh, abs=1e-3)
    if look_ahead_h:
        # The series ends, so the second day expects a third like itself, and keeps the plant on too.
        assert cost_eur(results) == pytest.approx(2 * (22 * (50 * 20 + 50 * 25) + 2 * (25 * 20 + 20 * 25)))


@each_way_of_planning
@pytest.mark.parametrize(("start", "hours"), [("2024-03-30", 23), ("2024-10-26", 25)])
def test_look_ahead_reaches_into_a_clock_change_and_repeats_it(mechanism, start, hours):
    spec = stop_before_midnight(24, start=start, timezone="Europe/Copenhagen")
    spec["heat_zones"]["town"]["load_mw"] = [100] * 22 + [45] * 2 + [100] * (hours - 2) + [45] * 2
    spec["units"]["tank"] = store(5, 20, **LOSSES)
    results = simulate(spec, mechanism)
    assert [result.day.steps for result in results] == [24, hours]
    assert unserved_mwh(results) == pytest.approx(0, abs=1e-6)
    assert all(result.clearing.committed[:, 0].all() for result in results)


@every_mechanism
@pytest.mark.parametrize("look_ahead_h", [0, 24])
def test_store_is_filled_for_an_outage_in_the_coming_week(mechanism, look_ahead_h):
    units = {"base": boiler([100] * 4 + [0, 100, 100, 100], 20), "tank": store(50, 600, **LOSSES)}
    results = simulate(heat_only(units, [50] * 8, look_ahead_h, step_minutes=360), mechanism)
    assert unserved_mwh(results) == pytest.approx(0, abs=1e-3)


@each_way_of_planning
def test_look_ahead_reads_the_series_beyond_the_last_day_of_the_run(mechanism):
    units = {"base": boiler([100] * 4 + [0, 100, 100, 100], 20), "tank": store(50, 600, **LOSSES)}
    spec = heat_only(units, [50] * 8, 24, step_minutes=360)
    [alone], (first, _) = simulate(spec | {"days": 1}, mechanism), simulate(spec, mechanism)
    assert alone.levels_mwh == pytest.approx(first.levels_mwh)
    assert alone.levels_mwh[-1, 1] > 6 * 50


@every_mechanism
def test_store_takes_the_minimum_output_that_the_night_cannot(mechanism):
    big = boiler(100, 20, heat_min_mw=50, start_cost_eur=50_000, initially_on=True)
    units = {"big": big, "dear": boiler(100, 90), "tank": store(30, 200, charge_efficiency=0.9)}
    for result in simulate(heat_only(units, [30, 90, 90, 70] * 2, 24, step_minutes=360), mechanism):
        heat = result.clearing.heat
        assert result.clearing.committed[:, 0].all()
        assert heat.output_mw[0, 2] == pytest.approx(-20)
        assert heat.spill_mw.sum() + heat.shed_mw.sum() + heat.output_mw[:, 1].sum() == pytest.approx(0, abs=1e-6)


@every_mechanism
def test_store_sells_in_the_evening_what_it_bought_that_morning(mechanism):
    units = {"cheap": boiler(100, 10), "dear": boiler(100, 50), "tank": store(30, 360)}
    [result] = simulate(heat_only(units, [20, 150], step_minutes=720), mechanism)
    assert result.clearing.heat.output_mw[:, 2] == pytest.approx([-30, 30])
    assert result.ledger.profit_eur[2] == pytest.approx(360 * (50 - 10))


@every_mechanism
@pytest.mark.parametrize("losses", [{}, LOSSES])
def test_stores_that_differ_only_in_size_act_as_one_and_share_pro_rata(mechanism, losses):
    def days(tanks):
        units = {"cheap": boiler(100, 10), "dear": boiler(100, 50)} | tanks
        return simulate(heat_only(units, [85, 110, 70, 125], step_minutes=720), mechanism)

    pair = {"large": store(30, 300, initial_mwh=60, **losses), "small": store(10, 100, initial_mwh=20, **losses)}
    for two, one in zip(days(pair), days({"tank": store(40, 400, initial_mwh=80, **losses)}), strict=True):
        assert two.clearing.heat.output_mw[:, 2:] == pytest.approx(one.clearing.heat.output_mw[:, 2:] * [0.75, 0.25])
        assert heat_prices(two) == pytest.approx(heat_prices(one))


@each_way_of_planning
def test_store_stands_idle_in_a_town_with_no_load(mechanism):
    units = {"base": boiler(100, 20), "tank": store(30, 200, initial_mwh=50, **LOSSES)}
    results = simulate(heat_only(units, [0] * 8, 24, step_minutes=360), mechanism)
    assert cost_eur(results) == pytest.approx(0, abs=1e-6)
    assert results[-1].levels_mwh[-1, 1] == pytest.approx(50 * 0.998**48)


@every_mechanism
def test_negative_prices_fill_a_store_and_dump_no_heat_through_it(mechanism):
    prices = [-60, -60, 90, 90]
    units = {"pump": heat_pump(100, 3), "tank": store(40, 120, charge_efficiency=0.5), "gas": generator(900, prices)}
    [result] = simulate(town(units, 20, forecast_eur_mwh=prices, step_minutes=360), mechanism)
    assert result.levels_mwh[1, 2] == pytest.approx(120)
    assert result.clearing.heat.output_mw[:2, 1].sum() >= 20 + 20 + 40 - 1e-6
    assert result.clearing.heat.spill_mw.sum() == pytest.approx(0, abs=1e-6)


@each_way_of_planning
def test_store_makes_no_steady_town_dearer(mechanism):
    units = {"cheap": boiler(100, 10), "dear": boiler(100, 50), "gas": generator(200, 40)}
    without, with_store = (
        cost_eur(simulate(town(units | tank, [60, 130, 120, 70] * 5, days=5, step_minutes=360), mechanism))
        for tank in ({}, {"tank": store(40, 500, **LOSSES)})
    )
    # Each day 300 MWh at 50 EUR can give way to heat at 10, less the losses.
    assert without - with_store > 0.85 * 5 * 300 * (50 - 10)


@each_way_of_planning
@pytest.mark.parametrize(("market", "is_stranded"), [({}, False), ({"look_ahead_h": 0}, True)])
def test_tank_strands_the_only_boiler_only_under_the_papers_rule(mechanism, market, is_stranded):
    only = boiler(100, 20, no_load_cost_eur_h=200, min_down_h=8, initially_on=True)
    spec = heat_only({"boiler": only, "tank": store(50, 100)}, [50] * 24, step_minutes=120, market=market)
    assert (unserved_mwh(simulate(spec, mechanism)) > 1e-6) == is_stranded


@each_way_of_planning
def test_look_ahead_sees_the_whole_cost_of_a_restart(mechanism):
    big = boiler(300, 20, heat_min_mw=5, start_cost_eur=3000, no_load_cost_eur_h=500, initially_on=True)
    spec = heat_only({"big": big, "small": boiler(100, 60)}, ([30] * 7 + [5]) * 2, 24, step_minutes=180)
    assert cost_eur(simulate(spec, mechanism)) == pytest.approx(2 * (3 * (7 * 30 + 5) * 20 + 24 * 500))


@every_mechanism
@pytest.mark.parametrize("look_ahead_h", [0, 12])
def test_objective_counts_the_stored_heat_that_is_used(mechanism, look_ahead_h):
    units = {"base": boiler(48, 20), "tank": store(50, 100, initial_mwh=100)}
    [result] = simulate(heat_only(units, [50] * 2, look_ahead_h, step_minutes=720), mechanism)
    assert result.clearing.proof.objective_eur == pytest.approx((24 + look_ahead_h) * 50 * 20, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_lossy_stores_at_a_negative_price_take_few_nodes_and_state_their_gap(mechanism):
    spot = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": -40, "import_max_mw": 99, "export_max_mw": 99}
    tanks = {"a": store(10, 60, initial_mwh=30, **LOSSES), "b": store(14, 45, charge_efficiency=0.9)}
    load_mw = np.random.default_rng(0).uniform(15, 30, 24).round(1).tolist()
    model = build_model(load(town({"pump": heat_pump(60, 3), "spot": spot} | tanks, load_mw, 0, -40)), mechanism)
    with spending(Budget()) as budget:
        model.step()
    proof = model.result.clearing.proof
    assert budget.spent_nodes < 100
    assert proof.status != "optimal"
    assert 0 < proof.gap < 0.01
