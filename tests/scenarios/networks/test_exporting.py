import warnings

import pytest

from heatbid import from_pypsa, run, to_pypsa
from scenarios.networks.exporting import tie_power_to_commitment
from tests.support.builders import boiler, chp, generator, load, seeds, town
from tests.support.more_plants import with_more_plants
from tests.support.random_systems import random_spec
from tests.support.real_costs import with_real_costs

pytestmark = pytest.mark.slow


def random_scenario(seed):
    """One day, with a stated last level for stores, so that PyPSA and `integrated` solve the same problem."""
    spec = with_more_plants(with_real_costs(random_spec(seed, steps=4), seed), seed)
    for unit in spec["units"].values():
        if "capacity_mwh" in unit:
            unit["final_mwh"] = 0
    return load(spec)


def exported(scenario):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return to_pypsa(scenario), [str(each.message) for each in caught]


@pytest.mark.parametrize("seed", seeds(6))
def test_a_random_system_costs_the_same_after_the_round_trip(pypsa, seed):
    scenario = random_scenario(seed)
    network, differences = exported(scenario)
    back = from_pypsa(network)
    before, after = (run(each, "integrated", gap=0) for each in (scenario, back))
    assert (before.agents["kind"][after.agents.index] == after.agents["kind"]).all()
    lost_eur = sum(float(text.split()[-4].replace(",", "")) for text in differences if "objective lacks" in text)
    if lost_eur:  # a start may come back, as the unit returns committable
        assert -1 <= before.summary["total_cost_eur"] - after.summary["total_cost_eur"] <= lost_eur + len(differences)
    else:
        assert after.summary["total_cost_eur"] == pytest.approx(before.summary["total_cost_eur"], rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(3))
def test_pypsa_finds_the_cost_of_a_random_system(pypsa, optimum, seed):
    spec = with_more_plants(random_spec(seed, steps=4), seed)
    for unit in spec["units"].values():
        unit |= {"final_mwh": 0, "min_mwh": 0} if "capacity_mwh" in unit else {}
        unit |= {"start_cost_eur": 0} if unit.get("must_run") else {}
    for zone in spec["heat_zones"]:  # heatbid sheds and spills heat as a last resort, and PyPSA at a price
        spec["units"][f"reserve {zone}"] = boiler(500, 200, heat_zone=zone)
        spec["units"][f"vent {zone}"] = {"kind": "cooler", "heat_zone": zone, "heat_max_mw": 500}
    scenario = load(spec)
    tie = tie_power_to_commitment if spec["market"]["chp_power_needs_commitment"] else None
    network = exported(scenario)[0]
    theirs_eur = optimum(network, extra_functionality=tie)
    ours_eur = run(scenario, "integrated", gap=0).summary["total_cost_eur"]
    flows_mw = network.links_t.p0
    both_ways = [flows_mw[f"{name} charger"] * flows_mw[f"{name} discharger"] > 1e-6 for name in network.stores.index]
    if any(each.any() for each in both_ways) and ours_eur > theirs_eur:
        pytest.skip("PyPSA may have gained by wasting energy in a store")
    assert ours_eur == pytest.approx(theirs_eur, rel=1e-6, abs=1e-3)


def test_what_pypsa_treats_differently_is_warned_of(pypsa):
    units = {"chp": chp(40, 60, 30, heat_min_mw=10), "waste": boiler(9, 5, must_run=True, start_cost_eur=700)}
    scenario = load(town(units | {"gas": generator(200, 50)}, 30, market={"chp_power_needs_commitment": True}))
    first, second = exported(scenario)[1]
    assert "chp" in first and "tie_power_to_commitment" in first and "waste" in second and "700 EUR" in second


def test_the_clock_and_the_label_synthetic_come_back(pypsa):
    overrides = {"start": "2025-03-30", "days": 2, "timezone": "Europe/Copenhagen"}
    back = from_pypsa(to_pypsa("town", overrides))
    assert (back.synthetic, back.system.calendar.timezone, len(back.system.calendar.times)) == (
        True,
        overrides["timezone"],
        47,
    )
