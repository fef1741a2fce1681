"""What each action makes a player bid, found by asking it, with no market cleared.

This tells which actions a mechanism cannot tell apart, which is the most aggressive, and where the list ends.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agents.public_data import PublicData
from agents.registry import STRATEGIES, make_strategy
from agents.specs import ForecastSpec, StrategySpec
from agents.strategies.base import Situation, Strategy
from experiments.play.strategy_game import StrategyGame
from simulator.mechanisms import MECHANISMS, mechanism_named
from simulator.support.arrays import Floats

# These read nothing but the plant and the forecast. Any other may react to what a probe does not show.
_PLAIN = ("truthful", "band", "markup", "withhold", "cross-market", "misreport", "combined")
_USUAL_PRICE_EUR_MWH = 40.0
_DECIMALS = 6


@dataclass
class Stance:
    """`reach` says how far the bids go in each way, such as "heat markup", at a usual forecast."""

    bids: Any = field(default_factory=hashlib.sha256)
    ranges: Any = field(default_factory=hashlib.sha256)
    reach: dict[str, float] = field(default_factory=dict)
    at_limit: set[str] = field(default_factory=set)  # the ways in which the market's rules allow no more

    def note(self, market: str, markup_eur_mwh: Any, withheld_share: Any, is_capped: bool) -> None:
        markup = float(np.mean(markup_eur_mwh))
        ways = {"markup": markup, "discount": -markup, "withholding": float(np.mean(withheld_share))}
        for way, amount in ways.items():
            self.reach[f"{market} {way}"] = max(self.reach.get(f"{market} {way}", 0.0), round(amount, _DECIMALS))
        limits = {"markup": is_capped, "withholding": ways["withholding"] >= 1}
        self.at_limit.update(f"{market} {way}" for way, is_reached in limits.items() if is_reached)


def _bytes(*values: Any) -> bytes:
    return (np.round(np.hstack([np.ravel(value) for value in values]), _DECIMALS) + 0.0).tobytes()


def _probes(game: StrategyGame, units: Sequence[str]) -> Iterator[tuple[Situation, bool]]:
    """Each unit on each day, at a usual forecast (marked true) and at the extremes."""
    for system in (part.system for part in game.periods.parts):
        floor, cap = system.rules.power_price_floor, system.rules.power_price_cap
        for day in map(system.day, range(system.calendar.days)):
            for plant in day.plants:
                if plant.name not in units or plant.traits.is_external:
                    continue
                data = PublicData(system, day, day.date, plant.name, ForecastSpec())
                prices = [min(max(_USUAL_PRICE_EUR_MWH, floor), cap), *(floor, cap) * plant.traits.is_coupled]
                for number, price in enumerate(prices):
                    forecast = np.full(day.steps, price)
                    situation = Situation(
                        plant, forecast, day.rules, day.date, day.step_h, plant.initial_mwh, np.zeros(1), data
                    )
                    yield situation, number == 0


def _ask(strategy: Strategy, situation: Situation, is_usual: bool, stance: Stance) -> None:
    plant, rules, steps = situation.plant, situation.rules, len(situation.forecast_eur_mwh)
    capacity_mw = np.maximum(plant.heat_max_mw, 1e-9)
    if plant.traits.stores_heat:
        store_bid = strategy.store_bid(situation)
        stance.bids.update(_bytes(*(np.add(term, np.zeros((1, 1))) for term in vars(store_bid).values())))
        stance.note("heat", store_bid.markup_eur_mwh, (plant.heat_max_mw - store_bid.sell_mw) / capacity_mw, False)
    if plant.traits.makes_heat or plant.traits.dumps_heat:
        price, quantity_mw, *edges = strategy.heat_bid(situation).stacked(steps)
        stance.bids.update(_bytes(price, quantity_mw))
        stance.ranges.update(_bytes(np.clip(edges, rules.power_price_floor, rules.power_price_cap)))
        if is_usual:
            withheld = (plant.heat_max_mw - quantity_mw.sum(axis=0)) / capacity_mw
            stance.note("heat", price - situation.expected_cost_eur_mwh, withheld, price.min() >= rules.heat_price_cap)
    if plant.traits.has_flexible_power or plant.traits.stores_power:
        offer = strategy.power_offer(situation)
        price, share, _ = map(np.atleast_2d, np.broadcast_arrays(offer.price_eur_mwh, offer.offered_share, [0] * steps))
        stance.bids.update(_bytes(price, share))
        if is_usual:
            is_capped = price.min() >= rules.power_price_cap
            stance.note("power", price - plant.power_cost_eur_mwh, 1 - share.sum(axis=0), is_capped)


def _stance(spec: StrategySpec, probes: Sequence[tuple[Situation, bool]], position: int) -> Stance:
    stance, strategy = Stance(), make_strategy(spec)
    is_plain = spec.name in _PLAIN and STRATEGIES.origin(spec.name) is None
    if not is_plain:
        stance.bids.update(f"only action {position}".encode())
    try:
        for situation, is_usual in probes:
            _ask(strategy, situation, is_usual, stance)
    except Exception:  # a user's strategy may need a real day; if it fails there too, its run says how
        if is_plain:
            raise
        stance.reach.clear()
    return stance


class Repertoire:
    """One player's stance under each action of the game's list."""

    def __init__(self, game: StrategyGame, player: str) -> None:
        probes = list(_probes(game, game.players[player]))
        self._stances = [_stance(spec, probes, position) for position, spec in enumerate(game.menu)]
        self._is_audited = game.periods.scenario.behaviour.selector.ranges == "audit"

    def distinct(self, mechanism: str) -> list[int]:
        """The first of each group of actions that give this mechanism the same bids."""
        is_own = MECHANISMS.origin(mechanism) is not None  # a user's may read ranges without saying so
        ranges_count = is_own or (mechanism_named(mechanism).reads_ranges and not self._is_audited)
        seen = [(stance.bids.digest(), ranges_count and stance.ranges.digest()) for stance in self._stances]
        return [action for action, bids in enumerate(seen) if seen.index(bids) == action]

    def _reach(self, way: str) -> Floats:
        return np.array([stance.reach.get(way, 0.0) for stance in self._stances])

    def most_aggressive(self, actions: Sequence[int]) -> int:
        """The last that goes furthest in all ways together, each as a share of the list's furthest."""
        ways = sorted({way for stance in self._stances for way in stance.reach})
        total = sum((self._reach(way) / (self._reach(way).max() or 1.0) for way in ways), np.zeros(len(self._stances)))
        return max(reversed(actions), key=lambda action: round(float(total[action]), _DECIMALS))

    def edges(self, action: int) -> dict[str, list[int]]:
        """For each way in which no listed action goes further, though the rules allow it: those that go less far."""
        stance = self._stances[action]
        return {
            way: np.flatnonzero(self._reach(way) < amount).tolist()
            for way, amount in stance.reach.items()
            if 0 < amount == self._reach(way).max() and way not in stance.at_limit
        }
