from collections import deque

import numpy as np
import pytest

import heatbid
from agents.registry import load_plugin, make_strategy, read_plugin
from agents.specs import StrategySpec
from agents.strategies.base import Outcome
from scenarios.models import build_model
from tests.support.builders import boiler, generator, simulate, town, write_scenario
from tests.support.games import AS_BID, GAMES, scenario_of
from tests.support.runs import contents, interrupted


def learning(folder, name, days):
    strategy = {"name": "regret-matching", "actions": [GAMES[name].action]}
    overrides = {f"units.{player}.strategy": strategy for player in GAMES[name].players}
    return heatbid.load(write_scenario(folder, scenario_of(name, days)), overrides)


@pytest.mark.slow
@pytest.mark.parametrize("name", GAMES)
def test_learners_come_near_a_worked_answer(name, tmp_path):
    game, days = GAMES[name], 60 if name == "edgeworth" else 30 if len(GAMES[name].players) > 1 else 16
    load_plugin(*read_plugin(AS_BID))
    model, late = build_model(learning(tmp_path, name, days), game.mechanism), deque(maxlen=days // 2)
    while model.running:
        model.step()
        late.append(model.result)
    names = [plant.name for plant in late[0].day.plants]
    profits = (np.mean if name == "edgeworth" else np.median)([day.ledger.profit_eur / 24 for day in late], axis=0)
    found = {player: profits[names.index(player)] for player in game.players}
    assert found in [pytest.approx(answer, rel=0.25 if name == "edgeworth" else 0.02) for answer in game.answers]


def test_emptying_a_store_is_no_gain():
    def day(profit_eur, stored_eur, *replays):
        return Outcome(profit_eur, {}, {}, {}, {}, stored_heat_change_eur=stored_eur, replays=replays)

    learner = make_strategy(StrategySpec(name="regret-matching", actions=["truthful", "band"]))
    learner.learn(day(100, 0, day(700, -1000)))
    assert learner.regrets_eur.tolist() == [200, 0]


def test_learner_passes_on_its_actions_second_move():
    strategy = {"name": "regret-matching", "actions": ["second-move"]}
    units = {"gas": generator(200, 50, strategy=strategy), "boiler": boiler(200, 20)}
    (day,) = simulate(town(units, step_minutes=1440), "decoupled")
    assert day.clearing.power.price_eur_mwh.item() == 70


def test_resumed_run_learns_as_an_unbroken_one(tmp_path):
    scenario = learning(tmp_path / "case", "pivotal", 4)
    heatbid.run(scenario, "decoupled", out=tmp_path / "whole")
    interrupted(lambda: heatbid.run(scenario, "decoupled", out=tmp_path / "broken"), after_days=2)
    heatbid.run(scenario, "decoupled", out=tmp_path / "broken", resume=True)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")
