"""A round's merit orders, and each team's story in `explain`'s words."""

from dataclasses import dataclass

import pandas as pd

from experiments.explain.hour import Hour
from experiments.explain.story import tell
from experiments.game.rules.market import Briefing, RoundResult
from experiments.serving.charts import MeritChart, merit_charts

Stories = list[dict[str, list[tuple[str, str]]]]
"""By step and unit, headings and their sentences."""


@dataclass(frozen=True)
class Orders:
    hours: list[Hour]
    charts: list[list[list[MeritChart]]]  # by seat and step; both markets, around the seat's own zones


def orders(result: RoundResult, briefing: Briefing) -> Orders:
    hours = [Hour(result.tables, time) for time in pd.DatetimeIndex(result.day.day.times, tz="UTC")]
    by_zones: dict[tuple, list[list[MeritChart]]] = {}
    charts = []
    for situations in briefing.situations:
        plant = max((each.plant for each in situations.values()), key=lambda plant: plant.traits.is_coupled)
        if (zones := (plant.heat_zone, plant.power_zone)) not in by_zones:
            by_zones[zones] = [merit_charts(hour, plant.name) for hour in hours]
        charts.append(by_zones[zones])
    return Orders(hours, charts)


def stories(hours: list[Hour], units: list[str]) -> Stories:
    return [{unit: tell(hour, unit).stages for unit in units} for hour in hours]
