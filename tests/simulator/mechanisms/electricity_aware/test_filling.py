"""Filling a day in any order, against every schedule of its units."""

from itertools import product

import numpy as np
import pytest

from simulator.mechanisms.electricity_aware.choices import Choice
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.filling import Filler
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.mechanisms.integrated import true_cost_problem
from simulator.solvers.solutions import Effort
from simulator.world.commitment import Commitment
from tests.support.builders import boiler, generator, load

STEPS, STEP_H = 6, 4


def random_rules(draw, copies):
    times = {key: STEP_H * int(draw.integers(1, 4)) for key in ("min_up_h", "min_down_h")}
    unit = boiler(50, 10) | times | {"heat_zone": "x", "heat_min_mw": 5, "start_cost_eur": 30}
    unit["heat_max_mw"] = (50 * (draw.random(STEPS) > 0.15)).tolist()
    units = {"gas": generator(10, 20, power_zone="A")} | {f"boiler{copy}": unit for copy in range(copies)}
    zones = {"heat_zones": {"x": {"load_mw": 20}}, "power_zones": {"A": {"load_mw": 5}}}
    system = load({"days": 1, "step_minutes": 60 * STEP_H, "units": units, **zones}).system
    state = Commitment(draw.random(copies + 1) < 0.5, draw.integers(1, 4, copies + 1))
    return Rules(true_cost_problem(system.day(0), state), np.zeros(1, int), np.zeros((0, 1, 2)), np.zeros(0))


def choice_of(step, count, cost_eur):
    on = np.array([count])
    return Choice(step, on, on, np.zeros((1, 2)), np.zeros(1), cost_eur[step, :, count])


def fill(rules, order, kept, cost_eur):
    def best(step, charge):
        return choice_of(step, int(np.argmin(charge + cost_eur[step])), cost_eur)

    meter = Meter(Effort(0.0, 1), rules.problem.day, compiles=False)
    return Filler(rules, 1.0, meter).fill(order, kept, cost_eur, best)


def legal_plans(rules, cost_eur):
    counts = (range(int(few[0]), int(most[0]) + 1) for few, most in zip(rules.fewest_on, rules.most_on, strict=True))
    days = ([choice_of(step, count, cost_eur) for step, count in enumerate(on)] for on in product(*counts))
    return [plan for plan in map(rules.plan, days) if plan]


@pytest.mark.parametrize("seed", range(20))
def test_with_true_guesses_any_order_gives_a_unit_its_cheapest_schedule(seed):
    draw = np.random.default_rng(seed)
    rules, cost_eur = random_rules(draw, copies=1), draw.uniform(0, 100, (STEPS, 1, 2))
    plans = legal_plans(rules, cost_eur)
    whole = fill(rules, draw.permutation(STEPS).tolist(), [None] * STEPS, cost_eur)
    assert rules.plan(whole).cost_eur == pytest.approx(min(plan.cost_eur for plan in plans))

    old, window = plans[draw.integers(len(plans))].choices, [3, 1, 2]
    alike = [plan for plan in plans if all(plan.choices[step].on == old[step].on for step in (0, 4, 5))]
    assert rules.plan(fill(rules, window, old, cost_eur)).cost_eur == pytest.approx(min(p.cost_eur for p in alike))


@pytest.mark.parametrize("seed", range(20))
def test_a_group_of_alike_units_gets_a_legal_schedule(seed):
    draw = np.random.default_rng(seed)
    rules, cost_eur = random_rules(draw, copies=3), draw.uniform(0, 100, (STEPS, 1, 4))
    assert rules.plan(fill(rules, draw.permutation(STEPS).tolist(), [None] * STEPS, cost_eur)) is not None
