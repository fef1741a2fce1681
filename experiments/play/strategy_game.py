"""The game in which each player holds one strategy for the whole horizon, so that start-ups and stores count."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from agents.specs import Behaviour, StrategySpec
from agents.strategies.menu import label
from experiments.play.periods import Periods
from experiments.results.measures import stored_gain_eur
from experiments.sweep import portfolios
from experiments.sweep.runner import Runner
from experiments.sweep.runs import Record, Run
from experiments.sweep.tables import Case

Profile = tuple[int, ...]
"""Each player's strategy, as a position in the list. The first strategy is `truthful`."""


def switched(profile: Profile, player: int, strategy: int) -> Profile:
    return (*profile[:player], strategy, *profile[player + 1 :])


def earnings_eur(record: Record, player: str, truthful: Record) -> float:
    """Profit, with the heat left in the player's stores at the prices of the run in which all are truthful."""
    return record["owners"][player]["profit_eur"] + stored_gain_eur(record, player, truthful)


@dataclass(frozen=True, eq=False)
class StrategyGame:
    """Units that belong to no player behave as the scenario says."""

    periods: Periods
    players: Mapping[str, tuple[str, ...]]  # each one's units
    menu: Sequence[StrategySpec]

    @property
    def truthful(self) -> Profile:
        return (0,) * len(self.players)

    def behaviour(self, profile: Profile) -> Behaviour:
        behaviour = self.periods.scenario.behaviour
        for (name, units), strategy in zip(self.players.items(), profile, strict=True):
            behaviour = portfolios.playing(behaviour, name, units, self.menu[strategy])
        return behaviour

    def cases(self, mechanism: str, profile: Profile, **labels: Any) -> list[Case]:
        """One for each period."""

        def run(period: int) -> Run:
            return self.periods.run(period, mechanism, self.behaviour(profile), self.players)

        return [
            Case({"mechanism": mechanism, **labels, "period": start}, partial(run, period))
            for period, start in enumerate(self.periods.starts)
        ]

    def records(self, runner: Runner, trials: Sequence[tuple[str, Profile]]) -> list[list[Record]]:
        """For each mechanism and profile, a record for each period. The runner does no run twice."""
        tickets = runner.finish([case.make for trial in trials for case in self.cases(*trial)])
        records, count = [runner.record(ticket.key) for ticket in tickets], len(self.periods.parts)
        return [records[first : first + count] for first in range(0, len(records), count)]

    def described(self, profile: Profile) -> str:
        moves = [f"{name} playing {label(self.menu[own])}" for name, own in zip(self.players, profile, strict=True)]
        return ", ".join(move for move, own in zip(moves, profile, strict=True) if own) or "all truthful"
