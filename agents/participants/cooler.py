"""A cooler, which is paid to take heat away."""

import numpy as np

from agents.participants.producers import HeatOnlyAgent
from simulator.support.arrays import Floats
from simulator.world.system import Day


class CoolerAgent(HeatOnlyAgent):
    """To a strategy it is a boiler: the price is what it asks for each MWh that it takes, in one block."""

    def _bid(self, day: Day, forecast_eur_mwh: Floats) -> Floats:
        """Asking 2 EUR/MWh is a bid to buy at −2. No power price touches it."""
        asked_eur_mwh, quantity_mw = super()._bid(day, forecast_eur_mwh)[:2]
        price_eur_mwh = np.minimum(0.0 - asked_eur_mwh.max(axis=0), day.rules.heat_price_cap)
        edge_eur_mwh = np.full(day.steps, np.inf)
        return np.array([price_eur_mwh, quantity_mw.sum(axis=0), -edge_eur_mwh, edge_eur_mwh])[:, None]
