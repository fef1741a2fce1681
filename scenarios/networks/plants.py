"""Generators, links and processes as plants. The buses that one gives to and takes from decide its kind."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios.networks.account import UnfitError
from scenarios.networks.buses import Buses
from scenarios.networks.components import COMMITMENT, Component
from scenarios.networks.draft import unless_zero
from simulator.support.arrays import Value

_RENEWABLE = r"wind|solar|\bpv\b|\bror\b|hydro\b|run.of.river|renewable"
_MARKET = r"market|neighbou?r|import|export|spot"
Keys = dict[str, Any]


@dataclass(eq=False)
class Conversion:
    """A component, turned so that it runs forwards. Rates and the cost are for one MW of its own flow."""

    component: Component
    least: Value
    most: Value
    cost_eur_mwh: Value
    zones: dict[str, str] = field(default_factory=dict)  # as `heat_zone` and `power_zone`
    heat: Value = 0.0
    power: Value = 0.0
    commodities: dict[str, Value] = field(default_factory=dict)  # by bus; negative if it is drawn


def flows_of(component: Component, buses: Buses) -> Conversion:
    least, most = component.range
    sign = -1 if np.all(most <= 0) and np.any(least < 0) else 1
    least, most = (least, most) if sign > 0 else (-most, -least)
    flows = Conversion(component, least + 0.0, most + 0.0, sign * component.number("marginal_cost"))
    for bus, rate in component.rates.items():
        if not buses.is_zone(bus):
            flows.commodities[bus] = sign * rate
        elif flows.zones.setdefault(f"{buses.roles[bus]}_zone", bus) != bus:
            raise UnfitError(f"it joins two {buses.roles[bus]} buses with a third, and a plant has one zone of each")
        else:
            setattr(flows, buses.roles[bus], sign * rate)
    if not flows.zones:
        raise UnfitError("it has no heat or power bus (--heat-bus or --power-bus names one)")
    return flows


def keys_of(flows: Conversion) -> Keys:
    """The unit's table. Its cost is that of `flows`, to which commodities have yet to be added."""
    if "heat_zone" not in flows.zones:
        return _power_keys(flows)
    if np.any(flows.least < 0):
        raise UnfitError("it both makes and takes heat")
    if np.all(flows.heat <= 0):
        return _cooler_keys(flows)
    if np.any((flows.heat <= 0) & (flows.most > 0) & ((flows.heat < 0) | (flows.power > 0))):
        raise UnfitError("in some snapshots it runs without making heat")
    keys = flows.zones | {"heat_max_mw": flows.most * flows.heat} | _commitment_keys(flows)
    keys["heat_cost_eur_mwh"] = per(flows.cost_eur_mwh, flows.heat)
    component, ratio = flows.component, per(flows.power, flows.heat)
    if "power_zone" not in flows.zones:
        is_free = keys.keys() <= {"heat_zone", "heat_max_mw", "heat_cost_eur_mwh"} and not flows.commodities
        return {"kind": "solar_heat" if is_free and component.is_called("solar") else "boiler"} | keys
    if np.all(ratio >= 0):
        return {"kind": "backpressure"} | keys | {"power_per_heat": ratio}
    if np.any(ratio >= 0):
        raise UnfitError("it takes power in some snapshots, and none in others")
    if np.all(ratio <= -1) and not component.is_called("heat.?pump"):
        return {"kind": "electric_boiler"} | keys | {"efficiency": -1 / ratio}
    return {"kind": "heat_pump"} | keys | {"cop": -1 / ratio}


def per(amount: Value, output: Value) -> Value:
    """Steps without output, where the ratio counts for nothing, take the mean of the others."""
    if np.all(output):
        return amount / output
    ratio = amount / np.where(output == 0, np.nan, output)
    return np.where(output == 0, np.nanmean(ratio), ratio)


def _power_keys(flows: Conversion) -> Keys:
    component, least = flows.component, flows.least
    if component["committable"]:
        costs = [component[name] for name in ("start_up_cost", "stand_by_cost", "shut_down_cost")]
        if np.any(least > 0) or any(map(np.any, costs)) or component["down_time_before"]:
            problem = "it is committable, and heatbid commits only plants that make heat"
            component.refuse("committable", problem, "it has no minimum, and starts for free")
        component.skip(*COMMITMENT)
        least = np.minimum(least, 0)
    ends_mw = least * flows.power, flows.most * flows.power
    least_mw, most_mw = np.minimum(*ends_mw), np.maximum(*ends_mw)
    cost_eur_mwh = per(flows.cost_eur_mwh, flows.power)
    if np.all(least_mw >= 0) and (np.any(least_mw) or flows.commodities or not component.is_called(_MARKET)):
        keys = {"power_max_mw": most_mw, "power_min_mw": unless_zero(least_mw), "power_cost_eur_mwh": cost_eur_mwh}
        is_renewable = not flows.commodities and component.is_called(_RENEWABLE)
        return {"kind": "generator"} | flows.zones | keys | {"renewable": is_renewable or None}
    if np.any(least_mw > 0) or np.any(most_mw < 0):
        raise UnfitError("it takes power, and is not free to stand idle (a fixed demand is a Load)")
    keys = {"price_eur_mwh": cost_eur_mwh, "import_max_mw": most_mw, "export_max_mw": -least_mw}
    return {"kind": "neighbour"} | flows.zones | keys


def _cooler_keys(flows: Conversion) -> Keys:
    if "power_zone" in flows.zones or flows.commodities:
        raise UnfitError("it runs on heat, as none of heatbid's plants does")
    if np.any(flows.least > 0) or np.any(flows.cost_eur_mwh < 0):
        raise UnfitError("it must take heat, or pays for it, and a cooler does neither")
    cost_eur_mwh = unless_zero(per(flows.cost_eur_mwh, -flows.heat))
    return (
        {"kind": "cooler"} | flows.zones | {"heat_max_mw": -flows.most * flows.heat, "heat_cost_eur_mwh": cost_eur_mwh}
    )


def _commitment_keys(flows: Conversion) -> Keys:
    component = flows.component
    keys: Keys = {"heat_min_mw": flows.least * flows.heat}
    if not component["committable"]:
        return keys | {"must_run": True, "initially_on": True} if np.any(flows.least) else {}
    snapshots = component.snapshots
    up, down, was_up, was_down = (component[name] for name in COMMITMENT[2:])
    is_on = bool(was_up > 0 and not was_down > 0)
    keys |= {
        "no_load_cost_eur_h": component.number("stand_by_cost"),
        "start_cost_eur": component.number("start_up_cost"),
        "initially_on": is_on,
    }
    if is_on and up - was_up > snapshots.of_step.max():
        keys["must_run"] = True
    elif snapshots.hours is None and max(up, down) > 1:
        component.refuse("min_up_time", "its minimum times count snapshots of unequal length", "it has none")
    elif snapshots.hours is not None:
        keys |= {"min_up_h": up * snapshots.hours, "min_down_h": down * snapshots.hours}
        if up > was_up if is_on else down > was_down > 0:
            component.assume("it may switch in the first step, where PyPSA makes it finish its minimum time")
    return {key: value for key, value in keys.items() if np.any(value)}
