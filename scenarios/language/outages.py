"""Steps in which a heat producer is out of service. Each function takes one unit's values, by key."""

import numpy as np

from scenarios.language.schema import Range
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, Value

# An uncommitted CHP may still sell power, and then these count.
_POWER_KEYS = ("power_max_mw", "power_cost_eur_mwh", "power_tax_eur_mwh", "efficiency")
# These stay as written if they are in range: capacities make the outage, and a run in format 1 pays fixed costs in one.
_KEPT_KEYS = ("heat_max_mw", "power_max_mw", "no_load_cost_eur_h", "start_cost_eur")


def heat_is_out(unit: dict[str, Value]) -> Bools:
    """Where the capacity is 0, or a series of it is below the minimum. A constant below the minimum is a mistake."""
    most_mw, least_mw = unit.get("heat_max_mw", np.nan), unit.get("heat_min_mw", 0.0)
    too_low = (most_mw > 0) & (most_mw < least_mw - POWER_TOLERANCE_MW) & isinstance(most_mw, np.ndarray)
    return np.asarray((most_mw == 0) | too_low)


def power_is_out(unit: dict[str, Value], power_needs_commitment: bool) -> Bools:
    """Where an outage leaves the unit no power to offer either."""
    return heat_is_out(unit) & (power_needs_commitment | (unit.get("power_max_mw", 0.0) == 0))


def is_idle(unit: dict[str, Value], key: str, power_needs_commitment: bool) -> Bools:
    """Where an outage makes the key's value count for nothing."""
    return power_is_out(unit, power_needs_commitment) if key in _POWER_KEYS else heat_is_out(unit)


def settled(unit: dict[str, Value], ranges: dict[str, Range], power_needs_commitment: bool) -> dict[str, Value]:
    """The values as the simulator takes them: in an outage, both limits are 0, and the rest are as last in service.

    A look-ahead plans tomorrow on today's costs, so even a filler that is in range must go.
    """
    out, written, unit = heat_is_out(unit), unit, dict(unit)
    for key, value in written.items():
        if isinstance(value, np.ndarray):
            unreal = is_idle(written, key, power_needs_commitment)
            if key in _KEPT_KEYS:
                unreal = unreal & ranges[key].excludes(value)
            unit[key] = _mended(value, ranges[key], unreal)
    if "heat_max_mw" in unit and "heat_min_mw" in unit:
        most_mw, least_mw = unit["heat_max_mw"], unit["heat_min_mw"]
        if isinstance(most_mw, np.ndarray):
            unit["heat_max_mw"] = most_mw = np.where(out, 0.0, most_mw)
            if np.any(lowered := (most_mw >= 0) & (most_mw < least_mw)):  # an outage, or rounding in an average
                unit["heat_min_mw"] = np.where(lowered, most_mw, least_mw)
        elif most_mw == 0:
            unit["heat_min_mw"] = 0.0
    return unit


def _mended(series: Floats, allowed: Range, unreal: Bools) -> Floats:
    """Each unreal step takes the last real value before it, or else the first after it."""
    if not np.any(unreal):
        return series
    is_real = ~unreal & ~allowed.excludes(series)
    if not is_real.any():
        return np.where(unreal & allowed.excludes(series), np.clip(1.0, allowed.low, allowed.high), series)
    latest = np.maximum.accumulate(np.where(is_real, np.arange(len(series)), is_real.argmax()))
    return np.where(unreal, series[latest], series)
