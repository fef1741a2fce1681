"""The Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np

from experiments.environments.observations import NAMES
from experiments.environments.seats import Seats


class BidderEnv(gymnasium.Env):
    """`gym_env` makes and describes it."""

    observation_names = NAMES

    def __init__(self, seats: Seats) -> None:
        self._seats, (self.player,) = seats, seats.players
        self.action_names = seats.actions.names
        self.action_space, self.observation_space = seats.actions.space(), seats.observers[self.player].space()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[np.ndarray, dict]:
        super().reset(seed=seed)
        info = self._seats.reset(self.np_random, seed, options)
        return self._seats.observations()[self.player], info

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        seats, player = self._seats, self.player
        rewards, infos = seats.play({player: action})
        return seats.observations()[player], rewards[player], False, seats.is_over, infos[player]
