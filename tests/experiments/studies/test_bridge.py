"""The bridge on a system small enough to work by hand. It has one step a day, so a figure is MW × EUR/MWh × 8,760."""

import pandas as pd
import pytest

from experiments.studies.paper.counting import Counting, count
from experiments.studies.paper.periods import Period, StudyCase
from experiments.studies.paper.saving import run_savings, summarise_savings
from experiments.studies.paper.setups import Setup, StudyRuns, cut_off_nodes
from simulator.support.errors import InputError
from tests.experiments.studies.test_study import FIRST_DAY, study, windy_town
from tests.support.builders import boiler, chp, generator, load, simulate, town, write_scenario


def pipe(start, end, capacity_mw):
    return {"from": start, "to": end, "capacity_mw": capacity_mw}


def danish_pair(folder, centre="KBH_14", **more):
    """Alone, the power market takes 100 MW of gas at 20. The CHP's heat then costs 20, and the incinerator's 5."""

    def units(zone):
        waste = {"kind": "backpressure", "power_zone": "grid", "power_per_heat": 0.5, "heat_cost_eur_mwh": 15}
        return {
            "a_chp": chp(100, 200, 40, heat_zone=zone, heat_min_mw=70),
            "waste": waste | {"heat_zone": zone, "heat_max_mw": 20},
            "boiler": boiler(100, 80, heat_zone=zone),
            "gas": generator(500, 20),
        }

    horizon = {"days": 2, "step_minutes": 1440}
    plain = town(units("town"), 80, 100, 20, **horizon)
    piped = town(units(centre) | more, 0, 100, 20, **horizon)
    piped["heat_zones"] = {centre: {"load_mw": 60}, "far": {"load_mw": 30}}
    piped["heat_links"] = {"closed": pipe(centre, "far", 0)}
    return write_scenario(folder / "plain", plain), write_scenario(folder / "piped", piped)


def bridge(folder, *arguments, **keys):
    plain, piped = danish_pair(folder, **keys)
    output = study("classroom", plain, "--pipes", piped, "--parts", "bridge", "--out", folder / "out", *arguments)
    return pd.read_csv(folder / "out/bridge.csv").set_index("step"), output


def test_each_step_gives_the_figures_worked_by_hand(tmp_path):
    table, output = bridge(tmp_path)
    hourly = table[["heat_cost_eur", "power_cost_eur", "loss_eur", "unserved_heat_mwh"]] / 8760
    expected = {
        "heatbid": [70 * 20 + 10 * 5, 2000, 70 * (20 - 5), 0],
        "first block is no minimum": [60 * 20 + 20 * 5, 2000, 0, 0],
        "node loads": [70 * 20 + 20 * 5, 2000, 0, 0],
        "pipes": [40 * 20 + 20 * 5 + 30 * 500, 2000, 0, 30],
        "power cost as offer objective": [15_900, 70 * 20 + 20 * 40, 0, 30],
        "weighted objective": [0.9 * 15_900 + 0.1 * 2200, 2200, 0, 30],
    }
    for step, figures in expected.items():
        assert hourly.loc[step].tolist() == pytest.approx(figures), step
    assert table.loc["paper, decoupled", "heat_cost_change_eur"] == pytest.approx(1360e6 - 15_900 * 8760)
    assert table.loc["selection", "heat_cost_change_eur"] == pytest.approx(0)
    assert hourly.loc["CHPs' minimum power"].isna().all() and "Not run: CHPs' minimum power" in output
    assert (tmp_path / "out/bridge.png").read_bytes().startswith(b"\x89PNG")

    savings = pd.read_csv(tmp_path / "out/saving.csv").set_index(["network", "counting"])
    assert (savings["aware_total_cost_eur"] / 8760).tolist() == pytest.approx([17_900, 18_100, 2900, 3100])
    assert "Cut-off nodes: far." in output


def test_a_step_whose_node_is_missing_is_reported_as_not_run(tmp_path):
    table, output = bridge(tmp_path, centre="centre")
    assert table.loc["losses at one node's price", "kind"] == "not run"
    assert "has no node KBH_14" in output


def test_pipes_with_other_units_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"--pipes .*unit 'extra'"):
        bridge(tmp_path, extra=generator(1, 1))
    assert not (tmp_path / "out").exists()


def test_each_way_of_counting_gives_the_figures_worked_by_hand():
    """Bids rest on a power price of 40, and 200 comes. The CHP bids 10 and costs 50; the incinerator bids 5."""
    waste = {"kind": "backpressure", "power_zone": "grid", "power_per_heat": 0.5, "heat_cost_eur_mwh": 25}
    units = {
        "a_chp": chp(100, 100, 40),
        "waste": waste | {"heat_zone": "KBH_14", "heat_max_mw": 20},
        "boiler": boiler(100, 30, heat_zone="far"),
        "peaker": generator(500, 200),
    }
    spec = town(units, 40, 300, 40, step_minutes=1440)
    spec["heat_zones"] |= {"KBH_14": {"load_mw": 10}, "far": {"load_mw": 10}}
    spec["heat_links"] = {"a": pipe("town", "far", 0), "b": pipe("town", "KBH_14", 0)}
    (day,) = simulate(spec, "decoupled")

    def hourly(key, **counting):
        return count(day, Counting(**counting))[key] / 24

    assert hourly("heat_cost_eur", heat_as_bids=True) == pytest.approx(40 * 10 + 10 * 5 + 10 * 30)
    assert hourly("power_cost_eur", power_as_offers=True) == pytest.approx(90 * 40 + 205 * 200)
    losses = [hourly("loss_eur", heat_price=price) for price in ("market", "dearest bid", "one node")]
    assert losses == pytest.approx([40 * (50 - 10), 40 * (50 - 30), 40 * (50 - 5)])
    assert hourly("loss_eur", incinerators_as_heat_pumps=True) == pytest.approx(losses[0] + 10 * (100 - 5))


def test_only_a_severed_group_that_lacks_plant_is_cut_off():
    spec = town({"big": boiler(100, 10), "own": boiler(10, 10, heat_zone="fed")})
    spec["heat_zones"] |= {zone: {"load_mw": 5} for zone in ("fed", "bare", "behind", "alone")}
    spec["heat_links"] = {"a": pipe("town", "fed", 0), "b": pipe("town", "bare", 0), "c": pipe("bare", "behind", 9)}
    assert cut_off_nodes(load(spec).system) == ["bare", "behind"]


def test_a_generator_is_off_only_while_the_power_market_alone_would_not_use_it(tmp_path):
    case = StudyCase(windy_town(tmp_path))
    system = StudyRuns(case, case, Period(FIRST_DAY, 2)).scenario(Setup(idle_generators_off=True)).system
    available_mw = [system.day(day).table("power_max_mw")[0].tolist() for day in (0, 1)]
    assert available_mw == [[200, 0, 500, 50], [200, 0, 0, 400]]  # CHP, boiler, gas, wind


def test_a_saving_is_scaled_to_a_year_from_the_counted_days(tmp_path):
    case = StudyCase(windy_town(tmp_path))
    days = pd.DataFrame(run_savings(StudyRuns(case, case, Period(FIRST_DAY, 2, warm_up_days=1))))
    row = summarise_savings(days).iloc[0]
    assert (row["saving_eur"], row["days"], row["days_with_saving"]) == (pytest.approx(365 * 12_000), 1, 1)
