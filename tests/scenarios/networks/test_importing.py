import json
import sys

import numpy as np
import pandas as pd
import pytest

from heatbid import from_pypsa, load, run
from simulator.support.errors import InputError

pytestmark = pytest.mark.slow
COP = np.array([2.5, 3, 3.5, 3])


def cost_eur(scenario):
    return run(scenario, "integrated", gap=0).summary["total_cost_eur"]


def units(scenario):
    return scenario.stated["units"]


def add_every_convention(network):
    add = network.add
    add("Bus", ["air", "tank", "cells", "village", "far"], carrier=["co2", "water tanks", "battery", "heat", "AC"])
    add("Store", "air", bus="air", e_nom=1e9, e_min_pu=-1, marginal_cost=-80)
    add("Store", "gas store", bus="gas", e_nom=100, e_cyclic=True)
    on_and_off = {"committable": True, "p_min_pu": 0.5, "start_up_cost": 90, "stand_by_cost": 7, "up_time_before": 0}
    ports = {"bus0": "gas", "bus1": "grid", "bus2": "town", "bus3": "air", "efficiency3": 0.2}
    add("Link", "engine", **ports, efficiency=0.4, efficiency2=0.5, p_nom=40, min_up_time=2, **on_and_off)
    add("Link", "turbine", bus0="gas", bus1="far", bus2="air", efficiency=0.4, efficiency2=0.18, p_nom=20)
    add("Link", "pump", bus0="town", bus1="grid", efficiency=1 / COP, p_nom=6, p_min_pu=-1, p_max_pu=0, marginal_cost=1)
    add("Link", "other pump", bus0="grid", bus1="village", efficiency=COP, p_nom=1, marginal_cost=3)
    add("Link", "rod", bus0="grid", bus1="town", efficiency=0.98, p_nom=5)
    add("Link", "pipe", bus0="town", bus1="village", p_nom=4, p_min_pu=-0.5)
    add("Line", "line", bus0="grid", bus1="far", x=0.1, s_nom=10, s_max_pu=0.7)
    add("Load", ["one", "two"], bus="village", p_set=2)
    add("Generator", "vent", bus="town", p_nom=9, p_min_pu=-1, p_max_pu=0, marginal_cost=-0.5)
    add("Generator", "sun", bus="town", carrier="solar thermal", p_nom=4, p_max_pu=np.array([0, 1, 0.5, 0]))
    add("Generator", "waste", bus="town", p_nom=5, p_min_pu=0.6, marginal_cost=50)
    add("Generator", "wind", bus="far", carrier="onwind", p_nom=9, p_min_pu=0.2)
    add("Generator", "shed", bus="grid", sign=1e-3, p_nom=1e6, marginal_cost=10)
    add("Generator", "retired", bus="town", p_nom=99, active=False)
    add("Store", "tank", bus="tank", e_nom=60, e_initial=20, standing_loss=0.01)
    add("Link", "charger", bus0="town", bus1="tank", p_nom=8, efficiency=0.95)
    add("Link", "discharger", bus0="tank", bus1="town", p_nom=6, efficiency=0.9, marginal_cost=1)
    add("Store", "cells", bus="cells", e_nom=30, e_min_pu=0.1, e_initial=3)
    add("Link", "inverter", bus0="grid", bus1="cells", p_nom=3, p_min_pu=-1)
    add("StorageUnit", "pit", bus="village", p_nom=2, max_hours=10, efficiency_dispatch=0.9, p_min_pu=-0.5)


def test_every_convention_becomes_its_kind_and_costs_what_pypsa_finds(network, optimum):
    add_every_convention(network)
    scenario = from_pypsa(network)
    assert {name: unit["kind"] for name, unit in units(scenario).items()} == {
        "market": "neighbour",
        "engine": "backpressure",
        "rod": "electric_boiler",
        "vent": "cooler",
        "sun": "solar_heat",
        "cells": "battery",
        "tank": "storage",
        "pit": "storage",
        **dict.fromkeys(["boiler", "waste"], "boiler"),
        **dict.fromkeys(["pump", "other pump"], "heat_pump"),
        **dict.fromkeys(["turbine", "wind", "shed"], "generator"),
    }
    told = " ".join(scenario.notes)
    for table in network.components:
        if table.name not in ("LineType", "TransformerType"):
            assert all(f"{table.name} {name!r} became" in told for name in table.static.index)
    assert cost_eur(scenario) == pytest.approx(optimum(network), rel=1e-6)


