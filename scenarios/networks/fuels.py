"""The fuel and CO2 that plants draw and emit, as the scenario's fuels and costs."""

from collections.abc import Sequence

import numpy as np

from scenarios.language.schema import UNIT_KINDS, Burner, ranges_of
from scenarios.networks.account import UnfitError
from scenarios.networks.buses import Buses
from scenarios.networks.commodities import can_take, price_at
from scenarios.networks.draft import Draft, unless_zero
from scenarios.networks.plants import Conversion, Keys, per
from simulator.support.arrays import Value

_COST_KEYS = ("heat_cost_eur_mwh", "power_cost_eur_mwh", "price_eur_mwh")


class Fuels:
    """Prices each bus when a plant first needs it."""

    def __init__(self, plants: Sequence[Conversion], buses: Buses, draft: Draft) -> None:
        self._plants, self._buses, self._draft = plants, buses, draft
        self._prices: dict[str, Value] = {}
        self._co2_bus: str | None = None

    def add_to(self, keys: Keys, flows: Conversion) -> None:
        """One fuel and its CO2 are named. Anything else that the plant buys or pays to be rid of joins its cost."""
        rates, table = dict(flows.commodities), UNIT_KINDS[keys["kind"]]
        prices = {bus: self._price(bus, rate) for bus, rate in rates.items()}
        output = flows.heat if "heat_zone" in flows.zones else flows.power
        fuel = next((bus for bus in rates if self._buses.roles[bus] == "fuel" and np.all(rates[bus] < 0)), None)
        if fuel is not None and issubclass(table, Burner) and (np.any(prices[fuel]) or len(rates) > 1):
            efficiency = per(flows.heat + flows.power, output) / per(-rates[fuel], output)
            if not np.any(ranges_of(table)["efficiency"].excludes(efficiency)):
                keys |= {"fuel": self._name_fuel(fuel, rates), "efficiency": efficiency}

        cost_key = next((key for key in _COST_KEYS if key in keys), "")
        for bus, rate in rates.items():
            keys[cost_key] = keys[cost_key] - per(rate * prices[bus], output)
            if np.any(prices[bus]) or self._buses.roles[bus] == "co2":
                flows.component.assume(f"its flow at Bus {bus!r} is part of its cost, and no result counts it apart")
        if "fuel" in keys or table.model_fields[cost_key].default == 0:
            keys[cost_key] = unless_zero(keys[cost_key])

    def _price(self, bus: str, rate: Value) -> Value:
        attached = self._buses.attached[bus]
        if np.any(rate > 0) and not can_take(attached):
            raise UnfitError(f"it feeds Bus {bus!r}, and heatbid's plants make only heat and power")
        if bus not in self._prices:
            ends = [
                (each.least * each.commodities[bus], each.most * each.commodities[bus])
                for each in self._plants
                if bus in each.commodities
            ]
            drawn_mw = sum(np.maximum(-np.minimum(*pair), 0) for pair in ends)
            fed_mw = sum(np.maximum(np.maximum(*pair), 0) for pair in ends) * can_take(attached)
            self._prices[bus] = price_at(bus, attached, drawn_mw, fed_mw)
        return self._prices[bus]

    def _name_fuel(self, fuel: str, rates: dict[str, Value]) -> str:
        """Takes the fuel out of `rates`, and its CO2 too if the market's one CO2 price can hold for it."""
        burnt, co2_t_mwh = -rates.pop(fuel), None
        for bus in [bus for bus in rates if self._buses.roles[bus] == "co2"]:
            factor, price = rates[bus] / burnt, -self._prices[bus]
            is_emitted = np.all(factor >= 0) and np.all(factor <= 2) and np.all(price >= 0)
            if is_emitted and self._co2_bus in (None, bus) and "stored" not in bus.lower():
                self._co2_bus, co2_t_mwh = bus, factor
                self._draft.market["co2_price_eur_t"] = price
                del rates[bus]
        keys = {"price_eur_mwh": self._prices[fuel], "co2_t_mwh": co2_t_mwh}
        for name, known in self._draft.groups["fuels"].items():
            is_alike = np.allclose(known.get("co2_t_mwh", 0), 0 if co2_t_mwh is None else co2_t_mwh, 1e-9, 0)
            if known["price_eur_mwh"] is keys["price_eur_mwh"] and name.startswith(fuel) and is_alike:
                return name
        return self._draft.add("fuels", fuel, keys)
