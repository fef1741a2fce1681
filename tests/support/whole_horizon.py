"""Towns of boilers whose days repeat, and one linear program over their whole horizon. It uses no code of heatbid's."""

import random

import cvxpy as cp
import numpy as np

from tests.support.builders import boiler, store

STEPS = 6
STEP_H = 24 / STEPS


def _store(draw, zone, hours):
    most_mw = draw.choice([5, 10, 25])
    capacity_mwh = most_mw * draw.choice(hours)
    keys = {
        "initial_mwh": capacity_mwh * draw.choice([0.2, 0.5, 1]),
        "min_mwh": 0.1 * capacity_mwh,
        "charge_max_mw": most_mw / 2,
        "heat_cost_eur_mwh": 2,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.9,
        "loss_per_h": draw.choice([0.0001, 0.002]),
    }
    return store(most_mw, capacity_mwh, heat_zone=zone, **{key: keys[key] for key in keys if draw.random() < 0.4})


def repeating_town(seed, days, stores=1, zones=1):
    draw = random.Random(f"repeating {seed}")
    names = ["town", "hill", "vale"][:zones]

    def daily(low, high):
        return [round(draw.uniform(low, high), 1) for _ in range(STEPS)] * days

    units = {}
    for number in range(draw.randint(1, 2) + zones - 1):
        most_mw = daily(0, 40) if draw.random() < 0.3 else draw.randint(8, 25)
        cost = daily(10, 60) if draw.random() < 0.3 else draw.randint(0, 50)
        units[f"boiler{number}"] = boiler(most_mw, cost, heat_zone=draw.choice(names))
    for zone in names:
        units[f"peak_{zone}"] = boiler(60, draw.randint(60, 100), heat_zone=zone)
    units["idle"] = boiler(10, 160)
    for number in range(stores):
        units[f"store{number}"] = _store(draw, draw.choice(names), [(4, 10, 30, 200), (4, 8)][number % 2])
    return {
        "days": days,
        "step_minutes": 1440 // STEPS,
        "forecast": {"method": "yesterday"},
        "market": {"look_ahead_h": draw.choice([0, 0, 8, 24])},
        "heat_zones": {zone: {"load_mw": daily(5, 40)} for zone in names},
        "heat_links": {
            zone: {"from": draw.choice(names[:number]), "to": zone, "capacity_mw": draw.choice([3, 10, 40])}
            for number, zone in enumerate(names[1:], 1)
        },
        "units": units,
    }


def least_cost_eur(spec, days, levels_mwh=None):
    """Of this many days like the town's first, from its initial levels or from these, by name."""

    def series(value):
        return np.resize(value, days * STEPS)

    supply_mw, cost_eur, rows = dict.fromkeys(spec["heat_zones"], 0), 0, []
    for name, unit in spec["units"].items():
        sold = cp.Variable(days * STEPS, bounds=[0, series(unit["heat_max_mw"])])
        supply_mw[unit["heat_zone"]] += sold
        cost_eur += STEP_H * series(unit.get("heat_cost_eur_mwh", 0)) @ sold
        if unit["kind"] == "storage":
            bought = cp.Variable(days * STEPS, bounds=[0, series(unit.get("charge_max_mw", unit["heat_max_mw"]))])
            supply_mw[unit["heat_zone"]] -= bought
            level = cp.Variable(days * STEPS + 1, bounds=[unit.get("min_mwh", 0), unit["capacity_mwh"]])
            opening_mwh = (levels_mwh or {}).get(name, unit.get("initial_mwh", 0))
            added = bought * unit.get("charge_efficiency", 1) - sold / unit.get("discharge_efficiency", 1)
            rows += [level[0] == np.clip(opening_mwh, unit.get("min_mwh", 0), unit["capacity_mwh"])]
            rows += [level[1:] == (1 - unit.get("loss_per_h", 0)) ** STEP_H * level[:-1] + STEP_H * added]
    for pipe in spec["heat_links"].values():
        flow = cp.Variable(days * STEPS, bounds=[-pipe["capacity_mw"], pipe["capacity_mw"]])
        supply_mw[pipe["from"]] -= flow
        supply_mw[pipe["to"]] += flow
    rows += [supply_mw[zone] == series(table["load_mw"]) for zone, table in spec["heat_zones"].items()]
    return cp.Problem(cp.Minimize(cost_eur), rows).solve(cp.HIGHS)


def regret_eur(spec, results, days_after=40):
    """What the run cost beyond the least. The heat left counts as what it saves the same program on later days."""
    plants = results[-1].day.plants
    left_mwh = {plant.name: results[-1].levels_mwh[-1, unit] for unit, plant in enumerate(plants)}
    cost_eur = sum(result.ledger.total_cost_eur for result in results)
    return cost_eur + least_cost_eur(spec, days_after, left_mwh) - least_cost_eur(spec, len(results) + days_after)
