import json

import pandas as pd
import pytest

from experiments import InputError
from experiments.best_response import best_response, take_turns
from tests.support.builders import boiler, chp, generator, load, town, write_scenario
from tests.support.runs import heatbid

CAPS = {"market": {"heat_price_cap": 500, "power_price_cap": 500}, "step_minutes": 1440}


def markups(key, *values):
    return [{"name": "markup", "grid": {key: list(values)}}]


@pytest.mark.parametrize("mechanism", ["decoupled", "electricity-aware", "ladder"])
def test_price_taker_gains_nothing_from_any_markup(mechanism):
    units = {"small": chp(10, 20, 40), "boiler": boiler(200, 25), "gas": generator(300, 60)}
    grid = [{"name": "markup", "grid": {"heat_eur_mwh": [0, 4, 30], "power_eur_mwh": [0, 10, 30]}}]
    result = best_response(load(town(units, 100, 200, 60, **CAPS)), ["small"], grid, mechanism=mechanism, gap=0)
    assert result.players.loc[0, ["strategy", "gain_eur", "heat_pivotal_hours"]].tolist() == ["truthful", 0, 0]
    truthful_eur = 24 * (10 * 25 + 17.5 * 60 - 20 * 40)
    assert result.trials["profit_eur"].max() == pytest.approx(truthful_eur)
    assert result.trials["profit_eur"].min() < truthful_eur - 1000


@pytest.mark.parametrize(("market", "unit"), [("heat", boiler), ("power", generator)])
def test_pivotal_suppliers_best_response_is_the_price_cap(market, unit):
    other = generator(200, 50) if market == "heat" else boiler(200, 50)
    scenario = load(town({"big": unit(100, 20), "small": unit(60, 30), "other": other}, **CAPS))
    result = best_response(scenario, ["big"], markups(f"{market}_eur_mwh", 5, 9, 100, 479, 480), mechanism="decoupled")
    (row,) = result.players.to_dict("records")
    assert row["strategy"] == f"markup {market}_eur_mwh=480"
    assert row["gain_eur"] == pytest.approx(24 * 40 * 480)
    assert (row[f"{market}_pivotal_hours"], row[f"{market}_lerner"]) == pytest.approx((24, 480 / 500))
    assert row[f"extra_{market}_payment_eur"] == pytest.approx(24 * 100 * 480)
    assert row["extra_total_cost_eur"] == pytest.approx(24 * 60 * 10)


def duopoly():
    units = {"a1": boiler(35, 20, owner="A"), "a2": boiler(35, 20, owner="A"), "b": boiler(70, 25, owner="B")}
    return town(units | {"gas": generator(200, 50)}, **CAPS)


def test_two_pivotal_owners_settle_with_one_at_the_cap_and_the_other_riding_free():
    result = best_response(load(duopoly()), ["A", "B"], markups("heat_eur_mwh", 50, 480), mechanism="decoupled")
    assert (result.ending, result.rounds) == ("converged", 2)
    assert result.players["strategy"].tolist() == ["markup heat_eur_mwh=480", "truthful"]
    assert result.players["profit_eur"].tolist() == pytest.approx([24 * 30 * 480, 24 * 70 * 475])
    assert result.players["regret_eur"].tolist() == [0, 0]


def matching_pennies(player, profile):
    return [float((strategy == profile[1 - player]) == (player == 0)) for strategy in (0, 1)]


def test_game_with_no_equilibrium_in_the_list_is_reported_as_a_cycle():
    assert take_turns(matching_pennies, 2, rounds=50, tolerance_eur=0)[2] == "cycle"


def test_gain_within_the_tolerance_moves_nobody():
    assert take_turns(matching_pennies, 2, rounds=50, tolerance_eur=1)[1:] == ((0, 0), "converged")


def test_search_stopped_early_says_so_and_reports_the_regret(tmp_path, capsys):
    """B's markup lifts the price, after which A would rather have sold everything than have withheld."""
    units = {"a": boiler(90, 20), "b": boiler(100, 21), "backstop": boiler(100, 40), "gas": generator(200, 50)}
    folder = write_scenario(tmp_path / "case", town(units, 80, **CAPS))
    strategies = ["--strategy", '{name="withhold", heat_share=0.5}', "--strategy", '{name="markup", heat_eur_mwh=10}']
    arguments = ["--player", "a", "--player", "b", "--rounds", 1, "--mechanism", "decoupled", "--out", tmp_path / "out"]
    assert heatbid("best-response", folder, *strategies, *arguments) == 0
    assert "Did not converge within --rounds 1" in capsys.readouterr().out
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["ending"], summary["largest_regret_eur"]) == ("round-limit", 24 * (80 * 10 - 45 * 11))
    assert pd.read_csv(tmp_path / "out/results.csv")["regret_eur"].tolist() == [7320, 0]


@pytest.mark.parametrize(
    ("players", "options", "complaint"),
    [
        (["C"], {}, "no owner or unit 'C'"),
        (["A", "a1"], {}, "part of both"),
        (["A"], {"mechanism": "integrated"}, "nobody bids"),
        (["A"], {"strategies": [{"name": "markup", "heat": 1}]}, "it takes"),
        (["A"], {"rounds": 0}, "--rounds"),
    ],
)
def test_bad_request_is_refused_and_writes_nothing(tmp_path, players, options, complaint):
    with pytest.raises(InputError, match=complaint):
        best_response(load(duopoly()), players, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
