"""From checked tables to the simulator's types."""

from dataclasses import fields
from typing import Any

import numpy as np

from scenarios.checking.validation import Tables
from scenarios.language import schema
from scenarios.language.costs import costs_of
from scenarios.language.keys import Key
from simulator.support.arrays import Value, per_step
from simulator.world.grid import Grid
from simulator.world.plants import Plant
from simulator.world.system import Calendar, MarketRules, PublicSeries, System


def assemble(tables: Tables, calendar: Calendar, values: dict[Key, Value]) -> System:
    """`values` holds the number or series of every key that may name a column."""
    assert tables.header and tables.market
    steps = len(calendar.times)
    forecasts = [values.get(("power_zones", zone, "forecast_eur_mwh"), np.nan) for zone in tables.power_zones]
    rules = MarketRules(
        **tables.market.model_dump(exclude={"co2_price_eur_t"}),
        look_ahead_is_stated="look_ahead_h" in tables.market.model_fields_set,
    )
    return System(
        calendar=calendar,
        rules=rules,
        power=_grid("power", tuple(tables.power_zones), tables.power_links, values, steps),
        heat=_grid("heat", tuple(tables.heat_zones), tables.heat_links, values, steps),
        plants=tuple(_plant(name, unit, values, rules) for name, unit in tables.units.items()),
        given_forecast_eur_mwh=per_step(forecasts, steps),
        seed=tables.header.seed,
        public_series={
            name: PublicSeries(
                values["public_series", name, "values"] + np.zeros(steps), each.error_sd, each.known_ahead is not False
            )
            for name, each in tables.public_series.items()
        },
    )


def _grid(
    market: str, zones: tuple[str, ...], links: dict[str, schema.Link], values: dict[Key, Value], steps: int
) -> Grid:
    forward = {name: values[f"{market}_links", name, "capacity_mw"] for name in links}
    reverse = [values.get((f"{market}_links", name, "reverse_capacity_mw"), forward[name]) for name in links]
    return Grid(
        zones=zones,
        load_mw=per_step([values[f"{market}_zones", zone, "load_mw"] for zone in zones], steps),
        links=tuple(links),
        link_from=np.array([zones.index(link.from_zone) for link in links.values()], dtype=np.int64),
        link_to=np.array([zones.index(link.to_zone) for link in links.values()], dtype=np.int64),
        capacity_mw=per_step(list(forward.values()), steps),
        reverse_capacity_mw=per_step(reverse, steps),
    )


def _plant(name: str, unit: schema.Unit, values: dict[Key, Value], rules: MarketRules) -> Plant:
    data: dict[str, Any] = {key: values.get(("units", name, key), value) for key, value in unit}
    data |= vars(costs_of(name, unit, values))
    if isinstance(unit, schema.Chp):
        data["power_per_heat"] = data.pop("min_power_per_heat")
    if isinstance(unit, schema.HeatPump):
        data["power_per_heat"] = -1 / data.pop("cop")
    if isinstance(unit, schema.ElectricBoiler):
        data["power_per_heat"] = -1 / data.pop("efficiency")
    if isinstance(unit, schema.Generator) and np.any(data["power_min_mw"] > data["power_max_mw"]):
        data["power_min_mw"] = np.minimum(
            data["power_min_mw"], data["power_max_mw"]
        )  # a series of capacity outranks it
    if isinstance(unit, schema.StoreTable):
        data["initial_mwh"] = max(unit.initial_mwh, unit.min_mwh)
    if isinstance(unit, schema.Neighbour):
        data["power_max_mw"] = data.pop("import_max_mw")
        data["power_min_mw"] = 0.0 - data.pop("export_max_mw")
    # The checks let a cost pass the market's limits only in an outage, where nothing is offered at it.
    if isinstance(unit, schema.Chp):
        data["power_cost_eur_mwh"] = _clip(data["power_cost_eur_mwh"], rules.power_price_floor, rules.power_price_cap)
    if isinstance(unit, schema.Boiler | schema.SolarHeat | schema.Cooler):
        data["heat_cost_eur_mwh"] = _clip(data["heat_cost_eur_mwh"], -np.inf, rules.heat_price_cap)
    return Plant(name=name, **{field.name: data[field.name] for field in fields(Plant) if field.name in data})


def _clip(value: Value, low: float, high: float) -> Value:
    return np.clip(value, low, high) if isinstance(value, np.ndarray) else min(max(value, low), high)
