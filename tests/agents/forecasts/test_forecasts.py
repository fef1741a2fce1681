"""What each forecast method sees, and the errors that can be laid over it."""

import numpy as np
import pytest

import experiments
from tests.support.builders import boiler, chp, generator, heat_pump, load, simulate, store, town


def priced(prices, forecast, pumps=1, **keys):
    """A town whose power price is a neighbour's series, whatever its heat pumps (the first units) do."""
    limits = {"import_max_mw": 1000, "export_max_mw": 0}
    world = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": [float(price) for price in prices]} | limits
    units = {f"pump{index}": heat_pump(100, 3) for index in range(pumps)}
    return town(units | {"world": world}, forecast=forecast, **keys)


def forecasts(spec, mechanism="decoupled"):
    return [result.forecast_eur_mwh for result in simulate(spec, mechanism)]


def forecast_table(result):
    return result.heat_units.pivot(index="time", columns="unit", values="forecast_eur_mwh")


@pytest.mark.parametrize(
    ("method", "expected"),
    [("joint", [50, 50]), ("power-only", [20, 50]), ("yesterday", [20, 50]), ("given", [7, 8])],
)
def test_each_method_forecasts_its_own_prices(method, expected):
    # The heat pump's 25 MW takes the first day's load of 90 MW past the cheap generator.
    units = {"pump": heat_pump(100, 4), "cheap": generator(100, 20), "dear": generator(100, 50)}
    spec = town(units, 100, [90, 120], [7, 8], days=2, step_minutes=1440, forecast={"method": method})
    assert forecast_table(experiments.run(load(spec), "decoupled"))["pump"].tolist() == expected


def test_joint_forecasts_are_the_integrated_prices_under_every_mechanism():
    units = {"chp": chp(80, 100, 30), "boiler": boiler(100, 40), "gas": generator(200, 60), "tank": store(10, 200)}
    spec = town(units, [40, 120, 60, 100], [50, 150, 160, 60], days=2, step_minutes=720, forecast={"method": "joint"})
    results = experiments.compare(load(spec), ["decoupled", "ladder", "integrated"], gap=0)
    joint = results["integrated"].prices.pivot(index="time", columns="market", values="price_eur_mwh")
    for result in (results["decoupled"], results["ladder"], experiments.run(load(spec), "electricity-aware", gap=0)):
        assert forecast_table(result)[["tank", "chp"]].to_numpy() == pytest.approx(joint[["heat", "power"]].to_numpy())


@pytest.mark.parametrize(
    ("start", "hours", "second_day", "third_day"),
    [
        ("2024-03-30", 71, [0, 1, *range(3, 24)], [24, 25, 25, *range(26, 47)]),
        ("2024-10-26", 73, [0, 1, 2, *range(2, 24)], [24, 25, *range(27, 49)]),
    ],
)
def test_yesterday_follows_the_local_clock_through_a_change(start, hours, second_day, third_day):
    keys = {"start": start, "days": 3, "timezone": "Europe/Copenhagen"}
    seen = forecasts(priced(range(hours), {"method": "yesterday"}, **keys))
    assert [seen[1][:, 0].tolist(), seen[2][:, 0].tolist()] == [second_day, third_day]
    learnt = forecasts(priced(range(hours), {"method": "learning"}, **keys))
    assert np.isfinite(np.vstack(learnt)[:, 0]).sum() == hours


@pytest.mark.parametrize("method", ["yesterday", "learning", "power-only"])
def test_only_methods_that_say_so_see_tomorrow(method):
    prices = np.random.default_rng(0).uniform(10, 80, 20).round()
    one, other = (
        forecasts(priced([*prices[:16], *last], {"method": method}, days=5, step_minutes=360))[-1][:, 0]
        for last in (prices[16:], prices[16:] + 100)
    )
    assert other - one == pytest.approx(100 if method == "power-only" else 0)


def test_learning_beats_yesterday_on_a_noisy_stationary_series():
    prices = np.tile([30, 50, 45, 60], 50) + np.random.default_rng(0).normal(0, 8, 200).round(2)
    learnt = np.vstack(forecasts(priced(prices, {"method": "learning"}, days=50, step_minutes=360)))[:, 0]
    assert np.abs(learnt - prices)[60:].mean() < 0.85 * np.abs(prices[:-4] - prices[4:])[56:].mean()


def test_errors_have_the_bias_size_persistence_and_common_share_asked_for():
    asked = {"bias_eur_mwh": 3.0, "error_sd_eur_mwh": 10.0, "error_autocorrelation": 0.5, "error_common_share": 0.3}
    spec = priced([40] * 96 * 30, {"method": "power-only"} | asked, pumps=4, days=30, step_minutes=15)
    errors = np.vstack(forecasts(spec))[:, :4] - 40
    assert errors.mean() == pytest.approx(3, abs=1.2)
    assert errors.std() == pytest.approx(10, rel=0.06)
    assert np.corrcoef(errors[4:].ravel(), errors[:-4].ravel())[0, 1] == pytest.approx(0.5, abs=0.06)
    assert np.corrcoef(errors[96::96].ravel(), errors[95:-1:96].ravel())[0, 1] == pytest.approx(0.5**0.25, abs=0.1)
    assert np.corrcoef(errors.T)[np.triu_indices(4, 1)].mean() == pytest.approx(0.3, abs=0.08)


def test_draws_are_shared_by_mechanisms_and_change_with_the_seed():
    spec = priced([40] * 8, {"method": "yesterday", "error_sd_eur_mwh": 5.0}, days=2, step_minutes=360)
    first = np.vstack(forecasts(spec))[:, 0]
    for mechanism in ("electricity-aware", "ladder"):
        assert (np.vstack(forecasts(spec, mechanism))[:, 0] == first).all()
    assert (np.vstack(forecasts(spec | {"seed": 1}))[:, 0] != first).all()


def test_agent_with_its_own_forecast_has_its_own_error_reported():
    spec = priced([40, 60], {"method": "power-only"}, pumps=2, step_minutes=720)
    spec["units"]["pump1"]["forecast"] = {"bias_eur_mwh": -4.0}
    agents = experiments.run(load(spec), "decoupled").agents.loc[["pump0", "pump1"]]
    assert agents[["forecast_bias_eur_mwh", "forecast_mae_eur_mwh"]].to_numpy().tolist() == [[0, 0], [-4, 4]]
