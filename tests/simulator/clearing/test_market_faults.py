"""Towns in which a market once gave a wrong answer. Each is small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest

import heatbid
from simulator.clearing.power import clear_power
from simulator.mechanisms import MECHANISMS
from tests.support.builders import ALL_MECHANISMS, boiler, chp, generator, heat_pump, load, simulate, town


def neighbour(price, import_mw=500, export_mw=500):
    limits = {"import_max_mw": import_mw, "export_max_mw": export_mw}
    return {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": price} | limits


def one_step(spec, mechanism):
    """A day of one step, and each unit's place in its arrays."""
    [result] = simulate(spec | {"step_minutes": 1440}, mechanism)
    return result, {plant.name: unit for unit, plant in enumerate(result.day.plants)}


def test_every_built_in_mechanism_is_tried():
    assert set(ALL_MECHANISMS) == {name for name in MECHANISMS.names() if MECHANISMS.origin(name) is None}


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
@pytest.mark.parametrize("method", ["joint", "yesterday"])
def test_idle_grid_has_the_price_of_its_cheapest_offer(mechanism, method):
    units = {"pump": heat_pump(20, 3), "boiler": boiler(20, 25), "spot": neighbour(120, 50, 0)}
    result = heatbid.run(load(town(units, 9, 0, forecast={"method": method}, step_minutes=1440)), mechanism)
    assert result.summary["total_cost_eur"] == pytest.approx(24 * 9 * 25)
    assert result.prices.query("market == 'power'")["price_eur_mwh"].tolist() == [120]


def test_empty_zone_beside_a_surplus_has_the_floor_price():
    spec = town({"chp": chp(100, 100, 30), "far": generator(10, 70, power_zone="far")}, 100, 10)
    spec["power_zones"]["far"] = {"load_mw": 0}
    spec["power_links"] = {"cable": {"from": "grid", "to": "far", "capacity_mw": 5, "reverse_capacity_mw": 0}}
    assert one_step(spec, "decoupled")[0].clearing.power.price_eur_mwh.tolist() == [[-500, -500]]


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
@pytest.mark.parametrize(("load_mw", "north_mw", "south_mw"), [(30, 15, 15), (-30, 0, -30), (0, 0, 0)])
def test_tied_neighbours_do_not_trade_with_each_other(mechanism, load_mw, north_mw, south_mw):
    units = {"north": neighbour(35, 100, 0), "south": neighbour(35, 100, 200), "boiler": boiler(10, 20)}
    result, _ = one_step(town(units, 5, load_mw), mechanism)
    assert result.clearing.power.output_mw[0, 1:] == pytest.approx([north_mw, south_mw])


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
def test_pump_gives_only_the_heat_that_it_has_power_for(mechanism):
    result, at = one_step(town({"pump": heat_pump(30, 3), "plant": generator(5, 50)}, 30, 2), mechanism)
    heat, power = result.clearing.heat, result.clearing.power
    assert [heat.output_mw[0, at["pump"]], heat.shed_mw.sum(), power.shed_mw.sum()] == pytest.approx(
        [15, 15, 2], abs=1e-4
    )


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
@pytest.mark.parametrize("minimum_mw", [0, 20])
def test_boiler_is_started_for_a_pump_without_power(mechanism, minimum_mw):
    units = {
        "pump": heat_pump(30, 3, heat_min_mw=minimum_mw),
        "plant": generator(5, 50),
        "boiler": boiler(30, 40, start_cost_eur=100),
    }
    result, at = one_step(town(units, 30, 0, forecast_eur_mwh=50), mechanism)
    heat = result.clearing.heat
    assert [heat.shed_mw.sum(), result.clearing.power.shed_mw.sum()] == pytest.approx([0, 0], abs=1e-4)
    assert heat.output_mw[0, at["pump"]] <= (0 if minimum_mw else 15) + 1e-4
    if mechanism == "decoupled":
        assert result.fates.reason[0, 1] == "no-power"
        assert result.clearing.proof.status == "heuristic"


