"""Small systems whose numbers are all drawn from intervals, so that no prices tie and no load lands on a step."""

import numpy as np

from simulator.bidding.bids import HeatBid, HeatBook, PowerBook
from simulator.clearing.day_bids import Bids
from simulator.world.commitment import Commitment
from tests.support.builders import boiler, chp, generator, heat_pump, load, store

STEPS, STEP_H = 4, 6


def _spec(rng, linked):
    def series(low, high):
        return rng.uniform(low, high, STEPS).tolist()

    def commitment():
        keys = {"heat_min_mw": rng.uniform(3, 9), "no_load_cost_eur_h": rng.uniform(10, 80)}
        if linked:
            keys |= {"start_cost_eur": rng.uniform(100, 900), "min_up_h": 2 * STEP_H, "min_down_h": 3 * STEP_H}
        return {key: value for key, value in keys.items() if rng.random() < 0.6}

    draw = rng.uniform
    waste = {"kind": "backpressure", "power_zone": "far", "power_per_heat": draw(0.2, 0.6), "heat_zone": "hill"}
    abroad = {"price_eur_mwh": series(10, 70), "import_max_mw": draw(5, 15), "export_max_mw": draw(5, 15)}
    return {
        "step_minutes": 60 * STEP_H,
        "market": {"chp_power_needs_commitment": bool(rng.random() < 0.4)},
        "heat_zones": {"town": {"load_mw": series(30, 90)}, "hill": {"load_mw": series(15, 50)}},
        "power_zones": {"grid": {"load_mw": series(30, 110)}, "far": {"load_mw": series(10, 60)}},
        "heat_links": {"pipe": {"from": "town", "to": "hill", "capacity_mw": draw(5, 25), "reverse_capacity_mw": 7.3}},
        "power_links": {"line": {"from": "grid", "to": "far", "capacity_mw": series(5, 40)}},
        "units": {
            "chp": chp(draw(40, 70), draw(70, 90), draw(25, 45), draw(0.4, 0.7), draw(0.1, 0.3), **commitment()),
            "pump": heat_pump(draw(15, 30), draw(2, 4), **commitment()),
            "waste": boiler(draw(20, 40), draw(20, 40), **commitment()) | waste,
            "peak": boiler(120, draw(45, 60), **commitment()),
            "hill_peak": boiler(80, draw(45, 60), heat_zone="hill"),
            "tank": store(10, 400),
            "wind": generator(series(0, 90), draw(0, 2), renewable=True),
            "coal": generator(draw(20, 40), draw(15, 30), power_zone="far"),
            "gas": generator(200, draw(55, 80)),
            "oil": generator(100, draw(85, 95), power_zone="far"),
            "abroad": {"kind": "neighbour", "power_zone": "far"} | abroad,
        },
    }


def _bid(rng, plant):
    if plant.kind == "storage":
        signed_mw = rng.uniform(-10, 10, STEPS)
        return HeatBid(rng.uniform(10, 50, STEPS), np.maximum([signed_mw, -signed_mw], 0))
    price = plant.marginal_heat_cost_eur_mwh(rng.uniform(5, 75, STEPS))
    prices = np.array([price, price + rng.uniform(2, 9)] if plant.kind == "chp" else [price])
    return HeatBid(prices, plant.heat_max_mw / len(prices), *plant.valid_range_eur_mwh(prices, -500, 3000))


def generic_problem(seed):
    """Two zones in each market, a two-block CHP and a store. Three seeds in four link the steps and carry a state."""
    rng, linked = np.random.default_rng(seed), seed % 4 != 0
    day = load(_spec(rng, linked)).system.day(0)
    bids = {unit: _bid(rng, plant).stacked(STEPS) for unit, plant in enumerate(day.plants) if plant.heat_zone}
    on = np.array([plant.makes_heat for plant in day.plants]) & (rng.random(len(day.plants)) < 0.5)
    state = Commitment(on, rng.integers(1, 4, len(on)))
    return Bids(day, HeatBook.collect(day, bids), PowerBook.collect(day, {}), state)
