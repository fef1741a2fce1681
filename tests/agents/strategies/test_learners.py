import json
from collections import Counter

import numpy as np
import pytest

from agents import Outcome
from agents.strategies.learners import Bandit, RothErev
from experiments import run
from simulator.support.memory import restore_attributes, save_attributes
from tests.support.builders import boiler, generator, town, write_scenario

MARKUPS = [{"name": "markup", "grid": {"heat_eur_mwh": [0, 4, 9, 15]}}]
BEST = "markup heat_eur_mwh=9"


def play(learner, profits_eur, days, seed=0, noise_eur=0.0, first_day=0):
    chosen = []
    for day in range(first_day, first_day + days):
        rng = np.random.default_rng([seed, day])
        learner.start_day(rng)
        learner.learn(Outcome(profits_eur[learner.chosen] + noise_eur * rng.normal(), {}, {}, {}, {}))
        chosen.append(learner.action)
    return chosen


def favourite(actions):
    return Counter(actions).most_common(1)[0][0]


@pytest.mark.parametrize("learner", [RothErev, Bandit])
@pytest.mark.parametrize("offset_eur", [-1e6, 0, 1e6])
def test_learner_finds_the_best_action_under_noise_whatever_the_level_of_profit(learner, offset_eur):
    profits_eur = np.array([0, 400, 900, 0]) + offset_eur
    found = [favourite(play(learner(MARKUPS), profits_eur, 400, seed, 100)[-100:]) for seed in range(6)]
    assert found == [BEST] * 6


@pytest.mark.parametrize("learner", [RothErev, Bandit])
def test_learner_follows_when_the_best_action_changes(learner):
    agent = learner(MARKUPS)
    assert favourite(play(agent, [900, 400, 0, 0], 300)[-100:]) != BEST
    assert favourite(play(agent, [0, 0, 900, 0], 600, first_day=300)[-100:]) == BEST


@pytest.mark.parametrize("learner", [RothErev, Bandit])
def test_learner_restored_from_a_checkpoint_goes_on_as_if_unbroken(learner):
    profits_eur, first, second = [0, 400, 500, 0], learner(MARKUPS), learner(MARKUPS)
    play(first, profits_eur, 20, noise_eur=300)
    restore_attributes(second, json.loads(json.dumps(save_attributes(first))))
    assert play(second, profits_eur, 40, 0, 300, 20) == play(first, profits_eur, 40, 0, 300, 20)


def test_roth_erev_update_follows_its_equation():
    learner = RothErev(MARKUPS, recency=0.1, experimentation=0.3)
    play(learner, [0, 100, 200, 400], 4)
    learner.chosen = 2
    learner.learn(Outcome(200.0, {}, {}, {}, {}))
    assert learner.propensities == pytest.approx([0.95, 0.95, 1.25, 0.95])


@pytest.mark.parametrize("extreme", [0, 1])
def test_roth_erev_with_extreme_settings_and_equal_or_zero_rewards_still_chooses(extreme):
    assert len(set(play(RothErev(MARKUPS, extreme, extreme), [5, 5, 5, 5], 30))) == 4
    assert len(play(RothErev(MARKUPS, 1, extreme), [0, 0, 0, 1], 30)) == 30
    assert set(play(RothErev(["truthful"], extreme, extreme), [3], 5, noise_eur=1)) == {"truthful"}


@pytest.fixture
def actions_in_a_market(tmp_path):
    """The rival costs 10 EUR/MWh more, so the best markup is the highest below 10."""
    units = {"own": boiler(100, 20), "rival": boiler(100, 30), "gas": generator(200, 50)}
    folder = write_scenario(tmp_path, town(units, step_minutes=1440))

    def actions(name, days, seed):
        keys = {"days": days, "seed": seed, "units.own.strategy": {"name": name, "actions": MARKUPS}}
        return run(folder, "decoupled", overrides=keys).agent_days.query("agent == 'own'")["action"].tolist()

    return actions


@pytest.mark.parametrize("name", ["roth-erev", "bandit"])
def test_learner_in_a_stationary_market_settles_just_under_its_rival(actions_in_a_market, name):
    actions = actions_in_a_market(name, 120, seed=0)
    assert len(set(actions[:4])) == 4
    assert favourite(actions[-40:]) == BEST


def test_choices_repeat_with_the_seed_and_differ_with_another(actions_in_a_market):
    first, again, other = (actions_in_a_market("roth-erev", 10, seed) for seed in (1, 1, 2))
    assert first == again != other
