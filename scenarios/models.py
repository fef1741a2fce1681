"""From a loaded scenario to a populated Mesa model."""

from functools import partial

from agents.cast import populate
from scenarios.scenario import Scenario
from simulator.mechanisms import mechanism_named
from simulator.model import MarketModel


def build_model(
    scenario: Scenario, mechanism: str, gap: float | None = None, node_limit: int | None = None
) -> MarketModel:
    chosen = mechanism_named(mechanism)
    return MarketModel(
        scenario.system, chosen, chosen.effort(gap, node_limit), partial(populate, behaviour=scenario.behaviour)
    )
