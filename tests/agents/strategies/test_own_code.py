"""A user's strategy whose bids the market cannot take."""

import numpy as np
import pytest

from agents import HeatBid, PowerOffer, Strategy, register_strategy
from experiments import InputError, run

AT_FIVE = np.arange(24) == 5


@pytest.mark.parametrize(
    ("heat", "power", "complaint"),
    [
        (HeatBid(np.where(AT_FIVE, np.nan, 20), 100), None, "not finite"),
        (HeatBid(20, np.where(AT_FIVE, 101, 100)), None, "beyond its capacity"),
        (HeatBid(np.stack([np.full(24, 20), np.where(AT_FIVE, 19, 21)]), 50), None, "prices decrease"),
        (HeatBid(20, np.where(AT_FIVE, -1, 100)), None, "negative"),
        (HeatBid(20, 100), PowerOffer(np.where(AT_FIVE, np.inf, 40)), "not finite"),
        (HeatBid(20, 100), PowerOffer(40, np.where(AT_FIVE, 1.5, 1)), "beyond its capacity"),
    ],
)
def test_illegal_bid_names_the_agent_and_the_hour(heat, power, complaint):
    @register_strategy("illegal")
    class Illegal(Strategy):
        def heat_bid(self, situation):
            return heat

        def power_offer(self, situation):
            return power or PowerOffer(40)

    with pytest.raises(InputError, match=f"agent 'chp' at 2024-01-01T05:00Z: .*{complaint}"):
        run("classroom", "decoupled", overrides={"units.chp.strategy": "illegal"})
