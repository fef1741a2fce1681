"""A fixed strategy that departs from the truth in both markets, and in the range, at once."""

from dataclasses import replace

import numpy as np

from agents.registry import register_strategy
from agents.strategies.base import Situation, Strategy
from agents.strategies.honest import Band
from agents.strategies.parameters import flag, number
from simulator.bidding.bids import HeatBid, PowerOffer


@register_strategy("combined")
class Combined(Strategy):
    """`band`, then `markup` on top of it, with power withheld as by `withhold` and a range as by `misreport`."""

    def __init__(
        self,
        width_eur_mwh: float = 0.0,
        heat_eur_mwh: float = 0.0,
        power_eur_mwh: float = 0.0,
        power_share: float = 0.0,
        misreport: bool = False,
    ) -> None:
        self._band = Band(number("width_eur_mwh", width_eur_mwh, 0))
        self._heat_eur_mwh = number("heat_eur_mwh", heat_eur_mwh)
        self._power_eur_mwh = number("power_eur_mwh", power_eur_mwh)
        self._power_share = number("power_share", power_share, 0, 1)
        self._misreport = flag("misreport", misreport)

    def heat_bid(self, situation: Situation) -> HeatBid:
        bid = situation.bid(self._band.heat_bid(situation).price_eur_mwh + self._heat_eur_mwh)
        return replace(bid, low_eur_mwh=-np.inf, high_eur_mwh=np.inf) if self._misreport else bid

    def power_offer(self, situation: Situation) -> PowerOffer:
        rules, price = situation.rules, situation.plant.power_cost_eur_mwh + self._power_eur_mwh
        return PowerOffer(np.clip(price, rules.power_price_floor, rules.power_price_cap), 1 - self._power_share)
