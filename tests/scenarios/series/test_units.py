"""Stated units, and what a scenario's notes say of each file. All files are synthetic."""

import pytest

from scenarios import load
from scenarios.series.clean import clean_csv
from scenarios.series.units import stated_unit
from simulator.support.errors import InputError


def rows(cells, minutes=15, count=4):
    return [f"2024-01-10T{at // 60:02}:{at % 60:02}Z,{cells}" for at in range(0, count * minutes, minutes)]


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        ("KWH/hh (per half hour)", "kWh", "energy"),
        ("GrossConsumptionMWh", "MWh", "energy"),
        ("Verbrauch / kWh", "kWh", "energy"),
        ("5 MW boiler (kWh)", "kWh", "energy"),
        ("heat in megawatt hours", "MWh", "energy"),
        ("Enterprise MWh_th", "MWh", "energy"),
        ("varme_gj", "GJ", "energy"),
        ("Heat [Gcal]", "Gcal", "energy"),
        ("Yield (Wh)", "Wh", "energy"),
        ("MWh per hour", "MW", "power"),
        ("load_mwh_h", "MW", "power"),
        ("Effekt (MJ/s)", "MJ/s", "power"),
        ("Power [W]", "W", "power"),
        ("Gas (€/GJ)", "EUR/GJ", "price"),
        ("price_dkk_mwh", "DKK/MWh", "price"),
        ("Rate (p/kWh)", "p/kWh", "price"),
        *((ratio, "", "price") for ratio in ("co2_kg_gj", "co2_t_mwh", "t_per_mwh", "kg/MWh")),
        ("Heating value MJ/kg", "MJ/kg", "other"),
        ("G (W/m2)", "W/m²", "other"),
        ("temperature_2m (°C)", "°C", "other"),
        *((name, "", "") for name in ("Gjøvik", "GJERRILD", "White Hill", "W", "Europe", "DK1")),
    ],
)
def test_a_header_states_its_unit(text, name, kind):
    assert stated_unit(text)[:2] == (name, kind)


IN_GJ = {
    "header": ["time,x [GJ]", *rows(9)],
    "unit row": ["time,x", ",GJ", ",measured", *rows(9)],
    "row above": [",GJ", "time,x", *rows(9)],
    "cells": ["time,x", *rows("9 GJ")],
    "title": ["Heat from the 20 MW plant in GJ", "time,x", *rows(9)],
    "title by name": ["# Units: y in MW; x in GJ", "time,x,y", *rows("9,1")],
    "title by list": ["# x, y in GJ", "time,x,y", *rows("9,1")],
    "title with prices": ["Heat (GJ) and prices (EUR/GJ)", "time,x", *rows(9)],
    "footer": ["time,x", *rows(9), "All values in GJ"],
    "title cells": ["Måleenhed,GJ", "time,x", *rows(9)],
    "metadata": ["Meter,Unit,Factor", "7,GJ,1", "time,x", *rows(9)],
    "column": ["time,x,Enhed", *rows("9,GJ")],
    "unnamed kind of column": ["time,x,m", *rows("9,GJ")],
    "columns after": ["time,y,unit 1,x,unit 2,remark", *rows("1,MW,9,GJ,ok")],
    "columns before": ["time,unit 1,x,unit 2,y", *rows("GJ,9,MW,1")],
    "kind of reading": ["time,x,Read type", *rows("9,Heat delivered (GJ)")],
}


@pytest.mark.parametrize("place", IN_GJ)
def test_energy_is_never_kept_as_power_wherever_its_unit_stands(read, place):
    with pytest.raises(InputError, match=r"is energy in GJ.*energy = true"):
        clean_csv(read(IN_GJ[place], columns={"x": "x"}))
    for energy, value, unit in ((True, 10, "MW"), (False, 9, "GJ")):
        table = read(IN_GJ[place], columns={"x": "x"}, energy=energy)
        assert (table.values["x"][0], str(table.units["x"])) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    ("unit", "minutes", "options", "value", "result"),
    [
        ("MWh", 60, {}, 9, "MW"),
        ("kWh", 60, {}, 9, "kW"),
        ("kWh", 15, {"energy": True}, 36, "kW"),
        ("kWh", 15, {"energy": True, "scale": 0.001}, 0.036, "MW"),
        ("GJ", 60, {"scale": 0.2778}, 2.5002, "MW"),
        ("GJ", 15, {"energy": True, "scale": 0.2778}, 10.0008, "MW"),
        ("GJ", 15, {"energy": True, "scale": 2}, 72, "GJ/h times 2"),
        ("°C", 15, {"energy": True}, 9, "°C"),
    ],
)
def test_scale_is_the_whole_conversion_and_the_unit_tells_the_result(read, unit, minutes, options, value, result):
    table = read([f"time,x ({unit})", *rows(9, minutes)], columns={"x": "x"}, **options)
    assert (table.values["x"][0], str(table.units["x"])) == (pytest.approx(value), result)


def test_hourly_gigajoules_are_not_megawatts(read):
    assert "energy = true" in read(["time,x GJ", *rows(9, 60)]).problems["x GJ"]


@pytest.mark.parametrize("title", ["Elspot prices in EUR/MWh", "Prices per MWh", "A town with a 500 MWh store"])
def test_a_title_that_only_mentions_energy_asks_nothing(read, title):
    assert not read([title, "time,x", *rows(9)]).problems


def test_rows_in_several_units_are_refused(read):
    with pytest.raises(InputError, match="several units"):
        read(["time,x,m", *rows("9,kWh")[:2], *rows("9,MWh")[2:]])


@pytest.mark.parametrize(("unit", "minutes", "options"), [("GJ", 15, {"energy": True}), ("MWh", 60, {})])
def test_a_clean_file_states_the_unit_that_its_values_are_in(read, unit, minutes, options):
    text, _ = clean_csv(read([f"time,x [{unit}]", *rows(9, minutes)], **options), 15)
    assert text.startswith("time,x [MW]\n")


def scenario(write, lines, options=""):
    write(lines, "heat.csv")
    toml = [
        "start = 2024-01-10",
        "days = 1",
        f'series = [{{ file = "heat.csv", columns = {{ heat = "x" }}{options} }}]',
        'heat_zones.town.load_mw = "heat"',
    ]
    return load(write(toml, "town.toml"))


def test_a_scenarios_notes_tell_zone_step_unit_and_what_was_left_out(write):
    [note] = scenario(write, ["time,x [MW],y", *rows("9,1", 30, 48), "Total,432,48"]).notes
    for part in ("heat.csv: read as", "time zone UTC", "of 30 minutes", "MW for heat", "for: 'y'", "heat.csv, line 50"):
        assert part in note


def test_kilowatts_used_as_megawatts_are_pointed_out_until_scaled(write):
    lines = ["time,x [kWh]", *rows(9, 60, 24)]
    assert "is in kW, but is used as MW; set scale = 0.001" in scenario(write, lines).notes[0]
    assert len(scenario(write, lines, ", scale = 0.001").notes) == 1


@pytest.mark.parametrize("first", ["2024-01-10T00:00:00Z", '"2024-01-10T01:00+01:00"', '2024-01-10, timezone = "UTC"'])
def test_values_without_dates_give_the_same_scenario_as_with_them(write, first):
    dated = scenario(write, ["time,x", *rows(9, 60, 24)])
    undated = scenario(write, ["hour,x", *(f"{hour},9" for hour in range(24))], f", first_time = {first}")
    assert undated.fingerprint == dated.fingerprint
