import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulator.clearing.heat import clear_heat
from simulator.clearing.power import clear_power
from simulator.mechanisms.electricity_aware.paper.markets import clear_heat_lp, clear_lexicographically, clear_power_lp
from simulator.mechanisms.integrated import true_cost_problem
from simulator.support.errors import SolveError
from simulator.world.commitment import Commitment
from tests.support.builders import boiler, chp, generator, load, seeds, town
from tests.support.generic_systems import generic_problem


def cleared_by_the_markets(seed):
    problem = generic_problem(seed)
    day, book = problem.day, problem.book
    committed = np.random.default_rng(seed).random((day.steps, len(day.plants))) < 0.7
    committed |= day.is_kind("boiler", "storage")
    selected = committed[:, book.unit]
    heat = clear_heat(day, book, problem.rank, selected)
    return problem, committed, selected, heat, clear_power(day, problem.power, heat.output_mw, committed)


def assert_same(cleared, market):
    assert_allclose(cleared.output_mw, market.output_mw, atol=1e-4)
    assert_allclose(cleared.price_eur_mwh, market.price_eur_mwh, atol=1e-5)


def one_step(units, **keys):
    day = load(town(units, step_minutes=1440, **keys)).system.day(0)
    problem = true_cost_problem(day, Commitment.initial(day.plants))
    return problem, np.ones((1, len(day.plants)), dtype=bool), np.ones((1, len(problem.book.unit)), dtype=bool)


@pytest.mark.parametrize("seed", seeds(3))
def test_without_ties_each_lp_gives_its_markets_dispatch_and_prices(seed):
    problem, committed, selected, heat, power = cleared_by_the_markets(seed)
    assert_same(clear_heat_lp(problem, committed, selected), heat)
    assert_same(clear_power_lp(problem, committed, heat.output_mw), power)


@pytest.mark.parametrize("seed", seeds(3))
def test_without_ties_lexicographic_clearing_equals_clearing_in_sequence(seed):
    problem, committed, selected, *markets = cleared_by_the_markets(seed)
    for cleared, market in zip(clear_lexicographically(problem, committed, selected), markets, strict=True):
        assert_same(cleared, market)


@pytest.mark.parametrize(("gas_eur_mwh", "chp_heat_mw"), [(200, 0), (10, 100)])
def test_lexicographic_clearing_breaks_a_heat_tie_for_the_power_market(gas_eur_mwh, chp_heat_mw):
    """Both bid 30. Heat costs the CHP 25 MW of output, and makes 50 MW of it must-run."""
    units = {"a_chp": chp(100, 100, 40), "boiler": boiler(100, 30), "gas": generator(500, gas_eur_mwh)}
    problem, committed, selected = one_step(units, power_load_mw=300)
    heat, _ = clear_lexicographically(problem, committed, selected)
    assert heat.output_mw[0, 0] == pytest.approx(chp_heat_mw, abs=1e-4)


@pytest.mark.parametrize(("load_mw", "price_eur_mwh"), [(80, 3000), (-10, -500)])
def test_power_lp_prices_shortage_at_the_cap_and_surplus_at_the_floor(load_mw, price_eur_mwh):
    problem, committed, _ = one_step({"boiler": boiler(100, 30), "gas": generator(50, 60)}, power_load_mw=load_mw)
    assert clear_power_lp(problem, committed, np.zeros((1, 2))).price_eur_mwh[0, 0] == pytest.approx(price_eur_mwh)


def test_heat_lp_refuses_a_load_that_bids_cannot_meet():
    with pytest.raises(SolveError, match="cannot meet the heat load"):
        clear_heat_lp(*one_step({"boiler": boiler(60, 30), "gas": generator(500, 60)}))
