"""The files that `heatbid new` writes: a commented scenario, and made-up series for it."""

import datetime as dt
import math
from collections.abc import Callable
from importlib.resources import files

from scenarios.language.keys import suggestion
from simulator.support.errors import InputError


def starter_files(template: str = "starter") -> dict[str, str]:
    """A template's texts, by file name."""
    if template not in _SERIES:
        raise InputError(f"--template: unknown template {template!r}; {suggestion(template, _SERIES, 'templates')}")
    scenario = (files("scenarios.writing.templates") / f"{template}.toml").read_text(encoding="utf-8")
    return {"scenario.toml": scenario} | _SERIES[template]()


def _wave(hour: int, period_h: float, peak_h: float = 0) -> float:
    return math.cos(math.tau * (hour - peak_h) / period_h)


def _hourly_csv(start: dt.datetime, days: int, decimals: int, **columns: Callable[[int], float]) -> str:
    rows = [",".join(["time", *columns])]
    for hour in range(24 * days):
        cells = (f"{value(hour):z.{decimals}f}" for value in columns.values())
        rows.append(",".join([f"{start + dt.timedelta(hours=hour):%Y-%m-%dT%H:%MZ}", *cells]))
    return "\n".join(rows) + "\n"


def _starter_series() -> dict[str, str]:
    text = _hourly_csv(
        dt.datetime(2025, 1, 1),
        days=7,
        decimals=0,
        heat_load_mw=lambda hour: 120 + 20 * _wave(hour, 24, 7),
        power_load_mw=lambda hour: 300 + 60 * _wave(hour, 24, 14),
        wind_mw=lambda hour: 200 - 180 * _wave(hour, 68),
    )
    return {"series.csv": text}


def _town_series() -> dict[str, str]:
    """March, with a day to spare each side for any time zone. Spells of wind and cold pass over the daily shapes."""

    def heat_load_mw(hour: int) -> float:
        return 22 + 3 * _wave(hour, 24, 6) + 5 * _wave(hour, 230, 120)

    def spot_eur_mwh(hour: int) -> float:
        calm = 1 + 0.7 * _wave(hour, 127, 100) + 0.3 * _wave(hour, 53)
        return calm * (85 + 30 * _wave(hour, 12, 6)) - 10 - 10 * _wave(hour, 24, 12)

    start = dt.datetime(2025, 2, 28)
    return {
        "heat_load.csv": _hourly_csv(start, days=33, decimals=1, heat_load_mw=heat_load_mw),
        "spot_prices.csv": _hourly_csv(start, days=33, decimals=2, spot_eur_mwh=spot_eur_mwh),
    }


_SERIES = {"starter": _starter_series, "town": _town_series}
