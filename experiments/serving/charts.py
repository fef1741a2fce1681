"""Charts as shapes in percent of their frame. `charts.html.j2` lays them out, so text keeps its size on any screen."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from experiments.explain.hour import Hour
from experiments.explain.merit import merit_order
from experiments.explain.wording import number
from simulator.support.arrays import Floats
from simulator.world.kinds import KIND_COLOURS, KIND_NAMES
from simulator.world.plants import Plant

_STATES = {"must-run": "must run", "idle": "not needed", "left out": "not selected"}
_WIDEST_IDLE = 0.25  # of the demand; a reserve plant would else dwarf the rest


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    most_ticks: int = 5

    @classmethod
    def around(cls, values: Iterable[float], below: float = 0.0, above: float = 0.0, most_ticks: int = 5) -> "Axis":
        """The margins are shares of the values' span."""
        finite = [float(value) for value in values if math.isfinite(value)]
        span = max(max(finite) - min(finite), 1.0)
        return cls(min(finite) - below * span, min(finite) + (1 + above) * span, most_ticks)

    def at(self, value: float) -> float:
        """In percent, held within the frame."""
        return round(min(max(self.beyond(value), 0.0), 100.0), 2)

    def beyond(self, value: float) -> float:
        return 100 * (float(value) - self.low) / (self.high - self.low)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        least = (self.high - self.low) / self.most_ticks
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(size * decade for size in (1, 2, 2.5, 5, 10) if size * decade >= least)
        values = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.at(value), number(value)) for value in values]


def points(x: Axis, y: Axis, xs: Iterable[float], ys: Iterable[float]) -> str:
    """For an SVG polyline in a frame of 100 by 100."""
    return " ".join(f"{x.beyond(a):.2f},{100 - y.beyond(b):.2f}" for a, b in zip(xs, ys, strict=True))


@dataclass(frozen=True)
class Bar:
    unit: str
    state: str
    colour: str
    start_mw: float
    end_mw: float
    quantity_mw: float
    price_eur_mwh: float


@dataclass(frozen=True)
class MeritChart:
    market: str
    zones: list[str]
    x: Axis
    y: Axis
    bars: list[Bar]
    scale_end_mw: float  # beyond it, bars are cut short or were not selected
    demand_mw: float
    price_eur_mwh: float
    price_setters: list[str]  # neighbours, who have no bar at that price
    kinds: dict[str, str]  # label -> colour
    states: dict[str, str]


def merit_chart(hour: Hour, market: str, unit: str) -> MeritChart | None:
    """The merit order around this unit's zone; None if the scenario lacks the market."""
    if (order := merit_order(hour, market, unit)) is None:
        return None
    bars, kinds, end_mw, scale_end_mw = [], set(), 0.0, math.inf
    widest_mw = max(_WIDEST_IDLE * order.demand_mw, 1.5 * median([each.quantity_mw for each in order.blocks] or [0]))
    for block in order.blocks:
        is_unused = block.state in ("idle", "left out")
        start_mw, end_mw = end_mw, end_mw + (min(block.quantity_mw, widest_mw) if is_unused else block.quantity_mw)
        if block.state == "left out":
            scale_end_mw = min(scale_end_mw, start_mw)
        elif is_unused and block.quantity_mw > widest_mw:
            scale_end_mw = min(scale_end_mw, end_mw)
        kinds.add(kind := hour.units[block.unit]["kind"])
        place = start_mw, end_mw, block.quantity_mw, block.price_eur_mwh
        bars.append(Bar(block.unit, block.state, KIND_COLOURS[kind], *place))
    prices = [bar.price_eur_mwh for bar in bars]
    # One wild bid must not flatten the others.
    limit = 4 * max(abs(order.price_eur_mwh), median([abs(price) for price in prices if price] or [0]), 1)
    return MeritChart(
        market,
        order.zones,
        Axis.around([0, end_mw, order.demand_mw], above=0.02),
        Axis.around([0, order.price_eur_mwh, *np.clip(prices, -limit, limit)], below=0.16, above=0.2),
        bars,
        max(scale_end_mw, order.demand_mw),
        order.demand_mw,
        order.price_eur_mwh,
        list(order.price_setters),
        {KIND_NAMES[kind]: colour for kind, colour in KIND_COLOURS.items() if kind in kinds},
        {state: words for state, words in _STATES.items() if any(bar.state == state for bar in bars)},
    )


def merit_charts(hour: Hour, unit: str) -> list[MeritChart]:
    return [chart for market in ("heat", "power") if (chart := merit_chart(hour, market, unit))]


def key_of(charts: Collection[MeritChart]) -> tuple[Mapping[str, str], Mapping[str, str]]:
    """The kinds and the states in any of these."""
    kinds = {label: colour for chart in charts for label, colour in chart.kinds.items()}
    return kinds, {state: words for chart in charts for state, words in chart.states.items()}


def cost_corners(plant: Plant, low_eur_mwh: float, high_eur_mwh: float) -> tuple[Floats, Floats]:
    """Power prices, and the heat costs there, between which a plant's cost is straight. The plant has one step."""
    bend = np.clip(plant.power_cost_eur_mwh, low_eur_mwh, high_eur_mwh)
    prices = np.array([low_eur_mwh, *np.ravel(bend), high_eur_mwh])
    return prices, plant.marginal_heat_cost_eur_mwh(prices)
