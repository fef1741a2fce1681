"""The tables of a scenario file: their keys, types and defaults."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, field_validator
from pydantic_core import CoreSchema, core_schema

FORMAT = 1
LARGEST = 1e12  # beyond this, a solver's tolerances mean nothing


@dataclass(frozen=True)
class Range:
    """Marks a key that takes a number or a column's name, and holds the values that it allows."""

    low: float = -LARGEST
    high: float = LARGEST

    def excludes(self, value: Any) -> Any:
        """Whether a number lies outside, or where an array does."""
        return (value < self.low) | (value > self.high) | (value != value)

    def complaint(self, value: float) -> str:
        return f"must be at least {self.low:g}" if value < self.low else f"must be at most {self.high:g}"

    def _validate(self, value: Any) -> float | str:
        if isinstance(value, str) and value.strip():
            return value
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError("must be a number or the name of a series column")
        if value != value or abs(value) == float("inf"):
            raise ValueError("must be a finite number")
        if self.excludes(value):
            raise ValueError(self.complaint(value))
        return float(value) + 0.0  # −0.0 becomes 0.0

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate)


Signed = Annotated[float | str, Range()]
NonNegative = Annotated[float | str, Range(low=0)]
PowerEfficiency = Annotated[float | str, Range(low=0.01, high=1)]
# Flue gas condensation and absorption heat pumps take it above 1. The limit catches a percentage.
HeatEfficiency = Annotated[float | str, Range(low=0.01, high=2)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)


class Horizon(Table):
    start: dt.date
    days: int = Field(ge=1)
    timezone: str = "UTC"
    step_minutes: int = Field(60, ge=1, le=1440)

    @field_validator("start", mode="before")
    @classmethod
    def _as_date(cls, value: Any) -> dt.date:
        if isinstance(value, str):
            with suppress(ValueError):
                value = dt.date.fromisoformat(value)
        if type(value) is not dt.date or not 1900 <= value.year <= 2200:
            raise ValueError("must be a date from 1900 to 2200 with no time of day, written like 2017-01-31")
        return value

    @field_validator("timezone")
    @classmethod
    def _is_known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("must be a time zone such as Europe/Copenhagen or UTC") from None
        return name


class Header(Table):
    format: int = FORMAT
    description: str = ""
    synthetic: bool = False
    seed: int = Field(0, ge=0, lt=2**63)


class MarketTable(Table):
    power_price_floor: float = Field(-500.0, ge=-LARGEST)
    power_price_cap: float = Field(3000.0, gt=0, le=LARGEST)
    heat_price_cap: float = Field(3000.0, gt=0, le=LARGEST)
    heat_ties: Literal["cogeneration-first", "heat-only-first"] = "cogeneration-first"
    chp_power_needs_commitment: bool = False
    store_bids: Literal["linked", "hourly"] = "linked"
    solver: Literal["auto", "highs"] = "auto"
    look_ahead_h: float = Field(0.0, ge=0, le=168)
    replan_rounds: int = Field(1, ge=1, le=100)
    co2_price_eur_t: NonNegative = 0.0


class FuelTable(Table):
    price_eur_mwh: Signed
    co2_t_mwh: Annotated[float | str, Range(low=0, high=2)] = 0.0  # the limit catches kilograms


class PublicSeriesTable(Table):
    """A series that forecasts and strategies may read."""

    values: Signed
    error_sd: float = Field(0.0, ge=0, le=LARGEST)  # in the series' own unit
    known_ahead: bool | None = None  # whether tomorrow may be read: by default yes, but for a price it must be said


class Weather(Table):
    """Asks for generated series."""

    region: Literal["rts24", "denmark", "town"]
    seed: int = Field(0, ge=0, lt=2**63)


class Bidder(Table):
    """`[bidding]`, or an owner."""

    strategy: dict[str, Any] | None = None


class HeatZone(Table):
    load_mw: NonNegative


class PowerZone(Table):
    load_mw: Signed
    forecast_eur_mwh: Signed | None = None


class Link(Table):
    from_zone: str = Field(alias="from")
    to_zone: str = Field(alias="to")
    capacity_mw: NonNegative
    reverse_capacity_mw: NonNegative | None = None


class Unit(Bidder):
    kind: str
    enabled: bool = True
    owner: str | None = Field(None, min_length=1)
    forecast: dict[str, Any] | None = None


