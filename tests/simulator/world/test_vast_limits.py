"""A limit of 10¹² stands for "unlimited", and must give what any ample limit gives."""

import json

import pytest

from tests.support.builders import boiler, chp, generator, heat_pump, simulate, store, town
from tests.support.store_systems import MECHANISMS

VAST = 1e12


def neighbour(price, zone="grid"):
    limits = {"import_max_mw": VAST, "export_max_mw": VAST}
    return {"kind": "neighbour", "power_zone": zone, "price_eur_mwh": price} | limits


def small_town(units, **keys):
    plants = {"boiler": boiler(5, 30), "chp": chp(2, 3, 40), "pump": heat_pump(1.1, 3), "tank": store(1, 9)}
    return town(plants | units, [0.9, 4.3], 0.7, step_minutes=720, market={"look_ahead_h": 12}) | keys


def two_zones(units, capacity_mw):
    zones = {"grid": {"load_mw": 0.7}, "isle": {"load_mw": 0.3}}
    cable = {"from": "grid", "to": "isle", "capacity_mw": capacity_mw}
    return small_town(units, power_zones=zones, power_links={"cable": cable})


WORLD = {"world": neighbour([50.1, 20.3])}
CASES = {
    "neighbour": small_town(WORLD),
    "two neighbours at one price": small_town(WORLD | {"other": neighbour([50.1, 20.3])}),
    "neighbour in each zone": two_zones(WORLD | {"other": neighbour(33.3, "isle")}, 0.4),
    "neighbour and cable": two_zones(WORLD, VAST),
    "neighbour and backstop": small_town(WORLD | {"backstop": generator(VAST, 900)}),
    "generator": small_town({"gas": generator(VAST, 45.7)}),
    "boiler": small_town(WORLD | {"boiler": boiler(VAST, 30)}),
    "boiler with a start cost": small_town(WORLD | {"boiler": boiler(VAST, 30, heat_min_mw=0.5, start_cost_eur=20)}),
    "store's power": small_town(WORLD | {"tank": store(VAST, 9, charge_efficiency=0.9)}),
    "pipe": small_town(
        WORLD,
        heat_zones={"town": {"load_mw": [0.9, 4.3]}, "hill": {"load_mw": 0.3}},
        heat_links={"pipe": {"from": "town", "to": "hill", "capacity_mw": VAST}},
    ),
}


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_load_is_not_lost_beside_an_unlimited_neighbour(mechanism):
    spec = {
        "power_zones": {"grid": {"load_mw": 0.7}},
        "units": {"world": neighbour(50)},
        "forecast": {"method": "yesterday"},
    }
    assert simulate(spec, mechanism)[0].ledger.total_cost_eur == pytest.approx(24 * 0.7 * 50, abs=1e-3)


@pytest.mark.parametrize("mechanism", ["electricity-aware", "integrated"])
@pytest.mark.parametrize("case", CASES)
def test_vast_limit_gives_what_an_ample_one_does(case, mechanism):
    ample = json.loads(json.dumps(CASES[case]).replace(json.dumps(VAST), "1000"))
    [result], [expected] = simulate(CASES[case], mechanism), simulate(ample, mechanism)
    assert result.ledger.total_cost_eur == pytest.approx(expected.ledger.total_cost_eur, abs=0.01)
    assert result.clearing.power.price_eur_mwh == pytest.approx(expected.clearing.power.price_eur_mwh)
