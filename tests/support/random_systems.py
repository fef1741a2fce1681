"""Small seeded systems. Most use round numbers, so that loads land on steps and prices tie."""

import itertools
import random
from dataclasses import dataclass

import numpy as np

from simulator.bidding.bids import HeatBid, HeatBook, PowerBook, PowerOffer
from simulator.clearing.day_bids import Bids
from simulator.world.commitment import Commitment
from tests.support.builders import boiler, chp, generator, heat_pump, load, store
from tests.support.more_plants import with_more_plants
from tests.support.oracle import at, in_step, marginal_heat_cost
from tests.support.real_costs import with_real_costs


class _Draws(random.Random):
    def __init__(self, seed, steps):
        super().__init__(seed)
        self.steps, self.is_round = steps, seed % 4 != 3

    def number(self, *values):
        value = self.choice(values)
        return value if self.is_round else round(value * self.uniform(0.9, 1.1), 2)

    def series(self, *values):
        return [self.number(*values) for _ in range(self.steps)]

    def links(self, zones, share):
        links = {}
        for pair in itertools.combinations(zones, 2):
            if self.random() < share:
                start, end = self.sample(pair, 2)
                forward, reverse = self.series(0, 10, 20, 40, 200), self.number(0, 10, 20, 40, 200)
                links[start + end] = {"from": start, "to": end, "capacity_mw": forward, "reverse_capacity_mw": reverse}
        return links


def _producer(draw, heat_zone, power_zone, step_h):
    kind, most_mw = draw.choice(["chp", "chp", "backpressure", "heat_pump", "boiler"]), draw.number(20, 40, 40, 60, 80)
    if kind == "chp":
        r, rho = draw.choice([(0.5, 0.25), (0.5, 0.25), (1.0, 0.5), (0.75, 0.25), (0.0, 0.5), (0.5, 0.0)])
        unit = chp(most_mw, most_mw * (r + rho) + draw.choice([0, 10, 40]), draw.number(20, 20, 40), r, rho)
    elif kind == "heat_pump":
        unit = heat_pump(most_mw, draw.number(1, 2, 2, 4))
    else:
        unit = boiler(most_mw, draw.number(10, 20, 20, 30, 50))
        if kind == "backpressure":
            unit |= {"kind": kind, "power_per_heat": draw.choice([0.25, 0.5, 1.0])}
    unit |= {"heat_zone": heat_zone} | ({} if kind == "boiler" else {"power_zone": power_zone})
    options = {
        "heat_min_mw": draw.choice([10, 10, most_mw / 2, most_mw]),
        "no_load_cost_eur_h": draw.number(20, 100),
        "start_cost_eur": draw.number(200, 2000),
        "min_up_h": draw.choice([1.5, 2, 3, 5]) * step_h,
        "min_down_h": draw.choice([2, 3]) * step_h,
        "initially_on": True,
    }
    share = draw.choice([0.0, 0.3, 0.6])
    return unit | {key: value for key, value in options.items() if draw.random() < share}


def random_spec(seed, steps=3, days=1, producers=(3, 4), heat_zones=(1, 1, 2, 2, 3), pipes=0.8):
    draw, step_h = _Draws(seed, steps * days), 24 // steps
    heat, power = list("xyzw")[: draw.choice(heat_zones)], list("ABCD")[: draw.choice([1, 1, 2, 2, 3, 4])]
    units = []
    for index in range(draw.randint(*producers)):
        if units and draw.random() < 0.25:
            units.append(draw.choice(units) | draw.choice([{}, {}, {"heat_zone": draw.choice(heat)}]))
        else:
            units.append(_producer(draw, heat[index % len(heat)], draw.choice(power), step_h))
    if draw.random() < 0.4:
        losses = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "loss_per_h": 0.005}
        keys = {"heat_zone": draw.choice(heat), "initial_mwh": draw.choice([0, 100])} | draw.choice([{}, losses])
        units.append(store(draw.number(10, 20), draw.choice([100, 400]), **keys))
    for zone in power:
        units.append(generator(draw.series(0, 20, 40, 80), 0, power_zone=zone, renewable=True))
        for _ in range(draw.choice([1, 2, 2])):
            units.append(generator(draw.number(20, 40, 100), draw.number(20, 40, 40, 60, 80), power_zone=zone))
    if draw.random() < 0.3:
        limits = {"import_max_mw": draw.number(0, 20, 40), "export_max_mw": draw.number(0, 20, 40)}
        prices = draw.series(-20, 20, 40, 60)
        units.append({"kind": "neighbour", "power_zone": draw.choice(power), "price_eur_mwh": prices} | limits)
    draw.shuffle(units)
    heat_loads = (0, 20, 40, 40, 60, 80, 100) if len(heat) == 1 else (0, 10, 20, 20, 40, 60)
    return {
        "days": days,
        "step_minutes": 60 * step_h,
        "seed": seed,
        "market": {
            "heat_ties": draw.choice(["cogeneration-first", "heat-only-first"]),
            "chp_power_needs_commitment": draw.random() < 0.25,
            "look_ahead_h": 0,
        },
        "forecast": {"method": "given"},
        "heat_zones": {zone: {"load_mw": draw.series(*heat_loads)} for zone in heat},
        "power_zones": {
            zone: {"load_mw": draw.series(0, 20, 40, 60, 80, 100), "forecast_eur_mwh": draw.series(0, 20, 40, 40, 60)}
            for zone in power
        },
        "heat_links": draw.links(heat, pipes),
        "power_links": draw.links(power, 0.8),
        "units": {f"u{index:02}": unit for index, unit in enumerate(units)},
    }


