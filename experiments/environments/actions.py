"""From an agent's action to the strategy that bids it for a day."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.registry import make_strategy
from agents.strategies.base import Situation, Strategy
from agents.strategies.menu import expand, label
from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.support.arrays import Floats
from simulator.support.errors import InputError
from simulator.world.system import Calendar

_TERMS = ("heat_markup", "power_markup", "width")
_DAY_MINUTES = 24 * 60


class ChosenMarkups(Strategy):
    """As `combined`, with a heat markup, a power markup and a width for each equal part of the clock."""

    def __init__(self, terms_eur_mwh: Floats, calendar: Calendar) -> None:
        self._terms_eur_mwh, self._calendar = terms_eur_mwh, calendar

    def __deepcopy__(self, memo: dict) -> "ChosenMarkups":
        return self  # it never changes

    def _by_step(self, situation: Situation) -> Floats:
        parts, steps = self._terms_eur_mwh.shape[1], len(situation.forecast_eur_mwh)
        if parts in (1, steps):
            return self._terms_eur_mwh
        clock_minutes = replace(self._calendar, start=situation.date, days=1).clock_minutes(0)  # the clocks change
        return self._terms_eur_mwh[:, np.resize(clock_minutes, steps) * parts // _DAY_MINUTES]

    def heat_bid(self, situation: Situation) -> HeatBid:
        (markup, _, width), rules = self._by_step(situation), situation.rules
        edges = situation.forecast_eur_mwh + np.stack([-width, width])
        costs = situation.plant.marginal_heat_cost_eur_mwh(edges.clip(rules.power_price_floor, rules.power_price_cap))
        return situation.bid(costs.max(axis=0) + markup)

    def power_offer(self, situation: Situation) -> PowerOffer:
        rules, price = situation.rules, situation.plant.power_cost_eur_mwh + self._by_step(situation)[1]
        price = np.broadcast_to(price, len(situation.forecast_eur_mwh))
        return PowerOffer(price.clip(rules.power_price_floor, rules.power_price_cap))


class BoxActions:
    def __init__(self, calendar: Calendar, per_step: bool, scales_eur_mwh: Sequence[float]) -> None:
        scales = _numbers(scales_eur_mwh, len(_TERMS))
        if scales is None or (scales < 0).any():
            raise InputError(
                f"scales_eur_mwh is {scales_eur_mwh!r}; give three numbers of 0 or more: for heat, power and the width"
            )
        self._scales_eur_mwh, self._calendar = scales[:, None], calendar
        clock = [f"_{minute // 60:02}:{minute % 60:02}" for minute in range(0, _DAY_MINUTES, calendar.step_minutes)]
        self.names = tuple(term + time for term in _TERMS for time in (clock if per_step else [""]))

    def space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (len(self.names),), np.float32)

    def strategy(self, player: str, action: Any) -> Any:
        if (numbers := _numbers(action, len(self.names))) is None:
            raise InputError(f"the action of {player!r} is {action!r}; give {len(self.names)} numbers from -1 to 1")
        lowest = np.array([[-1.0], [-1.0], [0.0]])
        return ChosenMarkups(numbers.reshape(len(_TERMS), -1).clip(lowest, 1.0) * self._scales_eur_mwh, self._calendar)


class ListedActions:
    def __init__(self, menu: Sequence[Any]) -> None:
        self._strategies: list[Strategy] = []
        names = []
        for entry in menu:
            if isinstance(entry, Strategy):
                self._strategies.append(entry)
                names.append(type(entry).__name__)
                continue
            try:
                specs = expand([entry])
            except ValueError as error:
                raise InputError(f"actions: {error}") from None
            self._strategies += map(make_strategy, specs)
            names += map(label, specs)
        self.names = tuple(names)

    def space(self) -> spaces.Space:
        return spaces.Discrete(len(self.names))

    def strategy(self, player: str, action: Any) -> Any:
        numbers = _numbers(action, 1)
        if numbers is None or numbers[0] not in range(len(self.names)):
            last = len(self.names) - 1
            raise InputError(f"the action of {player!r} is {action!r}; give a whole number from 0 to {last}")
        return self._strategies[int(numbers[0])]


def _numbers(given: Any, count: int) -> Floats | None:
    """None unless they are that many finite numbers."""
    try:
        numbers = np.asarray(given, dtype=float).ravel()
    except (TypeError, ValueError):
        return None
    return numbers if len(numbers) == count and np.isfinite(numbers).all() else None


def actions_of(kind: Any, calendar: Calendar, scales_eur_mwh: Sequence[float]) -> BoxActions | ListedActions:
    if isinstance(kind, list | tuple) and kind:
        return ListedActions(kind)
    if kind not in ("daily", "per-step"):
        raise InputError(f'actions is {kind!r}; give "daily", "per-step", or a list of strategies')
    return BoxActions(calendar, kind == "per-step", scales_eur_mwh)
