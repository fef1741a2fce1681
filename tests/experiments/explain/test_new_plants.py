"""Stories, merit orders and the report for price-takers, coolers, batteries, limits, and stepped or revised offers."""

import numpy as np
import pandas as pd
import pytest

from agents import PowerOffer, Strategy
from experiments import compare, run
from experiments.explain.figure import draw
from experiments.explain.hour import Hour
from experiments.explain.merit import merit_order
from experiments.explain.story import tell
from experiments.explain.when import step_at
from experiments.report.findings import findings
from experiments.report.page import write_report
from experiments.report.runs import Runs
from scenarios import load
from tests.support.builders import ALL_MECHANISMS

NIGHT, NOON = "2024-01-10T00:00", "2024-01-10T12:00"
HEAT, POWER = {"heat_zone": "town"}, {"power_zone": "grid"}
SPOT = {"kind": "neighbour", **POWER, "price_eur_mwh": 100, "import_max_mw": 500, "export_max_mw": 500}
PLANT = {"kind": "backpressure", **HEAT, **POWER, "heat_max_mw": 10, "power_per_heat": 0.5, "heat_cost_eur_mwh": 40}
COOLER = {"kind": "cooler", **HEAT, "heat_max_mw": 3, "heat_cost_eur_mwh": 2}
BATTERY = {"kind": "battery", **POWER, "power_max_mw": 5, "capacity_mwh": 120, "charge_efficiency": 0.8, "final_mwh": 0}


def halves(night, noon):
    return pd.Series([night, noon], pd.date_range("2024-01-10", periods=2, freq="12h"))


def scenario(heat_mw=4, power_mw=0, **units):
    zones = {"heat_zones": {"town": {"load_mw": heat_mw}}, "power_zones": {"grid": {"load_mw": power_mw}}}
    return load({"start": "2024-01-10", "days": 1, "step_minutes": 720, **zones, "units": units})


def boiler(cost, most_mw=30, **keys):
    return {"kind": "boiler", **HEAT, "heat_max_mw": most_mw, "heat_cost_eur_mwh": cost, **keys}


def generator(cost, most_mw, **keys):
    return {"kind": "generator", **POWER, "power_max_mw": most_mw, "power_cost_eur_mwh": cost, **keys}


def hour_of(result, time=NIGHT):
    return Hour(result, step_at(result, time))


def stages(result, unit, time=NIGHT):
    return dict(tell(hour_of(result, time), unit).stages)


def blocks(order):
    return [tuple(vars(block).values()) for block in order.blocks]


@pytest.mark.parametrize(
    ("load_mw", "exported_mw", "imports"), [(0.5, 1.5, []), (6, 0, [("spot", "dispatched", 4, 100)])]
)
def test_price_taker_shows_its_trade_and_not_the_neighbours_limits(load_mw, exported_mw, imports):
    hour = hour_of(run(scenario(power_mw=load_mw, spot=SPOT, plant=PLANT), "decoupled"))
    order = merit_order(hour, "power", "plant")
    assert blocks(order) == [("plant", "must-run", 2, 0), *imports]
    assert (order.demand_mw, order.exported_mw, order.price_setters) == (load_mw + exported_mw, exported_mw, ("spot",))
    assert draw(hour, "plant").axes[1].get_xlim()[1] < 10


def test_neighbour_at_its_limit_sets_no_price():
    units = {"spot": SPOT | {"export_max_mw": 1}, "plant": PLANT, "gas": generator(60, 9)}
    order = merit_order(hour_of(run(scenario(power_mw=5, **units), "decoupled")), "power", "plant")
    assert (order.demand_mw, order.price_eur_mwh, order.price_setters) == (6, 60, ())
    assert blocks(order)[-1] == ("spot", "idle", 500, 100)


def test_cooler_is_told_and_counted():
    result = run(scenario(spot=SPOT, plant=PLANT, cooler=COOLER), "decoupled")
    told = stages(result, "cooler")
    assert told["Bid"] == "It would dump up to 3 MW at a heat price of −2 EUR/MWh or less."
    assert told["Outcome"] == "It dumped 3 MW, which cost it 72 EUR, and was paid 360 EUR for taking it."
    order = merit_order(hour_of(result), "heat", "plant")
    assert (order.demand_mw, order.dumped_mw, order.charging_mw) == (7, 3, 0)
    assert "Heat dumped by coolers: 72 MWh under decoupled." in findings(Runs(result))


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
def test_cooler_with_room_to_spare_is_named_as_setting_the_price(mechanism):
    result = run(scenario(spot=SPOT, plant=PLANT, cooler=COOLER | {"heat_max_mw": 9}), mechanism)
    assert "−2 EUR/MWh. That is what cooler asked" in stages(result, "plant")["Heat market"]


def test_store_with_no_stated_level_is_drawn_from_its_least():
    tank = {"kind": "storage", **HEAT, "heat_max_mw": 10, "capacity_mwh": 120, "min_mwh": 30}
    result = run(scenario(boiler=boiler(20), tank=tank), "decoupled")
    assert result.plot("storage").axes[0].lines[0].get_ydata()[0] == 30