class HeatProducer(Unit):
    heat_zone: str
    heat_max_mw: NonNegative
    heat_min_mw: NonNegative = 0.0
    no_load_cost_eur_h: NonNegative = 0.0
    start_cost_eur: NonNegative = 0.0
    min_up_h: float = Field(0.0, ge=0, le=1e6)
    min_down_h: float = Field(0.0, ge=0, le=1e6)
    initially_on: bool = False
    must_run: bool = False
    heat_tax_eur_mwh: Signed = 0.0


class PowerTrader(Unit):
    power_zone: str
    power_tax_eur_mwh: Signed = 0.0


class Burner(Unit):
    """Its stated cost may be left out only if it names a fuel."""

    stated_cost: ClassVar[str]
    fuel: str | None = None


class Chp(Burner, PowerTrader, HeatProducer):
    stated_cost = "power_cost_eur_mwh"
    power_max_mw: NonNegative
    min_power_per_heat: NonNegative
    power_loss_per_heat: NonNegative
    power_cost_eur_mwh: Signed | None = None
    heat_cost_eur_mwh: Signed = 0.0
    efficiency: PowerEfficiency | None = None


class Backpressure(Burner, PowerTrader, HeatProducer):
    stated_cost = "heat_cost_eur_mwh"
    power_per_heat: NonNegative
    heat_cost_eur_mwh: Signed | None = None
    efficiency: HeatEfficiency | None = None


class HeatPump(PowerTrader, HeatProducer):
    cop: Annotated[float | str, Range(low=0.01)]
    heat_cost_eur_mwh: Signed = 0.0


class ElectricBoiler(PowerTrader, HeatProducer):
    efficiency: PowerEfficiency = 1.0
    heat_cost_eur_mwh: Signed = 0.0


class Boiler(Burner, HeatProducer):
    stated_cost = "heat_cost_eur_mwh"
    heat_cost_eur_mwh: Signed | None = None
    efficiency: HeatEfficiency | None = None


class SolarHeat(Unit):
    heat_zone: str
    heat_max_mw: NonNegative
    heat_cost_eur_mwh: Signed = 0.0
    heat_tax_eur_mwh: Signed = 0.0


class Cooler(Unit):
    heat_zone: str
    heat_max_mw: NonNegative
    heat_cost_eur_mwh: NonNegative = 0.0


class StoreTable(Unit):
    """What heat stores and batteries share. A negative cost would pay them for going round in circles."""

    charge_max_mw: NonNegative | None = None
    capacity_mwh: float = Field(ge=0, le=LARGEST)
    min_mwh: float = Field(0.0, ge=0)
    initial_mwh: float = Field(0.0, ge=0)  # if it is not stated, the store starts at min_mwh
    final_mwh: float | None = Field(None, ge=0)
    charge_efficiency: float = Field(1.0, gt=0, le=1)
    discharge_efficiency: float = Field(1.0, gt=0, le=1)
    loss_per_h: float = Field(0.0, ge=0, lt=1)


class Storage(StoreTable):
    heat_zone: str
    heat_max_mw: NonNegative
    heat_cost_eur_mwh: NonNegative = 0.0


class Battery(StoreTable):
    power_zone: str
    power_max_mw: NonNegative
    power_cost_eur_mwh: NonNegative = 0.0


class Generator(Burner, PowerTrader):
    stated_cost = "power_cost_eur_mwh"
    power_max_mw: NonNegative
    power_min_mw: NonNegative = 0.0
    power_cost_eur_mwh: Signed | None = None
    efficiency: PowerEfficiency | None = None
    renewable: bool = False


class Neighbour(PowerTrader):
    price_eur_mwh: Signed
    import_max_mw: NonNegative
    export_max_mw: NonNegative


UNIT_KINDS: dict[str, type[Unit]] = {
    "chp": Chp,
    "backpressure": Backpressure,
    "heat_pump": HeatPump,
    "electric_boiler": ElectricBoiler,
    "solar_heat": SolarHeat,
    "boiler": Boiler,
    "storage": Storage,
    "cooler": Cooler,
    "generator": Generator,
    "battery": Battery,
    "neighbour": Neighbour,
}


def keys_of(model: type[BaseModel]) -> list[str]:
    """A table's keys as a file spells them."""
    return [field.alias or name for name, field in model.model_fields.items()]


@cache
def ranges_of(model: type[BaseModel]) -> dict[str, Range]:
    """The keys that may name a column, each with the values that it allows."""
    ranges = {}
    for name, field in model.model_fields.items():
        optional = [
            mark for part in getattr(field.annotation, "__args__", ()) for mark in getattr(part, "__metadata__", ())
        ]
        for mark in [*field.metadata, *optional]:
            if isinstance(mark, Range):
                ranges[name] = mark
    return ranges
