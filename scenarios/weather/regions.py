"""Each region's columns, with the yearly means that they are scaled to. docs/reference/data.md has the sources."""

from scenarios.weather.year import Year
from simulator.support.arrays import Floats

# Each bus's share of the load: Ordoudis et al. 2016.
_RTS_LOAD_PERCENT = {
    1: 3.8, 2: 3.4, 3: 6.3, 4: 2.6, 5: 2.5, 6: 4.8, 7: 4.4, 8: 6.0, 9: 6.1, 10: 6.8,
    13: 9.3, 14: 6.8, 15: 11.1, 16: 3.5, 18: 11.7, 19: 6.4, 20: 4.5,
}  # fmt: skip


def _denmark(year: Year) -> dict[str, Floats]:
    return {
        "load_DK1": year.power_load_mw("DK1", mean_mw=2215, winter_excess=0.08),
        "load_DK2": year.power_load_mw("DK2", mean_mw=1485, winter_excess=0.14),
        "wind_DK1": year.wind_mw("DK1", capacity_mw=3750, mean_mw=1295),
        "wind_DK2": year.wind_mw("DK2", capacity_mw=1000, mean_mw=350),
        "solar_DK1": year.solar_mw("DK1", mean_mw=59),
        "solar_DK2": year.solar_mw("DK2", mean_mw=29),
        "heat_Copenhagen": year.heat_load_mw("Copenhagen", mean_mw=950),
        "heat_Aarhus": year.heat_load_mw("Aarhus", mean_mw=525),
        "heat_TVIS": year.heat_load_mw("TVIS", mean_mw=315),
    }


def _rts24(year: Year) -> dict[str, Floats]:
    power_mw = year.power_load_mw("rts24", mean_mw=1580, winter_excess=0.12)
    heat_mw = year.heat_load_mw("rts24", mean_mw=133)
    heat_shares = {8: 0.10, 9: 0.10, 10: 2 / 15, 15: 0.25, 18: 0.25, 19: 1 / 6}
    return {
        **{f"load_{bus}": power_mw * percent / 100 for bus, percent in _RTS_LOAD_PERCENT.items()},
        **{f"heat_{node}": heat_mw * share for node, share in heat_shares.items()},
        **{f"wind_{farm}": year.wind_mw(f"W{farm}", capacity_mw=250, mean_mw=122) for farm in range(1, 7)},
    }


def _town(year: Year) -> dict[str, Floats]:
    return {
        "heat_load_mw": year.heat_load_mw("town", mean_mw=50),
        "power_load_mw": year.power_load_mw("town", mean_mw=70, winter_excess=0.12),
        "wind_mw": year.wind_mw("town", capacity_mw=90, mean_mw=27),
    }


REGIONS = {"denmark": _denmark, "rts24": _rts24, "town": _town}