@dataclass
class Case:
    """One day's bids, both as the product sees them and as the oracle does."""

    spec: dict
    problem: Bids
    offers: dict  # unit name -> (price, offered share), where they are not truthful

    @property
    def units(self):
        return list(self.spec["units"].values())

    def unit_at(self, index, step):
        return in_step(self.spec, list(self.spec["units"])[index], step)


def _heat_bid(draw, spec, plant):
    unit = spec["units"][plant.name]
    if unit["kind"] == "storage":
        signed_mw = np.array(draw.series(-1, -1, 0, 1, 1)).round() * unit["heat_max_mw"]
        return HeatBid(np.array(draw.series(5, 10, 20, 30), float), np.maximum([signed_mw, -signed_mw], 0))
    if unit["kind"] == "cooler":
        return HeatBid(-np.array(unit["heat_cost_eur_mwh"], float), np.array(unit["heat_max_mw"], float))
    forecast = spec["power_zones"][unit["power_zone"]]["forecast_eur_mwh"] if "power_zone" in unit else 0
    by_step = [in_step(spec, plant.name, step) for step in range(draw.steps)]
    price = np.array([[marginal_heat_cost(keys, at(forecast, step)) for step, keys in enumerate(by_step)]], float)
    price += draw.choice([0, 0, 0, 5, 10])
    quantity_mw = np.array([[keys["heat_max_mw"] for keys in by_step]], float)
    if draw.random() < 0.25:
        second_mw = (quantity_mw - [keys.get("heat_min_mw", 0) for keys in by_step]) * draw.choice([0.5, 0.5, 1.0])
        price, quantity_mw = (
            np.vstack([price, price + draw.choice([0, 5, 10])]),
            np.vstack([quantity_mw - second_mw, second_mw]),
        )
    return HeatBid(price, quantity_mw, *plant.valid_range_eur_mwh(price, -500, 3000))


def random_case(seed, steps=3, real_costs=False, more_plants=False, **size):
    """`real_costs` adds taxes, fuels and outages. `more_plants` adds no battery, as its offers follow from a plan."""
    spec, draw = random_spec(seed, steps, **size), _Draws(seed + 4_000_000, steps)
    spec = with_real_costs(spec, seed) if real_costs else spec
    spec = with_more_plants(spec, seed, batteries=[0]) if more_plants else spec
    day = load(spec).system.day(0)
    bids, offers = {}, {}
    for index, (name, unit) in enumerate(spec["units"].items()):
        # Identical units draw alike, so that they stay identical.
        own = _Draws(seed, steps)
        own.seed(f"{seed}{unit}")
        if "heat_zone" in unit:
            bids[index] = _heat_bid(own, spec, day.plants[index]).stacked(steps)
        if "power_cost_eur_mwh" in unit and seed % 3 == 0 and own.random() < 0.5:
            offers[name] = (unit["power_cost_eur_mwh"] + own.choice([0, 20]), own.choice([0.0, 0.5, 1.0]))
    state = Commitment.initial(day.plants)
    if draw.random() < 0.5:
        on = np.array([plant.makes_heat and draw.random() < 0.5 for plant in day.plants])
        state = Commitment(on, np.array([draw.randint(1, 3) for _ in on]))
    power = PowerBook.collect(day, {int(name[1:]): PowerOffer(*offer) for name, offer in offers.items()})
    return Case(spec, Bids(day, HeatBook.collect(day, bids), power, state), offers)
