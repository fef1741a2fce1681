"""A unit's cost of heat against the power price, with its bid and what it was paid."""

import math
from dataclasses import dataclass

from experiments.explain.hour import Hour
from experiments.serving.charts import Axis, cost_corners, points
from simulator.world.kinds import KINDS

_NEAR_EUR_MWH = 100


@dataclass(frozen=True)
class CostChart:
    x: Axis
    y: Axis
    curve: str
    colour: str
    bids: list[tuple[float, float, float]]  # price, and the range's edges
    forecast: tuple[float, float] | None  # a power price, and the heat cost there
    published: tuple[float, float]
    paid_eur_mwh: float
    loss_eur: float


def cost_chart(hour: Hour, unit: str) -> CostChart | None:
    """None unless the power price moves the unit's cost in this step."""
    kind = KINDS[hour.units[unit]["kind"]]
    if not kind.is_coupled or (row := hour.heat_units.loc[unit].to_dict()).get("outage"):
        return None
    plant, paid = hour.plant(unit), hour.paid_eur_mwh(unit)
    bids = list(hour.bids_of(unit)[["price_eur_mwh", "low_eur_mwh", "high_eur_mwh"]].itertuples(False, None))
    prices = [price for price in (hour.price("power", unit), row["forecast_eur_mwh"]) if not math.isnan(price)]
    marks = [(price, float(hour.marginal_cost(unit, price))) for price in prices]
    edges = [edge for bid in bids for edge in bid[1:]] + [float(plant.power_cost_eur_mwh)] * kind.is_extraction
    shown = prices + [edge for edge in edges if min(prices) - _NEAR_EUR_MWH < edge < max(prices) + _NEAR_EUR_MWH]
    x = Axis.around([min(shown) - 8, max(shown) + 8], 0.1, 0.1)
    corners, costs = cost_corners(plant, x.low, x.high)
    heights = [*costs, *(bid[0] for bid in bids)]
    is_paid_in_view = paid <= max(heights) + 3 * (max(heights) - min(heights))  # else it would flatten the curve
    y = Axis.around(heights + [paid] * bool(is_paid_in_view), 0.1, 0.1, most_ticks=4)
    forecast = marks[1] if len(marks) > 1 else None
    return CostChart(x, y, points(x, y, corners, costs), kind.colour, bids, forecast, marks[0], paid, row["loss_eur"])
