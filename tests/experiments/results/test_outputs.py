"""What a run writes, and what it leaves alone."""

import csv
import hashlib
import json
import shutil

import pandas as pd
import pytest

import experiments
from experiments import InputError
from tests.support.builders import boiler, generator, load, town, write_scenario
from tests.support.runs import contents, heatbid, remembering_spec

TABLES = ("days", "agents", "agent_days", "prices", "flows", "dispatch", "heat_units", "bids")


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("outputs") / "town", remembering_spec(days=2))


@pytest.fixture(scope="module")
def compared(scenario):
    assert heatbid("compare", scenario, "--out", scenario.parent / "out", "--no-report") == 0
    return scenario.parent / "out"


@pytest.fixture
def existing(compared, tmp_path):
    return shutil.copytree(compared, tmp_path / "out")


def test_files_have_the_promised_columns_and_provenance(scenario, compared):
    folder = compared / "electricity-aware"
    assert (folder / "prices.csv").read_text().startswith("time,market,zone,price_eur_mwh")
    assert (folder / "dispatch.csv").read_text().startswith("time,unit,heat_mw,power_mw")
    result = experiments.load_result(folder)
    assert result.prices["time"].is_monotonic_increasing and len(result.prices) == 2 * 8
    assert list(result.agents.index) == list(remembering_spec()["units"])
    summary = json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format"], summary["seed"], summary["synthetic"]) == (3, 3, True)
    assert summary["settings"]["market"]["heat_price_cap"] == 3000
    assert summary["versions"]["pandas"] == pd.__version__
    assert set(summary["input_hashes"].values()) == {
        hashlib.sha256(data).hexdigest() for data in contents(scenario).values()
    }


def test_totals_agree_across_tables(compared):
    results = experiments.load_result(compared)
    for result in results.values():
        summary, agents = result.summary, result.agents
        assert summary["total_cost_eur"] == pytest.approx(agents["true_cost_eur"].sum())
        assert summary["total_cost_eur"] == pytest.approx(summary["heat_cost_eur"] + summary["power_cost_eur"])
        for key in ("loss_eur", "bid_shortfall_eur", "invalid_bid_hours", "make_whole_eur"):
            assert summary[key] == pytest.approx(agents[key].sum(), abs=1e-3)
        assert agents["profit_eur"].to_numpy() == pytest.approx(
            agents["revenue_eur"] - agents["true_cost_eur"], abs=1e-3
        )
        wind = result.dispatch.query("unit == 'wind'")
        assert summary["renewable_utilisation"] == pytest.approx(wind["power_mw"].sum() / wind["power_max_mw"].sum())
    table = results.table
    saving_eur = table.loc["decoupled", "total_cost_eur"] - table["total_cost_eur"]
    assert table["saving_eur"].to_numpy() == pytest.approx(saving_eur)
    extra_mwh = table["stored_heat_mwh"] - table.loc["decoupled", "stored_heat_mwh"]
    mean_price = results["integrated"].prices.query("market == 'heat' and price_eur_mwh < 3000")["price_eur_mwh"].mean()
    assert table["stored_heat_value_eur"].to_numpy() == pytest.approx(extra_mwh * mean_price, abs=1e-3)


def test_share_of_coordination_is_the_saving_over_the_integrated_saving():
    table = experiments.compare("classroom", gap=0).table
    decoupled, aware, integrated = table["total_cost_eur"]
    assert decoupled > integrated
    assert table["coordination_share"].tolist() == pytest.approx([0, (decoupled - aware) / (decoupled - integrated), 1])


def test_result_in_memory_equals_the_one_on_disk_and_writes_nothing(scenario, compared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    in_memory, on_disk = experiments.compare(scenario), experiments.load_result(compared)
    assert not contents(tmp_path)
    pd.testing.assert_frame_equal(in_memory.table, on_disk.table, check_exact=True)
    for mechanism, result in in_memory.items():
        assert result.summary == on_disk[mechanism].summary
        for table in TABLES:
            pd.testing.assert_frame_equal(result.table(table), on_disk[mechanism].table(table), check_exact=True)


def test_awkward_names_stay_text_in_files_and_terminal_and_load_back(tmp_path, capsys):
    names = ["=1+1", "+1", "-x", "@home", "'=kept", 'a,"b";c', "NA", "007", "Værk Århus", "[/bold]", "../up"]
    units = {name: boiler(10, 20, heat_zone="=zone", owner=name) for name in names}
    spec = {"step_minutes": 1440, "heat_zones": {"=zone": {"load_mw": 50}}, "units": units}
    scenario, out = write_scenario(tmp_path / "[red]town", spec), tmp_path / "out"
    assert heatbid("run", scenario, "--mechanism", "decoupled", "--out", out, "--no-report") == 0
    assert "[red]town" in capsys.readouterr().out
    assert sorted(tmp_path.iterdir()) == [scenario, out]
    for path in out.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file):
                assert None not in row
                assert not any(row.get(key, "").startswith(tuple("=+-@")) for key in ("agent", "unit", "owner", "zone"))
    result = experiments.load_result(out)
    assert list(result.agents.index) == list(result.agents["owner"]) == list(result.bids["unit"]) == sorted(names)
    assert set(result.prices["zone"]) == {"=zone"}


