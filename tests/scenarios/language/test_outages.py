"""Steps in which a heat producer's capacity is 0 or below its minimum."""

import random

import numpy as np
import pytest

from scenarios.checking.adequacy import stranding_warnings
from simulator.support.errors import InputError
from tests.support.builders import boiler, chp, generator, heat_pump, load, seeds, simulate, store, town
from tests.support.joint_oracle import JointOracle

WAYS = ["decoupled", "electricity-aware", "ladder", "integrated", "paper"]


def days_of(spec, way):
    if way == "paper":
        return simulate(spec | {"selector": {"method": "paper"}}, "electricity-aware")
    return simulate(spec, way)


def beside_a_backup(unit, way, loads=10, **keys):
    """Steps of 6 h, a backup at 50 EUR/MWh and power at 40. Returns where `unit` is on, and the total cost."""
    units = {"a": unit, "backup": boiler(100, 50), "gas": generator(100, 40)}
    results = days_of(town(units, loads, 0, 40, step_minutes=360, **keys), way)
    committed = np.concatenate([result.clearing.committed[:, 0] for result in results])
    return committed.astype(int).tolist(), sum(result.ledger.total_cost_eur for result in results)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("left_mw", [0, 4])
def test_outage_ends_a_minimum_run_earns_no_no_load_cost_and_needs_a_restart(way, left_mw):
    unit = boiler([10, left_mw, 10, 10], 10, heat_min_mw=5, min_up_h=24, no_load_cost_eur_h=20, start_cost_eur=100)
    assert beside_a_backup(unit, way) == ([1, 0, 1, 1], pytest.approx(18 * 120 + 6 * 500 + 2 * 100))


@pytest.mark.parametrize("way", WAYS)
def test_minimum_run_is_not_served_in_an_outage(way):
    """The backup alone falls short in the third step, and the start that this needs holds the dear unit on."""
    unit = boiler([0, 0, 10, 10], 60, heat_min_mw=5, min_up_h=18)
    assert beside_a_backup(unit, way, [10, 10, 105, 10]) == ([0, 0, 1, 1], pytest.approx(6 * (125 * 50 + 10 * 60)))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("keys", [{}, {"heat_min_mw": 5}], ids=["free to commit", "with a minimum"])
def test_minimum_down_time_counts_from_the_start_of_an_outage_across_midnight(way, keys):
    unit = boiler([10, 10, 10, 0, 10, 10, 10, 10], 10, min_down_h=18, **keys)
    assert beside_a_backup(unit, way, days=2)[0] == [1, 1, 1, 0, 0, 0, 1, 1]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("unit", "heat_eur_mwh"),
    [
        (heat_pump([0, 10, 0, 10], [0, 4, -1, 4]), 10),
        (boiler([0, 10, 0, 10], [9999, 10, 9999, 10], heat_min_mw=[-1, 5, 99, 5]), 10),
        (boiler([0, 10, 0, 10], 0, fuel="chips", efficiency=[0, 0.5, 99, 0.5]), 12),
    ],
    ids=["COP", "cost and minimum", "efficiency"],
)
def test_other_values_in_an_outage_do_not_matter(way, unit, heat_eur_mwh):
    _, cost_eur = beside_a_backup(unit, way, fuels={"chips": {"price_eur_mwh": 6}})
    assert cost_eur == pytest.approx(120 * heat_eur_mwh + 120 * 50)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("power_max_mw", "cost", "needs_commitment", "power_mw"),
    [(20, 10, False, 20), (20, [9999, 10], True, 0), ([0, 20], [9999, 10], False, 0)],
)
def test_chp_in_an_outage_sells_power_like_any_uncommitted_one(way, power_max_mw, cost, needs_commitment, power_mw):
    units = {"a": chp([3, 10], power_max_mw, cost, heat_min_mw=5), "b": boiler(10, 50), "c": generator(100, 40)}
    spec = town(units, 10, 50, 40, step_minutes=720, market={"chp_power_needs_commitment": needs_commitment})
    assert days_of(spec, way)[0].clearing.power.output_mw[:, 0] == pytest.approx([power_mw, 17.5])


