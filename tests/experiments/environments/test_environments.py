"""The Gymnasium and PettingZoo environments."""

import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import heatbid
from experiments.environments import ENV_ID, gym_env, parallel_env

gymnasium = pytest.importorskip("gymnasium")
pytest.importorskip("pettingzoo")

PIVOTAL = Path(__file__).parents[3] / "examples/pivotal_chp.toml"
WEEK = {"days": 7}
NOISY = WEEK | {"forecast.error_sd_eur_mwh": 10}
FIRMS = ["riverside", "harbour", "chip_boiler", "gas_engine"]
ZEROS = np.zeros(3, np.float32)


def named(env, observation):
    return dict(zip(env.observation_names, observation.tolist(), strict=True))


def first_profit_eur(action, **options):
    env = gym_env(PIVOTAL, "decoupled", player="chp", **options)
    env.reset(seed=0, options={"start": options.get("overrides", {}).get("start", "2025-01-01")})
    return env.step(action)[4]["profit_eur"]


def episode(env, seed, action=ZEROS):
    observations, rewards, infos = [env.reset(seed=seed)[0]], [], []
    while env.agents:
        seen, reward, _, _, info = env.step(dict.fromkeys(env.agents, action))
        observations.append(seen), rewards.append(reward), infos.append(info)
    return observations, rewards, infos


@pytest.mark.parametrize("actions", ["daily", "per-step", ["truthful", {"name": "band", "width_eur_mwh": 10}]])
def test_the_checks_of_both_libraries_pass_without_a_warning(actions):
    from gymnasium.utils.env_checker import check_env
    from pettingzoo.test import parallel_api_test, parallel_seed_test

    options = {"days": 2, "actions": actions, "overrides": NOISY}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym_env("town", "decoupled", player="riverside", **options))
        parallel_api_test(parallel_env("town", "decoupled", players=FIRMS, **options), num_cycles=5)
        parallel_seed_test(lambda: parallel_env("town", "decoupled", players=FIRMS, **options), num_cycles=5)


@pytest.mark.filterwarnings("ignore:the scenario's forecast")
@pytest.mark.parametrize(("mechanism", "forecast"), [("electricity-aware", "yesterday"), ("ladder", "joint")])
def test_zeros_earn_what_a_truthful_run_of_the_same_seed_does(mechanism, forecast):
    overrides = NOISY | {"days": 3, "forecast.method": forecast}
    env = parallel_env("town", mechanism, players=FIRMS, overrides=overrides)
    run = heatbid.run("town", mechanism, overrides=overrides | {"seed": 5}).agents["profit_eur"]
    expected = [run["chp"] + run["tank"], run["heat_pump"] + run["gas_boiler"], run["chip_boiler"], run["gas_engine"]]
    for action in (ZEROS, [0, 0, -1]):
        infos = episode(env, 5, action)[2]
        assert [sum(day[firm]["profit_eur"] for day in infos) for firm in FIRMS] == pytest.approx(expected, abs=0.01)
    assert len({env.action_space(firm).shape + env.observation_space(firm).shape for firm in FIRMS}) == 1


@pytest.mark.parametrize(
    ("action", "options", "eur_h"),
    [
        ([0, 0, 0], {}, 60 * 18 + 65 * 36 - 80 * 24),
        ([0, 0.9, 0], {}, 60 * 18 + 30 * 36 - 45 * 24),  # its forced power keeps the price at 36
        ([0.75, 0.9, 0], {}, 28 * 90),
        ([0.75, 5, 0], {"scales_eur_mwh": (20, 40, 0)}, 28 * 40),
        (1, {"actions": [{"name": "markup", "heat_eur_mwh": 15, "grid": {"power_eur_mwh": [0, 60]}}]}, 28 * 60),
        (np.array(1), {"actions": ["misreport", heatbid.Strategy()]}, 1500),
    ],
)
def test_an_action_earns_what_is_worked_out_by_hand(action, options, eur_h):
    assert first_profit_eur(action, **options) == pytest.approx(24 * eur_h)


def test_the_width_is_that_of_a_band():
    env = gym_env("town", player="chp", overrides=WEEK)
    env.reset(seed=0)
    strategies = {"name": "combined", "width_eur_mwh": 10, "heat_eur_mwh": -5}, {"name": "markup", "heat_eur_mwh": -5}
    model = heatbid.Model("town", overrides=WEEK)
    wide, narrow = (model.outcome_of("chp", model.try_day({"chp": each})).profit_eur for each in strategies)
    assert env.step([-0.25, 0, 0.5])[4]["profit_eur"] == pytest.approx(wide) != narrow


