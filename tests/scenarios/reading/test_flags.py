import pandas as pd
import pytest

from scenarios import load

HEADER = "name,kind,heat_zone,heat_max_mw,heat_cost_eur_mwh,initially_on,enabled"
KEYS = {"start": "2024-01-01", "days": 1, "heat_zones": {"town": {"load_mw": 1}}}


@pytest.mark.parametrize("as_frame", [False, True])
def test_0_and_1_are_flags_only_in_columns_of_flags(write, as_frame):
    path = write("units.csv", f"{HEADER}\na,boiler,town,1,0,1,\nb,boiler,town,1,1,0,1.0\nc,boiler,town,1,1,1,0\n")
    units = load(KEYS | {"unit_table": pd.read_csv(path) if as_frame else path}).system.plants
    assert [(unit.name, unit.initially_on, unit.heat_cost_eur_mwh) for unit in units] == [
        ("a", True, 0),
        ("b", False, 1),
    ]


def test_an_override_may_write_a_flag_as_a_number():
    def fingerprint(off, on):
        return load("classroom", {"units.boiler.enabled": off, "market.chp_power_needs_commitment": on}).fingerprint

    assert fingerprint(0, 1) == fingerprint(False, True)