@pytest.mark.parametrize("mechanism", ALL_MECHANISMS)
def test_pump_held_on_through_a_blackout_gives_no_heat(mechanism):
    pump = heat_pump(30, 3, heat_min_mw=20, min_up_h=48)
    units = {"pump": pump, "plant": generator([50, 0], 30), "boiler": boiler(30, 90)}
    first, second = simulate(town(units, 30, 2, step_minutes=1440, days=2), mechanism)
    assert first.clearing.heat.output_mw[0].tolist() == pytest.approx([0, 0, 30])
    assert second.clearing.heat.output_mw[0].tolist() == pytest.approx([30, 0, 0])


def test_checks_refuse_more_shed_power_than_there_is_load():
    @heatbid.register_mechanism("powerless")
    class Powerless(heatbid.Mechanism):
        def run_day(self, market):
            cleared = super().run_day(market)
            all_mw = np.array([[0.0, 30.0]])
            heat = replace(cleared.heat, output_mw=all_mw, accepted_mw=all_mw[:, 1:], shed_mw=0 * cleared.heat.shed_mw)
            return replace(cleared, heat=heat, power=clear_power(market.day, cleared.offers, all_mw, cleared.committed))

    with pytest.raises(heatbid.AuditError, match="the limit of shed power"):
        one_step(town({"pump": heat_pump(30, 3), "plant": generator(5, 50)}, 30, 2), "powerless")


def test_no_make_whole_for_a_start_that_replanning_calls_off():
    units = {
        "spot": neighbour(30),
        "boiler": boiler(50, 30, start_cost_eur=500, no_load_cost_eur_h=10),
        "pump": heat_pump(20, 3),
    }
    ledger = one_step(town(units, 10, 0, forecast_eur_mwh=120), "replanned")[0].ledger
    assert [ledger.total_cost_eur, ledger.make_whole_eur.sum()] == pytest.approx([2400, 0])


class Flat(heatbid.Strategy):
    def heat_bid(self, situation):
        return heatbid.HeatBid(61, situation.plant.heat_max_mw)


@pytest.mark.parametrize("mechanism", ["plain-ladder", "ladder"])
@pytest.mark.parametrize("strategy", [{"name": "markup", "heat_eur_mwh": 55}, Flat()])
@pytest.mark.parametrize("unit", [chp(120, 100, 30, rho=0.2), heat_pump(120, 3), heat_pump(120, 3, start_cost_eur=5)])
def test_ladders_take_a_unit_at_what_it_asks(mechanism, strategy, unit):
    units = {
        "spot": neighbour(30),
        "boiler": boiler(150, 25, no_load_cost_eur_h=10),
        "own": unit | {"strategy": strategy},
    }
    result = heatbid.run(town(units, 100, 0, start="2024-01-01", days=1, step_minutes=1440), mechanism)
    assert result.agents["heat_mwh"]["own"] == 0
    assert result.prices.query("market == 'heat'")["price_eur_mwh"].tolist() == [25]


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize(
    ("loads_mw", "pipe_mw", "heat_mw", "shed_mw"),
    [((30, 30), 500, (20, 40), (0, 0)), ((30, 30), 4, (26, 34), (0, 0)), ((100, 200), 500, (50, 100), (50, 100))],
)
def test_twin_towns_share_equal_offers_and_a_shortage(mechanism, loads_mw, pipe_mw, heat_mw, shed_mw):
    spec = town({"a": boiler(50, 20), "b": boiler(100, 20, heat_zone="twin")}, loads_mw[0], 0)
    spec["heat_zones"]["twin"] = {"load_mw": loads_mw[1]}
    spec["heat_links"] = {"pipe": {"from": "town", "to": "twin", "capacity_mw": pipe_mw}}
    heat = one_step(spec, mechanism)[0].clearing.heat
    assert [*heat.output_mw[0], *heat.shed_mw[0]] == pytest.approx([*heat_mw, *shed_mw], abs=1e-4)
