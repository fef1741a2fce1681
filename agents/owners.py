"""The agents behind the strategies, each the owner of one unit or of a portfolio, and which units they bid for."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import mesa
from pydantic import ValidationError

from agents.noise import stream
from agents.participants.base import Strategic
from agents.registry import make_strategy
from agents.specs import Behaviour, StrategySpec
from agents.strategies.base import Strategy
from agents.strategies.outcome import Outcome, outcome_of
from simulator.model import MarketModel
from simulator.protocols import DayResult, OwnerRole
from simulator.support.errors import InputError
from simulator.support.memory import restore_attributes, save_attributes
from simulator.world.system import Day


def _start_day(strategy: Strategy, seed: int, seat: str, day: Day) -> None:
    # Most strategies neither choose nor learn, and there may be hundreds of them, so those are skipped.
    if type(strategy).start_day is not Strategy.start_day:
        strategy.start_day(stream(seed, f"strategy {seat}", day.date))


class Owner(mesa.Agent):
    def __init__(self, model: MarketModel, name: str, strategy: Strategy) -> None:
        super().__init__(model)
        self.name, self._seed, self.strategy = name, model.system.seed, strategy
        self.units: list[int] = []

    def start_day(self, day: Day) -> None:
        _start_day(self.strategy, self._seed, self.name, day)

    def alternatives(self) -> Sequence[Strategy]:
        wanted = self.strategy.alternatives()
        if not isinstance(wanted, Sequence) or not all(isinstance(each, Strategy) for each in wanted):
            raise InputError(
                f"{type(self.strategy).__name__}.alternatives gave {wanted!r}; return a list of strategies"
            )
        return wanted

    def learn(self, result: DayResult, replays: Sequence[DayResult]) -> None:
        if type(self.strategy).learn is not Strategy.learn:
            self.strategy.learn(outcome_of(self.units, result, replays))

    def save(self) -> dict[str, Any]:
        return save_attributes(self.strategy)

    def restore(self, saved: dict[str, Any]) -> None:
        restore_attributes(self.strategy, saved)


class Seating:
    """Owners are in the order of their first units, which is the order of a checkpoint."""

    def __init__(self, model: MarketModel, behaviour: Behaviour, bidders: Mapping[int, Strategic]) -> None:
        self._model, self._bidders, self._instances = model, bidders, behaviour.instances
        self._portfolios: dict[str, list[int]] = {}
        self._unit_named = {bidder.name: unit for unit, bidder in bidders.items()}
        owners: dict[str, Owner] = {}
        for unit, bidder in bidders.items():
            own = behaviour.units.get(bidder.name)
            seat, spec = f"unit {bidder.name}", own and own.strategy
            if own and own.owner is not None:
                bidder.portfolio = self._portfolios.setdefault(own.owner, [])
                bidder.portfolio.append(unit)
                if spec is None and own.owner in behaviour.owners:
                    seat, spec = f"owner {own.owner}", behaviour.owners[own.owner]
            if seat not in owners:
                owners[seat] = Owner(model, seat, make_strategy(spec or StrategySpec(), self._instances))
            owners[seat].units.append(unit)
            bidder.strategy = owners[seat].strategy
        self._owners = list(owners.values())

    @property
    def owners(self) -> Sequence[OwnerRole]:
        return self._owners

    def _seat(self, name: str) -> tuple[str, list[int]]:
        """An owner goes before a unit of the same name."""
        if name in self._portfolios:
            return f"owner {name}", list(self._portfolios[name])
        if name in self._unit_named:
            return f"unit {name}", [self._unit_named[name]]
        names = [*self._portfolios, *self._unit_named]
        raise InputError(f"{name!r} is no owner, and no unit that bids; give one of {', '.join(names[:30])}")

    def units_of(self, name: str) -> list[int]:
        return self._seat(name)[1]

    def _made(self, name: str, strategy: Any) -> Strategy:
        if isinstance(strategy, Strategy):
            return copy.deepcopy(strategy)
        try:
            return make_strategy(StrategySpec.model_validate(strategy), self._instances)
        except ValidationError:
            raise InputError(
                f"the strategy for {name!r} is {strategy!r}; give a Strategy object, a name, or a dict with a name"
            ) from None

    def assign(self, name: str, strategy: Any) -> list[int]:
        seat, units = self._seat(name)
        last_id = max(agent.unique_id for agent in self._model.agents)
        new = Owner(self._model, seat, self._made(name, strategy))
        new.units, new.unique_id = units, max(new.unique_id, last_id + 1)  # Mesa 3.3's counter has been released
        for owner in self._owners:
            owner.units = [unit for unit in owner.units if unit not in units]
            if not owner.units:
                owner.remove()
        self._owners = sorted([new, *(each for each in self._owners if each.units)], key=lambda each: each.units[0])
        for unit in units:
            self._bidders[unit].strategy = new.strategy
        return units

    def stand_ins(self, strategies: Mapping[str, Any], day: Day) -> dict[int, Strategy]:
        if not isinstance(strategies, Mapping):
            raise InputError(f'the strategies to try are {strategies!r}; give a dict, as in {{"chp": "band"}}')
        by_unit: dict[int, Strategy] = {}
        for name, given in strategies.items():
            (seat, units), strategy = self._seat(name), self._made(name, given)
            _start_day(strategy, self._model.system.seed, seat, day)
            by_unit |= dict.fromkeys(units, strategy)
        return by_unit

    @contextmanager
    def lend(self, strategies: Mapping[int, Strategy]) -> Iterator[None]:
        usual = {unit: self._bidders[unit].strategy for unit in strategies}
        try:
            for unit, strategy in strategies.items():
                self._bidders[unit].strategy = strategy
            yield
        finally:
            for unit, strategy in usual.items():
                self._bidders[unit].strategy = strategy

    def outcome(self, units: Sequence[int], result: DayResult) -> Outcome:
        return outcome_of(units, result)
