"""Filling a model with the agents that a scenario asks for."""

from agents.operators import BidSelector, HeatOperator, PowerExchange
from agents.owners import Seating
from agents.participants.base import Participant, Strategic
from agents.participants.battery import BatteryAgent
from agents.participants.cooler import CoolerAgent
from agents.participants.producers import (
    CoupledAgent,
    ExtractionAgent,
    GeneratorAgent,
    HeatOnlyAgent,
)
from agents.participants.storage import StorageAgent
from agents.registry import FORECASTS
from agents.specs import Behaviour, UnitBehaviour
from simulator.model import MarketModel
from simulator.protocols import Cast
from simulator.world.kinds import Kind
from simulator.world.system import System


def _agent_class(kind: Kind) -> type[Strategic]:
    if kind.stores_heat:
        return StorageAgent
    if kind.stores_power:
        return BatteryAgent
    if kind.dumps_heat:
        return CoolerAgent
    if not kind.makes_heat:
        return GeneratorAgent
    return ExtractionAgent if kind.is_extraction else CoupledAgent if kind.is_coupled else HeatOnlyAgent


def needs_joint_prices(system: System, behaviour: Behaviour) -> bool:
    forecasting = (plant.name for plant in system.plants if plant.traits.forecasts)
    methods = {behaviour.units.get(name, UnitBehaviour()).forecast.method for name in forecasting}
    forecasts = (behaviour.instances.get(method) or FORECASTS.find(method) for method in methods)
    return any(getattr(forecast, "needs_joint_prices", False) for forecast in forecasts)


def populate(model: MarketModel, behaviour: Behaviour) -> Cast:
    participants: list[Participant] = []
    bidders: dict[int, Strategic] = {}
    for unit, plant in enumerate(model.system.plants):
        forecast = behaviour.units.get(plant.name, UnitBehaviour()).forecast
        agent_class = Participant if plant.traits.is_external else _agent_class(plant.traits)
        participants.append(agent := agent_class(model, unit, forecast, behaviour.instances))
        if isinstance(agent, Strategic) and not (plant.traits.stores_heat and model.system.rules.as_in_format_1):
            bidders[unit] = agent
    return Cast(
        participants=list(participants),
        seating=Seating(model, behaviour, bidders),
        selector=BidSelector(model, behaviour.selector),
        heat_operators=[HeatOperator(model, network) for network in range(model.system.heat.networks)],
        exchange=PowerExchange(model),
    )
