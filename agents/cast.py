"""Filling a model with the agents that a scenario asks for."""

from agents.operators import BidSelector, HeatOperator, PowerExchange
from agents.owners import Owner
from agents.participants.base import Participant, Strategic
from agents.participants.producers import (
    CoupledAgent,
    ExtractionAgent,
    GeneratorAgent,
    HeatOnlyAgent,
)
from agents.participants.storage import StorageAgent
from agents.registry import FORECASTS
from agents.specs import Behaviour, StrategySpec, UnitBehaviour
from simulator.model import MarketModel
from simulator.protocols import Cast
from simulator.world.kinds import Kind
from simulator.world.system import System


def _agent_class(kind: Kind) -> type[Strategic]:
    if kind.stores_heat:
        return StorageAgent
    if not kind.makes_heat:
        return GeneratorAgent
    return ExtractionAgent if kind.is_extraction else CoupledAgent if kind.is_coupled else HeatOnlyAgent


def needs_joint_prices(system: System, behaviour: Behaviour) -> bool:
    forecasting = (plant.name for plant in system.plants if plant.traits.forecasts)
    methods = {behaviour.units.get(name, UnitBehaviour()).forecast.method for name in forecasting}
    forecasts = (behaviour.instances.get(method) or FORECASTS.find(method) for method in methods)
    return any(getattr(forecast, "needs_joint_prices", False) for forecast in forecasts)


def populate(model: MarketModel, behaviour: Behaviour) -> Cast:
    owners: dict[str, Owner] = {}
    participants: list[Participant] = []
    for unit, plant in enumerate(model.system.plants):
        own = behaviour.units.get(plant.name, UnitBehaviour())
        if plant.traits.is_external:
            participants.append(Participant(model, unit, own.forecast, behaviour.instances))
            continue
        if plant.traits.stores_heat and model.system.rules.as_in_format_1:
            participants.append(StorageAgent(model, unit, own.forecast, None, behaviour.instances))
            continue
        if own.strategy is None and own.owner in behaviour.owners:
            name, spec = f"owner {own.owner}", behaviour.owners[own.owner]
        else:
            name, spec = f"unit {plant.name}", own.strategy or StrategySpec()
        if name not in owners:
            owners[name] = Owner(model, name, spec, behaviour.instances)
        owners[name].units.append(unit)
        participants.append(_agent_class(plant.traits)(model, unit, own.forecast, owners[name], behaviour.instances))
    return Cast(
        participants=list(participants),
        owners=list(owners.values()),
        selector=BidSelector(model, behaviour.selector),
        heat_operators=[HeatOperator(model, network) for network in range(model.system.heat.networks)],
        exchange=PowerExchange(model),
    )
