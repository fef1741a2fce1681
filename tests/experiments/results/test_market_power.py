"""What the measures of market power make of coolers, batteries and self-committed power."""

import pytest

from experiments.results.measures import Tally
from tests.support.builders import boiler, generator, load, simulate, town


def test_coolers_and_batteries_are_no_capacity_and_a_generators_minimum_has_a_margin():
    units = {
        "boiler": boiler(100, 20),
        "cooler": {"kind": "cooler", "heat_zone": "town", "heat_max_mw": 500},
        "battery": {"kind": "battery", "power_zone": "grid", "power_max_mw": 500, "capacity_mwh": 10},
        "base": generator(60, 10, power_min_mw=60),
        "gas": generator(60, 40),
    }
    spec = town(units, 50, 100, 40, step_minutes=720)
    tally = Tally(load(spec).system, {"own": ["boiler", "base"]})
    tally.add(*simulate(spec, "decoupled"))
    own = tally.totals()["owners"]["own"]
    assert (own["heat_pivotal_hours"], own["power_pivotal_hours"]) == (24, 24)
    assert own["power_lerner"] == pytest.approx(30 / 40)
