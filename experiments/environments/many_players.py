"""The PettingZoo environment."""

from typing import Any

import numpy as np
from gymnasium.spaces import Space
from pettingzoo import ParallelEnv

from experiments.environments.observations import NAMES
from experiments.environments.seats import Seats


class ParallelBidders(ParallelEnv):
    """`parallel_env` makes and describes it."""

    observation_names = NAMES
    render_mode = None

    def __init__(self, seats: Seats) -> None:
        self._seats, self._random = seats, np.random.default_rng()
        self.metadata = {"name": "heatbid_bidders_v0", "render_modes": []}
        self.possible_agents, self.action_names = list(seats.players), seats.actions.names
        self.agents: list[str] = []
        self.action_spaces = {player: seats.actions.space() for player in seats.players}
        self.observation_spaces = {player: observer.space() for player, observer in seats.observers.items()}

    def action_space(self, agent: str) -> Space:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Space:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        if seed is not None:
            self._random = np.random.default_rng(seed)
        info = self._seats.reset(self._random, seed, options)
        self.agents = list(self.possible_agents)
        return self._seats.observations(), {player: dict(info) for player in self.agents}

    def step(self, actions: dict[str, Any]) -> tuple[dict, dict, dict, dict, dict]:
        rewards, infos = self._seats.play(actions)
        players, is_over = self.agents, self._seats.is_over
        self.agents = [] if is_over else players
        terminated, truncated = dict.fromkeys(players, False), dict.fromkeys(players, is_over)
        return self._seats.observations(), rewards, terminated, truncated, infos
