"""The best strategy from a list for each of several players, by taking turns until nobody can gain."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from agents.strategies.menu import DEFAULT_MENU, checked_menu, label
from experiments.play.periods import periods_of
from experiments.play.strategy_game import Profile, StrategyGame, earnings_eur, switched
from experiments.results.csv_text import frame_csv
from experiments.results.folder import json_bytes
from experiments.results.measures import STORED, stored_gain_eur
from experiments.sweep import portfolios
from experiments.sweep.runner import Execution, Runner
from experiments.sweep.runs import Record, software
from experiments.sweep.tables import KEPT_FROM
from scenarios.scenario import Scenario
from simulator.mechanisms import DEFAULT_MECHANISM, mechanism_named
from simulator.support.errors import InputError, SolveError

Ending = Literal["converged", "cycle", "round-limit"]
_OUTPUTS = ("results.csv", "trials.csv", "summary.json")


@dataclass(frozen=True, eq=False)
class BestResponse:
    """What `best_response` found. Amounts are for the whole horizon."""

    ending: Ending
    """`converged`, `cycle` or `round-limit`."""
    rounds: int
    """How many turns each player took."""
    players: pd.DataFrame = field(repr=False)
    """Each one's last strategy, its gain, and its regret: the most that it could gain by changing alone."""
    trials: pd.DataFrame = field(repr=False)
    """Every strategy that was tried in each turn, with its profit."""


def take_turns(
    profits_eur: Callable[[int, Profile], list[float]], players: int, rounds: int, tolerance_eur: float
) -> tuple[list[tuple[int, int, Profile]], Profile, Ending]:
    """Returns the turns (round, player, the profile it met), the last profile, and why the search ended.

    `profits_eur` gives a player's profit from each strategy while the others keep theirs. All start on the first.
    """
    profile, turns = (0,) * players, []
    seen = {profile}
    ending: Ending = "round-limit"
    for number in range(1, rounds + 1):
        before = profile
        for player in range(players):
            turns.append((number, player, profile))
            profits = profits_eur(player, profile)
            if max(profits) > profits[profile[player]] + tolerance_eur:
                profile = switched(profile, player, profits.index(max(profits)))
        if profile in seen:
            ending = "converged" if profile == before else "cycle"
            break
        seen.add(profile)
    last = (profits_eur(player, profile) for player in range(players))
    is_stable = all(max(each) <= each[own] + tolerance_eur for each, own in zip(last, profile, strict=True))
    return turns, profile, "converged" if is_stable else ending


class _Turns:
    """The game under one mechanism, seen from one player's seat at a time."""

    def __init__(self, runner: Runner, game: StrategyGame, mechanism: str) -> None:
        self.runner, self.game, self.mechanism = runner, game, mechanism
        self.players, self.menu = game.players, game.menu

    def options(self, player: int, profile: Profile) -> list[Record]:
        """A best response among the runs that happened to finish would be none, so a failure ends the search."""
        trials = [(self.mechanism, switched(profile, player, strategy)) for strategy in range(len(self.menu))]
        records = [record for (record,) in self.game.records(self.runner, trials)]
        for spec, record in zip(self.menu, records, strict=True):
            if "error" in record:
                raise SolveError(f"{list(self.players)[player]} playing {label(spec)}: {record['error']}")
        return records

    @cached_property
    def truthful(self) -> Record:
        return self.options(0, self.game.truthful)[0]

    def stored(self, record: Record, name: str) -> dict[str, float]:
        """Format 1 has no such column, and there a store follows no strategy."""
        return {STORED: stored_gain_eur(record, name, self.truthful)} if self.runner.format > 1 else {}

    def profits_eur(self, player: int, profile: Profile) -> list[float]:
        name = list(self.players)[player]
        return [earnings_eur(record, name, self.truthful) for record in self.options(player, profile)]

    def trials(self, turns: list[tuple[int, int, Profile]]) -> pd.DataFrame:
        rows = []
        for number, player, profile in turns:
            name = list(self.players)[player]
            for strategy, record in enumerate(self.options(player, profile)):
                rows.append(
                    {
                        "round": number,
                        "player": name,
                        "strategy": label(self.menu[strategy]),
                        "held": strategy == profile[player],
                        "profit_eur": record["owners"][name]["profit_eur"],
                        **{key: record["system"][key] for key in ("total_cost_eur", "status")},
                        **self.stored(record, name),
                        **({KEPT_FROM: record.get(KEPT_FROM, "")} if self.runner.notes else {}),
                    }
                )
        return pd.DataFrame(rows)

    def standing(self, profile: Profile) -> pd.DataFrame:
        truthful, last = self.truthful, self.options(0, profile)[profile[0]]
        rows = []
        for player, name in enumerate(self.players):
            profits, own = self.profits_eur(player, profile), last["owners"][name]
            rows.append(
                {
                    "player": name,
                    "strategy": label(self.menu[profile[player]]),
                    "gain_eur": profits[profile[player]] - truthful["owners"][name]["profit_eur"],
                    "regret_eur": max(profits) - profits[profile[player]],
                    **{key: value for key, value in own.items() if key != "choices"},
                    **{
                        f"extra_{key}": last["system"][key] - truthful["system"][key]
                        for key in ("total_cost_eur", "heat_payment_eur", "power_payment_eur")
                    },
                    "status": last["system"]["status"],
                    **self.stored(last, name),
                }
            )
        return pd.DataFrame(rows)


