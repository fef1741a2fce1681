"""Fixed departures from truthful bidding: in price, in quantity, and in the declared range."""

from dataclasses import replace

import numpy as np

from agents.registry import register_strategy
from agents.strategies.base import Situation, Strategy
from agents.strategies.parameters import flag, number
from simulator.bidding.bids import HeatBid, PowerOffer

DEFAULT_POWER_SHARE = 0.3


@register_strategy("markup")
class Markup(Strategy):
    """Adds to the truthful prices, within the markets' limits. The range is the true one for the price bid."""

    def __init__(self, heat_eur_mwh: float = 0.0, power_eur_mwh: float = 0.0) -> None:
        self._heat_eur_mwh = number("heat_eur_mwh", heat_eur_mwh)
        self._power_eur_mwh = number("power_eur_mwh", power_eur_mwh)

    def heat_bid(self, situation: Situation) -> HeatBid:
        return situation.bid(situation.expected_cost_eur_mwh + self._heat_eur_mwh)

    def power_offer(self, situation: Situation) -> PowerOffer:
        rules, price = situation.rules, situation.plant.power_cost_eur_mwh + self._power_eur_mwh
        return PowerOffer(np.clip(price, rules.power_price_floor, rules.power_price_cap))


@register_strategy("withhold")
class Withhold(Strategy):
    """Keeps a share of the heat capacity above the minimum, and of the flexible power, off the markets."""

    def __init__(self, heat_share: float = 0.0, power_share: float = 0.0) -> None:
        self._heat_share = number("heat_share", heat_share, 0, 1)
        self._power_share = number("power_share", power_share, 0, 1)

    def heat_bid(self, situation: Situation) -> HeatBid:
        plant = situation.plant
        quantity_mw = plant.heat_max_mw - self._heat_share * (plant.heat_max_mw - plant.heat_min_mw)
        return situation.bid(situation.expected_cost_eur_mwh, quantity_mw)

    def power_offer(self, situation: Situation) -> PowerOffer:
        return PowerOffer(situation.plant.power_cost_eur_mwh, 1 - self._power_share)


@register_strategy("cross-market")
class CrossMarket(Strategy):
    """Extraction CHPs bid heat below cost to displace boilers, and all flexible power is partly withheld.

    With `misreport`, those heat bids claim to be valid at any power price.
    """

    def __init__(
        self, heat_discount_eur_mwh: float = 5.0, power_share: float = DEFAULT_POWER_SHARE, misreport: bool = False
    ) -> None:
        self._discount_eur_mwh = number("heat_discount_eur_mwh", heat_discount_eur_mwh, 0)
        self._power_share = number("power_share", power_share, 0, 1)
        self._misreport = flag("misreport", misreport)

    def heat_bid(self, situation: Situation) -> HeatBid:
        if not situation.plant.traits.is_extraction:
            return super().heat_bid(situation)
        bid = situation.bid(situation.expected_cost_eur_mwh - self._discount_eur_mwh)
        return HeatBid(bid.price_eur_mwh, bid.quantity_mw) if self._misreport else bid

    def power_offer(self, situation: Situation) -> PowerOffer:
        return PowerOffer(situation.plant.power_cost_eur_mwh, 1 - self._power_share)


@register_strategy("misreport")
class Misreport(Strategy):
    """A truthful price with a false range: wider on each side by `widen_eur_mwh`, or else any power price at all."""

    def __init__(self, widen_eur_mwh: float | None = None) -> None:
        self._widen_eur_mwh = np.inf if widen_eur_mwh is None else number("widen_eur_mwh", widen_eur_mwh, 0)

    def heat_bid(self, situation: Situation) -> HeatBid:
        bid, widen = super().heat_bid(situation), self._widen_eur_mwh
        return replace(bid, low_eur_mwh=bid.low_eur_mwh - widen, high_eur_mwh=bid.high_eur_mwh + widen)
