"""From one start to a play from which nobody gains by changing, on as few trials as will do.

A trial runs one profile over all the days. Players take turns to move to a better action. A turn first tries only
the few actions that did best in the player's last full turn, so the whole list is tried mostly to confirm the answer.
If the moves come round in a circle, the players mix the actions of that circle, and add each better action that
turns up (the double-oracle method).
"""

import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.equilibrium.mixing import mixed_equilibrium
from experiments.play.strategy_game import Profile
from simulator.support.arrays import Floats

Mix = tuple[tuple[int, float], ...]
"""A player's actions, each with its share."""
Play = tuple[Mix, ...]
"""Each player's mix. They draw independently."""

ROUNDING_EUR = 1e-6
_SHORTLIST = 3
_MOST_GAP_SHARE = 0.02  # of earnings: a solve that proved little must not pass every play as settled


@dataclass(frozen=True, eq=False)
class Payoff:
    """For a mean day."""

    earnings_eur: Floats  # by player: profit, with the heat left in its stores
    gap_eur: float  # the solver's


@dataclass(frozen=True)
class Limits:
    """A gain is worth a move if it exceeds `tolerance_eur`, the share `tolerance` of earnings, and the solver's gap."""

    budget: int  # trials
    tolerance: float
    tolerance_eur: float


def pure(profile: Profile) -> Play:
    return tuple(((action, 1.0),) for action in profile)


def profiles_of(play: Play) -> dict[Profile, float]:
    """Each with its probability."""
    return {
        tuple(action for action, _ in drawn): math.prod(share for _, share in drawn)
        for drawn in itertools.product(*play)
    }


def _with(play: Play, player: int, action: int) -> Play:
    return (*play[:player], ((action, 1.0),), *play[player + 1 :])


class _BudgetSpentError(Exception):
    pass


