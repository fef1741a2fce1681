"""Zones with their loads, and the links and lines between them."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from scenarios.networks.account import UnfitError
from scenarios.networks.buses import Buses
from scenarios.networks.components import Component
from scenarios.networks.draft import Draft
from simulator.support.arrays import Value

_WRONG_ROLE = "if one of its buses is no power bus, name that with --heat-bus or --fuel-bus"


def add_zone(bus: Component, buses: Buses, draft: Draft) -> None:
    draft.add(f"{buses.roles[bus.name]}_zones", bus.name, {"load_mw": 0.0}, bus)


def add_load(load: Component, buses: Buses, draft: Draft) -> None:
    bus = load.buses[""]
    if not buses.is_zone(bus):
        raise UnfitError(f"Bus {bus!r} is not known as heat or power (--heat-bus or --power-bus says that it is)")
    zone = draft.groups[f"{buses.roles[bus]}_zones"][bus]
    zone["load_mw"] = zone["load_mw"] - load.number("sign") * load.number("p_set")
    draft.account.became[load.label] = f"load in the {buses.roles[bus]} zone {bus!r}"
    load.refuse_unread()


def joins_like_zones(link: Component, buses: Buses) -> bool:
    return len(link.rates) == 2 and {buses.roles[bus] for bus in link.rates} in ({"heat"}, {"power"})


def add_link(link: Component, buses: Buses, draft: Draft) -> None:
    (source, taken), (target, given) = link.rates.items()
    if np.all(taken > 0):
        (source, taken), (target, given) = (target, given), (source, taken)
    if np.any(taken >= 0) or np.any(given < 0):
        raise UnfitError("it takes from both of its zones, or gives to both")
    if not np.allclose(given, -taken):
        hint = f" ({_WRONG_ROLE})" if buses.roles[source] == "power" else ""
        link.refuse("efficiency", f"its efficiency is not 1, and heatbid's links lose nothing{hint}", "it is 1")
    least, most = link.range
    if np.any(least > 0) or np.any(most < 0):
        link.refuse("p_min_pu", "it must carry a flow, and heatbid's links may stand idle", "it need not")
    _add(link, source, target, np.maximum(-taken * most, 0), np.maximum(taken * least, 0), buses, draft)


def add_line(line: Component, buses: Buses, draft: Draft) -> None:
    source, target = line.buses["0"], line.buses["1"]
    if source == target or not buses.is_zone(source) or buses.roles[source] != buses.roles[target]:
        raise UnfitError("it does not join two zones of one market")
    if line["r"] or line["type"]:
        line.assume("it loses nothing, as in PyPSA unless transmission_losses is asked for")
    most_mw = line.size * line.number("s_max_pu")
    _add(line, source, target, most_mw, most_mw, buses, draft)


def refuse_loops(lines: Sequence[Component]) -> None:
    """Lines that form no loop carry what a link would."""
    graph = nx.MultiGraph([tuple(line.buses.values()) for line in lines])
    bridges = set(map(frozenset, nx.bridges(graph)))
    for line in lines:
        if frozenset(line.buses.values()) not in bridges:
            problem = "it lies in a loop of lines, and heatbid has no loop flows"
            line.refuse("loop_flows", problem, "it is a link that carries any flow up to its capacity")


def _add(link: Component, source: str, target: str, forward: Value, back: Value, buses: Buses, draft: Draft) -> None:
    reverse = None if np.allclose(forward, back, 1e-9) else back
    keys = {"from": source, "to": target, "capacity_mw": forward, "reverse_capacity_mw": reverse}
    draft.add(f"{buses.roles[source]}_links", link.name, keys, link)
    link.refuse_unread()