def test_battery_buys_at_night_and_sells_at_noon():
    units = {"cheap": generator(20, halves(99, 0)), "peak": generator(100, 99), "battery": BATTERY}
    result = run(scenario(power_mw=10, boiler=boiler(9), **units), "decoupled")
    assert "bid for 5 MW" in stages(result, "battery")["Offer"]
    assert stages(result, "battery")["Outcome"] == "It bought 5 MW. It ended the step with 48 of 120 MWh."
    assert stages(result, "battery", NOON)["Outcome"].startswith("It sold 4 MW.")
    order = merit_order(hour_of(result), "power", "battery")
    assert (order.demand_mw, order.charging_mw) == (15, 5)
    assert max(block.price_eur_mwh for block in merit_order(hour_of(result, NOON), "power", "peak").blocks) == 100
    assert result.plot("storage").axes[0].lines[0].get_ydata().tolist() == [0, 48, 0]


def test_units_that_must_run_say_so():
    units = {"waste": boiler(30, 4, heat_min_mw=4, must_run=True), "wood": boiler(10), "wind": generator(0, 100)}
    result = run(scenario(6, 60, steam=generator(50, 100, power_min_mw=30), **units), "decoupled")
    assert "must run whenever it is not out" in stages(result, "waste")["Selection"]
    told = stages(result, "steam")["Offer"]
    assert told == "Its minimum of 30 MW is sold at any price. It offered 70 MW more at 50 EUR/MWh."


def test_night_is_no_outage_and_an_electric_boiler_is_no_heat_pump():
    sun = {"kind": "solar_heat", **HEAT, "heat_max_mw": halves(0, 9)}
    kettle = {"kind": "electric_boiler", **HEAT, **POWER, "heat_max_mw": 5}
    result = run(scenario(sun=sun, kettle=kettle, spot=SPOT), "decoupled")
    assert "Outage" not in stages(result, "sun") and "no heat to offer" in stages(result, "sun")["Weather"]
    assert "Another 5 MW went unused" in stages(result, "sun", NOON)["Heat market"]
    assert tell(hour_of(result), "kettle").title.startswith("kettle (electric boiler)")


def test_stores_limits_are_told():
    tank = {"kind": "storage", **HEAT, "heat_max_mw": 10, "capacity_mwh": 120, "initial_mwh": 60}
    tank |= {"min_mwh": 30, "final_mwh": 60, "charge_max_mw": 8, "heat_cost_eur_mwh": 5}
    told = stages(run(scenario(10, boiler=boiler(halves(50, 20)), tank=tank), "decoupled"), "tank")
    assert told["Limits"] == (
        "It charges at no more than 8 MW, keeps at least 30 MWh, must end the run with 60 MWh and bears a cost on "
        "what it sells: 5 EUR/MWh."
    )
    assert told["Outcome"] == "It ended the step with 30 of 120 MWh, the least that it may hold."


class Stepped(Strategy):
    def power_offer(self, situation):
        return PowerOffer(np.array([[50.0], [70.0]]) * np.ones(24), np.array([[0.1], [0.9]]) * np.ones(24))


class Reviser(Strategy):
    def revise_power_offer(self, situation, award):
        return PowerOffer(np.full(24, 90.0), np.ones(24))


def test_stepped_offer_stands_in_the_merit_order_block_by_block():
    overrides = {"days": 1, "units.gas.power_max_mw": 300, "units.gas.strategy": Stepped()}
    result = run("classroom", "decoupled", overrides=overrides)
    assert stages(result, "gas", None)["Offer"] == "It offered 30 MW at 50 EUR/MWh and 270 MW at 70 EUR/MWh."
    own = [block[1:] for block in blocks(merit_order(hour_of(result, None), "power", "gas")) if block[0] == "gas"]
    assert own == [("dispatched", 30, 50), ("dispatched", 45, 70), ("idle", 225, 70)]


def test_revision_that_makes_a_selected_bid_invalid_is_named():
    result = run("classroom", overrides={"days": 1, "units.gas.strategy": Reviser()})
    assert "Then gas revised an offer" in stages(result, "chp", None)["Selection"]
    told = stages(result, "gas", None)["Revised offer"]
    assert told == "It had declared 300 MW at 60 EUR/MWh. Once heat had cleared, it offered 300 MW at 90 EUR/MWh."
    assert "24 unit-hours, 24 of them because a power offer was revised" in " ".join(findings(Runs(result)))


@pytest.mark.slow
def test_every_kind_is_told_and_drawn_under_every_mechanism(tmp_path):
    units = {"spot": SPOT | {"price_eur_mwh": halves(10, 100)}, "plant": PLANT, "cooler": COOLER, "battery": BATTERY}
    units["sun"] = {"kind": "solar_heat", **HEAT, "heat_max_mw": halves(0, 2)}
    units["kettle"] = {"kind": "electric_boiler", **HEAT, **POWER, "heat_max_mw": 5}
    units["steam"] = generator(50, 4, power_min_mw=1)
    results = compare(scenario(**units), ALL_MECHANISMS, out=tmp_path)
    for hour in (hour_of(result, time) for result in results.values() for time in (NIGHT, NOON)):
        assert not [text for unit in units for _, text in tell(hour, unit).stages if "nan" in text]
        for order in (merit_order(hour, market, "plant") for market in ("heat", "power")):
            running_mw = sum(block.quantity_mw for block in order.blocks if block.state in ("must-run", "dispatched"))
            assert running_mw == pytest.approx(order.demand_mw, abs=1e-4)
    assert "figures/storage.png" in write_report(results, tmp_path).read_text(encoding="utf-8")
