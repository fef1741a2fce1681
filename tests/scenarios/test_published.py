"""The made-up files here have the layout of the published ones, and none of their values."""

import pytest

from scenarios import load
from scenarios.checking.adequacy import capacity_warnings
from scenarios.published import import_published
from simulator.support.errors import InputError

UNITS = """UNIT ID,Type,Node,Zone,Pmax,Qmin,Qmax,Ce,Ch,C0,Cs,Ns,Emax,Relec,Rheat,Fmin,Fmax,Rmin,
CHP1,CHP,KBH_2,DK2,0,0,100,30,0,7,10,4,0,2,0.5,30,400,0.5,
IS1,incinerator,AAR_1,DK1,0,1,10,20,3,0,0,0,0,0,0,0,0,0.25,
HP1,HP,TVIS_1,DK1,0,0,10,0,0,0,0,0,0,0,0,0,0,0.25,
G1,thermal elec.,-,DK1,0,0,0,0,0,0,0,0,0,0,0,0,0,0,
HS9,storage,AAR_1,DK1,0,0,5,0,0,0,0,0,9,0,0,0,0,0,
,,,,,,,,,,,,,,,,,,
"""
TOPOLOGY = "Node,KBH_1,KBH_2,AAR_1,TVIS_1\nKBH_1,0,1,0,0\nKBH_2,1,0,1,0\nAAR_1,0,1,0,1\nTVIS_1,0,0,1,0\n"


def year(cells, key="hiy", labels=range(8760)):
    row = ",".join(map(str, cells.values()))
    return f"\ufeff{key},{','.join(cells)}\n" + "".join(f"{label},{row}\n" for label in labels) + f",{row}\n"


@pytest.fixture
def danish(write):
    write("in/ATC_upper.csv", year({f"L0{link}": 10 * link for link in range(1, 7)}))
    write("in/ATC_lower.csv", year({f"L0{link}": 100 * link for link in range(1, 7)}))
    write("in/elec_load.csv", year({"DK1": 1, "DK2": 2}))
    nodes = {"KBH_1": 1, "KBH_2": 2, "AAR_1": 6, "TVIS_1": 7}
    write("in/heat_load.csv", year(nodes | {"copenhagen (MWh)": 3, "Aarhus (MWh)": 4, "TVIS (MWh)": 5.006}))
    write("in/heat_network_topology.csv", TOPOLOGY)
    weather = {f"{source}_DK{n}_MW": n for source in ("wind_onshore", "wind_offshore", "solar") for n in (1, 2)}
    prices = {"price_DE_EUR": 41, "price_SE3_EUR": 42, "price_SE4_EUR": 43, "price_NO2_EUR": 44}
    return write("in/generators.csv", UNITS).parent, write("weather.csv", year(weather | prices))


def test_danish_files_become_plants_and_neighbours(heatbid, danish, plants, tmp_path):
    assert heatbid("import", danish[0], "--renewables", danish[1], "--neighbours", "--out", tmp_path / "out")[0] == 0
    scenario = load(tmp_path / "out", {"days": 1})
    unit = plants(scenario)
    chp, norway = unit["CHP1"], unit["NO2_DK1"]
    assert (chp.power_max_mw, chp.power_loss_per_heat, chp.heat_min_mw, chp.start_cost_eur) == (200, 0.25, 20, 30)
    assert (unit["IS1"].heat_cost_eur_mwh, unit["HP1"].power_per_heat) == (8, -0.25)
    assert (norway.power_max_mw[0], norway.power_min_mw[0], norway.power_cost_eur_mwh[0]) == (400, -40, 44)
    assert unit["wind_DK2"].power_max_mw[0] == 4 and not {"G1", "HS9"} & set(unit)
    assert scenario.system.heat.load_mw[0].tolist() == [4, 3, 5.01]


def test_a_pipe_is_sized_by_the_plants_at_its_ends_but_for_chps(heatbid, danish, plants, write, tmp_path):
    write("in/generators.csv", UNITS + "HO1,surplus heat,TVIS_1,DK1,0,0,995,0,9,0,0,0,0,0,0,0,0,0,\n")
    assert heatbid("import", danish[0], "--renewables", danish[1], "--pipes", "--out", tmp_path / "out")[0] == 0
    scenario = load(tmp_path / "out", {"days": 1})
    heat = scenario.system.heat
    capacities = dict(zip(heat.links, heat.reverse_capacity_mw[0], strict=True))
    assert capacities == {"KBH_1-KBH_2": 0, "KBH_2-AAR_1": 10, "AAR_1-TVIS_1": 1000}
    assert dict(zip(heat.zones, heat.load_mw[0], strict=True)) == {"KBH_1": 1, "KBH_2": 2, "AAR_1": 6, "TVIS_1": 7}
    assert plants(scenario)["CHP1"].heat_zone == "KBH_2"


