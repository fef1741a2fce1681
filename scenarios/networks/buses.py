"""What each bus stands for: a zone, the inside of a store, or a commodity with a price."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scenarios.language.keys import suggestion
from scenarios.networks.components import Component
from simulator.support.errors import InputError

_POWER = re.compile(r"(?i)|ac|dc|el|elec|power|(low|medium|high) voltage|electric(ity|al)?( (power|grid))?")
_HEAT = re.compile(r"(?i)heat|thermal|varme|wärme|\bdh\b|hot water")
_NOT_HEAT = re.compile(r"(?i)oil|geothermal|ambient")
CO2 = re.compile(r"(?i)co2|co₂|carbon dioxide|emission")


@dataclass(frozen=True)
class Buses:
    roles: dict[str, str]  # "heat", "power", "store", "co2" or "fuel"
    attached: dict[str, list[Component]]

    def is_zone(self, bus: str) -> bool:
        return self.roles[bus] in ("heat", "power")

    def having(self, *roles: str) -> list[str]:
        return [bus for bus, role in self.roles.items() if role in roles]


def sort_buses(components: Sequence[Component], asked: Mapping[str, Sequence[str]], place: str) -> Buses:
    """`asked` gives, by role, the buses or carriers that the user has named."""
    buses = {each.name: each for each in components if each.kind == "Bus"}
    if not buses:
        raise InputError(f"{place}: has no buses; give a network that PyPSA exported")
    attached: dict[str, list[Component]] = {name: [] for name in buses}
    for component in components:
        for bus in dict.fromkeys(component.buses.values() if component.kind != "GlobalConstraint" else ()):
            if bus not in buses:
                raise InputError(f"{place}: {component.label}: there is no bus {bus!r}; add it, or mend the name")
            attached[bus].append(component)

    named = _named(buses, asked, place)
    roles = {name: _by_carrier(bus) for name, bus in buses.items()} | named
    behind = {name: zone for name in buses if name not in named and (zone := _only_neighbour(name, attached[name]))}
    inside = [name for name, zone in behind.items() if roles[zone] in ("heat", "power") and zone not in behind]
    return Buses(roles | dict.fromkeys(inside, "store"), attached)


def _named(buses: dict[str, Component], asked: Mapping[str, Sequence[str]], place: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for role, names in asked.items():
        for name in names:
            found = [name] if name in buses else [each for each, bus in buses.items() if bus["carrier"] == name]
            if not found:
                raise InputError(
                    f"{place}: --{role}-bus {name!r} is no bus or carrier; {suggestion(name, buses, 'buses')}"
                )
            for bus in found:
                if named.setdefault(bus, role) != role:
                    raise InputError(f"{place}: Bus {bus!r} is named as both {named[bus]} and {role}; choose one")
    return named


def _by_carrier(bus: Component) -> str:
    carrier = str(bus["carrier"]).replace("_", " ")
    if CO2.search(carrier):
        return "co2"
    if _HEAT.search(carrier) and not _NOT_HEAT.search(carrier):
        return "heat"
    return "power" if _POWER.fullmatch(carrier) else "fuel"


def _only_neighbour(bus: str, attached: list[Component]) -> str | None:
    """The one other bus, if this one holds just a Store, and links that can fill and empty it."""
    links = [each for each in attached if each.kind in ("Link", "Process")]
    others = {other for link in links for other in link.buses.values()} - {bus}
    if [each.kind for each in attached if each not in links] != ["Store"] or len(others) != 1:
        return None
    goes_both_ways = len(links) == 1 and (links[0]["p_min_pu"] < 0) is True
    return others.pop() if goes_both_ways or len({link.buses.get("0") for link in links}) == 2 else None
