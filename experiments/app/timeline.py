"""The shapes of a day's chart, which the page draws as SVG so that it follows a slider at once."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from experiments.explain.hour import units_of
from experiments.explain.wording import number
from experiments.results.stored import StoredResult
from simulator.support.arrays import Floats
from simulator.world.kinds import KIND_NAMES

LEFT, RIGHT = 52, 596
_PRICE_BAND, _HEAT_PRICE_BAND, _HEAT_BAND = (60, 19), (128, 87), (196, 155)  # bottom and top, in SVG units


@dataclass(frozen=True)
class Timeline:
    edges: list[float]  # of the steps
    ticks: list[tuple[float, str]]  # on all vertical axes
    published: str  # an SVG path; empty if there is none
    forecast: str
    heat_price: str
    layers: dict[str, str]  # a path by kind of plant
    has_loss: list[bool]


class _Scale:
    def __init__(self, values: list[Floats], band: tuple[int, int]) -> None:
        everything = np.concatenate([[0.0, 1.0], *values])
        self._ticks = np.array(
            MaxNLocator(2, steps=[1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]).tick_values(everything.min(), everything.max())
        )
        self._band = band

    def __call__(self, values: Floats) -> Floats:
        return np.interp(values, self._ticks[[0, -1]], self._band).round(1)

    def ticks(self) -> list[tuple[float, str]]:
        return list(zip(self(self._ticks).tolist(), map(number, self._ticks), strict=True))


def _stairs(edges: Floats, heights: Floats) -> str:
    return f"{edges[0]},{heights[0]}" + "".join(f"V{y}H{x}" for x, y in zip(edges[1:], heights, strict=True))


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


def _heat_prices(result: StoredResult, unit: str) -> list[Floats]:
    """Those of the unit's zone, if it has one."""
    rows, zone = result.prices, units_of(result)[unit].get("heat_zone")
    return [rows["price_eur_mwh"][(rows["market"] == "heat") & (rows["zone"] == zone)].to_numpy()] if zone else []


def _stack(result: StoredResult) -> dict[str, Floats]:
    """For each kind of plant that gave heat, the top of its layer."""
    rows = result.heat_units
    kinds = rows["unit"].map({name: unit["kind"] for name, unit in units_of(result).items()})
    by_kind = rows["heat_mw"].clip(lower=0).groupby([rows["time"], kinds]).sum().unstack()
    tops = by_kind[[kind for kind in KIND_NAMES if kind in by_kind and by_kind[kind].any()]].cumsum(axis=1)
    return {str(kind): tops[kind].to_numpy() for kind in tops}


def timelines(results: list[StoredResult], unit: str, steps: int) -> list[Timeline]:
    """One for each result, on the same scales."""
    edges = np.linspace(LEFT, RIGHT, steps + 1).round(1)
    prices, stacks = [_prices(result, unit) for result in results], [_stack(result) for result in results]
    price_y = _Scale([values for each in prices for values in each.values()], _PRICE_BAND)
    heat_y = _Scale([values for each in stacks for values in each.values()], _HEAT_BAND)
    heat_prices = [_heat_prices(result, unit) for result in results]
    heat_price_y = _Scale([values for each in heat_prices for values in each], _HEAT_PRICE_BAND)
    drawn = []
    for result, lines, zonal, stack in zip(results, prices, heat_prices, stacks, strict=True):
        paths = {name: f"M{_stairs(edges, price_y(values))}" for name, values in lines.items()}
        # Each layer reaches down to zero, so the highest is painted first.
        layers = {kind: f"M{_stairs(edges, heat_y(stack[kind]))}V{_HEAT_BAND[0]}H{LEFT}Z" for kind in reversed(stack)}
        has_loss = (result.heat_units.groupby("time")["loss_eur"].sum() > 0.005).tolist()
        ticks = price_y.ticks() * bool(lines) + heat_price_y.ticks() * bool(zonal) + heat_y.ticks() * bool(stack)
        published, forecast = paths.get("published", ""), paths.get("forecast", "")
        heat_price = "".join(f"M{_stairs(edges, heat_price_y(values))}" for values in zonal)
        drawn.append(Timeline(edges.tolist(), ticks, published, forecast, heat_price, layers, has_loss))
    return drawn
