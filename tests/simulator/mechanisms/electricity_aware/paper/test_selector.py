import math

import pytest

from simulator.mechanisms import mechanism_named
from simulator.mechanisms.electricity_aware.paper import select_as_in_paper, selector
from simulator.mechanisms.electricity_aware.paper.solving import Attempt
from simulator.mechanisms.electricity_aware.replay import judge
from simulator.solvers.solutions import Effort
from simulator.support.errors import SolveError
from tests.support.builders import boiler, chp, generator, heat_pump, seeds, simulate, town
from tests.support.generic_systems import generic_problem

EXACT = Effort(gap=0.0, node_limit=100_000)


def paper_day(units, gamma=0.99, **keys):
    spec = town(units, step_minutes=1440, selector={"method": "paper", "gamma": gamma}, **keys)
    return simulate(spec, "electricity-aware")[0]


@pytest.mark.parametrize("seed", seeds("7:11"))
def test_without_ties_and_with_gamma_near_one_the_milp_matches_the_selector(seed):
    problem = generic_problem(seed)
    ours = mechanism_named("electricity-aware").select(problem, EXACT)
    if judge(problem, ours.committed, ours.selected).score[:, :3].sum() > 1e-6:
        with pytest.raises(SolveError, match="infeasible"):
            select_as_in_paper(problem, EXACT, 0.9999)
        return
    theirs = select_as_in_paper(problem, EXACT, 0.9999)
    assert theirs.proof.objective_eur == pytest.approx(ours.proof.objective_eur, rel=1e-5)
    assert judge(problem, theirs.committed, theirs.selected).valid[theirs.selected].all()
    assert not problem.state.too_early(problem.day, theirs.committed).any()


def test_a_finished_search_claims_no_bound_on_the_bid_cost():
    selection = select_as_in_paper(generic_problem(0), EXACT, 0.99)
    assert selection.proof.status == "heuristic"
    assert math.isnan(selection.proof.bound_eur)


def test_a_bid_that_the_wind_makes_invalid_is_rejected():
    units = {"a_chp": chp(100, 200, 40), "boiler": boiler(100, 25), "wind": generator(400, 0)}
    result = paper_day(units, forecast_eur_mwh=60)
    assert result.clearing.heat.output_mw[0].tolist() == [0, 100, 0]


def test_a_bid_valid_only_at_a_dual_that_is_not_published_is_invalid_and_not_forced():
    """The CHP's 50 MW and the wind meet the load exactly: any price from 0 to 40 is a dual, and 0 is published."""
    units = {"a_chp": chp(100, 200, 40), "boiler": boiler(100, 25), "wind": generator(50, 0)}
    result = paper_day(units, forecast_eur_mwh=35)
    assert result.ledger.invalid[0, 0]
    assert not result.ledger.forced.any()


@pytest.mark.parametrize(("gamma", "pump_mw"), [(0.5, 0), (0.99, 100)])
def test_a_low_gamma_trades_heat_cost_for_power_cost(gamma, pump_mw):
    """The pump bids 20 against 25, and adds 20 to the power market's cost per MWh."""
    units = {"a_pump": heat_pump(100, 2, no_load_cost_eur_h=1), "boiler": boiler(100, 25), "gas": generator(500, 40)}
    assert paper_day(units, gamma, forecast_eur_mwh=40).clearing.heat.output_mw[0, 0] == pump_mw


def test_when_valid_bids_cannot_cover_the_load_the_run_stops_and_says_why():
    units = {"a_chp": chp(100, 200, 40), "boiler": boiler(60, 25), "wind": generator(400, 0)}
    with pytest.raises(SolveError, match=r"2024-01-01.*infeasible.*--selector thresholds"):
        paper_day(units, forecast_eur_mwh=60)


def test_a_limit_without_a_point_is_not_called_infeasible(monkeypatch):
    result = selector.search(generic_problem(1), EXACT, 0.99, time_limit_s=0.0)
    assert (result.selection, result.finished) == (None, False)
    monkeypatch.setattr(selector, "solve", lambda *_, **__: Attempt(found=False, finished=False))
    with pytest.raises(SolveError, match="no selection within 100,000 nodes"):
        select_as_in_paper(generic_problem(1), EXACT, 0.99)


def test_a_system_without_power_zones_takes_the_cheaper_boiler():
    result = paper_day({"cheap": boiler(70, 20), "dear": boiler(70, 30)}, power_zones={})
    assert result.clearing.heat.output_mw[0].tolist() == [70, 30]


def test_a_system_without_heat_zones_selects_nothing():
    result = paper_day({"gas": generator(500, 40)}, heat_zones={})
    assert result.clearing.selection.selected.size == 0