@pytest.mark.parametrize("seed", seeds(6))
def test_papers_formulation_commits_around_outages_as_the_oracle_does(seed):
    draw = random.Random(seed)
    units = {"backup": boiler(100, 90)}
    for name in "abc":
        times = {"min_up_h": draw.choice([6, 9, 15]), "min_down_h": draw.choice([0, 6, 9])}
        keys = {"heat_min_mw": 5, "start_cost_eur": draw.uniform(0, 500), "initially_on": draw.random() < 0.5}
        units[name] = boiler(draw.choices([30, 0, 2], [5, 1, 1], k=8), draw.uniform(10, 80), **times, **keys)
    spec = town(units, draw.choices([15, 40, 70], k=8), [0] * 8, step_minutes=180, heat_links={}, power_links={})
    assert days_of(spec, "paper")[0].ledger.total_cost_eur == pytest.approx(JointOracle(spec).optimum()[2], abs=0.1)


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        (heat_pump([0, 10], [0, 0]), "cop: must be at least 0.01 .* at 2024-01-01T12:00Z"),
        (boiler([-1, 10], 10, heat_min_mw=5), "heat_max_mw: must be at least 0"),
        (boiler(4, 10, heat_min_mw=[0, 5]), "heat_min_mw: 5 at 2024-01-01T12:00Z"),
        (boiler([0, 10], [9999, 9998]), "9998 at 2024-01-01T12:00Z"),
        (chp([0, 10], 20, [9999, 10]), "9999 at 2024-01-01T00:00Z"),
    ],
)
def test_value_that_matters_is_still_checked(unit, words):
    with pytest.raises(InputError, match=words):
        load(town({"a": unit}, step_minutes=720))


def test_outage_below_the_minimum_is_noted_and_one_written_as_zero_is_not():
    units = {"low": boiler([4, 10], 10, heat_min_mw=5), "zero": boiler([0, 10], 10, heat_min_mw=5)}
    notes = load(town(units | {"shut": boiler(0, 10, heat_min_mw=5)}, step_minutes=720)).notes
    (note,) = (note for note in notes if "is off" in note)
    assert note.startswith("units.low is off for 12 h") and "2024-01-01T00:00Z" in note


def test_filler_that_is_in_range_gives_way_to_the_last_real_value():
    [plant] = load(town({"a": boiler([0, 10, 0, 10], [0, 20, 0, 30])}, step_minutes=360)).system.plants
    assert plant.heat_cost_eur_mwh.tolist() == [20, 20, 20, 30]


def test_capacity_a_rounding_error_below_the_minimum_is_no_outage():
    unit = boiler([10 - 1e-12] * 4, 10, heat_min_mw=10)
    assert beside_a_backup(unit, "decoupled")[0] == [1] * 4


BIG = boiler(80, 25, heat_min_mw=20, min_down_h=18)


def strandings(units, loads=(100, 100, 100, 45, 45, 100, 100, 100), look_ahead_h=0):
    spec = town({"small": boiler(50, 20)} | units, list(loads), days=len(loads) // 4, step_minutes=360)
    return stranding_warnings(load(spec | {"market": {"look_ahead_h": look_ahead_h}}).system)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"units": {"big": BIG}}, "big may stop late on 2024-01-01"),
        ({"units": {"big": BIG}, "look_ahead_h": 6}, "set market.look_ahead_h = 24"),
        ({"units": {"big": BIG, "twin": BIG}}, "big, twin may stop"),
        ({"units": {"big": BIG, "tank": store(60, 400)}, "loads": [100] * 8}, "unless stores cover it"),
    ],
)
def test_check_warns_where_a_stop_at_night_can_strand_a_plant(arguments, words):
    (warning,) = strandings(**arguments)
    assert words in warning


@pytest.mark.parametrize(
    "arguments",
    [
        {"units": {"big": BIG}, "look_ahead_h": 12},
        {"units": {"big": BIG}, "loads": [100] * 8},
        {"units": {"big": BIG}, "loads": [100, 100, 100, 45]},
        {"units": {"big": BIG | {"min_down_h": 12}}},
        {"units": {"big": BIG | {"heat_min_mw": 0}}},
        {"units": {"big": BIG, "peak": boiler(50, 90)}},
    ],
    ids=["seen in time", "always needed", "one day", "back in time", "never stops", "has a backup"],
)
def test_check_is_silent_where_none_can(arguments):
    assert strandings(**arguments) == []
