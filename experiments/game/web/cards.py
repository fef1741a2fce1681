"""The numbers on a team's pages, worked out from its own units and from what is public."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents.strategies.base import Situation
from experiments.game.rules.bids import Market, bids_in, cost_eur_mwh, price_limits
from experiments.game.rules.market import Briefing
from experiments.serving.charts import Axis, cost_corners, points
from simulator.protocols import DayResult
from simulator.support.arrays import Floats
from simulator.world.plants import Plant

_AROUND_FORECAST_EUR_MWH = 50


@dataclass(frozen=True)
class CostPicture:
    """What heat costs at each power price. `script_data` lets the page draw a bid as it is typed."""

    x: Axis
    y: Axis
    curves: list[str]  # one, unless the cost changes over the day
    script_data: str


@dataclass(frozen=True)
class UnitCard:
    number: int
    plant: Plant
    is_bidding: bool
    cost_eur_mwh: Floats
    forecast_eur_mwh: Floats
    picture: CostPicture | None


def _picture(situation: Situation) -> CostPicture:
    forecast, (floor, cap) = situation.forecast_eur_mwh, price_limits("power", situation)
    low = max(min(forecast.min() - _AROUND_FORECAST_EUR_MWH, 0) - 10, floor)
    x = Axis(low, min(forecast.max() + _AROUND_FORECAST_EUR_MWH, cap), 7)
    plants = [situation.plant.window(np.array([step])) for step in range(len(forecast))]
    shown = [cost_corners(plant, x.low, x.high) for plant in plants]
    y = Axis.around([0, *(cost for _, costs in shown for cost in costs)], 0.02, 0.1, 4)
    whole = [np.column_stack(cost_corners(plant, floor, cap)).tolist() for plant in plants]
    data = {"x": [x.low, x.high], "y": [y.low, y.high], "corners": whole}
    return CostPicture(x, y, list(dict.fromkeys(points(x, y, *each) for each in shown)), json.dumps(data))


def unit_cards(market: Market, situations: Mapping[str, Situation]) -> list[UnitCard]:
    return [
        UnitCard(
            number,
            each.plant,
            is_bidding := bids_in(market, each.plant),
            cost_eur_mwh(market, each) if is_bidding else np.empty(0),
            each.forecast_eur_mwh,
            _picture(each) if is_bidding and market == "heat" and each.plant.traits.is_coupled else None,
        )
        for number, each in enumerate(situations.values())
    ]


def heat_capacity_mw(briefing: Briefing, zone: str) -> Floats:
    """Of all teams together, but for plants that follow the weather."""
    plants = (each.plant for own in briefing.situations for each in own.values())
    firm = (each for each in plants if each.heat_zone == zone and each.makes_heat and not each.traits.follows_weather)
    return sum((np.asarray(plant.heat_max_mw) for plant in firm), np.zeros(len(briefing.steps)))


def public_forecasts(briefing: Briefing) -> dict[str, Floats]:
    """By power zone, where every team has the same."""
    found: dict[str, list[Floats]] = {}
    for own in briefing.situations:
        for each in own.values():
            if each.plant.power_zone and each.plant.makes_heat:
                found.setdefault(each.plant.power_zone, []).append(each.forecast_eur_mwh)
    return {zone: rows[0] for zone, rows in found.items() if all(np.array_equal(row, rows[0]) for row in rows)}


def accounts(day: DayResult, situations: Mapping[str, Situation]) -> dict[str, dict[str, float]]:
    """By unit, the lines that add up to its profit, and then its loss on heat."""
    ledger = day.ledger
    return {
        plant.name: {
            "heat": ledger.heat_revenue_eur[:, unit].sum(),
            "power": ledger.power_revenue_eur[:, unit].sum(),
            "make_whole": ledger.make_whole_eur[unit],
            "cost": -ledger.true_cost_eur[:, unit].sum(),
            "profit": ledger.profit_eur[unit],
            "loss": ledger.loss_eur[:, unit].sum(),
        }
        for unit, plant in enumerate(day.day.plants)
        if plant.name in situations
    }


def telling_step(day: DayResult) -> int:
    """The step in which the power forecast missed by most; failing that, the one with the dearest heat."""
    prices, coupled = day.clearing.power.price_eur_mwh, day.day.having("is_coupled")
    miss = np.nansum(np.abs(day.forecast_eur_mwh[:, coupled] - prices[:, day.day.power_zone[coupled]]), axis=1)
    heat_eur_mwh = day.clearing.heat.price_eur_mwh.sum(axis=1)
    return max(range(day.day.steps), key=lambda step: (round(miss[step], 2), heat_eur_mwh[step]))
