"""What a player sees at midnight, as one vector. No scale comes from the series, as that would tell of the future."""

import math
from collections.abc import Sequence

import numpy as np
from gymnasium import spaces

from agents.specs import Behaviour, UnitBehaviour
from simulator.model import MarketModel
from simulator.support.arrays import Floats, Ints, per_step
from simulator.world.grid import Grid
from simulator.world.system import System

_PRICE_SCALE_EUR_MWH = 100.0
_HOURS = 24
_SEEING_TOMORROW = ("joint", "power-only", "net-load")
_PRICES = ("forecast_power_price", "last_power_price", "last_heat_price")
_SIGNED = ("year_sin", "year_cos", "last_heat_share", "last_power_share")
_SHARES = ("is_weekend", "has_yesterday", "last_heat_load_share", "last_invalid_share", "on_share", "stored_share")
NAMES = (*(f"{price}_{hour:02}" for price in _PRICES for hour in range(_HOURS)), *_SIGNED, *_SHARES)


def _method(behaviour: Behaviour, unit: str) -> str:
    return behaviour.units.get(unit, UnitBehaviour()).forecast.method


def methods_that_see_tomorrow(system: System, behaviour: Behaviour) -> list[str]:
    used = {_method(behaviour, plant.name) for plant in system.plants if plant.traits.forecasts}
    return sorted(used.intersection(_SEEING_TOMORROW))


def _by_hour(values: Floats, clock_minutes: Ints) -> Floats:
    """The mean in each hour of the clock. An hour in which no step begins has the value of the one before."""
    hour = clock_minutes // 60
    counts = np.bincount(hour, minlength=_HOURS)
    means = np.bincount(hour, values, _HOURS) / np.maximum(counts, 1)
    return means[np.maximum.accumulate(np.where(counts > 0, np.arange(_HOURS), hour.min()))]


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0


def _zones(grid: Grid, own: Sequence[str | None]) -> list[int]:
    """The player's, or else all."""
    return [place for place, zone in enumerate(grid.zones) if zone in own] or list(range(len(grid.zones)))


class Observer:
    """For one player. Where it has several zones or forecasts, it sees their mean."""

    def __init__(self, system: System, behaviour: Behaviour, player: str, unit_names: Sequence[str]) -> None:
        self._system, self._player = system, player
        self._units = [unit for unit, plant in enumerate(system.plants) if plant.name in unit_names]
        self._plants = plants = [system.plants[unit] for unit in self._units]
        self._heat_zones = _zones(system.heat, [plant.heat_zone for plant in plants])
        self._power_zones = _zones(system.power, [plant.power_zone for plant in plants])
        zones = [system.heat.zones[zone] for zone in self._heat_zones]
        self._suppliers = [
            unit for unit, each in enumerate(system.plants) if each.makes_heat and each.heat_zone in zones
        ]
        self._methods = {plant.name: _method(behaviour, plant.name) for plant in plants if plant.power_zone}
        # With no past, the other forecasts fall back on one that sees tomorrow.
        self._forecasts_first_day = set(self._methods.values()) <= {*_SEEING_TOMORROW, "given"}

        rules = system.rules
        power, heat = (rules.power_price_floor, rules.power_price_cap), (-rules.heat_price_cap, rules.heat_price_cap)
        prices = np.repeat([power, power, heat], _HOURS, axis=0) / _PRICE_SCALE_EUR_MWH
        prices[:, 0] = np.minimum(prices[:, 0], 0.0)
        bounds = np.vstack([prices, [(-1, 1)] * len(_SIGNED), [(0, 1)] * len(_SHARES)])
        self._low, self._high = bounds.T.astype(np.float32)

    def space(self) -> spaces.Box:
        return spaces.Box(self._low, self._high, dtype=np.float32)

    def observe(self, model: MarketModel) -> np.ndarray:
        date, state = self._system.calendar.date(model.days_done), model.commitment
        angle = 2 * math.pi * date.timetuple().tm_yday / 365.25
        level_mwh = sum(model.cast.participants[unit].level_mwh for unit in self._units)
        producers = [unit for unit, plant in zip(self._units, self._plants, strict=True) if plant.makes_heat]
        seen = {
            "year_sin": math.sin(angle),
            "year_cos": math.cos(angle),
            "is_weekend": date.weekday() >= 5,
            "on_share": _share(state.on[producers].sum(), len(producers)),
            "stored_share": _share(level_mwh, sum(plant.capacity_mwh for plant in self._plants)),
        }
        prices = np.zeros((len(_PRICES), _HOURS))
        if model.past:
            prices[1:], seen = self._last_prices(model), seen | self._last_shares(model)
        if model.days_done == self._system.calendar.days:  # there is no next day to forecast
            prices[0] = prices[1] * bool(self._methods)
        elif self._methods and (model.past or self._forecasts_first_day):
            situations = model.situations(self._player)
            forecast = np.mean([situations[unit].forecast_eur_mwh for unit in self._methods], axis=0)
            prices[0] = _by_hour(forecast, self._system.calendar.clock_minutes(model.days_done))
        values = np.append(prices / _PRICE_SCALE_EUR_MWH, [seen.get(name, 0.0) for name in _SIGNED + _SHARES])
        return values.astype(np.float32).clip(self._low, self._high)

    def _last_prices(self, model: MarketModel) -> list[Floats]:
        last = model.past[-1]
        markets = last.prices.power_eur_mwh[:, self._power_zones], last.prices.heat_eur_mwh[:, self._heat_zones]
        return [_by_hour(each.sum(axis=1) / max(each.shape[1], 1), last.clock_minutes) for each in markets]

    def _last_shares(self, model: MarketModel) -> dict[str, float]:
        """Output is a share of the capacity of that day, and is negative where the player took more than it gave."""
        result, units, steps = model.result, self._units, self._system.calendar.steps(model.days_done - 1)

        def table(attribute: str, of: Sequence[int]) -> Floats:
            plants = (self._system.plants[unit].window(steps) for unit in of)
            return per_step([getattr(plant, attribute) for plant in plants], result.day.steps)

        heat_mw = table("heat_max_mw", units)
        power_mw = np.maximum(table("power_max_mw", units), np.abs(table("power_per_heat", units)) * heat_mw)
        load_mw = result.day.heat.load_mw[:, self._heat_zones]
        return {
            "has_yesterday": 1.0,
            "last_heat_share": _share(result.clearing.heat.output_mw[:, units].sum(), heat_mw.sum()),
            "last_power_share": _share(result.clearing.power.output_mw[:, units].sum(), power_mw.sum()),
            "last_heat_load_share": _share(load_mw.sum(), table("heat_max_mw", self._suppliers).sum()),
            "last_invalid_share": float(result.ledger.invalid[:, units].any(axis=1).mean()),
        }
