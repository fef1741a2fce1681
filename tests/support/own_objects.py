"""A user's strategy, given as an object. Its code is part of a stored run's fingerprint, so never edit it."""

from heatbid import HeatBid, PowerOffer, Strategy


class Margin(Strategy):
    def __init__(self, eur_mwh):
        self.eur_mwh = eur_mwh

    def heat_bid(self, situation):
        return HeatBid(situation.expected_cost_eur_mwh + self.eur_mwh, situation.plant.heat_max_mw)

    def power_offer(self, situation):
        return PowerOffer(situation.plant.power_cost_eur_mwh + self.eur_mwh)
