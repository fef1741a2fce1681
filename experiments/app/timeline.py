"""The shapes of a day's charts: both prices, and heat by kind of plant."""

from dataclasses import dataclass

import numpy as np

from experiments.explain.hour import units_of
from experiments.results.stored import StoredResult
from experiments.serving.charts import Axis, points
from simulator.support.arrays import Floats
from simulator.world.kinds import KIND_NAMES


@dataclass(frozen=True)
class Strip:
    """One chart, with the points of each of its lines."""

    y: Axis
    lines: dict[str, str]


@dataclass(frozen=True)
class Timeline:
    x: Axis  # in steps
    power_price: Strip  # published and forecast
    heat_price: Strip
    heat: Strip  # the top of each kind's layer
    has_loss: list[bool]


def _prices(result: StoredResult, unit: str) -> dict[str, Floats]:
    zones = result.summary["settings"]["power_zones"]
    if not zones:
        return {}
    zone = units_of(result)[unit].get("power_zone", next(iter(zones)))
    rows, own = result.prices, result.heat_units[result.heat_units["unit"] == unit]
    prices = {"published": rows["price_eur_mwh"][(rows["market"] == "power") & (rows["zone"] == zone)].to_numpy()}
    if "power_zone" in units_of(result)[unit] and own["forecast_eur_mwh"].notna().any():
        prices["forecast"] = own["forecast_eur_mwh"].to_numpy()
    return prices


def _heat_prices(result: StoredResult, unit: str) -> dict[str, Floats]:
    """Those of the unit's zone, if it has one."""
    rows, zone = result.prices, units_of(result)[unit].get("heat_zone")
    is_own = (rows["market"] == "heat") & (rows["zone"] == zone)
    return {"published": rows["price_eur_mwh"][is_own].to_numpy()} if zone else {}


def _stack(result: StoredResult) -> dict[str, Floats]:
    """For each kind of plant that gave heat, the top of its layer."""
    rows = result.heat_units
    kinds = rows["unit"].map({name: unit["kind"] for name, unit in units_of(result).items()})
    by_kind = rows["heat_mw"].clip(lower=0).groupby([rows["time"], kinds]).sum().unstack()
    tops = by_kind[[kind for kind in KIND_NAMES if kind in by_kind and by_kind[kind].any()]].cumsum(axis=1)
    return {str(kind): tops[kind].to_numpy() for kind in tops}


def _strips(x: Axis, sides: list[dict[str, Floats]]) -> list[Strip]:
    """One for each side, on the same scale."""
    y = Axis.around(np.concatenate([[0.0], *(values for side in sides for values in side.values())]), 0.04, 0.1, 3)
    edges = np.arange(x.high + 1).repeat(2)[1:-1]
    return [Strip(y, {name: points(x, y, edges, line.repeat(2)) for name, line in side.items()}) for side in sides]


def timelines(results: list[StoredResult], unit: str, steps: int) -> list[Timeline]:
    x = Axis(0, steps)
    power = _strips(x, [_prices(result, unit) for result in results])
    heat = _strips(x, [_heat_prices(result, unit) for result in results])
    stacks = _strips(x, [_stack(result) for result in results])
    losses = [(result.heat_units.groupby("time")["loss_eur"].sum() > 0.005).tolist() for result in results]
    return [Timeline(x, *parts) for parts in zip(power, heat, stacks, losses, strict=True)]
