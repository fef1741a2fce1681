"""The kinds of plant. Other code asks for a trait, and does not name a kind."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    label: str
    colour: str  # from the palettes of Okabe-Ito and Tol, which readers with colour blindness can tell apart
    tie_rank: int | None = None  # among equal heat bids under `cogeneration-first`, lowest first
    makes_heat: bool = False
    stores_heat: bool = False
    dumps_heat: bool = False  # it buys heat to be rid of it, so its heat is negative
    stores_power: bool = False
    follows_weather: bool = False  # a step with no heat capacity is no outage
    is_coupled: bool = False  # its heat brings or takes power, so the power price moves its cost
    has_flexible_power: bool = False  # it offers power at a price
    is_external: bool = False  # a market outside the model: it has no strategy

    @property
    def is_extraction(self) -> bool:
        """It gives up flexible power for heat."""
        return self.makes_heat and self.has_flexible_power

    @property
    def is_store(self) -> bool:
        """It has a level, of heat or of power, and its output is negative while it charges."""
        return self.stores_heat or self.stores_power

    @property
    def forecasts(self) -> bool:
        return self.is_coupled or self.is_store or self.has_flexible_power


KINDS = {
    "backpressure": Kind("backpressure CHP", "#009E73", tie_rank=0, makes_heat=True, is_coupled=True),
    "chp": Kind("extraction CHP", "#E69F00", tie_rank=1, makes_heat=True, is_coupled=True, has_flexible_power=True),
    "heat_pump": Kind("heat pump", "#56B4E9", tie_rank=2, makes_heat=True, is_coupled=True),
    "electric_boiler": Kind("electric boiler", "#332288", tie_rank=3, makes_heat=True, is_coupled=True),
    "solar_heat": Kind("solar heat plant", "#DDCC77", tie_rank=4, makes_heat=True, follows_weather=True),
    "boiler": Kind("boiler", "#6B6B6B", tie_rank=6, makes_heat=True),
    "storage": Kind("heat store", "#CC79A7", tie_rank=5, stores_heat=True),
    "cooler": Kind("cooler", "#999933", dumps_heat=True),
    "generator": Kind("generator", "#0072B2", has_flexible_power=True),
    "battery": Kind("battery", "#882255", stores_power=True),
    "neighbour": Kind("neighbouring market", "#F0E442", has_flexible_power=True, is_external=True),
}
"""In the order in which figures stack them."""


def kinds_that(has_trait: Callable[[Kind], bool]) -> tuple[str, ...]:
    return tuple(name for name, kind in KINDS.items() if has_trait(kind))


HEAT_PRODUCER_KINDS = kinds_that(lambda kind: kind.makes_heat)
COUPLED_KINDS = kinds_that(lambda kind: kind.is_coupled)
KIND_NAMES = {name: kind.label for name, kind in KINDS.items()}
KIND_COLOURS = {name: kind.colour for name, kind in KINDS.items()}
