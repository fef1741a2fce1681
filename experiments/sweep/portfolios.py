"""Groups of units that act, or are measured, as one."""

from collections.abc import Sequence

from agents.specs import Behaviour, StrategySpec
from experiments.sweep.format1 import refusal
from scenarios.language.keys import suggestion
from scenarios.scenario import Scenario
from simulator.support.errors import InputError


def owners_of(scenario: Scenario) -> list[str]:
    return sorted({unit.owner for unit in scenario.behaviour.units.values() if unit.owner})


def units_of(scenario: Scenario, name: str, place: str) -> tuple[str, ...]:
    """An owner's units, or else the unit of this name."""
    units = scenario.behaviour.units
    if owned := tuple(sorted(unit for unit, own in units.items() if own.owner == name)):
        return owned
    if name in units:
        return (name,)
    hint = suggestion(name, [*owners_of(scenario), *units], "owners and units")
    raise InputError(f"{place}: {scenario.name} has no owner or unit {name!r}; {hint}")


def players(scenario: Scenario, names: Sequence[str], place: str) -> dict[str, tuple[str, ...]]:
    """Portfolios that can each follow a strategy of their own."""
    portfolios = {name: units_of(scenario, name, place) for name in names}
    stores_are_passive = scenario.system.rules.as_in_format_1
    bidders = {
        plant.name
        for plant in scenario.system.plants
        if not (plant.traits.is_external or (stores_are_passive and plant.traits.stores_heat))
    }
    holder: dict[str, str] = {}
    for name, units in portfolios.items():
        if bidders.isdisjoint(units):
            if any(plant.traits.stores_heat and plant.name in units for plant in scenario.system.plants):
                raise refusal(f"{place} {name!r}, a store,")
            raise InputError(f"{place}: {name!r} follows no strategy, as neighbours do not; name a producer or a store")
        for unit in units:
            if holder.setdefault(unit, name) != name:
                raise InputError(f"{place}: unit {unit!r} is part of both {holder[unit]!r} and {name!r}; name only one")
    return portfolios


def playing(behaviour: Behaviour, owner: str, units: Sequence[str], strategy: StrategySpec) -> Behaviour:
    """The behaviour in which these units, and no others, share one instance of the strategy."""
    while any(own.owner == owner for unit, own in behaviour.units.items() if unit not in units):
        owner += "'"
    joined = {unit: behaviour.units[unit].model_copy(update={"owner": owner, "strategy": None}) for unit in units}
    owners = dict(sorted((behaviour.owners | {owner: strategy}).items()))
    return behaviour.model_copy(update={"units": behaviour.units | joined, "owners": owners})
