"""Train PPO to bid for the CHP of pivotal_chp.toml, and compare its play with the best on its menu.

It needs `pip install '.[rl]' stable-baselines3`. Run it as: python examples/train_ppo.py
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.monitor import Monitor

import heatbid

TOWN = Path(__file__).with_name("pivotal_chp.toml")
MENU = [{"name": "markup", "grid": {"heat_eur_mwh": [0, 5, 15], "power_eur_mwh": [0, 30, 60, 90, 120]}}]
DAYS = 768


def new_env(days: int, actions: str | list = MENU) -> gymnasium.Env:
    return heatbid.gym_env(TOWN, "decoupled", player="chp", days=days, actions=actions)


def train(days: int, seed: int, actions: str | list = MENU) -> tuple[PPO, list[float]]:
    """The agent, and the total reward of each episode on the way."""
    torch.set_num_threads(1)
    monitor = Monitor(new_env(4, actions))
    env = gymnasium.wrappers.TransformReward(monitor, lambda eur: eur / 50_000)  # PPO likes rewards near 1
    # No day bears on the next in this town, so later rewards need not count: gamma is 0.
    agent = PPO("MlpPolicy", env, n_steps=128, gamma=0.0, learning_rate=1e-3, seed=seed, device="cpu")
    agent.learn(days)
    return agent, monitor.get_episode_rewards()


def daily_profit_eur(env: gymnasium.Env, choose: Callable) -> tuple[float, Any]:
    """The mean over an episode, and the last action."""
    (observation, _), profits_eur, is_over = env.reset(seed=0), [], False
    while not is_over:
        action = choose(observation)
        observation, _, _, is_over, info = env.step(action)
        profits_eur.append(info["profit_eur"])
    return sum(profits_eur) / len(profits_eur), action


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=DAYS, help="how many days to train on")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--continuous", action="store_true", help="act by three numbers, and not from the menu")
    given = parser.parse_args()

    actions = "daily" if given.continuous else MENU
    agent, _ = train(given.days, given.seed, actions)
    learnt_eur, last = daily_profit_eur(new_env(28, actions), lambda seen: agent.predict(seen, deterministic=True)[0])
    env = new_env(1)
    names = env.action_names
    fixed_eur = [daily_profit_eur(env, lambda _, action=action: action)[0] for action in range(len(names))]
    print(f"truthful     {fixed_eur[0]:7,.0f} EUR a day")
    print(f"best on menu {max(fixed_eur):7,.0f} EUR a day: {names[fixed_eur.index(max(fixed_eur))]}")
    print(f"PPO          {learnt_eur:7,.0f} EUR a day: {last.round(2) if given.continuous else names[last]}")


if __name__ == "__main__":
    main()
