"""A unit's stated costs, fuel, CO₂ and taxes, folded into the two costs of the plant model."""

from dataclasses import dataclass

import numpy as np

from scenarios.language import schema
from scenarios.language.keys import Key
from simulator.support.arrays import Value


@dataclass(frozen=True, eq=False)
class UnitCosts:
    """The fields of `Plant` that have these names."""

    heat_cost_eur_mwh: Value
    power_cost_eur_mwh: Value
    tax_eur_per_heat: Value
    tax_eur_per_power: Value
    fuel_per_heat: Value
    fuel_per_power: Value
    co2_t_per_fuel: Value


def costs_of(name: str, unit: schema.Unit, values: dict[Key, Value]) -> UnitCosts:
    """The h and c for which c·(P + ρQ) + h·Q is all that the unit pays. A key that is not in `values` counts as 0.

    Q  heat     P  power, negative if bought     η  efficiency     τ  tax per MWh of P

    kind           fuel burnt     the power tax τ·P is
    chp            (P + ρQ)/η     τ·(P + ρQ) − τρ·Q
    backpressure   (1 + r)·Q/η    τr·Q
    heat_pump                     −τ·Q/COP, and the same with η for an electric boiler
    boiler         Q/η
    generator      P/η            τ·P
    neighbour                     τ·P
    """

    def own(key: str) -> Value:
        return values.get(("units", name, key), 0.0)

    fuel_eur_mwh: Value = 0.0
    co2_t_mwh: Value = 0.0
    burnt: Value = 0.0
    if isinstance(unit, schema.Burner) and unit.fuel is not None:
        price, co2_t_mwh = (values.get(("fuels", unit.fuel, key), 0.0) for key in ("price_eur_mwh", "co2_t_mwh"))
        fuel_eur_mwh = price + co2_t_mwh * values.get(("market", "co2_price_eur_t"), 0.0)
        burnt = 1 / values.get(("units", name, "efficiency"), 1.0)

    heat_cost = own("heat_cost_eur_mwh") + own("heat_tax_eur_mwh")
    power_cost = own("power_cost_eur_mwh") + own("price_eur_mwh")
    tax = own("power_tax_eur_mwh")
    fuel_per_heat: Value = 0.0
    fuel_per_power: Value = 0.0
    match unit:
        case schema.Chp():
            fuel_per_heat, fuel_per_power = burnt * own("power_loss_per_heat"), burnt
            power_cost = power_cost + fuel_eur_mwh * burnt + tax
            heat_cost = heat_cost - tax * own("power_loss_per_heat")
        case schema.Backpressure() | schema.Boiler():
            fuel_per_heat = burnt * (1 + own("power_per_heat"))
            heat_cost = heat_cost + fuel_eur_mwh * fuel_per_heat + tax * own("power_per_heat")
        case schema.HeatPump():
            heat_cost, tax = heat_cost + tax / own("cop"), 0.0 - tax
        case schema.ElectricBoiler():
            heat_cost, tax = heat_cost + tax / own("efficiency"), 0.0 - tax
        case schema.Generator():
            fuel_per_power = burnt
            power_cost = power_cost + fuel_eur_mwh * burnt + tax
        case schema.Neighbour():
            if np.any(tax):  # the checks let it trade only one way in a step
                tax = tax * (1.0 - 2.0 * (own("export_max_mw") > 0))
            power_cost = power_cost + tax
    return UnitCosts(heat_cost, power_cost, own("heat_tax_eur_mwh"), tax, fuel_per_heat, fuel_per_power, co2_t_mwh)