def best_response(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    players: Sequence[str],
    strategies: Sequence[Any] | None = None,
    *,
    mechanism: str = DEFAULT_MECHANISM,
    rounds: int = 10,
    tolerance_eur: float = 1.0,
    overrides: Mapping[str, Any] | None = None,
    gap: float | None = None,
    node_limit: int | None = None,
    plugins: Sequence[str | Path] = (),
    out: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> BestResponse:
    """Let players take turns to pick their most profitable strategy from a list, under one mechanism.

    Args:
        scenario: A built-in name, a path, a dict or a loaded `Scenario`.
        players: Owners or units, in the order of their turns. All start out truthful.
        strategies: The list besides `truthful`, as names or dicts; by default that of the learners.
        rounds: The most turns for each player.
        tolerance_eur: A player changes only for a larger gain than this over the horizon.

    The other arguments are those of `run_sweep` and `run`.
    """
    if not players or rounds < 1 or not 0 <= tolerance_eur < math.inf:
        raise InputError("give at least one --player, --rounds of 1 or more, and a --tolerance-eur of 0 or more")
    periods = periods_of(scenario, overrides, plugins, gap, node_limit)
    if not mechanism_named(mechanism).takes_bids:
        raise InputError(f"--mechanism {mechanism}: nobody bids under it; choose a sequential one")
    mechanism_named(mechanism).effort(gap, node_limit)
    runner = Runner("best-response", _OUTPUTS, Execution(out, workers, scheduler, force, progress))
    periods = periods.ruled_by(runner)
    loaded = periods.scenario
    menu, units = checked_menu(strategies or DEFAULT_MENU), portfolios.players(loaded, players, "--player")
    with runner:
        game = _Turns(runner, StrategyGame(periods, units, menu), mechanism)
        turns, profile, ending = take_turns(game.profits_eur, len(units), rounds, tolerance_eur)
        result = BestResponse(ending, turns[-1][0], game.standing(profile), game.trials(turns))
    summary = {
        "format": runner.format,
        "scenario": loaded.name,
        "synthetic": loaded.synthetic,
        "fingerprint": loaded.fingerprint,
        "mechanism": mechanism,
        "ending": ending,
        "rounds": result.rounds,
        "tolerance_eur": tolerance_eur,
        "largest_regret_eur": round(float(result.players["regret_eur"].max()), 6),
        **({"notes": runner.notes} if runner.notes else {}),
        "software": software(),
    }
    tables = frame_csv(result.players), frame_csv(result.trials)
    runner.write(dict(zip(_OUTPUTS, (*tables, json_bytes(summary)), strict=True)))
    return result
