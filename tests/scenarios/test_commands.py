import json

import pytest

from scenarios import load
from scenarios.checking.adequacy import capacity_warnings
from scenarios.writing.folder import write_folder
from simulator.support.errors import InputError


def test_new_scenario_passes_its_check(heatbid, tmp_path):
    assert heatbid("new", tmp_path / "my town")[0] == 0
    status, output, _ = heatbid("check", tmp_path / "my town", "--set", "days=7")
    assert status == 0 and "2025-01-07" in output and "0 warnings" in output


def test_new_leaves_an_existing_file_alone(heatbid, write):
    mine = write("town/series.csv", "mine")
    for target in (mine.parent, mine, mine / "below"):
        status, _, errors = heatbid("new", target)
        assert status == 2 and "series.csv" in errors
    assert list(mine.parent.iterdir()) == [mine] and mine.read_text() == "mine"


def test_invalid_scenario_is_not_written(tmp_path):
    with pytest.raises(InputError, match="start"):
        write_folder(tmp_path / "out", {"scenario.toml": "days = 1"})
    assert not (tmp_path / "out").exists()


def test_check_lists_every_problem_and_exits_with_2(heatbid):
    status, output, errors = heatbid("check", "classroom", "--set", "seed=x", "--set", "units.chp.heat_zone=city")
    assert (status, output, errors.count("error: ")) == (2, "", 2)


def test_check_knows_a_strategy_only_with_its_plugin(heatbid, write):
    plugin = write("mine.py", "import agents\n@agents.register_strategy('checked-plugin')\nclass Mine: ...\n")
    arguments = ["check", "classroom", "--set", "bidding.strategy=checked-plugin"]
    assert heatbid(*arguments)[0] == 2
    assert heatbid(*arguments, "--plugin", plugin)[0] == 0


def test_check_warns_of_load_beyond_capacity(heatbid):
    status, _, errors = heatbid("check", "classroom", "--set", "power_zones.grid.load_mw=560")
    assert status == 0 and "power zone grid" in errors and "60 h" in errors and "600.0 MWh" in errors


@pytest.mark.parametrize(("ends", "expected"), [(("town", "suburb"), []), (("suburb", "town"), ["heat zone suburb"])])
def test_pipe_counts_only_towards_the_zone_that_lacks_heat(ends, expected):
    pipe = {"from": ends[0], "to": ends[1], "capacity_mw": 30, "reverse_capacity_mw": 10}
    system = load("classroom", {"heat_zones.suburb.load_mw": 20, "heat_links.pipe": pipe}).system
    assert [warning.split(":")[0] for warning in capacity_warnings(system)] == expected


def test_network_short_as_a_whole_is_reported_with_its_stores():
    overrides = {
        "heat_zones.suburb.load_mw": 200,
        "heat_links.pipe": {"from": "town", "to": "suburb", "capacity_mw": 500},
        "units.tank": {"kind": "storage", "heat_zone": "town", "heat_max_mw": 5, "capacity_mwh": 10},
    }
    (warning,) = capacity_warnings(load("classroom", overrides).system)
    assert "suburb, town" in warning and "50.0 MW" in warning and "unless stores" in warning


@pytest.mark.parametrize("template", ["starter", "town"])
def test_new_scenario_looks_ahead_and_runs(heatbid, tmp_path, template):
    heatbid("new", tmp_path / "town", "--template", template)
    assert "0 warnings" in heatbid("check", tmp_path / "town")[1]
    options = ["--mechanism", "electricity-aware", "--days", 2, "--no-report", "--out", tmp_path / "out"]
    assert heatbid("run", tmp_path / "town", *options)[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["unserved_heat_mwh"] == 0
    assert summary["settings"]["synthetic"] and summary["settings"]["market"]["look_ahead_h"] == 24


def test_town_takes_a_download_as_its_comment_shows(heatbid, write, tmp_path, plants):
    heatbid("new", tmp_path, "--template", "town")
    areas = [("DK1", 41), ("DK2", 52)]
    rows = [f"2025-03-0{2 + h // 24}T{h % 24:02}:00:00,{area},{price}" for h in range(48) for area, price in areas]
    write("Elspotprices.csv", "\n".join(["HourUTC,PriceArea,SpotPriceEUR", *rows]))
    lines = (tmp_path / "scenario.toml").read_text().splitlines()
    (shown,) = (line.removeprefix("#") for line in lines if "Elspotprices.csv" in line)
    write("scenario.toml", "\n".join(shown if "spot_prices.csv" in line else line for line in lines))
    assert set(plants(load(tmp_path, {"days": 1}))["spot"].power_cost_eur_mwh) == {41}


def test_unknown_template_is_refused_with_the_known_ones(heatbid, tmp_path):
    status, _, errors = heatbid("new", tmp_path / "out", "--template", "../village")
    assert status == 2 and "starter, town" in errors and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("mechanism", "total_eur", "loss_eur"),
    [("decoupled", 792_000, 18_000), ("electricity-aware", 786_000, 0), ("integrated", 780_000, 0)],
)
def test_classroom_gives_the_figures_worked_by_hand_in_the_docs(heatbid, tmp_path, mechanism, total_eur, loss_eur):
    assert heatbid("run", "classroom", "--mechanism", mechanism, "--out", tmp_path / "out")[0] == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["total_cost_eur"], summary["loss_eur"]) == pytest.approx((total_eur, loss_eur))
