"""Who acts: market participants, operators, and their forecasts and strategies."""

from agents.forecasts.base import Forecast, PriceView
from agents.public_data import PublicData
from agents.registry import register_forecast, register_strategy
from agents.strategies.base import Award, Outcome, Situation, Strategy
from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.bidding.stores import StoreBid

__all__ = [
    "Award",
    "Forecast",
    "HeatBid",
    "Outcome",
    "PowerOffer",
    "PriceView",
    "PublicData",
    "Situation",
    "StoreBid",
    "Strategy",
    "register_forecast",
    "register_strategy",
]
