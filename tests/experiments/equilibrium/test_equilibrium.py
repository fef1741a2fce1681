import json

import pandas as pd
import pytest

from experiments import InputError, SolveError
from experiments.best_response import best_response
from experiments.equilibrium import equilibrium
from experiments.results.measures import efficiency_loss_eur, stored_gain_eur
from experiments.results.who_pays import PARTIES
from tests.support.builders import boiler, chp, generator, load, store, town, write_scenario
from tests.support.games import AS_BID, GAMES, scenario_of
from tests.support.runs import contents, heatbid

MARKUPS = [{"name": "markup", "grid": {"heat_eur_mwh": [5, 20]}}]
FAILING = """
import heatbid

@heatbid.register_mechanism("failing")
class Failing(heatbid.Mechanism):
    def run_day(self, market):
        raise RuntimeError("no market today")
"""


def solved(name, **options):
    game = GAMES[name]
    scenario = load(scenario_of(name, 2 if name == "padded" else 1))
    return equilibrium(scenario, [game.mechanism], game.players, [game.action], plugins=[AS_BID], **options)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def firms(**keys):
    units = {
        "a": boiler(70, 20, owner="A"),
        "b": boiler(70, 27, owner="B"),
        "peak": boiler(200, 60),
        "gas": generator(200, 50),
    }
    return town(units, [60, 100, 80, 120], days=4, step_minutes=1440, **keys)


@pytest.mark.parametrize("name", GAMES)
def test_each_start_ends_at_a_worked_answer(name):
    result = solved(name)
    assert result.settled and result.players["regret_eur"].max() < 1e-3
    for start in ("truthful", "aggressive"):
        profits = result.players[result.players["start"] == start].set_index("player")["profit_eur"] / 24
        assert profits.to_dict() in [pytest.approx(answer) for answer in GAMES[name].answers]
    assert warned(result, "edge of the list") == (name in ("pivotal", "edgeworth", "both-markets"))
    assert warned(result, "starts disagree") == (name == "bertrand")
    rows = result.results
    assert sum(party.sign * rows[key] for key, party in PARTIES.items()).tolist() == pytest.approx(
        rows["total_cost_eur"].tolist()
    )
    if name == "edgeworth":
        shares = result.actions.query("start == 'truthful'")["share"].tolist()
        assert shares == pytest.approx([0, 0, 1 / 4, 5 / 12, 5 / 24, 1 / 8, 0, 0, 0.5, 0.25, 0.15, 0.1])


def test_spent_budget_is_reported_with_the_true_regret_and_a_larger_one_goes_on(tmp_path):
    short = solved("bertrand", budget=1, out=tmp_path, report=False)
    assert not short.settled and warned(short, "has not settled")
    aggressive = short.players.query("start == 'aggressive'")
    assert aggressive["regret_eur"].tolist() == pytest.approx([0, 24 * 80 * 15])  # B would bid 47 against A's 50
    longer = solved("bertrand", out=tmp_path, report=False)
    assert longer.settled and longer.reused > 0


def test_pivotal_player_at_the_edge_has_its_hours_given():
    spec = town({"big": boiler(100, 20), "small": boiler(60, 30), "gas": generator(200, 50)}, step_minutes=1440)
    result = equilibrium(load(spec), ["decoupled"], ["big"], [{"name": "markup", "heat_eur_mwh": 200}])
    assert warned(result, "big (heat markup; pivotal for heat in 24 hours a day")
    truthful, adapted = result.results.iloc[0], result.results.iloc[1]
    assert truthful["largest_regret_eur"] == pytest.approx(24 * 40 * 200)
    assert adapted["heat_payment_eur"] == pytest.approx(24 * 100 * 220)


@pytest.mark.slow
def test_profit_and_regret_with_a_store_and_starts_are_those_of_best_response():
    units = {
        "chp": chp(60, 100, 40, owner="firm", heat_min_mw=20, start_cost_eur=2000, min_up_h=36),
        "tank": store(20, 600, owner="firm", initial_mwh=400),
        "boiler": boiler(40, 25),
        "peak": boiler(200, 60),
        "gas": generator(300, [60, 30, 30, 70]),
    }
    scenario = load(town(units, [50, 110, 60, 90], 200, days=2, step_minutes=720))
    result = equilibrium(scenario, ["decoupled"], strategies=MARKUPS, gap=0, tolerance=0)
    (best,) = best_response(scenario, ["firm"], MARKUPS, mechanism="decoupled", gap=0).players.to_dict("records")
    assert best["stored_heat_value_eur"] != 0
    for column in ("profit_eur", "gain_eur"):
        assert 2 * result.players.loc[0, column] == pytest.approx(best[column])


def test_periods_give_paired_intervals(tmp_path):
    result = equilibrium(write_scenario(tmp_path, firms()), ["decoupled"], strategies=MARKUPS, periods=4, days=1)
    bills = result.periods.query("mechanism == 'decoupled'").groupby("start")["heat_payment_eur"].agg(list)
    assert bills[""] == pytest.approx([24 * 60 * 20, 24 * 100 * 27, 24 * 80 * 27, 24 * 120 * 27])
    rise = pd.Series(bills["truthful"]) - bills[""]
    row = result.differences.query("factor == 'bids' and start == 'truthful' and measure == 'heat_payment_eur'").iloc[0]
    assert (row["mean"], row["high"]) == pytest.approx((rise.mean(), rise.mean() + 3.182446 * rise.sem()))


