"""A scenario built from a dict and pandas objects is the one that the equal files give, and can be saved as them."""

import threading

import numpy as np
import pandas as pd
import pytest

import heatbid
from agents.strategies.manipulation import Markup
from experiments.running.job import Job

TIMES = pd.date_range("2024-01-08", periods=72, freq="h")
HEAT = pd.Series(60 + np.arange(72) / 7, TIMES, name="heat")
UNITS = {
    "boiler": {"kind": "boiler", "heat_zone": "town", "heat_max_mw": 150, "heat_cost_eur_mwh": 25},
    "pump": {"kind": "heat_pump", "heat_zone": "town", "power_zone": "1", "heat_max_mw": 30, "cop": 3},
    "gas": {"kind": "generator", "power_zone": "1", "power_max_mw": 300, "power_cost_eur_mwh": 60, "renewable": False},
}
TOML = """
start = 2024-01-08
days = 2
series = ["series.csv"]
unit_table = "units.csv"
heat_zones.town.load_mw = "heat"
power_zones.1.load_mw = 100
"""


def town(load=HEAT, **keys):
    zones = {"heat_zones": {"town": {"load_mw": load}}, "power_zones": {1: {"load_mw": np.float64(100)}}}
    return {"start": pd.Timestamp("2024-01-08"), "days": 2, **zones, "units": UNITS} | keys


@pytest.fixture
def files(tmp_path):
    (tmp_path / "scenario.toml").write_text(TOML)
    HEAT.tz_localize("UTC").to_csv(tmp_path / "series.csv", index_label="time")
    pd.DataFrame(UNITS).T.to_csv(tmp_path / "units.csv", index_label="name")
    return tmp_path


@pytest.mark.parametrize("overrides", [{}, {"market.look_ahead_h": 12}, {"step_minutes": 120}])
@pytest.mark.parametrize(
    "keys",
    [
        town(),
        town(HEAT.tz_localize("UTC").tz_convert("Asia/Tokyo")[::-1], start=np.datetime64("2024-01-08")),
        town(HEAT.to_period(), start=pd.Timestamp("2024-01-08T01:00+01:00")),
        town("heat", series=HEAT.to_frame().assign(remark="text")),
        town("heat", series={"heat": HEAT.rename(None)}),
        town(units=pd.DataFrame(UNITS).T),
        town(units=pd.DataFrame(UNITS).T.reset_index(names="Name").assign(power_zone=[None, 1, 1])),
    ],
)
def test_same_fingerprint_as_the_files(files, keys, overrides):
    assert heatbid.load(keys, overrides).fingerprint == heatbid.load(files, overrides).fingerprint


def test_look_ahead_reads_a_series_beyond_the_horizon():
    sequel = heatbid.load(town(), {"market.look_ahead_h": 12}).system.sequel
    assert sequel.heat.load_mw[:, 0].tolist() == HEAT.iloc[48:].tolist()


def test_series_of_one_name_stay_apart_and_the_dict_is_untouched():
    keys = town("heat", series=[HEAT])
    overrides = {"power_zones.1.load_mw": 2 * HEAT, "units.boiler.heat_max_mw": 3 * HEAT}
    system = heatbid.load(keys, overrides).system
    assert (system.heat.load_mw[0, 0], system.power.load_mw[0, 0], system.plants[0].heat_max_mw[0]) == (60, 120, 180)
    assert keys["units"]["boiler"]["heat_max_mw"] == 150


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (town(timezone="Europe/Copenhagen"), r"heat_zones.town.load_mw: its times have no time zone.*tz_localize"),
        (town(HEAT.drop(TIMES[5])), r"load_mw.*no value for 1 h from 2024-01-08T05:00Z.*interpolate"),
        (town(HEAT.mask(TIMES.hour == 5)), "no value for 2 h in 2 gaps"),
        (town(HEAT[:30]), "the series covers 2024-01-08T00:00Z to 2024-01-09T06:00Z"),
        (town(HEAT[:0]), "has no rows"),
        (town(pd.concat([HEAT, HEAT[:1]])), "2024-01-08T00:00Z stands twice"),
        (town(HEAT.reset_index(drop=True)), "index holds int64 values, not times"),
        (town(HEAT.to_numpy()), "a Series needs times as its index"),
        (town(HEAT.replace(60, np.inf)), "'inf' at 2024-01-08 00:00:00 is no finite number"),
        (town(-HEAT), "must be at least 0 .it is -60 at 2024-01-08T00:00Z"),
        (town(HEAT.resample("15min").ffill().rename("heat_mwh")), "is energy in MWh"),
        (town(start=pd.Timestamp("2024-01-08T06:00")), "start: .* is not a midnight"),
        (town(start=pd.Timestamp("2024-01-09", tz="Europe/Copenhagen")), "is 23:00 in the scenario's timezone"),
        (town(start=pd.NaT), "start: must be a date"),
        (town(days=HEAT), "days: must be a whole number .it is a Series"),
        (town(units=pd.DataFrame(UNITS.values())), "no row has a name"),
        (town(units=pd.DataFrame(UNITS).T.assign(cop=-1)), "units, row 2: units.pump.cop: must be at least"),
        (town(bidding={"strategy": Markup}), "give an instance of it"),
        (town(forecast=Markup()), "forecast: takes no strategy object"),
    ],
)
def test_refusals(keys, complaint):
    with pytest.raises(heatbid.InputError, match=complaint):
        heatbid.load(keys)


