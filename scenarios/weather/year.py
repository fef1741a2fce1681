"""One generated year at Danish latitude: persistent noise, and the shapes of wind, sun and load built on it."""

import zlib
from itertools import accumulate

import numpy as np
import pandas as pd
from scipy.special import ndtr

from simulator.support.arrays import Floats

_LATITUDE = np.radians(56.0)
_SOLAR_NOON_UTC_H = 11.3


class Year:
    """Every hour of one UTC year. Each noise has its own named stream, so adding a series changes no other."""

    def __init__(self, number: int, seed: int) -> None:
        times = pd.date_range(f"{number}-01-01", f"{number + 1}-01-01", freq="h", inclusive="left", tz="UTC")
        local = times.tz_convert("Europe/Copenhagen")
        self.starts_s = times.to_numpy("datetime64[s]").astype(np.int64)
        self._entropy = [seed, number]
        self._day = (np.arange(len(times)) + 0.5) / 24
        self._clock_h = local.hour.to_numpy() + 0.5
        self._weekend = local.day_of_week.to_numpy() >= 5

    def noise(self, name: str, memory_h: float) -> Floats:
        """Standard normal AR(1) noise whose autocorrelation falls to 1/e in `memory_h`."""
        shocks = np.random.default_rng([*self._entropy, zlib.crc32(name.encode())]).standard_normal(len(self._day))
        kept = float(np.exp(-1 / memory_h))
        shocks[1:] *= np.sqrt(1 - kept**2)
        return np.array(list(accumulate(shocks.tolist(), lambda last, shock: kept * last + shock)))

    def wind_mw(self, site: str, capacity_mw: float, mean_mw: float) -> Floats:
        """Weibull wind speeds, stronger in winter and mostly shared by all sites, through a fleet's power curve."""
        weather = np.sqrt(0.85) * self._fronts("wind") + np.sqrt(0.15) * self._fronts(f"wind {site}")
        speed = (-np.log(ndtr(-weather))) ** (1 / 2.2) * (1 + 0.14 * self._season(peak_day=5))

        def output_mw(scale: float) -> Floats:
            return capacity_mw * (1 - np.exp(-((scale * speed) ** 2.6)))

        low, high = 0.0, 10.0
        for _ in range(40):  # bisect for the site's windiness that gives the yearly mean
            middle = (low + high) / 2
            low, high = (middle, high) if output_mw(middle).mean() < mean_mw else (low, middle)
        return output_mw(low)

    def solar_mw(self, site: str, mean_mw: float) -> Floats:
        """The sun's height, dimmed by clouds."""
        declination = np.radians(23.44) * self._season(peak_day=172)
        hour_angle = 2 * np.pi * (self._day % 1 - _SOLAR_NOON_UTC_H / 24)
        height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * np.cos(hour_angle)
        clear = ndtr(0.9 * self.noise("clouds", 20) + 0.44 * self.noise(f"clouds {site}", 8))
        return _with_mean(np.maximum(height, 0) ** 1.2 * (0.25 + 0.75 * clear), mean_mw)

    def power_load_mw(self, site: str, mean_mw: float, winter_excess: float) -> Floats:
        """A working-day plateau with an evening peak, lower at weekends and in summer."""
        daytime = 0.38 * self._bump(11, 4.2) + 0.27 * self._bump(18.5, 2.6)
        week = np.where(self._weekend, 0.72 + 0.62 * daytime, 0.74 + 1.1 * daytime)
        season = 1 + winter_excess * self._season(peak_day=5)
        return _with_mean(week * season * (1 + 0.02 * self.noise(f"load {site}", 12)), mean_mw)

    def heat_load_mw(self, site: str, mean_mw: float) -> Floats:
        """Hot water and pipe losses all year, plus space heating in proportion to the degrees below 16 °C."""
        anomaly = 0.95 * self._fronts("temperature", 110) + 0.3 * self._fronts(f"temperature {site}")
        temperature_c = 9 + 8 * self._season(peak_day=208) + 2.3 * anomaly
        degrees = np.logaddexp(0, 16 - temperature_c)  # a soft knee, as buildings start heating at different points
        day = 1 + 0.22 * self._bump(7.5, 2.8) + 0.15 * self._bump(18, 3.5)
        return _with_mean((2.4 + degrees) * day, mean_mw)

    def _fronts(self, name: str, memory_h: float = 24) -> Floats:
        """Noise averaged over six hours, as a region's weather is smoother from hour to hour than AR(1)."""
        smooth = np.convolve(np.pad(self.noise(name, memory_h), (5, 0), "edge"), np.ones(6) / 6, "valid")
        return smooth / smooth.std()

    def _season(self, peak_day: float) -> Floats:
        return np.cos(2 * np.pi * (self._day - peak_day) / 365.25)

    def _bump(self, peak_h: float, width_h: float) -> Floats:
        distance_h = (self._clock_h - peak_h + 12) % 24 - 12
        return np.exp(-0.5 * (distance_h / width_h) ** 2)


def _with_mean(shape: Floats, mean: float) -> Floats:
    return shape * mean / shape.mean()