def test_rts_files_take_their_places_from_the_built_in_grid(write, plants, tmp_path):
    write("in/input_load_data.csv", "ID,CAPACITY\nLE1,80\nLE2,0\nLH8,10\n")
    shares = {"SERIES LE1": 0.5, "SERIES LH8": 0.2, "SERIES W2": 0.1}
    write("in/input_time_series.csv", year(shares, "TIME ID", [f"T{hour + 1}" for hour in range(8760)]))
    write("in/input_gen_data.csv", "ID,SUBTYPE,E_MAX,C_E\nW2,RENEWABLE,70,2\nHS1,STORAGE,0,0\n")
    scenario = import_published(tmp_path / "in", tmp_path / "out")
    (wind,) = plants(scenario).values()
    assert (wind.power_zone, wind.power_max_mw[0], wind.renewable, scenario.synthetic) == ("bus5", 7, True, False)
    with pytest.raises(InputError, match="--pipes are for the Danish one"):
        import_published(tmp_path / "in", tmp_path / "piped", pipes=True)
    assert (scenario.system.power.load_mw[0].sum(), scenario.system.heat.load_mw[0].sum()) == (40, 2)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("generators.csv", "KBH_2", "ODE_1", "line 2, column 'Node'"),
        ("generators.csv", "Relec", "Rel", "no column 'Relec'"),
        ("ATC_upper.csv", "\n17,10", "\n17,", "line 19, column 'L01'"),
        ("ATC_upper.csv", "\n17,", "\n,", "no row has hiy 17"),
        ("ATC_upper.csv", "\n17,", "\n16,", "stands twice"),
        ("generators.csv", "KBH_2", "KBH_3", "line 2, column 'Node': 'KBH_3' has no row"),
        ("heat_network_topology.csv", "KBH_1,0,1", "KBH_1,0,0", "line 2, column 'KBH_2'.*1 in both"),
        ("heat_network_topology.csv", "KBH_1,0,1,0,0\n", "", "'KBH_1' has a column but no row"),
        ("heat_load.csv", "KBH_2", "KBH_3", "no column 'KBH_2'"),
    ],
)
def test_damaged_file_is_refused_and_nothing_is_written(danish, tmp_path, name, old, new, words):
    path = danish[0] / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        import_published(danish[0], tmp_path / "out", danish[1], pipes=True)
    assert not (tmp_path / "out").exists()


def test_missing_inputs_are_named(danish, tmp_path):
    with pytest.raises(InputError, match="--renewables"):
        import_published(danish[0], tmp_path / "out")
    with pytest.raises(InputError, match="neither"):
        import_published(tmp_path, tmp_path / "out")


@pytest.mark.parametrize(("case", "ready"), [("case1", "rts24-2017"), ("case2", "denmark-2017")])
def test_published_case_equals_the_reference_scenario(real_data, tmp_path, case, ready):
    renewables = real_data / "published/renewables_and_prices_2017.csv" if case == "case2" else None
    imported = import_published(real_data / "published" / case, tmp_path, renewables)
    assert imported.fingerprint == load(real_data / ready).fingerprint
    assert ["for 98 h" in warning for warning in capacity_warnings(imported.system)] == [True] * (case == "case2")


def test_published_pipes_equal_the_reference_network(real_data, tmp_path):
    renewables = real_data / "published/renewables_and_prices_2017.csv"
    ours = import_published(real_data / "published/case2", tmp_path, renewables, pipes=True)
    reference = load(real_data / "denmark-edits/published-pipes.toml")
    for table in ("heat_links", "units"):
        assert ours.settings[table] == reference.settings[table]
    heat, theirs = ours.system.heat, reference.system.heat
    has_load = theirs.load_mw.any(axis=0)  # the reference keeps the three networks as empty zones
    assert (len(heat.zones), len(heat.links)) == (29, 30)
    assert heat.load_mw.tolist() == theirs.load_mw[:, has_load].tolist()
