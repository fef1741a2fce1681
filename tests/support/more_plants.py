"""Coolers, batteries, solar heat, electric boilers, must-run plants and power minimums, drawn onto a scenario."""

import random

from tests.support.builders import battery, cooler, solar_heat


def with_more_plants(spec, seed, batteries=(0, 1, 1, 2)):
    """New units are numbered on from the old ones, so that the order of names stays that of the scenario."""
    draw, steps = random.Random(f"more {seed}"), spec.get("days", 1) * 1440 // spec["step_minutes"]
    heat, power = list(spec["heat_zones"]), list(spec["power_zones"])

    def value(*choices):
        return draw.choice(choices) if draw.random() < 0.7 else draw.choices(choices, k=steps)

    def some_of(keys, share=0.35):
        return {key: each for key, each in keys.items() if draw.random() < share}

    units = []
    for unit in spec["units"].values():
        if unit["kind"] == "heat_pump" and draw.random() < 0.4:
            unit = {key: each for key, each in unit.items() if key != "cop"}
            unit |= {"kind": "electric_boiler"} | some_of({"efficiency": value(0.8, 1)})
        if unit["kind"] == "generator":
            least_mw = value(0, 10) if unit.get("renewable") else value(5, 10, 15)
            unit = unit | some_of({"power_min_mw": least_mw}, 0.2)
        elif "heat_zone" in unit and unit["kind"] != "storage":
            unit = unit | some_of({"must_run": True}, 0.2)
        units.append(unit)
    for _ in range(draw.choice([0, 1, 1, 2])):
        units.append(cooler(value(0, 10, 10, 40), value(0, 2, 10), heat_zone=draw.choice(heat)))
    if draw.random() < 0.5:
        sun_mw = draw.choices([0, 0, 10, 30], k=steps)
        units.append(solar_heat(sun_mw, heat_zone=draw.choice(heat), **some_of({"heat_cost_eur_mwh": 2})))
    for _ in range(draw.choice(batteries)):
        keys = {"charge_efficiency": 0.8, "discharge_efficiency": 0.9, "loss_per_h": 0.005, "min_mwh": 20}
        keys |= {"initial_mwh": 60, "final_mwh": draw.choice([0, 50, 100]), "charge_max_mw": value(0, 5, 40)}
        keys = some_of(keys | {"power_cost_eur_mwh": value(2, 10)})
        units.append(battery(value(10, 20, 80), draw.choice([100, 400]), power_zone=draw.choice(power), **keys))
    return spec | {"units": {f"u{index:02}": unit for index, unit in enumerate(units)}}
