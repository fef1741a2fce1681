"""Running the searches of `heatbid equilibrium` side by side, and writing what they found."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from agents.specs import StrategySpec
from agents.strategies.menu import NAMED_MENUS, checked_menu, label
from experiments.equilibrium.search import EquilibriumSearch, Limits, Payoff
from experiments.equilibrium.stances import Repertoire
from experiments.equilibrium.tables import TABLES, Equilibrium, Searches, measured
from experiments.play.periods import Source, periods_of
from experiments.play.strategy_game import Profile, StrategyGame, earnings_eur
from experiments.results.csv_text import frame_csv
from experiments.results.folder import FORMAT, json_bytes
from experiments.sweep import portfolios
from experiments.sweep.runner import Execution, Runner
from experiments.sweep.runs import Record, software
from scenarios.scenario import Scenario
from simulator.mechanisms import BENCHMARK, mechanism_named
from simulator.support.errors import InputError, SolveError

_OUTPUTS = (
    *(f"{name}.csv" for name in TABLES),
    *("summary.json", "report.html", "outcomes.png", "gains.png", "learning.png"),
)
_DEFAULT_PLAYERS = 4
_LEAST_BUDGET, _BUDGET_IN_FULL_TURNS = 250, 6


def _default_players(scenario: Scenario) -> list[str]:
    """Every owner, or else the largest producers whose output does not follow the weather."""
    units = scenario.behaviour.units
    bidders = [plant for plant in scenario.system.plants if not plant.traits.is_external]
    if owners := sorted({owner for plant in bidders if (owner := units[plant.name].owner)}):
        return owners
    size_mw = {
        plant.name: np.mean(plant.heat_max_mw) + np.mean(plant.power_max_mw)
        for plant in bidders
        if (plant.makes_heat or plant.traits.has_flexible_power) and not plant.renewable
        if not plant.traits.follows_weather
    }
    if not size_mw:
        raise InputError(f"{scenario.name}: has no owner and no producer to take as a player; name one with --player")
    return sorted(size_mw, key=lambda name: -size_mw[name])[:_DEFAULT_PLAYERS]


def _menu(strategies: Sequence[Any] | None, actions: str | None) -> list[StrategySpec]:
    if strategies and actions:
        raise InputError("--actions names a list, and --strategy makes one; give one of the two")
    if (actions := actions or next(iter(NAMED_MENUS))) not in NAMED_MENUS:
        raise InputError(f"--actions: there is no list {actions!r}; give {' or '.join(NAMED_MENUS)}")
    return checked_menu(strategies or NAMED_MENUS[actions])


def _bid_under(mechanisms: Sequence[str], gap: float | None, node_limit: int | None) -> list[str]:
    names = [name.strip() for name in (mechanisms.split(",") if isinstance(mechanisms, str) else mechanisms)]
    if not (names := [name for name in dict.fromkeys(names) if name != BENCHMARK]):
        raise InputError(f"--mechanisms: name one under which units bid; {BENCHMARK} is always run as the yardstick")
    for name in names:
        if not mechanism_named(name).takes_bids:
            raise InputError(f"--mechanisms: nobody bids under {name}; leave it out")
        mechanism_named(name).effort(gap, node_limit)
    return names


def _starts(repertoires: Sequence[Repertoire], actions: list[list[int]], count: int, seed: int) -> dict[str, Profile]:
    rng = np.random.default_rng(seed)
    return {
        "truthful": (0,) * len(actions),
        "aggressive": tuple(each.most_aggressive(own) for each, own in zip(repertoires, actions, strict=True)),
        **{f"random-{n}": tuple(int(rng.choice(own)) for own in actions) for n in range(1, count - 1)},
    }


class _Lockstep:
    """Sends what all searches need next to the workers together, so that none of them waits on a small batch."""

    def __init__(self, game: StrategyGame, progress: Callable[[int, int], None] | None) -> None:
        self._game, self._progress = game, progress
        self.searches: Searches = {}
        self.failures: dict[tuple[str, str], str] = {}
        self.payoffs: dict[str, dict[Profile, Payoff]] = {}
        self._truthful: dict[str, list[Record]] = {}
        self._done = self._later = 0

    def show(self, done: int, asked: int) -> None:
        """The total is the most that the budgets allow, so it falls as searches settle."""
        if self._progress:
            self._progress(self._done + done, self._done + asked + self._later)

    def run(self, runner: Runner) -> None:
        going: dict[tuple[str, str], Iterator[list[Profile]]] = {k: each.trials() for k, each in self.searches.items()}
        periods = len(self._game.periods.parts)
        while wanted := {key: profiles for key, each in going.items() if (profiles := next(each, None))}:
            going = {key: going[key] for key in wanted}
            asked = dict.fromkeys((key[0], profile) for key, profiles in wanted.items() for profile in profiles)
            trials = [(mechanism, profile) for mechanism, profile in asked if profile not in self.payoffs[mechanism]]
            left = (self.searches[k].limits.budget - len(self.searches[k].tried) - len(wanted[k]) for k in wanted)
            self._later = periods * sum(max(each, 0) for each in left)
            errors = self._take(trials, self._game.records(runner, trials))
            self._done += periods * len(trials)
            for key, profiles in wanted.items():
                if failed := [errors[key[0], profile] for profile in profiles if (key[0], profile) in errors]:
                    self.failures[key] = failed[0]
                    del going[key], self.searches[key]
        self._later = 0

    def _take(self, trials: list[tuple[str, Profile]], records: list[list[Record]]) -> dict[tuple[str, Profile], str]:
        """Returns the errors. A search's first trial is the truthful one, which prices stored heat for the rest."""
        game, errors = self._game, {}
        days = len(game.periods.parts) * game.periods.period_days
        for (mechanism, profile), own in zip(trials, records, strict=True):
            truthful = self._truthful.setdefault(mechanism, own)
            if failed := [record["error"] for record in (*own, *truthful) if "error" in record]:
                errors[mechanism, profile] = f"under {mechanism}, with {game.described(profile)}: {failed[0]}"
                continue
            pairs = list(zip(own, truthful, strict=True))
            totals_eur = [sum(earnings_eur(record, name, usual) for record, usual in pairs) for name in game.players]
            gap_eur = sum(record["system"]["solver_gap_eur"] or 0.0 for record in own)
            self.payoffs[mechanism][profile] = Payoff(np.array(totals_eur) / days, gap_eur / days)
        return errors


