"""The app's controls, and what they do to a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from agents.specs import StrategySpec
from scenarios import Scenario
from simulator.mechanisms import BASELINE, DEFAULT_MECHANISM, mechanism_named
from simulator.support.errors import InputError
from simulator.world.plants import Plant
from simulator.world.system import System

MOST_DAYS = 14
"""A day needs all the days before it, so later ones would keep a class waiting."""


class Changes(BaseModel):
    """The sliders. The page takes their labels, limits and steps from here."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    wind: Annotated[int, Field(ge=0, le=300, multiple_of=5, title="Wind and sun", description="%")] = 100
    heat_load: Annotated[int, Field(ge=0, le=200, multiple_of=5, title="Heat load", description="%")] = 100
    bias: Annotated[int, Field(ge=-60, le=60, multiple_of=1, title="Forecast bias", description="EUR/MWh")] = 0
    noise: Annotated[int, Field(ge=0, le=30, multiple_of=1, title="Forecast noise", description="EUR/MWh")] = 0
    markup: Annotated[int, Field(ge=-30, le=30, multiple_of=1, title="Unit's markup", description="EUR/MWh")] = 0


class Settings(Changes):
    """Everything that the page asks for. What it leaves out, the app chooses."""

    scenario: str | None = None
    left: str = BASELINE
    right: str = DEFAULT_MECHANISM
    unit: str | None = None
    day: int = Field(1, ge=1, le=MOST_DAYS)
    step: int | None = Field(None, ge=0)

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "Settings":
        try:
            choice = cls.model_validate(query)
        except ValidationError as error:
            raise InputError(*(f"{each['loc'][0]}: {each['msg']}" for each in error.errors())) from None
        for name in (choice.left, choice.right):
            mechanism_named(name)
        return choice

    @property
    def changes(self) -> Changes:
        return Changes(**self.model_dump(include=set(Changes.model_fields)))


def _in_weather(plant: Plant, share: float) -> Plant:
    if plant.traits.follows_weather:
        return replace(plant, heat_max_mw=plant.heat_max_mw * share)
    if plant.renewable:
        return replace(plant, power_max_mw=plant.power_max_mw * share, power_min_mw=plant.power_min_mw * share)
    return plant


def _scaled(system: System, changes: Changes) -> System:
    """The days that only a look-ahead or a store's owner sees change too."""
    return replace(
        system,
        plants=tuple(_in_weather(plant, changes.wind / 100) for plant in system.plants),
        heat=replace(system.heat, load_mw=system.heat.load_mw * (changes.heat_load / 100)),
        sequel=system.sequel and _scaled(system.sequel, changes),
        seasons=system.seasons and _scaled(system.seasons, changes),
    )


def changed(scenario: Scenario, changes: Changes, unit: str | None) -> Scenario:
    """Forecast errors come on top of the scenario's own; a markup replaces the unit's strategy."""
    system, units = _scaled(scenario.system, changes), dict(scenario.behaviour.units)
    for plant in system.plants:
        own = units[plant.name]
        if plant.power_zone is not None:  # a store forecasts heat prices
            errors = {
                "bias_eur_mwh": own.forecast.bias_eur_mwh + changes.bias,
                "error_sd_eur_mwh": own.forecast.error_sd_eur_mwh + changes.noise,
            }
            own = own.model_copy(update={"forecast": own.forecast.model_copy(update=errors)})
        if changes.markup and plant.name == unit:
            markup = StrategySpec.model_validate({"name": "markup", "heat_eur_mwh": changes.markup})
            own = own.model_copy(update={"strategy": markup})
        units[plant.name] = own
    behaviour = scenario.behaviour.model_copy(update={"units": units})
    return replace(scenario, system=system, behaviour=behaviour)
