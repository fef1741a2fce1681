"""Bots, which know no more than a team does."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents.strategies.base import Situation
from experiments.game.rules.bids import Market, TeamBid, bids_in, cost_eur_mwh, price_limits, priced


@dataclass(frozen=True)
class Habit:
    name: str
    heat_markup_eur_mwh: float = 0.0
    power_markup_eur_mwh: float = 0.0
    margin_eur_mwh: float = 0.0  # it covers its cost of heat if the power price is off by this much
    guess_sd_eur_mwh: float = 0.0  # how far its own guess strays from the forecast
    claims_any_price: bool = False  # its range is false


HONEST = Habit("truthful")
HABITS = (
    Habit("cautious", margin_eur_mwh=15),
    Habit("greedy", heat_markup_eur_mwh=8, power_markup_eur_mwh=15),
    Habit("undercutting", heat_markup_eur_mwh=-4, claims_any_price=True),
    HONEST,
    Habit("guessing", guess_sd_eur_mwh=20),
    Habit("squeezing", heat_markup_eur_mwh=35, power_markup_eur_mwh=70),
)


def bot_bid(habit: Habit, market: Market, situations: Mapping[str, Situation], seed: list[int]) -> TeamBid:
    units, rng = {}, np.random.default_rng(seed)
    for unit, situation in situations.items():
        if habit is HONEST or not bids_in(market, situation.plant):
            continue
        if market == "power":
            units[unit] = priced(market, situation, cost_eur_mwh(market, situation) + habit.power_markup_eur_mwh)
            continue
        guess = situation.forecast_eur_mwh + rng.normal(0, habit.guess_sd_eur_mwh, len(situation.forecast_eur_mwh))
        edges = guess + np.array([[-habit.margin_eur_mwh], [habit.margin_eur_mwh]])
        costs = situation.plant.marginal_heat_cost_eur_mwh(edges).max(axis=0)
        units[unit] = priced(market, situation, costs + habit.heat_markup_eur_mwh)
        if habit.claims_any_price and situation.plant.traits.is_coupled:
            low, high = ([edge] * len(costs) for edge in price_limits("power", situation))
            units[unit] = units[unit].model_copy(update={"low_eur_mwh": low, "high_eur_mwh": high})
    return TeamBid(units=units)


def habit_of(seat: int, is_varied: bool) -> Habit:
    return HABITS[seat % len(HABITS)] if is_varied else HONEST
