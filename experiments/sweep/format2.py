"""Going on with a sweep, study or best response that was begun in format 2, whose rules have since been corrected."""

import uuid
from dataclasses import fields
from typing import Any
from weakref import WeakKeyDictionary

from experiments.sweep import format1
from experiments.sweep.runs import Record, Run, digest, software
from simulator.world.system import System

RELEASE = "0.2.0"
_SOURCE = "3d8849a437083a4c"
_LIBRARIES = ("highspy", "mesa", "numba", "numpy", "scipy", "cvxpy")
_RULES = (*format1.RULES, "store_bids", "look_ahead_h", "replan_rounds", "as_in_format_1")
_PLANT = (*format1.PLANT, "tax_eur_per_heat", "tax_eur_per_power", "fuel_per_heat", "fuel_per_power", "co2_t_per_fuel")
_DERIVED = ("look_ahead_is_stated",)
_DIGESTS: WeakKeyDictionary[System, str] = WeakKeyDictionary()


def _old_fields(value: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    """A later field that is in use stays, so that the run matches none of the release's."""
    later = {each.name: each.default for each in fields(value) if each.name not in (*keys, *_DERIVED)}
    used = [key for key, default in later.items() if repr(getattr(value, key)) != repr(default)]
    return {key: getattr(value, key) for key in (*keys, *used)}


def _as_released(system: System, seed: int) -> dict[str, Any]:
    """The release looked ahead only where the scenario said so."""
    looked_ahead = system.rules.look_ahead_is_stated
    return {
        "calendar": system.calendar,
        "rules": _old_fields(system.rules, _RULES) | ({} if looked_ahead else {"look_ahead_h": 0.0}),
        "power": system.power,
        "heat": system.heat,
        "plants": [_old_fields(plant, _PLANT) for plant in system.plants],
        "given_forecast_eur_mwh": system.given_forecast_eur_mwh,
        "seed": seed,
        "sequel": _as_released(system.sequel, system.sequel.seed) if system.sequel and looked_ahead else None,
        "public_series": system.public_series,
    }


def released_key(run: Run, session: uuid.UUID) -> str:
    """The key under which the release kept this run, if the libraries have not changed since."""
    if run.system not in _DIGESTS:
        _DIGESTS[run.system] = digest(_as_released(run.system, 0))
    then = {"heatbid": RELEASE, **{name: software()[name] for name in _LIBRARIES}, "source": _SOURCE}
    return digest([then, _DIGESTS[run.system], *run.choices(session)])[:32]


def additions(run: Run) -> Record:
    """What the release's record of this run lacks."""
    opening_mwh = {plant.name: plant.initial_mwh for plant in run.system.plants if plant.traits.stores_heat}
    return {"opening_mwh": opening_mwh, "kept_from": RELEASE}


def notes(used: int, unused: int) -> list[str]:
    """About the runs of the release that a folder holds."""
    counted = {
        f"Runs kept from heatbid {RELEASE}: {used}. Its rules for stored heat, look-ahead, ladders and idle zones have "
        "been corrected since, and every other run follows today's. The column kept_from marks the old runs, and a "
        "difference between an old and a new one includes the corrections. Give another --out, or add --force, to do "
        "them all under today's rules.": used,
        f"Runs of heatbid {RELEASE} that are not used, as the inputs or the libraries differ: {unused}. They stay in "
        "runs.jsonl.": unused,
    }
    return [note for note, count in counted.items() if count]
