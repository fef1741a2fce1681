"""Going on with a sweep, study or best response that was begun in format 1."""

import uuid
from dataclasses import fields
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from experiments.results.format1 import NOTE
from experiments.sweep.runs import Run, digest, software
from scenarios.format1 import under_format_1_rules
from scenarios.scenario import Scenario
from simulator.support.errors import InputError
from simulator.world.system import MarketRules, System

_SOFTWARE = {"heatbid": "0.1.0", "source": "7226a579ff5186d9"}  # of the release that wrote format 1
RULES = ("power_price_floor", "power_price_cap", "heat_price_cap", "heat_ties", "chp_power_needs_commitment")
PLANT = (
    *("name", "kind", "heat_zone", "power_zone", "heat_max_mw", "heat_min_mw", "no_load_cost_eur_h", "start_cost_eur"),
    *("min_up_h", "min_down_h", "initially_on", "heat_cost_eur_mwh", "power_per_heat", "power_loss_per_heat"),
    *("power_max_mw", "power_min_mw", "power_cost_eur_mwh", "renewable", "capacity_mwh", "initial_mwh"),
    *("charge_efficiency", "discharge_efficiency", "loss_per_h"),
)
_DIGESTS: WeakKeyDictionary[System, str] = WeakKeyDictionary()


def refusal(what: str) -> InputError:
    return InputError(f"--out: {what} cannot be used here, as {NOTE}, or add --force to discard the kept runs")


def under_its_rules(scenario: Scenario) -> Scenario:
    """Refuses what format 1 could not express, which would otherwise go unmeasured beside the kept runs."""
    system, usual = scenario.system, MarketRules()
    for key in (*["look_ahead_h"] * system.rules.look_ahead_is_stated, "replan_rounds"):
        if getattr(system.rules, key) != getattr(usual, key):
            raise refusal(f"market.{key}")
    for plant in system.plants:
        if any(np.any(getattr(plant, each.name)) for each in fields(plant) if each.name not in PLANT):
            raise refusal(f"the taxes or fuel of {plant.name!r}")
    return under_format_1_rules(scenario)


def released_key(run: Run, session: uuid.UUID) -> str:
    """The key under which the release kept this run, if the libraries have not changed since."""

    def only(value: Any, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: getattr(value, key) for key in keys}

    if (system := run.system) not in _DIGESTS:
        old = only(system, ("calendar", "rules", "power", "heat", "plants", "given_forecast_eur_mwh"))
        old |= {"rules": only(system.rules, RULES), "plants": [only(plant, PLANT) for plant in system.plants]}
        _DIGESTS[system] = digest(old | {"seed": 0})
    return digest([software() | _SOFTWARE, _DIGESTS[system], *run.choices(session)])[:32]