class Rising(heatbid.Strategy):
    def __init__(self, step_eur_mwh):
        self.margin_eur_mwh, self._step_eur_mwh = 0.0, step_eur_mwh

    def heat_bid(self, situation):
        return situation.bid(situation.expected_cost_eur_mwh + self.margin_eur_mwh)

    def learn(self, outcome):
        self.margin_eur_mwh += self._step_eur_mwh


def with_chp(strategy):
    return heatbid.load("classroom", {"units.chp.strategy": strategy})


def test_instance_of_a_registered_class_is_its_table_unless_it_was_changed():
    table = with_chp({"name": "markup", "heat_eur_mwh": 5}).fingerprint
    assert with_chp(Markup(5)).fingerprint == with_chp(Markup(heat_eur_mwh=5)).fingerprint == table
    changed = Markup(5)
    changed.action = "mine"
    assert with_chp(changed).fingerprint != table


def test_each_run_and_mechanism_gets_a_copy_of_an_instance():
    strategy = Rising(2)
    scenario = with_chp(strategy)
    for workers in (1, 2):
        for result in heatbid.compare(scenario, ["decoupled", "electricity-aware"], workers=workers).values():
            assert result.bids.query("unit == 'chp'")["price_eur_mwh"].iloc[::24].tolist() == [15, 17, 19]
    assert strategy.margin_eur_mwh == 0


def test_instance_of_a_local_class_reaches_worker_processes():
    class Dear(heatbid.Strategy):
        def heat_bid(self, situation):
            return situation.bid(40)

    game = heatbid.best_response(with_chp(Dear()), ["boiler"], [{"name": "markup", "heat_eur_mwh": 5}], workers=2)
    assert game.players["gain_eur"].tolist() == [5 * 100 * 72]


def test_a_run_resumes_with_an_equal_instance_only(tmp_path):
    def stop(done, days):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Job(with_chp(Rising(2)), ["decoupled"], False).execute(tmp_path, progress=stop)
    with pytest.raises(heatbid.InputError):
        heatbid.run(with_chp(Rising(3)), "decoupled", out=tmp_path, resume=True)
    resumed = heatbid.run(with_chp(Rising(2)), "decoupled", out=tmp_path, resume=True)
    assert resumed.bids.equals(heatbid.run(with_chp(Rising(2)), "decoupled").bids)


def test_instance_that_cannot_be_copied_or_saved_is_refused(tmp_path):
    with pytest.raises(heatbid.InputError, match=r"units\.chp\.strategy: this Rising cannot be copied"):
        with_chp(Rising(threading.Lock()))
    with pytest.raises(heatbid.InputError, match="cannot hold this Rising"):
        with_chp(Rising(1)).save(tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("source", "overrides"),
    [
        (town(), {"market.look_ahead_h": 12, "units.pump.strategy": Markup(2)}),
        (town(HEAT.rename(None)), {"step_minutes": 1440, "days": 1}),
        (town(HEAT.rename("time")), {}),
        (town(HEAT.rename("=heat, MWh")), {"step_minutes": 15}),
        (town(units=pd.DataFrame(UNITS).T.assign(strategy=[None, Markup(2), "truthful"])), {}),
        (town(70), {"units.boiler.owner": None}),
        (town(), {"units.pump.heat_max_mw": 30 * (HEAT > 61), "units.pump.cop": (HEAT / 20).where(HEAT > 61)}),
        ("denmark", {"days": 2, "start": "2017-03-25", "timezone": "Europe/Copenhagen"}),
        ({"extends": "classroom"}, {"forecast": "yesterday", "units.chp.forecast": "joint"}),
    ],
)
def test_saved_folder_loads_with_the_same_fingerprint(tmp_path, source, overrides):
    scenario = heatbid.load(source, overrides)
    assert heatbid.load(scenario.save(tmp_path / "new")).fingerprint == scenario.fingerprint
    with pytest.raises(heatbid.InputError, match="exists already"):
        scenario.save(tmp_path / "new")