def equilibrium(
    scenario: Source,
    mechanisms: Sequence[str] = ("decoupled", "electricity-aware", "ladder"),
    players: Sequence[str] | None = None,
    strategies: Sequence[Any] | None = None,
    *,
    actions: str | None = None,
    periods: int | None = None,
    days: int | None = None,
    warm_up_days: int = 0,
    starts: int = 2,
    budget: int | None = None,
    tolerance: float = 0.001,
    tolerance_eur: float = 1.0,
    overrides: Mapping[str, Any] | None = None,
    gap: float | None = None,
    node_limit: int | None = None,
    plugins: Sequence[str | Path] = (),
    out: str | Path | None = None,
    report: bool = True,
    workers: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Equilibrium:
    """Let the players adapt their bids to each mechanism, and compare the mechanisms once they have.

    A trial runs all the days with one action for each player. The search moves from trial to trial until nobody gains
    by changing alone, and mixes actions where no such choice turns up. The players know more than real bidders do.

    Args:
        scenario: A built-in name, a path, a dict or a loaded `Scenario`.
        mechanisms: The first is the baseline. `integrated` is always run as the yardstick.
        players: Owners or units. By default every owner, or else the four largest producers.
        strategies: The actions besides `truthful`, as names or dicts, in which a `grid` stands for every combination.
        actions: In place of `strategies`, a ready-made list: `free-heat` (the default) or `regulated-heat`.
        periods: How many periods of `days` to spread over the horizon. Several give the results intervals.
        days: The length of each period. Without `periods`, the scenario's first days.
        warm_up_days: Days that are simulated before each period and not counted, so that its forecasts have a past.
        starts: The first is from truthful bids, the second from the most aggressive, and others are random.
        budget: The most trials for each mechanism and start: by default 250, or six for each player and action if
            that is more. Truthful play and the answer are checked against every action, even beyond it.
        tolerance: A player moves only for a gain above this share of its profit, and above the solver's gap.
        tolerance_eur: It must also gain more than this in a mean day.
        out: A folder for the tables and the report. A later call with it repeats no trial.
        report: Whether to draw the report into `out`.

    The other arguments are those of `run_sweep` and `run`.
    """
    if starts < 2 or (budget is not None and budget < 1):
        raise InputError("give --starts of 2 or more, as there can be several equilibria, and a --budget of 1 or more")
    if not (0 <= tolerance < 1 and 0 <= tolerance_eur < math.inf):
        raise InputError("give a --tolerance from 0 to below 1, such as 0.01, and a --tolerance-eur of 0 or more")
    sample = periods_of(scenario, overrides, plugins, gap, node_limit, periods, days, warm_up_days)
    names, menu = _bid_under(mechanisms, gap, node_limit), _menu(strategies, actions)
    chosen = [players] if isinstance(players, str) else players or _default_players(sample.scenario)
    game = StrategyGame(sample, portfolios.players(sample.scenario, chosen, "--player"), menu)
    lockstep = _Lockstep(game, progress)
    runner = Runner("equilibrium", _OUTPUTS, Execution(out, workers, scheduler, force, lockstep.show))
    budget = budget or max(_LEAST_BUDGET, _BUDGET_IN_FULL_TURNS * len(game.players) * len(menu))
    limits = Limits(budget, tolerance, tolerance_eur)
    repertoires = [Repertoire(game, name) for name in game.players]
    for mechanism in names:
        distinct, payoffs = (
            [each.distinct(mechanism) for each in repertoires],
            lockstep.payoffs.setdefault(mechanism, {}),
        )
        for start, profile in _starts(repertoires, distinct, starts, sample.scenario.system.seed).items():
            lockstep.searches[mechanism, start] = EquilibriumSearch(distinct, profile, payoffs, limits)
    with runner:
        lockstep.run(runner)
        if not lockstep.searches:
            raise SolveError(next(iter(lockstep.failures.values())))
        result = measured(runner, game, lockstep.searches, repertoires, lockstep.failures)
    if out is None:
        return result

    summary = {
        "format": FORMAT,
        "scenario": sample.scenario.name,
        "synthetic": sample.scenario.synthetic,
        "fingerprint": sample.scenario.fingerprint,
        "periods": sample.starts,
        "period_days": sample.period_days,
        "warm_up_days": warm_up_days,
        "mechanisms": names,
        "players": dict(game.players),
        "actions": [label(spec) for spec in menu],
        **vars(limits),
        "gap": gap,
        "node_limit": node_limit,
        "settled": result.settled,
        "warnings": result.warnings,
        "software": software(),
    }
    files = {f"{name}.csv": frame_csv(getattr(result, name)) for name in TABLES} | {"summary.json": json_bytes(summary)}
    runner.write(files)  # before the report, so that no fault in drawing can cost the tables
    if report:
        from experiments.equilibrium.report import report_files  # matplotlib is slow to import

        runner.write(files | report_files(result, game))
    return result
