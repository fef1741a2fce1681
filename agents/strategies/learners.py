"""Strategies that pick one fixed strategy each day, and learn which pays."""

from typing import Any

import numpy as np

from agents.registry import make_strategy, register_strategy
from agents.strategies.base import Award, Outcome, Situation, Strategy
from agents.strategies.menu import DEFAULT_MENU, expand, label
from agents.strategies.parameters import number
from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.bidding.stores import StoreBid
from simulator.support.arrays import Floats

_ROUNDING_EUR = 1e-6


class Chooser(Strategy):
    """Bids each day as the action that `_pick` draws."""

    def __init__(self, actions: list[Any] | None) -> None:
        specs = expand(DEFAULT_MENU if actions is None else actions)
        self._labels = [label(spec) for spec in specs]
        self._actions: list[Strategy] = [make_strategy(spec) for spec in specs]
        for name, action in zip(self._labels, self._actions, strict=True):
            if type(action).learn is not Strategy.learn or type(action).start_day is not Strategy.start_day:
                raise ValueError(f"the action {name!r} chooses or learns by itself; give fixed strategies only")
        self.chosen = 0

    def start_day(self, rng: np.random.Generator) -> None:
        self.chosen = self._pick(rng)
        self.action = self._labels[self.chosen]

    def heat_bid(self, situation: Situation) -> HeatBid:
        return self._actions[self.chosen].heat_bid(situation)

    def store_bid(self, situation: Situation) -> StoreBid:
        return self._actions[self.chosen].store_bid(situation)

    def power_offer(self, situation: Situation) -> PowerOffer:
        return self._actions[self.chosen].power_offer(situation)

    def revise_power_offer(self, situation: Situation, award: Award) -> PowerOffer | None:
        return self._actions[self.chosen].revise_power_offer(situation, award)

    def _pick(self, rng: np.random.Generator) -> int:
        raise NotImplementedError


class Learner(Chooser):
    """Sees only its own profit. Tries each action once, in random order, and from then on follows its rule."""

    def __init__(self, actions: list[Any] | None) -> None:
        super().__init__(actions)
        self.tries = np.zeros(len(self._actions), dtype=np.int64)

    def _pick(self, rng: np.random.Generator) -> int:
        untried = np.flatnonzero(self.tries == 0)
        return int(rng.choice(untried)) if len(untried) else self._choose(rng)

    def learn(self, outcome: Outcome) -> None:
        self.tries[self.chosen] += 1
        self._update(outcome.profit_eur)

    def _choose(self, rng: np.random.Generator) -> int:
        raise NotImplementedError

    def _update(self, profit_eur: float) -> None:
        raise NotImplementedError


@register_strategy("roth-erev")
class RothErev(Learner):
    """Chooses in proportion to propensities q, which start at 1. After a day with reward R and K actions,

        q ← (1 − recency)·q + (1 − experimentation)·R     for the action taken,
        q ← (1 − recency)·q + experimentation·R/(K − 1)   for the others.

    R is the day's profit on a scale from the lowest seen so far (0) to the highest (1), so money has no natural unit.
    """

    def __init__(self, actions: list[Any] | None = None, recency: float = 0.05, experimentation: float = 0.05) -> None:
        super().__init__(actions)
        self._recency = number("recency", recency, 0, 1)
        self._experimentation = number("experimentation", experimentation, 0, 1)
        self.propensities = np.ones(len(self.tries))
        self.profit_range_eur: list[float] = []

    def _choose(self, rng: np.random.Generator) -> int:
        total = self.propensities.sum()
        return int(rng.choice(len(self.tries), p=self.propensities / total if total > 1e-300 else None))

    def _update(self, profit_eur: float) -> None:
        seen = [*self.profit_range_eur, profit_eur]
        low, high = self.profit_range_eur = [min(seen), max(seen)]
        # Until every action has been tried the scale is unknown, and the order of the trials would decide.
        if self.tries.sum() <= len(self.tries) or high - low < _ROUNDING_EUR:
            return
        shares = np.full(len(self.tries), self._experimentation / max(len(self.tries) - 1, 1))
        shares[self.chosen] = 1 - self._experimentation
        self.propensities = (1 - self._recency) * self.propensities + shares * (profit_eur - low) / (high - low)


@register_strategy("bandit")
class Bandit(Learner):
    """ε-greedy: takes the action of highest estimated profit, and a random one on a share `exploration` of days.

    An estimate is the mean of the action's profits, in which the latest counts for at least `recency`.
    """

    def __init__(self, actions: list[Any] | None = None, exploration: float = 0.1, recency: float = 0.1) -> None:
        super().__init__(actions)
        self._exploration = number("exploration", exploration, 0, 1)
        self._recency = number("recency", recency, 0, 1)
        self.estimates_eur = np.zeros(len(self.tries))

    def _choose(self, rng: np.random.Generator) -> int:
        if rng.random() < self._exploration:
            return int(rng.integers(len(self.tries)))
        return int(rng.choice(np.flatnonzero(self.estimates_eur >= self.estimates_eur.max() - _ROUNDING_EUR)))

    def _update(self, profit_eur: float) -> None:
        weight = max(1 / self.tries[self.chosen], self._recency)
        self.estimates_eur[self.chosen] += weight * (profit_eur - self.estimates_eur[self.chosen])


@register_strategy("regret-matching")
class RegretMatching(Chooser):
    """Replays each day with every action, and updates its regrets R by regret matching+:

        R ← max(0, R + the action's reward − the mean reward of the day's mix).

    It chooses in proportion to R to the power of `sharpness`. At 1, the textbook's value, one odd day revives a poor
    action, and rivals who answer that can keep each other from settling.

    A reward counts the change in stored heat. The rivals' bids are held in a replay, so it knows more than a real
    bidder does: it is a way to find where bidding settles.
    """

    def __init__(self, actions: list[Any] | None = None, sharpness: float = 3.0) -> None:
        super().__init__(actions)
        self._sharpness = number("sharpness", sharpness, 1, 100)
        self.regrets_eur = np.zeros(len(self._actions))

    def _mix(self) -> Floats:
        most_eur = self.regrets_eur.max()
        weights = (
            (self.regrets_eur / most_eur) ** self._sharpness
            if most_eur > _ROUNDING_EUR
            else np.ones(len(self._actions))
        )
        return weights / weights.sum()

    def _pick(self, rng: np.random.Generator) -> int:
        return int(rng.choice(len(self._actions), p=self._mix()))

    def alternatives(self) -> list[Strategy]:
        """The day itself shows what the chosen action earns."""
        return [action for number, action in enumerate(self._actions) if number != self.chosen]

    def learn(self, outcome: Outcome) -> None:
        rewards_eur = np.insert([replay.reward_eur for replay in outcome.replays], self.chosen, outcome.reward_eur)
        self.regrets_eur = np.maximum(self.regrets_eur + rewards_eur - self._mix() @ rewards_eur, 0)