@pytest.mark.parametrize("market", ["heat", "power"])
def test_scenario_with_one_market_runs_under_every_mechanism(market):
    spec = town({"only": boiler(200, 20) if market == "heat" else generator(200, 20)}, step_minutes=720)
    del spec["power_zones" if market == "heat" else "heat_zones"]
    results = experiments.compare(load(spec), ["decoupled", "electricity-aware", "ladder", "integrated"])
    assert results.table["total_cost_eur"].tolist() == [100 * 24 * 20] * 4


def test_existing_folder_needs_force(scenario, existing):
    before = contents(existing)
    with pytest.raises(InputError, match="--force"):
        experiments.run(scenario, "decoupled", out=existing)
    assert contents(existing) == before


def test_force_replaces_heatbids_files_and_no_others(scenario, existing, tmp_path):
    mine = {"notes.csv": b"mine", "decoupled/plot.png": b"mine too"}
    for name, data in mine.items():
        (existing / name).write_bytes(data)
    experiments.run(scenario, "decoupled", out=existing, force=True)
    experiments.run(scenario, "decoupled", out=tmp_path / "fresh")
    assert contents(existing) == contents(tmp_path / "fresh") | mine


def test_force_does_not_overwrite_a_users_file_of_the_same_name(scenario, existing):
    (existing / "prices.csv").write_text("mine")
    before = contents(existing)
    with pytest.raises(InputError, match=r"prices\.csv"):
        experiments.run(scenario, "decoupled", out=existing, force=True)
    assert contents(existing) == before


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--mechanisms", "decoupled,magic"], "magic"),
        (["--mechanisms", "decoupled,decoupled"], "--mechanisms"),
        (["--forecast", "crystal"], "crystal"),
        (["--days", "3"], "series.csv"),
        (["--start", "soon"], "start"),
        (["--gap", "-1"], "--gap"),
        (["--gap", "nan"], "--gap"),
        (["--node-limit", "0"], "--node-limit"),
        (["--workers", "0"], "--workers"),
        (["--set", "units.chp.heat_max=3"], "heat_max_mw"),
        (["--plugin", "absent.py"], "absent.py"),
    ],
)
def test_bad_input_with_force_leaves_existing_results_alone(scenario, existing, capsys, options, named):
    before = contents(existing)
    assert heatbid("compare", scenario, "--out", existing, "--force", "--no-report", *options) == 2
    assert named in capsys.readouterr().err
    assert contents(existing) == before


def test_out_that_is_a_file_is_refused(scenario, existing):
    with pytest.raises(InputError, match="is a file"):
        experiments.run(scenario, "decoupled", out=existing / "comparison.csv", force=True)


@pytest.mark.parametrize("name", ["heatbid.json", "integrated/summary.json"])
def test_result_of_a_later_format_is_refused(existing, name):
    (existing / name).write_text(json.dumps(json.loads((existing / name).read_text()) | {"format": 999}))
    with pytest.raises(InputError, match=r"999.*upgrade"):
        experiments.load_result(existing)


def test_folder_without_results_does_not_load(tmp_path):
    with pytest.raises(InputError, match="no results"):
        experiments.load_result(tmp_path)


def test_closing_table_is_printed_before_the_report_is_drawn(tmp_path, capsys, monkeypatch):
    shown = []
    monkeypatch.setattr("experiments.report.page.write_report", lambda *_: shown.append(capsys.readouterr().out))
    assert heatbid("run", "classroom", "--mechanism", "decoupled", "--days", 1, "--out", tmp_path) == 0
    assert "Heat consumers pay" in shown[0]


def test_battery_has_its_level_in_the_tables_and_is_no_stored_heat(tmp_path):
    battery = {"kind": "battery", "power_zone": "grid", "power_max_mw": 5, "capacity_mwh": 500, "initial_mwh": 500}
    spec = town({"battery": battery, "gas": generator(80, 20)}, 0, 100, step_minutes=720)
    result = experiments.run(load(spec), "decoupled", out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert result.dispatch["battery_level_mwh"].dropna().tolist() == [440, 380]
    assert (summary["stores"]["battery"]["closing_mwh"], summary["stored_heat_mwh"]) == (380, 0)