class EquilibriumSearch:
    """`trials()` yields the profiles that it needs next, and expects them in `payoffs` when it is resumed.

    Several searches may share `payoffs`. Each reads only what it asked for, so none depends on another.
    """

    def __init__(
        self, actions: Sequence[Sequence[int]], start: Profile, payoffs: Mapping[Profile, Payoff], limits: Limits
    ) -> None:
        self.actions, self.limits, self._payoffs = actions, limits, payoffs
        self.players = range(len(actions))
        self.truthful, self.play = pure((0,) * len(actions)), pure(start)
        self.path: list[Play] = []  # every play that it came to, ending with the answer
        self.tried: set[Profile] = set()
        self._shortlists: dict[int, list[int]] = {}
        self._mixed_actions: list[set[int]] = []
        self._short_turns, self._full_turns = itertools.cycle(self.players), itertools.cycle(self.players)

    def payoff(self, play: Play) -> Payoff:
        weighted = [(self._payoffs[profile], weight) for profile, weight in profiles_of(play).items()]
        return Payoff(
            np.sum([weight * each.earnings_eur for each, weight in weighted], axis=0),
            sum(weight * each.gap_eur for each, weight in weighted),
        )

    def earnings_by_action(self, play: Play, player: int) -> dict[int, float]:
        """Against the rivals' play, for the actions that have been tried against it."""
        options = {action: _with(play, player, action) for action in self.actions[player]}
        return {
            action: float(self.payoff(option).earnings_eur[player])
            for action, option in options.items()
            if self.tried.issuperset(profiles_of(option))
        }

    def regrets_eur(self, play: Play) -> Floats:
        """Exact for the answer and for truthful play. Elsewhere some actions may be untried, so it is a lower bound."""
        best_eur = [max(self.earnings_by_action(play, player).values()) for player in self.players]
        return np.maximum(best_eur - self.payoff(play).earnings_eur, 0)

    def tolerances_eur(self, play: Play) -> Floats:
        payoff = self.payoff(play)
        size_eur = np.abs(payoff.earnings_eur)
        noise_eur = np.minimum(payoff.gap_eur, _MOST_GAP_SHARE * size_eur)
        least_eur = max(self.limits.tolerance_eur, ROUNDING_EUR)
        return np.maximum(np.maximum(self.limits.tolerance * size_eur, noise_eur), least_eur)

    @property
    def is_settled(self) -> bool:
        return self._unrest(self.play) <= 1

    def _unrest(self, play: Play) -> float:
        return float(np.max(self.regrets_eur(play) / self.tolerances_eur(play)))

    def trials(self) -> Iterator[list[Profile]]:
        """Truthful play and the answer are checked against every action, whatever is left of the budget."""
        yield from self._try([*self._full_check(self.truthful), *profiles_of(self.play)], is_owed=True)
        for player in self.players:
            self._shorten(self.truthful, player)
        try:
            yield from self._adapt()
        except _BudgetSpentError:
            self.play = yield from self._best_checked()
        yield from self._try(self._full_check(self.play), is_owed=True)
        if self.play != self.path[-1]:
            self.path.append(self.play)

    def _try(self, profiles: Iterable[Profile], is_owed: bool = False) -> Iterator[list[Profile]]:
        if new := [profile for profile in dict.fromkeys(profiles) if profile not in self.tried]:
            if not is_owed and len(self.tried) + len(new) > self.limits.budget:
                raise _BudgetSpentError
            yield new
            self.tried.update(new)

    def _deviations(self, play: Play, player: int, actions: Iterable[int]) -> list[Profile]:
        return [profile for action in actions for profile in profiles_of(_with(play, player, action))]

    def _full_check(self, play: Play) -> list[Profile]:
        return [each for player in self.players for each in self._deviations(play, player, self.actions[player])]

    def _shorten(self, play: Play, player: int) -> None:
        earnings_eur = self.earnings_by_action(play, player)
        self._shortlists[player] = sorted(earnings_eur, key=lambda action: -round(earnings_eur[action], 4))[:_SHORTLIST]

    def _adapt(self) -> Iterator[list[Profile]]:
        while True:
            self.path.append(self.play)
            if (move := (yield from self._next_move())) is None:
                return
            player, action = move
            if self._mixed_actions:
                if action in self._mixed_actions[player]:  # the small game was not solved, and would not be next time
                    raise _BudgetSpentError
                self._mixed_actions[player].add(action)
            elif (moved := _with(self.play, player, action)) in self.path:
                circle = self.path[self.path.index(moved) :]
                self._mixed_actions = [{play[each][0][0] for play in circle} for each in self.players]
            else:
                self.play = moved
                continue
            self.play = yield from self._mix()

    def _next_move(self) -> Generator[list[Profile], None, tuple[int, int] | None]:
        """A player and its better action, if anybody has one."""
        for turns in (self._short_turns, self._full_turns):
            for player in itertools.islice(turns, len(self.players)):
                is_full = turns is self._full_turns
                actions = self.actions[player] if is_full else self._shortlists[player]
                yield from self._try(self._deviations(self.play, player, actions))
                if is_full:
                    self._shorten(self.play, player)
                if self.regrets_eur(self.play)[player] > self.tolerances_eur(self.play)[player]:
                    earnings_eur = self.earnings_by_action(self.play, player)
                    return player, max(earnings_eur, key=lambda action: round(earnings_eur[action], 6))
        return None

    def _mix(self) -> Generator[list[Profile], None, Play]:
        """An equilibrium of the game among the mixed actions; a pure one is cheaper to confirm, so it goes first."""
        actions = [sorted(own) for own in self._mixed_actions]
        if math.prod(map(len, actions)) > self.limits.budget:
            raise _BudgetSpentError
        profiles = list(itertools.product(*actions))
        yield from self._try(profiles)
        if self._unrest(calmest := min(map(pure, profiles), key=self._unrest)) <= 1:
            return calmest
        table = np.array([self._payoffs[profile].earnings_eur for profile in profiles])
        mixes = mixed_equilibrium(table.T.reshape(len(actions), *map(len, actions)))
        return tuple(
            tuple((action, share) for action, share in zip(own, mix.tolist(), strict=True) if share)
            for own, mix in zip(actions, mixes, strict=True)
        )

    def _best_checked(self) -> Generator[list[Profile], None, Play]:
        """The play of least regret that two full turns of everybody can confirm; the latest, among equals.

        A play that has hardly been tried looks calm. So if its check shows otherwise, the next best is checked too.
        """
        allowance = 2 * sum(map(len, self.actions))
        while True:
            untried = {play: set(self._full_check(play)) - self.tried for play in reversed(self.path)}
            best = min((play for play in untried if len(untried[play]) <= allowance), key=self._unrest)
            if not untried[best]:
                return best
            allowance -= len(untried[best])
            yield from self._try(self._full_check(best), is_owed=True)