@pytest.mark.slow
def test_interrupted_search_goes_on_to_the_same_files_on_other_workers(tmp_path):
    def search(out, **options):
        return equilibrium(
            load(firms()), ["decoupled"], strategies=MARKUPS, out=tmp_path / out, report=False, **options
        )

    def interrupt(done, total):
        assert done <= total
        if done == 4:
            raise KeyboardInterrupt

    whole = search("whole")
    with pytest.raises(KeyboardInterrupt):
        search("broken", progress=interrupt)
    resumed = search("broken", workers=2)
    assert (resumed.reused, resumed.computed) == (4, whole.computed - 4)
    one, other = (contents(tmp_path / out) | {"runs.jsonl": b""} for out in ("whole", "broken"))
    assert one == other


@pytest.mark.slow
def test_command_writes_a_report_and_outlasts_a_mechanism_that_fails(tmp_path, capsys):
    spec = firms()
    spec["units"]["a"]["owner"] = "=<b>A"
    (plugin := tmp_path / "failing.py").write_text(FAILING)
    options = ["--plugin", plugin, "--days", 1, "--out", tmp_path / "out", "--mechanisms", "decoupled,failing,ladder"]
    assert heatbid("equilibrium", write_scenario(tmp_path / "case", spec), *options) == 1
    assert "failed under failing, with all truthful: RuntimeError: no market today" in capsys.readouterr().out
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;A" in page and "<b>" not in page and page.count("data:image/png") == 3
    assert "'=<b>A" in pd.read_csv(tmp_path / "out/players.csv")["player"].tolist()
    assert json.loads((tmp_path / "out/summary.json").read_text())["settled"] is False
    with pytest.raises(SolveError, match="no market today"):
        equilibrium(load(firms()), ["failing"], plugins=[plugin])


def test_without_owners_the_largest_producers_play():
    units = {f"b{size}": boiler(size, 20) for size in (10, 20, 30, 40)}
    units |= {"gas": generator(200, 50), "wind": generator(900, 0, renewable=True)}
    result = equilibrium(load(town(units, 50, step_minutes=1440)), ["decoupled"], strategies=["misreport"])
    assert result.players["player"].unique().tolist() == ["gas", "b40", "b30", "b20"]
    assert result.computed == 2  # nobody reads the false ranges, so that is one trial and the yardstick


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"players": ["C"]}, "no owner or unit 'C'"),
        ({"mechanisms": ["integrated"]}, "always run as the yardstick"),
        ({"actions": "all"}, "free-heat or regulated-heat"),
        ({"actions": "free-heat", "strategies": ["band"]}, "one of the two"),
        ({"periods": 2}, "the length of each"),
        ({"periods": 3, "days": 2}, "do not fit"),
        ({"starts": 1}, "--starts"),
        ({"tolerance": 5}, "--tolerance"),
    ],
)
def test_bad_request_is_refused_and_writes_nothing(tmp_path, options, complaint):
    with pytest.raises(InputError, match=complaint):
        equilibrium(write_scenario(tmp_path / "case", firms()), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_warm_up_is_simulated_and_counts_only_by_the_heat_that_it_leaves(tmp_path):
    units = {"a": boiler(70, 20, owner="A"), "peak": boiler(200, 60), "tank": store(20, 480, owner="A")}
    keys = write_scenario(tmp_path, town(units, [40, 80, 40, 80], 0, days=4, step_minutes=1440))
    result = equilibrium(keys, ["decoupled"], ["A"], MARKUPS, periods=2, days=1, warm_up_days=1)
    assert "2 periods of 1 day after 1 of warm-up" in result.heading
    truthful = result.periods.query("mechanism == 'decoupled' and bids == 'truthful'")
    # The tank fills on the mild day, so the peak boiler stays idle on the day that counts.
    assert truthful["total_cost_eur"].max() <= 24 * 70 * 20
    assert (truthful["net_cost_eur"] > truthful["total_cost_eur"]).all()
    assert truthful["period"].tolist() == ["2024-01-02", "2024-01-04"]
    adapted = result.results.query("bids == 'adapted'")
    ideal_eur = result.results.query("mechanism == 'integrated'")["net_cost_eur"].item()
    assert adapted["efficiency_loss_eur"].tolist() == pytest.approx((adapted["net_cost_eur"] - ideal_eur).tolist())
    with pytest.raises(InputError, match="--warm-up"):
        equilibrium(keys, ["decoupled"], warm_up_days=1)


def test_heat_stored_in_a_warm_up_is_no_gain():
    def record(opening_mwh, closing_mwh):
        tank = {"closing_mwh": closing_mwh, "price_eur_mwh": 20}
        return {
            "system": {"total_cost_eur": 0},
            "stores": {"tank": tank},
            "opening_mwh": {"tank": opening_mwh},
            "held_stores": {"A": ["tank"]},
        }

    assert stored_gain_eur(record(100, 110), "A", record(0, 0)) == 200
    assert efficiency_loss_eur(record(100, 110), record(0, 0)) == -200
