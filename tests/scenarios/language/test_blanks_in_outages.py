import pytest

from scenarios import load
from simulator.support.errors import InputError

TOWN = """start = 2024-01-10
days = 1
series = ["s.csv"]
heat_zones.town.load_mw = 5
power_zones.grid.load_mw = 0
units.pump = { kind = "heat_pump", heat_zone = "town", power_zone = "grid", heat_max_mw = "most", cop = "cop" }
"""


@pytest.fixture
def town(write):
    def town(blank_hours, overrides=None):
        rows = (f"2024-01-10T{h:02}:00Z,{0 if h in (3, 4) else 10},{'' if h in blank_hours else 4}" for h in range(24))
        write("s.csv", "\n".join(["time,most,cop", *rows]))
        return load(write("town.toml", TOWN), overrides)

    return town


def test_a_series_may_be_blank_while_its_unit_is_out(town):
    assert set(town({3, 4}).system.plants[0].power_per_heat) == {-0.25}


def test_a_blank_in_service_is_refused_with_its_own_time(town):
    with pytest.raises(InputError, match="no value for 1 h from 2024-01-10T09:00Z"):
        town({3, 9})


def test_the_blank_is_refused_for_a_key_that_needs_it(town):
    with pytest.raises(InputError, match="no value for 1 h from 2024-01-10T03:00Z"):
        town({3}, {"power_zones.grid.load_mw": "cop"})
