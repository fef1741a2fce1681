from experiments.sweep import run_sweep
from experiments.sweep.headline import short_keys
from tests.support.builders import boiler, store, write_scenario
from tests.support.runs import heatbid


def test_sweep_prints_a_narrow_table_for_each_measure(sweep_file, tmp_path, capsys):
    """The boiler gives no heat under decoupled, and 100 MW in the windy step under integrated."""
    grid = {"units.boiler.heat_cost_eur_mwh": [25, 27]}
    file = sweep_file(mechanisms=["decoupled", "integrated"], grid=grid, plot=["total_cost_eur", "co2_t"])
    assert heatbid("sweep", file, "--no-plots", "--out", tmp_path / "out") == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("Total cost, EUR: ") and "CO2, t: 0 in every run." in lines
    assert [line.split() for line in lines[4:6]] == [["25", "0", "-6,000"], ["27", "0", "-3,600"]]
    assert max(map(len, lines[:6])) <= 80


def test_total_cost_when_asked_for_is_said_to_leave_out_stored_heat(sweep_file, tmp_path, capsys):
    tank, grid = {"units": {"tank": store(10, 1000)}}, {"units.tank.initial_mwh": [0, 1000]}
    file = sweep_file(mechanisms=["decoupled"], set=tank, grid=grid, plot=["total_cost_eur"])
    assert heatbid("sweep", file, "--no-plots", "--out", tmp_path / "out") == 0
    assert "(stored_heat_mwh). Total cost leaves that out, and net_cost_eur counts it.\n" in capsys.readouterr().out


def test_keys_are_shortened_only_while_they_differ():
    keys = ["units.a.forecast.bias_eur_mwh", "forecast.method", "selector.method"]
    assert list(short_keys(keys).values()) == ["a bias_eur_mwh", *keys[1:]]


def test_bigger_tank_that_ends_each_period_fuller_is_shown_to_save(sweep_file, tmp_path, capsys):
    """Spare heat at 10 comes only in the second half of a day, so a one-day period ends with the tank full."""
    units = {"waste": boiler([0, 200] * 4, 10), "boiler": boiler(200, 50), "tank": store(50, 100, owner="firm")}
    spec = {"heat_zones": {"town": {"load_mw": 100}}, "units": units, "days": 4, "step_minutes": 720}
    write_scenario(tmp_path / "tank", spec)
    grid = {"units.tank.capacity_mwh": [100, 400]}
    file = sweep_file(scenario="tank", mechanisms=["integrated"], periods=2, days=1, grid=grid)
    result = run_sweep(file)
    change_eur = result.differences.set_index("measure")["mean"]
    assert change_eur["net_cost_eur"] < 0 < change_eur["total_cost_eur"]
    assert change_eur["profit_eur"] < 0 < change_eur["net_profit_eur"]
    assert heatbid("sweep", file, "--no-plots", "--out", tmp_path / "out") == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("Cost net of stored heat") and lines[5].split()[1].startswith("-")
