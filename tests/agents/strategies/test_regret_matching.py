from collections import defaultdict, deque
from copy import deepcopy

import numpy as np
import pytest

import heatbid
from agents.registry import load_plugin, make_strategy, read_plugin
from agents.specs import StrategySpec
from agents.strategies.base import Outcome
from agents.strategies.learners import RegretMatching
from scenarios.models import build_model
from tests.support.builders import boiler, generator, simulate, town, write_scenario
from tests.support.games import AS_BID, GAMES, scenario_of
from tests.support.runs import contents, interrupted


def learning(folder, name, days, spec=None):
    strategy = {"name": "regret-matching", "actions": [GAMES[name].action]}
    overrides = {f"units.{player}.strategy": strategy for player in GAMES[name].players}
    return heatbid.load(write_scenario(folder, spec or scenario_of(name, days)), overrides)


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


@pytest.mark.slow
@pytest.mark.parametrize("name", GAMES)
def test_learners_gain_nearly_all_that_they_could_when_the_load_varies(name, tmp_path, monkeypatch):
    """Over days 71 to 100, against truthful bids and against the best single action, with the rivals' bids held."""
    game, days, rewards_eur = GAMES[name], 100, defaultdict(list)
    learn = RegretMatching.learn

    def recorded(self, outcome):
        by_action = np.insert([replay.reward_eur for replay in outcome.replays], self.chosen, outcome.reward_eur)
        rewards_eur[id(self)].append([outcome.reward_eur, *by_action])
        learn(self, outcome)

    monkeypatch.setattr(RegretMatching, "learn", recorded)
    load_plugin(*read_plugin(AS_BID))
    spec, factors = deepcopy(scenario_of(name, days)), np.random.default_rng(0).uniform(0.9, 1.1, days)
    for zone in (*spec.get("heat_zones", {}).values(), *spec.get("power_zones", {}).values()):
        zone["load_mw"] = (zone["load_mw"] * factors).tolist()
    model = build_model(learning(tmp_path, name, days, spec), game.mechanism)
    while model.running:
        model.step()
    assert [len(own) for own in rewards_eur.values()] == [days] * len(game.players)
    late_eur = np.array([np.sum(own[70:], axis=0) for own in rewards_eur.values()])
    earned_eur, truthful_eur, best_eur = late_eur[:, 0].sum(), late_eur[:, 1].sum(), late_eur[:, 1:].max(axis=1).sum()
    share = (earned_eur - truthful_eur) / (best_eur - truthful_eur)
    assert share >= (0.85 if name == "edgeworth" else 0.9)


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
