"""Generated years as a series table."""

import numpy as np

from scenarios.language.schema import Weather
from scenarios.series import SeriesSource, SeriesTable
from scenarios.weather.regions import REGIONS
from scenarios.weather.year import Year
from simulator.world.system import Calendar


def generate(weather: Weather, calendar: Calendar) -> SeriesTable:
    """Hourly columns for every UTC year that the horizon touches. A year depends on nothing but the seed."""
    first, last = (calendar.midnights_s[[0, -1]] - [0, 1]).astype("datetime64[s]").astype("datetime64[Y]").astype(int)
    years = [Year(1970 + number, weather.seed) for number in range(first, last + 1)]
    parts = [REGIONS[weather.region](year) for year in years]
    # Rounding keeps the last bits of one machine's sines and exponentials out of the results.
    values = {name: np.concatenate([part[name] for part in parts]).round(2) for name in parts[0]}
    starts_s = np.concatenate([year.starts_s for year in years])
    name = f"[weather] region {weather.region}"
    return SeriesTable(name, SeriesSource(file=name), starts_s, starts_s + 3600, values, [])
