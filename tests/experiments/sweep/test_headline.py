from experiments.sweep.headline import short_keys
from tests.support.builders import store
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