@pytest.mark.parametrize("export", ["export_to_netcdf", "export_to_csv_folder"])
def test_the_command_writes_a_scenario_with_its_account(network, heatbid, tmp_path, export):
    network.add("Store", 'tank "5 kWh" [x]', bus="town", e_nom=50, e_cyclic=True)
    getattr(network, export)(source := tmp_path / "network.nc")
    status, printed, _ = heatbid("import-pypsa", source, "--out", tmp_path / "out")
    written = (tmp_path / "out" / "scenario.toml").read_text(encoding="utf-8")
    assert not status and "units.boiler, of kind boiler" in printed
    assert "cyclic" in printed and "cyclic" in written and "# From Link 'boiler'" in written
    assert load(tmp_path / "out").fingerprint == from_pypsa(network).fingerprint
    status, _, errors = heatbid("import-pypsa", source, "--out", tmp_path / "out")
    assert status == 2 and "exists already" in errors


def test_a_planned_network_gives_its_planned_capacities(network, optimum):
    network.add("Link", "pump", bus0="grid", bus1="town", efficiency=3, p_nom_extendable=True, capital_cost=500)
    with pytest.raises(InputError, match="Link 'pump': p_nom_extendable"):
        from_pypsa(network)
    total_eur, power_mw = optimum(network), network.links.p_nom_opt["pump"]
    scenario = from_pypsa(network)
    assert power_mw > 0 and units(scenario)["pump"]["heat_max_mw"] == pytest.approx(3 * power_mw)
    assert cost_eur(scenario) == pytest.approx(total_eur - 500 * power_mw)


def test_options_say_what_the_carriers_do_not(network):
    expected = from_pypsa(network).fingerprint
    network.buses["carrier"] = "AC"
    with pytest.raises(InputError, match=r"Link 'boiler'.*--heat-bus"):
        from_pypsa(network)
    assert from_pypsa(network, heat_buses="town", fuel_buses=["gas"]).fingerprint == expected
    network.buses["carrier"] = ["strøm", "fv", "gas"]
    assert from_pypsa(network, heat_buses="fv", power_buses="strøm").fingerprint == expected
    with pytest.raises(InputError, match="did you mean 'town'"):
        from_pypsa(network, heat_buses="towm")


HEATER = {"bus0": "gas", "bus1": "town", "p_nom": 5}
MISFITS = [
    ("ramp_limit_up", "Link", HEATER | {"ramp_limit_up": 0.2}),
    ("marginal_cost_quadratic", "Link", HEATER | {"marginal_cost_quadratic": np.array([0, 0, 1.0, 0])}),
    ("shut_down_cost", "Link", HEATER | {"committable": True, "shut_down_cost": 5}),
    ("p_nom", "Link", HEATER | {"p_nom": 5000}),
    ("e_sum_max", "Generator", {"bus": "town", "p_nom": 5, "e_sum_max": 10}),
    ("committable", "Generator", {"bus": "grid", "p_nom": 5, "committable": True, "p_min_pu": 0.5}),
    ("inflow", "StorageUnit", {"bus": "grid", "p_nom": 5, "inflow": 1}),
    ("standing_loss", "Store", {"bus": "town", "e_nom": 5, "standing_loss": np.array([0, 0.1, 0, 0])}),
    ("efficiency", "Link", {"bus0": "grid", "bus1": "far", "p_nom": 5, "efficiency": 0.97}),
    ("marginal_cost", "Link", {"bus0": "grid", "bus1": "far", "p_nom": 5, "marginal_cost": 1}),
    ("x", "GlobalConstraint", {"sense": "<=", "constant": 5}),
    ("x", "Load", {"bus": "gas", "p_set": 1}),
    ("x", "Link", {"bus0": "grid", "bus1": "gas", "p_nom": 5, "efficiency": 0.6}),
    ("x", "Link", {"bus0": "town", "bus1": "grid", "p_nom": 5, "efficiency": 0.1}),
    ("x", "Link", HEATER | {"bus2": "grid", "bus3": "far"}),
    ("x", "Generator", {"bus": "town", "p_nom": 5, "p_min_pu": -1}),
    ("x", "Store", {"bus": "gas", "e_nom": 50, "e_initial": 50, "marginal_cost": np.array([0, 0, 99.0, 99])}),
]


