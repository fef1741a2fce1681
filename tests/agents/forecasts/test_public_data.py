"""What forecasts and strategies read of the scenario, and the regression on net load."""

import numpy as np
import pandas as pd
import pytest

import heatbid

TIMES = pd.date_range("2024-01-01", periods=96, freq="h", tz="UTC")
HOURS = pd.Series(np.arange(96.0), TIMES)


def readings(read, overrides=None, mechanism="decoupled"):
    """What the CHP's strategy reads, for each day that it bids for or looks ahead to."""
    seen = []

    class Reader(heatbid.Strategy):
        def heat_bid(self, situation):
            seen.append(read(situation.data))
            return super().heat_bid(situation)

    heatbid.run("classroom", mechanism, overrides={"units.chp.strategy": Reader()} | (overrides or {}))
    return np.array(seen)


def test_loads_and_wind_of_tomorrow_and_of_past_days():
    seen = readings(lambda data: [data.heat_load_mw("town"), data.net_load_mw(), data.renewable_mw("grid", days_ago=1)])
    assert seen[:, :2, 12].tolist() == [[100, 250], [100, -100], [100, 250]]
    np.testing.assert_array_equal(seen[:, 2, 12], [np.nan, 50, 400])


def test_look_ahead_reads_its_own_day_and_only_published_days_as_past():
    keys = {"days": 2, "public_series.hour": HOURS, "market.look_ahead_h": 24}
    seen = readings(lambda data: (data.series("hour")[0], np.nan_to_num(data.series("hour", 1)[0], nan=-1)), keys)
    assert sorted(map(tuple, seen)) == [(0, -1), (24, -1), (24, 0), (48, 0)]


def test_past_day_is_matched_by_the_clock():
    hours = pd.Series(np.arange(72.0), pd.date_range("2024-03-30", periods=72, freq="h", tz="Europe/Copenhagen"))
    keys = {"start": "2024-03-30", "days": 2, "timezone": "Europe/Copenhagen", "public_series.hour": hours}
    keys |= {"units.wind.power_max_mw": 50, "power_zones.grid.forecast_eur_mwh": 60}
    assert readings(lambda data: data.series("hour", days_ago=1)[:4], keys)[1].tolist() == [0, 1, 3, 4]


def test_errors_are_seeded_the_same_for_every_mechanism_and_absent_from_the_past():
    keys = {"forecast.renewable_error_sd": 0.2, "public_series.zero": {"values": 0, "error_sd": 2}}

    def read(data):
        return [data.renewable_mw(), data.series("zero"), data.power_load_mw(), data.renewable_mw(days_ago=1)]

    seen = readings(read, keys)
    assert (seen[0, 0] != 50).all()
    assert 1 < seen[:, 1].std() < 3
    assert (seen[:, 2] == 300).all()
    assert (seen[1, 3] == 50).all()
    np.testing.assert_array_equal(readings(read, keys, "ladder")[-1], seen[-1])
    assert (readings(read, keys | {"seed": 1})[:, :2] != seen[:, :2]).all()


def test_a_column_enters_the_fingerprint_once_it_is_public(tmp_path):
    def loaded(values, **public):
        return heatbid.load("classroom", {"series": {"cold": values}, "public_series": public})

    assert loaded(HOURS).fingerprint == loaded(2 * HOURS).fingerprint == heatbid.load("classroom").fingerprint
    public = loaded(HOURS, temperature="cold")
    assert public.fingerprint != loaded(2 * HOURS, temperature="cold").fingerprint
    assert heatbid.load(public.save(tmp_path)).fingerprint == public.fingerprint


NEIGHBOUR = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": HOURS, "import_max_mw": 1, "export_max_mw": 1}


@pytest.mark.parametrize(
    ("read", "keys", "complaint"),
    [
        (lambda data: data.series("wind_mw"), {}, r"not public.*\[public_series\]"),
        (lambda data: data.renewable_mw(days_ago=-1), {}, "days_ago=-1"),
        (lambda data: data.power_load_mw("town"), {}, "choose from grid"),
        (lambda data: data.series("x"), {"public_series.x": {"values": HOURS, "known_ahead": False}}, "tomorrow's 'x'"),
        (None, {"public_series.x": HOURS, "units.abroad": NEIGHBOUR}, "known_ahead: is missing"),
        (None, {"public_series.x": HOURS.rename("DK1 price")}, "known_ahead: is missing"),
    ],
)
def test_refusals(read, keys, complaint):
    with pytest.raises(heatbid.InputError, match=complaint):
        readings(read, keys)


def test_forecast_object_reads_the_wind():
    class Windy(heatbid.Forecast):
        def predict(self, view):
            return np.where(view.data.net_load_mw(view.zone) < 0, 0.0, 60.0)

    assert heatbid.run("classroom", "decoupled", overrides={"forecast": Windy()}).summary["loss_eur"] == 0


def test_net_load_finds_a_line_from_past_days_alone():
    wind_mw = pd.Series(np.random.default_rng(0).uniform(0, 200, 96), TIMES)
    price = 80 - wind_mw / 4
    abroad = NEIGHBOUR | {"import_max_mw": 1000, "export_max_mw": 1000}

    def forecast(price):
        keys = {"units.wind.power_max_mw": wind_mw, "units.abroad": abroad | {"price_eur_mwh": price}}
        result = heatbid.run("classroom", "decoupled", overrides=keys | {"forecast": "net-load"})
        return result.heat_units.query("unit == 'chp'")["forecast_eur_mwh"].to_numpy()

    assert np.abs(forecast(price) - price[:72])[48:].mean() < 0.5
    assert forecast(price + 100 * (HOURS >= 48)).tolist() == forecast(price).tolist()
