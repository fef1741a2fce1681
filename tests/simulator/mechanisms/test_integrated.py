"""The integrated benchmark against a program written apart from it."""

import numpy as np
import pytest

from simulator.clearing.power import clear_power
from tests.support.builders import boiler, generator, seeds, simulate, store, town
from tests.support.joint_oracle import JointOracle
from tests.support.more_plants import with_more_plants
from tests.support.random_systems import random_spec
from tests.support.real_costs import with_real_costs


@pytest.mark.parametrize("seed", sorted({*seeds(16), 153, 235}))  # 153 spills heat; 235 sheds it beside a store
def test_integrated_cost_and_prices_match_the_oracle(seed):
    spec = random_spec(seed) if seed % 2 else with_real_costs(random_spec(seed), seed)
    spec["market"]["store_bids"] = "hourly"
    oracle = JointOracle(spec)
    if (optimum := oracle.optimum()) is None:
        pytest.skip("no heat can reach a store, which the oracle does not allow for")
    [result] = simulate(spec, "integrated")
    day, clearing, heat = result.day, result.clearing, result.clearing.heat
    assert [heat.shed_mw.sum() * day.step_h, heat.spill_mw.sum() * day.step_h] == pytest.approx(optimum[:2], abs=1e-3)
    assert result.ledger.total_cost_eur == pytest.approx(optimum[2], abs=0.2)
    assert clearing.proof.objective_eur == pytest.approx(optimum[2], abs=0.2)
    assert clearing.proof.status == "optimal"

    # The last MWh has no one meaning where heat is short or dumped, nor in the steps that a store ties to those.
    cost_eur, prices = oracle.prices(day, clearing)
    is_short = (heat.shed_mw + heat.spill_mw > 1e-7).any(axis=1)
    if day.is_kind("storage").any():
        is_short |= is_short.any() or cost_eur < optimum[2] - 0.2
    # Nor has it in an idle power zone, which has no last MWh.
    unpriced = np.full(day.power.load_mw.shape, np.nan)
    idle_eur_mwh = clear_power(day, clearing.offers, heat.output_mw, clearing.committed, None, unpriced).price_eur_mwh
    for (market, zone, step), price in prices.items():
        if market == "power" and np.isfinite(idle := idle_eur_mwh[step, day.power.zones.index(zone)]):
            assert day.power.load_mw[step, day.power.zones.index(zone)] == 0
            price = idle
        if not is_short[step]:
            published = getattr(clearing, market).price_eur_mwh[step, getattr(day, market).zones.index(zone)]
            assert published == pytest.approx(price, abs=0.01), (market, zone, step)
    assert heat.price_eur_mwh[heat.shed_mw > 1e-3] == pytest.approx(3000)


@pytest.mark.parametrize("seed", seeds(12))
def test_integrated_with_a_linked_store_matches_the_oracle_at_the_same_closing_values(seed):
    spec = with_real_costs(random_spec(seed), seed)
    losses = {"charge_efficiency": 0.9, "loss_per_h": 0.005} if seed % 2 else {}
    spec["units"]["z"] = store(20, 300, heat_zone="x", initial_mwh=100, **losses)
    [result] = simulate(spec, "integrated")
    heat, plants = result.clearing.heat, result.day.plants
    values = {plants[bid.unit].name: bid.value_eur_mwh.tolist() for bid in result.clearing.stores}
    shed_mwh, spill_mwh, net_cost_eur = JointOracle(spec, values).optimum()
    assert [heat.shed_mw.sum() * 8, heat.spill_mw.sum() * 8] == pytest.approx([shed_mwh, spill_mwh], abs=1e-3)
    left_eur = sum(
        bid.worth_eur(result.levels_mwh[-1, bid.unit], plants[bid.unit].capacity_mwh) for bid in result.clearing.stores
    )
    assert result.ledger.total_cost_eur - left_eur == pytest.approx(net_cost_eur, abs=0.2)


@pytest.mark.parametrize("seed", seeds(16))
def test_integrated_matches_the_oracle_with_coolers_batteries_and_must_run_plants(seed):
    spec = with_more_plants(with_real_costs(random_spec(seed), seed), seed)
    spec["market"]["store_bids"] = "hourly"
    for unit in spec["units"].values():
        if unit["kind"] == "battery":
            unit["final_mwh"] = 0
    # The oracle would shed load to charge a battery, so there is always power to be had.
    spec["units"] |= {f"v{zone}": generator(1000, 200, power_zone=zone) for zone in spec["power_zones"]}
    if (optimum := JointOracle(spec).optimum()) is None:
        pytest.skip("no heat can reach a store, which the oracle does not allow for")
    [result] = simulate(spec, "integrated")
    heat = result.clearing.heat
    assert [heat.shed_mw.sum() * 8, heat.spill_mw.sum() * 8] == pytest.approx(optimum[:2], abs=1e-3)
    assert [result.ledger.total_cost_eur, result.clearing.proof.objective_eur] == pytest.approx(
        [optimum[2]] * 2, abs=0.2
    )


def test_step_with_minimum_output_only_keeps_its_price_when_another_step_spills():
    units = {"boiler": boiler(100, 20, heat_min_mw=50), "gas": generator(200, 40)}
    [result] = simulate(town(units, heat_load_mw=[30, 50, 70], step_minutes=480), "integrated")
    assert result.clearing.heat.price_eur_mwh[1:, 0] == pytest.approx([20, 20])


def test_store_carries_the_cheap_price_after_losses_into_the_dear_step():
    tank = store(50, 1000, charge_efficiency=0.8, discharge_efficiency=0.5)
    units = {"cheap": boiler(100, 10), "dear": boiler(100, 50), "gas": generator(200, 40), "tank": tank}
    [result] = simulate(
        town(units, heat_load_mw=[20, 110], step_minutes=720, market={"store_bids": "hourly"}), "integrated"
    )
    assert result.clearing.heat.price_eur_mwh[:, 0] == pytest.approx([10, 25])
    assert result.clearing.heat.output_mw[:, 3] == pytest.approx([-25, 10])


@pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "ladder", "integrated"])
def test_load_that_lands_on_a_step_takes_the_lower_price(mechanism):
    units = {"a": boiler(100, 20), "b": boiler(100, 50), "c": generator(100, 20), "d": generator(100, 50)}
    loads = [100, 100.01, 200, 201]
    [result] = simulate(town(units, loads, loads, step_minutes=360), mechanism)
    for market in (result.clearing.heat, result.clearing.power):
        assert market.price_eur_mwh[:, 0] == pytest.approx([20, 50, 50, 3000])
        assert np.ravel(market.shed_mw) == pytest.approx([0, 0, 0, 1], abs=1e-5)


def test_leaky_store_that_no_heat_can_reach_stands_idle():
    leaky = store(10, 60, initial_mwh=30, loss_per_h=0.01)
    [result] = simulate(town({"boiler": boiler(0, 20), "tank": leaky}, 0), "integrated")
    assert result.levels_mwh[-1, 1] == pytest.approx(30 * 0.99**24)
