"""Extraction CHPs, which PyPSA writes as two links."""

from collections.abc import Iterator, Sequence

import numpy as np

from scenarios.networks.buses import Buses
from scenarios.networks.components import Component
from scenarios.networks.draft import unless_zero
from scenarios.networks.plants import Conversion, Keys, keys_of, per


def sharing_a_supply(plants: Sequence[Conversion], buses: Buses) -> Iterator[tuple[Keys, list[Component]]]:
    """Each CHP whose links share a Generator too small for both: one link for power alone, and one for heat."""
    by_component = {flows.component: flows for flows in plants}
    for bus in buses.having("fuel"):
        supplies = [each for each in buses.attached[bus] if each not in by_component]
        links = [by_component[each] for each in buses.attached[bus] if each in by_component]
        if [each.kind for each in supplies] != ["Generator"] or len(links) != 2 or supplies[0].is_extendable:
            continue
        heating, condensing = sorted(links, key=lambda flows: "heat_zone" not in flows.zones)
        if _are_one_plant(supplies[0], heating, condensing, bus):
            yield _chp_keys(supplies[0], heating, condensing, bus), [heating.component, condensing.component, *supplies]


def _are_one_plant(supply: Component, heating: Conversion, condensing: Conversion, bus: str) -> bool:
    zone = condensing.zones.get("power_zone")
    if condensing.zones.keys() != {"power_zone"} or "heat_zone" not in heating.zones:
        return False
    if heating.zones.get("power_zone", zone) != zone or np.any(heating.heat <= 0) or np.any(heating.power < 0):
        return False
    if any(flows.commodities.keys() != {bus} or np.any(flows.commodities[bus] >= 0) for flows in (heating, condensing)):
        return False
    least_mw, most_mw = supply.range
    if np.any(least_mw) or np.any(condensing.least) or np.any(condensing.power <= 0) or supply["sign"] != 1:
        return False
    heating_mw, condensing_mw = (-flows.most * flows.commodities[bus] for flows in (heating, condensing))
    loses_power = _power_per_fuel(heating, bus) <= _power_per_fuel(condensing, bus) + 1e-9
    return bool(
        np.all(loses_power & (condensing_mw >= most_mw - 1e-6)) and np.any(heating_mw + condensing_mw > most_mw)
    )


def _power_per_fuel(flows: Conversion, bus: str) -> np.ndarray:
    return np.asarray(flows.power / -flows.commodities[bus])


def _chp_keys(supply: Component, heating: Conversion, condensing: Conversion, bus: str) -> Keys:
    """The heat link is a backpressure plant, and the power link's share of the fuel makes flexible power."""
    keys = {"power_per_heat": 0.0} | keys_of(heating) | condensing.zones
    efficiency, fuel_per_heat = _power_per_fuel(condensing, bus), per(-heating.commodities[bus], heating.heat)
    price_eur_mwh, fuel_mw = supply.number("marginal_cost"), supply.range[1]
    cost_eur_mwh = price_eur_mwh / efficiency + condensing.cost_eur_mwh / condensing.power
    ratio = keys.pop("power_per_heat")
    heat_cost_eur_mwh = keys["heat_cost_eur_mwh"] + (price_eur_mwh - cost_eur_mwh * efficiency) * fuel_per_heat
    return (
        {"kind": ""}
        | keys
        | {
            "kind": "chp",
            "heat_max_mw": np.minimum(keys["heat_max_mw"], fuel_mw / fuel_per_heat),
            "power_max_mw": fuel_mw * efficiency,
            "min_power_per_heat": ratio,
            "power_loss_per_heat": np.maximum(np.round(fuel_per_heat * efficiency - ratio, 12), 0),
            "power_cost_eur_mwh": cost_eur_mwh,
            "heat_cost_eur_mwh": unless_zero(np.round(heat_cost_eur_mwh, 10)),
        }
    )


def refuse_tied_in_code(plants: Sequence[Conversion]) -> None:
    """Constraints that tie a heat link to a power link are in no file, but the heat link gives them away."""
    for heating in plants:
        fuel = next((bus for bus, rate in heating.commodities.items() if np.all(rate < 0)), None)
        if fuel is None or heating.zones.keys() != {"heat_zone"}:
            continue
        is_named = heating.component.is_called(r"\bchp\b|cogen") and not heating.component.is_called("boiler")
        if not (is_named or np.any(heating.heat > -2 * heating.commodities[fuel])):
            continue
        if any(fuel in flows.commodities and flows.zones.keys() == {"power_zone"} for flows in plants):
            heating.component.refuse(
                "chp_constraints",
                "it looks like the heat side of an extraction CHP, whose constraints are added in code and not saved",
                'its links are separate plants, which you can replace with one of kind = "chp"',
            )
