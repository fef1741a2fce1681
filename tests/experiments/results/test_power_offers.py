"""Stepped and revised power offers in the tables."""

import numpy as np

import heatbid
from tests.support.builders import boiler, chp, generator, town

DAY = {"start": "2024-01-10", "days": 1, "step_minutes": 720}


class Halves(heatbid.Strategy):
    def power_offer(self, situation):
        return heatbid.PowerOffer([[10, 10], [40, 40]], [[0.5, 0.5], [0.5, 0.5]])


class DumpsAfterNoon(heatbid.Strategy):
    def revise_power_offer(self, situation, award):
        return heatbid.PowerOffer(np.array([40.0, 0.0]))


def rows(frame, *columns):
    return frame[list(columns)].to_numpy().tolist()


def test_merit_order_has_each_block_beside_the_plain_offers():
    units = {"own": generator(100, 10, strategy=Halves()), "rival": generator(100, 30)}
    result = heatbid.run(town(units, 0, 170, **DAY), "decoupled")
    assert rows(result.power_offers, "unit", "stage", "block", "offered_mw", "accepted_mw") == 2 * [
        ["own", "cleared", 1, 50, 50],
        ["own", "cleared", 2, 50, 20],
    ]
    merit = [["own", 1, 10, 50], ["rival", 1, 30, 100], ["own", 2, 40, 50]]
    assert rows(result.power_merit_order, "unit", "block", "price_eur_mwh", "offered_mw") == 2 * merit


def test_revised_offer_stands_at_both_stages_and_is_the_reason_of_an_invalid_bid():
    """At a power price of 0 the CHP's heat costs 30, and it bid 10."""
    units = {"chp": chp(100, 75, 40), "boiler": boiler(100, 50), "gas": generator(300, 40, strategy=DumpsAfterNoon())}
    result = heatbid.run(town(units, 100, 100, 40, **DAY), "electricity-aware")
    assert rows(result.power_offers, "unit", "stage", "price_eur_mwh", "accepted_mw") == [
        ["gas", "declared", 40, 50],
        ["gas", "cleared", 0, 50],
    ]
    assert set(result.power_offers["time"].dt.hour) == {12}
    assert rows(result.power_merit_order, "unit", "price_eur_mwh") == [["gas", 40], ["gas", 0]]
    assert result.bids.query("unit == 'chp'")["reason"].tolist() == ["in-merit", "offer-revised"]
