"""Measuring the plays that the searches found. Every amount is for a mean day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from agents.strategies.menu import label
from experiments.equilibrium.cautions import cautions, edges
from experiments.equilibrium.search import EquilibriumSearch, Mix, Play, profiles_of
from experiments.equilibrium.stances import Repertoire
from experiments.play.strategy_game import StrategyGame
from experiments.results.who_pays import PARTIES
from experiments.sweep import intervals
from experiments.sweep.runner import Runner
from experiments.sweep.tables import tabulate
from simulator.clearing.outcomes import worst
from simulator.mechanisms import BENCHMARK
from simulator.support.errors import SolveError

Searches = dict[tuple[str, str], EquilibriumSearch]
"""By mechanism and start."""

TABLES = ("results", "players", "actions", "learning", "periods", "means", "differences")
ROW = ["mechanism", "bids", "start"]
MEASURES = [
    *("total_cost_eur", "net_cost_eur", "efficiency_loss_eur", *PARTIES),
    *("loss_eur", "invalid_bid_hours", "unserved_heat_mwh", "unserved_power_mwh"),
]
_OF_PLAYERS = ["profit_eur", "heat_pivotal_hours", "power_pivotal_hours"]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """What `equilibrium` found. The tables are those of its folder, and every amount is for a mean day."""

    results: pd.DataFrame = field(repr=False)
    """Costs, bills and the largest regret, for each mechanism: truthful, and adapted from each start."""
    players: pd.DataFrame = field(repr=False)
    """Each player's profit, gain, regret and mix of actions, for each mechanism and start."""
    actions: pd.DataFrame = field(repr=False)
    """What each action would earn its player against the others' adapted play, and its share of the mix."""
    learning: pd.DataFrame = field(repr=False)
    """Each player's actions and gain after each move of the search."""
    periods: pd.DataFrame = field(repr=False)
    """The measures of `results` in each period."""
    means: pd.DataFrame = field(repr=False)
    """Those measures with 95% intervals over the periods."""
    differences: pd.DataFrame = field(repr=False)
    """Paired differences with intervals: from the first mechanism, and from truthful bids."""
    heading: str
    """The scenario, its periods and its forecast, in a line."""
    warnings: list[str]
    """What to know before quoting the results."""
    settled: bool
    """Whether every search ended with all regrets within the tolerance."""
    failures: list[str]
    """The errors that ended a search, which then has no rows."""
    computed: int
    """How many distinct runs this call did."""
    reused: int
    """How many it took from an earlier call."""


def _plays(searches: Searches) -> Iterator[tuple[tuple[str, str, str], EquilibriumSearch, Play]]:
    """The rows of the results. Truthful bids come from no start."""
    last = None
    for (mechanism, start), search in searches.items():
        if mechanism != last:
            yield (last := mechanism, "truthful", ""), search, search.truthful
        yield (mechanism, "adapted", start), search, search.play


def _weighted(rows: pd.DataFrame, keys: list[str], columns: list[str], days: int) -> pd.DataFrame:
    """A mixed play's runs, weighted by their probabilities."""
    shares = rows[columns].mul(rows["weight"] / days, axis=0)
    return shares.groupby([rows[key] for key in keys], sort=False).sum(min_count=1).reset_index()


def _differences(periods: pd.DataFrame) -> pd.DataFrame:
    """A truthful row's start is empty, and so it stands for the bids too."""
    baselines = {"mechanism": periods["mechanism"].iloc[0], "start": ""}
    table = intervals.differences(periods.assign(seed=0), ["mechanism", "start"], MEASURES, baselines)
    table.insert(1, "bids", np.where(table["start"] == "", "truthful", "adapted"))
    return table.replace({"factor": {"start": "bids"}, "baseline": {"": "truthful"}})


def _described(game: StrategyGame, mix: Mix) -> str:
    if len(mix) == 1:
        return label(game.menu[mix[0][0]])
    return "; ".join(f"{share:.1%} {label(game.menu[action])}" for action, share in mix)


