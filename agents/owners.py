"""The agent behind a strategy: the owner of one unit, or of a portfolio."""

from collections.abc import Mapping
from typing import Any

import mesa

from agents.noise import stream
from agents.registry import make_strategy
from agents.specs import StrategySpec
from agents.strategies.base import Outcome, Strategy
from simulator.model import MarketModel
from simulator.protocols import DayResult
from simulator.support.memory import restore_attributes, save_attributes
from simulator.world.system import Day


class Owner(mesa.Agent):
    def __init__(
        self, model: MarketModel, name: str, spec: StrategySpec, instances: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(model)
        self.name, self._seed = name, model.system.seed
        self.strategy: Strategy = make_strategy(spec, instances)
        self.units: list[int] = []

    # Most strategies neither choose nor learn, and there may be hundreds of them, so those are skipped.
    def start_day(self, day: Day) -> None:
        if type(self.strategy).start_day is not Strategy.start_day:
            self.strategy.start_day(stream(self._seed, f"strategy {self.name}", day.date))

    def learn(self, result: DayResult) -> None:
        if type(self.strategy).learn is Strategy.learn:
            return
        day, heat, power = result.day, result.clearing.heat, result.clearing.power
        outcome = Outcome(
            profit_eur=float(result.ledger.profit_eur[self.units].sum()),
            heat_mw={day.plants[unit].name: heat.output_mw[:, unit].copy() for unit in self.units},
            power_mw={day.plants[unit].name: power.output_mw[:, unit].copy() for unit in self.units},
            heat_price_eur_mwh=dict(zip(day.heat.zones, heat.price_eur_mwh.T.copy(), strict=True)),
            power_price_eur_mwh=dict(zip(day.power.zones, power.price_eur_mwh.T.copy(), strict=True)),
        )
        self.strategy.learn(outcome)

    def save(self) -> dict[str, Any]:
        return save_attributes(self.strategy)

    def restore(self, saved: dict[str, Any]) -> None:
        restore_attributes(self.strategy, saved)
