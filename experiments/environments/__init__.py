"""The market as an environment for reinforcement learning. Gymnasium and PettingZoo are loaded only when asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.environments.many_players import ParallelBidders
    from experiments.environments.one_player import BidderEnv
    from scenarios import Scenario

ENV_ID = "heatbid/Bidder-v0"
_SCALES_EUR_MWH = (20.0, 100.0, 20.0)


def _require(library: str) -> None:
    if find_spec(library) is None:
        raise ModuleNotFoundError(
            f"the learning environments need {library}; install it with: pip install 'heatbid[rl]'", name=library
        )


def register() -> None:
    """Let `gymnasium.make` find `gym_env`."""
    _require("gymnasium")
    import gymnasium

    if ENV_ID not in gymnasium.registry:
        gymnasium.register(ENV_ID, entry_point=f"{__name__}:gym_env")


def gym_env(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    mechanism: str = "electricity-aware",
    *,
    player: str,
    days: int | None = None,
    actions: str | Sequence[Any] = "daily",
    scales_eur_mwh: Sequence[float] = _SCALES_EUR_MWH,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[str | Path] = (),
    gap: float | None = None,
    node_limit: int | None = None,
) -> BidderEnv:
    """A Gymnasium `Env` in which a step is a day, and one unit or owner is the `player`. It needs the extra `rl`.

    `gymnasium.make("heatbid.rl:heatbid/Bidder-v0", ...)` takes the same arguments, also in a spawned worker.

    **Episodes.** An episode is the scenario, or `days` of it from a start that the seed draws. It ends by truncation.
    Each begins with the scenario's initial stores and commitments, and with rivals that have learnt nothing.
    `reset(seed=7)` also makes 7 the seed of all errors and draws, and `reset(options={"start": "2025-03-01"})` fixes
    the start. The `info` of a reset gives both.

    **Actions.** `actions="daily"` is a `Box` of three numbers from −1 to 1: a markup on heat, a markup on power, and
    the width of the range, as in the strategy `band`. Each is multiplied by its entry in `scales_eur_mwh`. Zeros bid
    truthfully, a width below zero counts as zero, and numbers beyond the box count as its edge. `"per-step"` has one
    such number for each step of the clock: first all heat markups, then those on power, then the widths. A list of
    fixed strategies gives a `Discrete` space; its entries are objects, or names and dicts as in a scenario, with or
    without a `grid`. `action_names` says what each number or choice means.

    **Observations.** `observation_names` names each entry of the `Box`. It has the player's forecast of tomorrow's
    power price, and yesterday's power and heat prices, by hour and in hundreds of EUR/MWh. Then come the date, and
    shares from 0 to 1: yesterday's heat load, the player's output and invalid hours, its units that are on and its
    stores' level. On an episode's first day there is no yesterday, so all that rests on it is 0.

    Only the forecast can read tomorrow's data, and there is a warning if a built-in one does. But as in any run, a heat
    store and a look-ahead plan on the heat loads and limits to come, and so leave a trace of them in past results.

    **Reward.** The day's profit in EUR, with the change in the worth of the player's stored heat. `info` has the two
    apart, as `profit_eur` and `stored_heat_change_eur`.

    The other arguments are those of `run`.
    """
    arguments = dict(locals())
    register()
    import gymnasium

    from experiments.environments.one_player import BidderEnv
    from experiments.environments.seats import Seats

    shared = {key: value for key, value in arguments.items() if key != "player"}
    env = BidderEnv(Seats(players=[player], **shared))
    env.spec = replace(gymnasium.spec(ENV_ID), kwargs=arguments, order_enforce=False, disable_env_checker=True)
    return env


def parallel_env(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    mechanism: str = "electricity-aware",
    *,
    players: Sequence[str],
    days: int | None = None,
    actions: str | Sequence[Any] = "daily",
    scales_eur_mwh: Sequence[float] = _SCALES_EUR_MWH,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[str | Path] = (),
    gap: float | None = None,
    node_limit: int | None = None,
) -> ParallelBidders:
    """A PettingZoo `ParallelEnv` in which these units or owners bid at once. It needs the extra `rl`.

    Each player has the actions, observations and reward that `gym_env` describes, so all have the same spaces.
    """
    arguments = dict(locals())
    _require("pettingzoo")
    from experiments.environments.many_players import ParallelBidders
    from experiments.environments.seats import Seats

    return ParallelBidders(Seats(**arguments))