def _players(
    game: StrategyGame, searches: Searches, repertoires: Sequence[Repertoire], owners: Mapping[Any, Any]
) -> Iterator[dict[str, Any]]:
    for (mechanism, start), search in searches.items():
        play = search.play
        gains_eur = search.payoff(play).earnings_eur - search.payoff(search.truthful).earnings_eur
        for player, name in enumerate(game.players):
            own = owners[mechanism, start, name]
            yield {
                "mechanism": mechanism,
                "start": start,
                "player": name,
                "profit_eur": own["profit_eur"],
                "truthful_profit_eur": owners[mechanism, "", name]["profit_eur"],
                "gain_eur": gains_eur[player],
                "regret_eur": search.regrets_eur(play)[player],
                "tolerance_eur": search.tolerances_eur(play)[player],
                "actions": _described(game, play[player]),
                "edge": ", ".join(edges(search, player, repertoires[player])),
                **{column: own[column] for column in _OF_PLAYERS[1:]},
            }


def _actions(game: StrategyGame, searches: Searches) -> Iterator[dict[str, Any]]:
    for (mechanism, start), search in searches.items():
        for player, name in enumerate(game.players):
            held_eur, shares = search.payoff(search.play).earnings_eur[player], dict(search.play[player])
            for action, earnings_eur in search.earnings_by_action(search.play, player).items():
                yield {
                    "mechanism": mechanism,
                    "start": start,
                    "player": name,
                    "action": label(game.menu[action]),
                    "share": shares.get(action, 0.0),
                    "gain_on_mix_eur": earnings_eur - held_eur,
                }


def _learning(game: StrategyGame, searches: Searches) -> Iterator[dict[str, Any]]:
    for (mechanism, start), search in searches.items():
        for move, play in enumerate(search.path):
            gains_eur = search.payoff(play).earnings_eur - search.payoff(search.truthful).earnings_eur
            for name, mix, gain_eur, regret_eur in zip(
                game.players, play, gains_eur, search.regrets_eur(play), strict=True
            ):
                yield {
                    "mechanism": mechanism,
                    "start": start,
                    "move": move,
                    "player": name,
                    "gain_eur": gain_eur,
                    "known_regret_eur": regret_eur,
                    "actions": _described(game, mix),
                }


def measured(
    runner: Runner,
    game: StrategyGame,
    searches: Searches,
    repertoires: Sequence[Repertoire],
    failures: Mapping[tuple[str, str], str],
) -> Equilibrium:
    """The searches have done every run but the yardstick's."""
    cases = [
        case
        for (mechanism, bids, start), _, play in _plays(searches)
        for profile, weight in profiles_of(play).items()
        for case in game.cases(mechanism, profile, bids=bids, start=start, weight=weight)
    ]
    runs = tabulate(runner, cases + game.cases(BENCHMARK, game.truthful, bids="truthful", start="", weight=1.0))
    if error := next(filter(None, runs.results["error"]), None):
        raise SolveError(f"{BENCHMARK}, the yardstick: {error}")
    days = game.periods.period_days
    periods = _weighted(runs.results, [*ROW, "period"], [*MEASURES, "solver_gap_eur"], days)
    results = periods.drop(columns="period").groupby(ROW, sort=False).mean()
    found = {
        row: {
            "largest_regret_eur": search.regrets_eur(play).max(),
            **({"settled": search.is_settled, "trials": len(search.tried)} if row[1] == "adapted" else {}),
        }
        for row, search, play in _plays(searches)
    }
    for column, kind in (("largest_regret_eur", float), ("settled", object), ("trials", object)):
        results[column] = np.array([found.get(row, {}).get(column) for row in results.index], kind)
    statuses = runs.results.groupby(ROW, sort=False)["status"]
    results["status"] = statuses.agg(lambda each: reduce(worst, each))
    results = results.reset_index()
    keys = ["mechanism", "start", "owner"]
    owners = _weighted(runs.owners, keys, _OF_PLAYERS, days * len(game.periods.parts)).set_index(keys)
    players = pd.DataFrame(_players(game, searches, repertoires, owners.to_dict("index")))
    failed = [f"The search from the {start} start failed {error}" for (_, start), error in failures.items()]
    return Equilibrium(
        results,
        players,
        pd.DataFrame(_actions(game, searches)),
        pd.DataFrame(_learning(game, searches)),
        periods,
        intervals.means(periods.assign(seed=0), ROW, MEASURES),
        _differences(periods),
        game.periods.heading,
        [*failed, *cautions(results, players)],
        not failed and all(search.is_settled for search in searches.values()),
        failed,
        runner.computed,
        runner.reused,
    )
