"""What both kinds of environment share: the players' seats in a market, and the episodes that they play."""

import datetime as dt
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from agents.cast import needs_joint_prices
from experiments.environments.actions import actions_of
from experiments.environments.observations import Observer, methods_that_see_tomorrow
from experiments.running.job import prepare
from scenarios import Scenario
from scenarios.models import build_model
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import BENCHMARK
from simulator.model import MarketModel
from simulator.support.errors import InputError

_SEEDS = 2**31


class _JointForecast:
    """The prices of an integrated run from one start. Nobody bids or draws in it, so episodes from there share them."""

    def __init__(self, model: MarketModel) -> None:
        self._model, self.first = model, model.days_done
        self._prices: list[Prices] = []

    def of(self, day: int) -> Prices:
        while self._model.days_done <= day:
            self._model.step()
            self._prices.append(self._model.result.clearing.prices)
        return self._prices[day - self.first]


class Seats:
    """`gym_env` describes the arguments."""

    def __init__(
        self,
        scenario: str | Path | Mapping[str, Any] | Scenario,
        mechanism: str,
        players: Sequence[str],
        days: int | None,
        actions: str | Sequence[Any],
        scales_eur_mwh: Sequence[float],
        overrides: Mapping[str, Any] | None,
        plugins: Sequence[str | Path],
        gap: float | None,
        node_limit: int | None,
    ) -> None:
        self._scenario, _ = prepare(scenario, overrides, [plugins] if isinstance(plugins, str | Path) else plugins)
        self._mechanism, self._limits = mechanism, (gap, node_limit)
        system, behaviour = self._scenario.system, self._scenario.behaviour
        self._calendar, trial = system.calendar, self._model_from(0, mechanism, system.seed)
        if not trial.mechanism.takes_bids:
            raise InputError(f"nobody bids under {mechanism!r}, so no action would matter; choose another mechanism")
        self._days = self._calendar.days if days is None else days
        if not isinstance(self._days, int | np.integer) or not 1 <= self._days <= self._calendar.days:
            raise InputError(f"days is {days!r}; give a whole number from 1 to the scenario's {self._calendar.days}")
        self.players = [players] if isinstance(players, str) else list(players)
        _check_players(trial, self.players)
        self.actions = actions_of(actions, self._calendar, scales_eur_mwh)
        self.observers = {name: Observer(system, behaviour, name, trial.units_of(name)) for name in self.players}
        self._needs_joint = needs_joint_prices(system, behaviour)
        self._joint: _JointForecast | None = None
        self._model: MarketModel | None = None
        self._end = 0
        if seeing := methods_that_see_tomorrow(system, behaviour) or ["your own"] * self._needs_joint:
            warnings.warn(
                f"the scenario's forecast ({', '.join(seeing)}) sees tomorrow's loads and weather, and so do the bids "
                'and observations made from it; to keep them out, pass overrides={"forecast.method": "yesterday"}',
                stacklevel=3,
            )

    def _model_from(self, first: int, mechanism: str, seed: int) -> MarketModel:
        scenario = replace(self._scenario, system=replace(self._scenario.system, seed=seed))
        model = build_model(scenario, mechanism, *self._limits)
        model.days_done = first
        return model

    def _first_day(self, random: np.random.Generator, start: Any) -> int:
        latest = self._calendar.days - self._days
        if start is None:
            return int(random.integers(latest + 1))
        try:
            first = (dt.datetime.fromisoformat(str(start)).date() - self._calendar.start).days
        except ValueError:
            first = -1
        if not 0 <= first <= latest:
            dates = f"{self._calendar.start} to {self._calendar.date(latest)}"
            raise InputError(f"start is {start!r}; give a date from {dates}, so that the episode fits the scenario")
        return first

    def reset(self, random: np.random.Generator, seed: int | None, options: Mapping[str, Any] | None) -> dict[str, Any]:
        """Begin an episode, and return what it takes to repeat it."""
        first = self._first_day(random, (options or {}).get("start"))
        seed = int(random.integers(_SEEDS)) if seed is None else seed
        self._model, self._end = self._model_from(first, self._mechanism, seed), first + self._days
        if self._needs_joint and (self._joint is None or self._joint.first != first):
            self._joint = _JointForecast(self._model_from(first, BENCHMARK, seed))
        return {"start": self._calendar.date(first).isoformat(), "seed": seed}

    @property
    def is_over(self) -> bool:
        return self._model is None or self._model.days_done >= self._end

    def observations(self) -> dict[str, np.ndarray]:
        model = self._model
        assert model is not None
        if self._joint and model.running:
            model.joint_prices = self._joint.of(model.days_done)
        return {player: observer.observe(model) for player, observer in self.observers.items()}

    def play(self, actions: Mapping[str, Any]) -> tuple[dict[str, float], dict[str, dict[str, Any]]]:
        """Clear the day that was last observed. Returns each player's reward and info."""
        model = self._model
        if model is None or self.is_over:
            raise InputError("no episode is under way; call reset() first")
        if not isinstance(actions, Mapping) or set(actions) != set(self.players):
            raise InputError(f"the actions are {actions!r}; give a dict with one for each of {self.players}")
        for player, strategy in [(name, self.actions.strategy(name, actions[name])) for name in self.players]:
            model.set_strategy(player, strategy)
        model.step()
        outcomes = {player: model.outcome_of(player, model.result) for player in self.players}
        infos = {
            player: {
                "date": model.result.day.date.isoformat(),
                "profit_eur": outcome.profit_eur,
                "stored_heat_change_eur": outcome.stored_heat_change_eur,
            }
            for player, outcome in outcomes.items()
        }
        return {player: outcome.reward_eur for player, outcome in outcomes.items()}, infos


def _check_players(model: MarketModel, players: list[str]) -> None:
    if not players or not all(isinstance(player, str) for player in players):
        raise InputError(f"the players are {players!r}; give the name of at least one unit or owner")
    seats = Counter(unit for player in players for unit in model.units_of(player))
    if shared := [unit for unit, count in seats.items() if count > 1]:
        raise InputError(f"two players would bid for {shared[0]!r}; name it or its owner, and only once")
