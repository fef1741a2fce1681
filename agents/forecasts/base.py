"""What a forecast method sees, and what it must do."""

import datetime as dt

import numpy as np

from agents.public_data import PublicData
from simulator.outlook import Outlook
from simulator.support.arrays import Floats, Ints
from simulator.support.errors import InputError


class PriceView:
    """Prices for one agent's zone, one per step of tomorrow: power prices, or heat prices for a store.

    `data` has the loads, renewable output and public series of the same day.
    """

    data: PublicData
    clock_minutes: Ints  # each step's start on the local clock, in minutes after midnight

    def __init__(self, outlook: Outlook, zone: int, is_heat: bool, data: PublicData | None = None) -> None:
        self._outlook, self._zone, self.is_heat = outlook, zone, is_heat
        if data is not None:
            self.data = data
        self.zone: str = (outlook.day.heat if is_heat else outlook.day.power).zones[zone]
        self.date: dt.date = outlook.day.date
        self.clock_minutes = outlook.day.clock_minutes

    @property
    def yesterday_eur_mwh(self) -> Floats:
        """The last published prices, at the same clock times. On the first day a plain clearing stands in."""
        outlook = self._outlook
        return (outlook.yesterday_heat_eur_mwh if self.is_heat else outlook.yesterday_power_eur_mwh)[
            :, self._zone
        ].copy()

    @property
    def usual_eur_mwh(self) -> Floats:
        """The past week's mean at each time of day. A store gets yesterday's heat prices."""
        return self.yesterday_eur_mwh if self.is_heat else self._outlook.usual_power_eur_mwh[:, self._zone].copy()

    @property
    def given_eur_mwh(self) -> Floats:
        """The scenario's series; yesterday's prices where it gives none."""
        if self.is_heat or np.isnan(given := self._outlook.day.given_forecast_eur_mwh[:, self._zone]).any():
            return self.yesterday_eur_mwh
        return given.copy()

    @property
    def power_only_eur_mwh(self) -> Floats:
        """Sees tomorrow's loads and weather. A store gets yesterday's heat prices."""
        return self.yesterday_eur_mwh if self.is_heat else self._outlook.power_only_eur_mwh[:, self._zone].copy()

    @property
    def joint_eur_mwh(self) -> Floats:
        """Sees tomorrow's loads and weather."""
        if (joint := self._outlook.joint) is None:
            raise InputError("a forecast read joint_eur_mwh; set needs_joint_prices = True on its class")
        return (joint.heat_eur_mwh if self.is_heat else joint.power_eur_mwh)[:, self._zone].copy()


class Forecast:
    """A way to guess tomorrow's prices. Subclass it and override `predict`.

    One instance serves one agent. Attributes without a leading underscore go into checkpoints.
    """

    needs_joint_prices = False

    def predict(self, view: PriceView) -> Floats:
        """One price for each step of tomorrow."""
        raise NotImplementedError

    def predict_ahead(self, view: PriceView) -> Floats:
        """The power prices of a day in the look-ahead, which `view` then looks at. Change no state here."""
        return view.usual_eur_mwh

    def observe(self, view: PriceView, price_eur_mwh: Floats) -> None:
        """Take in the prices that were published for the day that `view` looked at."""
