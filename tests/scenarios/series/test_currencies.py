"""A currency counts wherever the file states it."""

import json

import pytest

from scenarios.series.units import mismatch

TIMES = ["2024-01-01T00:00Z", "2024-01-01T01:00Z"]


def files(money):
    def rows(header, cells):
        return [header, *(f"{time},700.5{cells}" for time in TIMES)]

    def records(name):
        return [{"time": time, name: 700.5} for time in TIMES]

    return [
        rows("time,price,unit", f",{money}/MWh"),
        rows("time,price,currency", f",{money}"),
        rows("time,price,currency,unit", f",{money},MWh"),
        rows("time,value,Valuta,unit", f",{money},MWh"),
        [f"Prices in {money} / MWh", *rows("time,Spot price", "")],
        [f"Currency,{money}", *rows("time,price", "")],
        json.dumps({"currency": money, "entries": records("DK1")}),
        json.dumps([{"meta": {"currency": money, "unit": "MWh"}, "entries": records("price")}]),
        json.dumps({"unix_seconds": [1704067200, 1704070800], "price": [700.5, 1], "unit": f"{money} / MWh"}),
    ]


@pytest.mark.parametrize("key", ["price_eur_mwh", "start_cost_eur"])
@pytest.mark.parametrize(("foreign", "euros"), list(zip(files("DKK"), files("EUR"), strict=True)))
def test_only_another_currency_is_warned_of(read, foreign, euros, key):
    def warning(content, **options):
        (unit,) = read(content, **options).units.values()
        return mismatch(unit, key)

    assert "DKK" in warning(foreign)
    assert warning(foreign, scale=0.134) is warning(euros) is None


def test_a_header_outranks_the_file_and_a_load_has_no_currency(read):
    units = read(["time,price_eur,load_mw,currency", *(f"{time},1,2,DKK" for time in TIMES)]).units
    assert mismatch(units["price_eur"], "price_eur_mwh") is mismatch(units["load_mw"], "load_mw") is None


def test_a_price_per_kwh_is_warned_of_when_its_parts_stand_apart(read):
    units = read(["time,price,currency,unit", *(f"{time},0.1,EUR,kWh" for time in TIMES)]).units
    assert "EUR/kWh" in mismatch(units["price"], "price_eur_mwh")