@pytest.mark.parametrize(
    ("start", "hours", "at_two"), [("2025-01-01", 24, 1), ("2025-03-30", 23, 0), ("2025-10-26", 25, 2)]
)
def test_an_action_for_each_step_follows_the_local_clock(start, hours, at_two):
    action = np.zeros((3, 24))
    action[:2, [2, 23]] = [[0.75], [0.9]]
    overrides = {"start": start, "days": 1, "timezone": "Europe/Copenhagen", "market.look_ahead_h": 24}
    expected_eur = hours * 1500 + (at_two + 1) * (2520 - 1500)
    assert first_profit_eur(action.ravel(), actions="per-step", overrides=overrides) == pytest.approx(expected_eur)


def test_an_episode_lasts_its_days_from_a_start_that_the_seed_draws_and_is_then_truncated():
    env = gym_env(PIVOTAL, "decoupled", player="chp", days=2, overrides={"days": 4})
    starts = [env.reset(seed=seed)[1]["start"] for seed in (*range(12), 3)]
    assert set(starts) == {"2025-01-01", "2025-01-02", "2025-01-03"} and starts[-1] == starts[3]
    assert len({env.reset()[1]["seed"] for _ in range(3)}) == 3
    env.reset(options={"start": "2025-01-03"})
    steps = [env.step(ZEROS), pickle.loads(pickle.dumps(env)).step(ZEROS)]
    assert [(*step[2:4], step[4]["date"]) for step in steps] == [
        (False, False, "2025-01-03"),
        (False, True, "2025-01-04"),
    ]
    env.step(ZEROS)
    with pytest.raises(heatbid.InputError, match=r"call reset\(\)"):
        env.step(ZEROS)


@pytest.mark.filterwarnings("ignore:the scenario's forecast")
@pytest.mark.parametrize("forecast", ["yesterday", "joint"])
def test_an_episode_from_a_later_start_equals_a_run_from_there(forecast):
    overrides = NOISY | {"forecast.method": forecast}
    env = gym_env("town", "decoupled", player="chp", days=2, overrides=overrides | {"units.tank.heat_max_mw": 0})
    env.reset(seed=1, options={"start": "2025-01-04"})
    later = overrides | {"start": "2025-01-04", "days": 2, "seed": 1, "units.tank.heat_max_mw": 0}
    run_eur = heatbid.run("town", "decoupled", overrides=later).agents["profit_eur"]["chp"]
    assert sum(env.step(ZEROS)[1] for _ in range(2)) == pytest.approx(run_eur)


def test_the_reward_adds_the_change_in_stored_heat_to_the_profit():
    overrides = WEEK | {"units.tank.initial_mwh": 0}
    _, rewards, infos = episode(parallel_env("town", "decoupled", players=["tank", "chp"], overrides=overrides), 0)
    outcome = (model := heatbid.Model("town", "decoupled", overrides=overrides)).outcome_of("tank", model.try_day())
    assert outcome.stored_heat_change_eur > 100
    assert infos[0]["tank"]["profit_eur"] == pytest.approx(outcome.profit_eur)
    assert rewards[0]["tank"] == pytest.approx(outcome.profit_eur + outcome.stored_heat_change_eur)
    assert [day["chp"] for day in rewards] == [day["chp"]["profit_eur"] for day in infos]


def test_observations_have_their_stated_scales():
    env = gym_env(PIVOTAL, "decoupled", player="chp", overrides={"start": "2025-01-03", "step_minutes": 15})
    first = named(env, env.reset(seed=0)[0])
    assert [
        first[name] for name in ("forecast_power_price_07", "last_heat_price_07", "has_yesterday")
    ] == pytest.approx([0.36, 0, 0])
    expected = {"last_power_price_23": 0.36, "last_heat_price_00": 0.18, "last_heat_share": 1, "on_share": 1}
    expected |= {"last_power_share": 65 / 80, "last_heat_load_share": 90 / 210, "is_weekend": 1, "has_yesterday": 1}
    seen = named(env, env.step(ZEROS)[0])
    assert {name: seen[name] for name in expected} == pytest.approx(expected)


def test_bounds_are_finite_and_hold_at_the_price_caps():
    short = {"heat_zones.town.load_mw": 999, "power_zones.grid.load_mw": 999, "market.heat_price_cap": 4321.7}
    env = gym_env(PIVOTAL, "decoupled", player="chp", overrides=short | {"days": 1})
    env.reset(seed=0)
    seen = env.step(np.ones(3))[0]
    assert env.observation_space.is_bounded() and seen in env.observation_space
    assert [named(env, seen)[f"last_{market}_price_12"] for market in ("heat", "power")] == pytest.approx([43.217, 30])