@pytest.mark.parametrize(("name", "kind", "attributes"), MISFITS)
def test_a_misfit_is_refused_by_name_unless_it_is_left_out(network, tmp_path, name, kind, attributes):
    network.add("Bus", "far")
    network.add(kind, "x", **attributes)
    label = "Generator 'gas supply'" if name == "p_nom" else f"{kind} 'x'"
    with pytest.raises(InputError, match=f'{label}: .*--leave-out "{name}"'):
        from_pypsa(network, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert any(note.startswith(label) and "as asked" in note for note in from_pypsa(network, leave_out=name).notes)


def test_loops_of_lines_and_chps_tied_in_code_are_refused_together(network):
    network.add("Bus", ["a", "b", "spur"])
    network.add("Line", list("1234"), bus0=["grid", "a", "b", "b"], bus1=["a", "b", "grid", "spur"], x=1, s_nom=5)
    network.add("Link", ["CHP electric", "CHP heat"], bus0="gas", bus1=["grid", "town"], p_nom=5, efficiency=0.5)
    with pytest.raises(InputError) as raised:
        from_pypsa(network, leave_out="loop_flow")
    loops, chp, _, typo = raised.value.problems
    assert "Line '1', Line '2', Line '3': " in loops and "Link 'CHP heat'" in chp and "'loop_flows'?" in typo
    assert len(from_pypsa(network, leave_out="all").system.power.links) == 4


def bare(pypsa, snapshots, hours=1.0):
    network = pypsa.Network(snapshots=snapshots)
    network.snapshot_weightings.loc[:, :] = np.reshape(hours, (-1, 1))
    network.add("Bus", "town", carrier="heat")
    network.add("Load", "town", bus="town", p_set=pd.Series(np.arange(len(snapshots)) + 1.0, network.snapshots))
    return network


def hours(start, count):
    return pd.date_range(start, periods=count, freq="h")


@pytest.mark.parametrize(
    ("snapshots", "weights", "options", "expected"),
    [
        (range(24), 2, {}, ("2025-01-01", 2, "UTC", 120, 600)),
        (hours("2024-05-01", 4), 1, {}, ("2024-05-01", 1, "UTC", 60, 60)),
        (hours("2024-04-30 22:00", 24), 1, {}, ("2024-05-01", 1, "Etc/GMT-2", 60, 300)),
        (hours("2024-03-30 23:00", 23), 1, {"timezone": "Europe/Oslo"}, ("2024-03-31", 1, "Europe/Oslo", 60, 276)),
        (hours("2024-05-01", 25), 1, {"leave_out": "snapshots"}, ("2024-05-01", 1, "UTC", 60, 300)),
        (hours("2024-05-01", 24), 365, {"leave_out": "snapshot_weightings"}, ("2024-05-01", 1, "UTC", 60, 300)),
        (hours("2024-05-01", 24)[[0, 4, 10]], [4, 6, 14], {}, ("2024-05-01", 1, "UTC", 120, 58)),
    ],
)
def test_snapshots_become_whole_days(pypsa, snapshots, weights, options, expected):
    network = bare(pypsa, snapshots, weights)
    if "leave_out" in options:
        with pytest.raises(InputError, match=options["leave_out"]):
            from_pypsa(network)
    system = from_pypsa(network, **options).system
    calendar, heat_mwh = system.calendar, system.heat.load_mw.sum() * system.calendar.step_h
    assert (str(calendar.start), calendar.days, calendar.timezone, calendar.step_minutes, heat_mwh) == expected


def test_what_is_no_single_period_or_no_network_is_refused(pypsa, tmp_path):
    (tmp_path / "cut.nc").write_bytes(b"\x89HDF")
    planned = bare(pypsa, hours("2024-05-01", 24))
    planned.investment_periods = [2030, 2040]
    for source, message in [
        (bare(pypsa, hours("2024-05-01", 72).delete(range(24, 48))), "unbroken period"),
        (planned, "investment periods"),
        (tmp_path / "cut.nc", "cannot read it"),
        (tmp_path, "buses.csv"),
        (pypsa.Network(), "no buses"),
        ({}, "no PyPSA network"),
    ]:
        with pytest.raises(InputError, match=message):
            from_pypsa(source)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(InputError, match=r"heatbid\[pypsa\]"):
        from_pypsa("network.nc")


@pytest.mark.parametrize("file", ["multilink", "committable.nc", "two_zones_3h", "eur_tank.nc"])
def test_sample_networks_cost_what_pypsa_found(pypsa, real_data, file):
    expected = json.loads((real_data / "pypsa" / "expected.json").read_text())[file.removesuffix(".nc")]
    scenario = from_pypsa(real_data / "pypsa" / file)
    assert cost_eur(scenario) == pytest.approx(expected["cost"], rel=0.02 if "tank" in file else 1e-5)
