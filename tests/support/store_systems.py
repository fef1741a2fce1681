"""Small seeded systems that always have stores, and often outages and a look-ahead."""

import random

from tests.support.builders import ALL_MECHANISMS, store
from tests.support.random_systems import random_spec
from tests.support.real_costs import with_real_costs

MECHANISMS = tuple(ALL_MECHANISMS)
BIDDING = tuple(name for name in MECHANISMS if name != "integrated")
_COMMITMENT_COSTS = ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur")


def _store(draw, zones, steps):
    capacity_mwh, most_mw = draw.choice([60, 240, 900]), draw.choice([10, 20, 45])
    losses = {
        "charge_efficiency": draw.choice([0.95, 0.8]),
        "discharge_efficiency": draw.choice([0.9, 0.75]),
        "loss_per_h": draw.choice([0.001, 0.01]),
    }
    return store(
        draw.choices([most_mw, 0], [4, 1], k=steps) if draw.random() < 0.15 else most_mw,
        capacity_mwh,
        heat_zone=draw.choice(zones),
        initial_mwh=capacity_mwh * draw.choice([0, 0.4, 1]),
        **{key: value for key, value in losses.items() if draw.random() < 0.5},
    )


def _without_idle_minimum_times(unit):
    """A unit that costs nothing to commit is always on, by a rule that the oracle leaves out."""
    if any(key in unit for key in _COMMITMENT_COSTS):
        return unit
    return {key: value for key, value in unit.items() if key not in ("min_up_h", "min_down_h")}


def store_spec(seed, days=2, forecast="given", look_ahead_h=None):
    draw = random.Random(f"stores {seed}")
    steps = draw.choice([3, 4])
    spec = random_spec(seed, steps, days)
    if draw.random() < 0.6:
        spec = with_real_costs(spec, seed)
    units = {name: _without_idle_minimum_times(unit) for name, unit in spec["units"].items()}
    for number in range(draw.choice([1, 1, 2])):
        units[f"w{number}"] = _store(draw, list(spec["heat_zones"]), steps * days)
    market = spec["market"] | {"look_ahead_h": draw.choice([0, 10, 24, 36]) if look_ahead_h is None else look_ahead_h}
    return spec | {"units": units, "market": market, "forecast": {"method": forecast}}