@pytest.mark.parametrize("changed_day", [0, 2])
@pytest.mark.parametrize(
    ("forecast", "tank_mwh"), [("yesterday", 0), ("learning", 0), ("given", 0), ("yesterday", 160)]
)
def test_no_observation_moves_when_the_future_changes(forecast, tank_mwh, changed_day):
    """A store plans on the heat loads and limits to come, so where there is one, those stay as they are."""

    def observed(factor):
        hours = pd.date_range("2025-01-01", periods=96, freq="h")
        later = pd.Series(np.where(np.arange(96) < 24 * changed_day, 1, factor), hours)
        series = {"power_zones.grid.load_mw": 60, "units.wind.power_max_mw": 10, "units.chp.power_cost_eur_mwh": 55}
        series |= {} if tank_mwh else {"heat_zones.town.load_mw": 70, "units.gas_boiler.heat_max_mw": 40}
        overrides = {key: value * later for key, value in series.items()} | {"days": 4, "forecast.method": forecast}
        overrides |= {"power_zones.grid.forecast_eur_mwh": 60, "units.tank.capacity_mwh": tank_mwh}
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            env = parallel_env("town", "decoupled", players=FIRMS, overrides=overrides)
        return np.array([list(day.values()) for day in episode(env, 0)[0]])

    usual, changed = observed(1.0), observed(1.6)
    assert (usual[: changed_day + 1] == changed[: changed_day + 1]).all()
    assert (usual[changed_day + 1] != changed[changed_day + 1]).any()


@pytest.mark.parametrize("forecast", ["joint", "power-only", "net-load"])
def test_a_forecast_that_sees_tomorrow_gets_a_warning(forecast):
    with pytest.warns(UserWarning, match=rf"\({forecast}\) sees tomorrow") as caught:
        gym_env(PIVOTAL, player="chp", overrides={"forecast.method": forecast})
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"players": ["nobody"]}, "no owner.*riverside"),
        ({"players": ["riverside", "tank"]}, "two players would bid for 'tank'"),
        ({"players": []}, "at least one"),
        ({"mechanism": "integrated"}, "nobody bids"),
        ({"days": 8}, "from 1 to the scenario's 7"),
        ({"actions": "hourly"}, "per-step"),
        ({"actions": ["no-such"]}, "no-such"),
        ({"scales_eur_mwh": (1, 2)}, "three numbers"),
    ],
)
def test_a_bad_argument_is_refused_with_its_fix(options, message):
    with pytest.raises(heatbid.InputError, match=message):
        parallel_env("town", **{"players": ["chp"], "overrides": WEEK} | options)


@pytest.mark.parametrize(
    ("actions", "bad", "good"),
    [("daily", [0, np.nan, 0], ZEROS), ("daily", [0, 0], ZEROS), (["truthful"], 1, 0), (["truthful"], -1, 0)],
)
def test_a_bad_action_is_refused_and_costs_no_day(actions, bad, good):
    env = parallel_env(PIVOTAL, "decoupled", players=["chp", "boiler"], actions=actions)
    env.reset(seed=0)
    for given, message in (({"chp": good, "boiler": bad}, "action of 'boiler'"), ({"chp": good}, "one for each")):
        with pytest.raises(heatbid.InputError, match=message):
            env.step(given)
    assert env.step({"chp": good, "boiler": good})[4]["chp"]["date"] == "2025-01-01"


def python(code):
    root = os.pathsep.join(sys.path)
    return subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": root}, capture_output=True, text=True
    )


@pytest.mark.slow
def test_spawned_workers_make_it_by_its_id_and_play_as_this_process_does():
    options = {"scenario": "town", "mechanism": "decoupled", "player": "riverside", "days": 1, "overrides": NOISY}
    actions = np.array([[0.2, 0.1, 0.3], [-0.1, 0, 0]], np.float32)
    how = {"vectorization_mode": "async", "vector_kwargs": {"context": "spawn"}}
    vector = gymnasium.make_vec(f"heatbid.rl:{ENV_ID}", 2, **how, **options)
    try:
        vector.reset(seed=[1, 2])
        observations, rewards, _, truncated, infos = vector.step(actions)
        assert vector.step(actions)[0] in vector.observation_space  # the reset that follows a truncation
    finally:
        vector.close()
    for worker, action in enumerate(actions):
        (env := gym_env(**options)).reset(seed=1 + worker)
        seen, reward, _, _, info = env.step(action)
        assert (seen == observations[worker]).all() and truncated[worker]
        assert (reward, info["profit_eur"]) == (rewards[worker], infos["profit_eur"][worker])


@pytest.mark.slow
@pytest.mark.parametrize("imports", ["gymnasium, heatbid", "heatbid, gymnasium, heatbid.rl"])
def test_importing_registers_it(imports):
    assert python(f"import {imports}; print(gymnasium.spec({ENV_ID!r}).id)").stdout.strip() == ENV_ID


@pytest.mark.parametrize(("library", "make"), [("gymnasium", gym_env), ("pettingzoo", parallel_env)])
def test_without_the_extra_the_error_says_how_to_install_it(library, make, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=r"pip install 'heatbid\[rl\]'"):
        make("town", **({"player": "chp"} if make is gym_env else {"players": ["chp"]}))
