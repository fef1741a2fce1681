"""The selectors against an exhaustive search. HEATBID_TEST_SEEDS sets the number of random systems."""

from functools import cache

import numpy as np
import pytest

from simulator.mechanisms import mechanism_named
from simulator.mechanisms.electricity_aware import day, effort
from simulator.solvers.compiling import compiled
from tests.support.builders import seeds
from tests.support.exhaustive import TOLERANCE, best_scores, is_better, replay, score_of
from tests.support.random_systems import random_case

SELECTING = ("decoupled", "electricity-aware")
# An idle invalid bid hides a harmless valid one (106, 128); a cost-free CHP would be better off uncommitted (253, 397).
RARE_SEEDS = (106, 128, 253, 397)


@cache
def searched(seed, **kind):
    case = random_case(seed, **kind)
    return case, best_scores(case)


def select(case, mechanism, gap=0.0, node_limit=None):
    chosen = mechanism_named(mechanism)
    return chosen.select(case.problem, chosen.effort(gap, node_limit))


def check_forced_flags(case, selection):
    valid = replay(case, np.arange(len(selection.selected)), selection.committed, selection.selected)[1]
    offered = case.problem.book.quantity_mw > 0
    assert (selection.forced == (selection.selected & ~valid))[offered].all()


def check_rejections_help(case, selection):
    book, committed, selected = case.problem.book, selection.committed, selection.selected
    scores, valid = replay(case, np.arange(len(selected)), committed, selected)
    is_store = case.problem.day.is_kind("storage")[book.unit]
    follows = np.where(book.block > 0, np.roll(selected, 1, axis=1), committed[:, book.unit] | is_store)
    for step, bid in np.argwhere(~selected & valid & follows & (book.quantity_mw > 0)):
        restored = selected[[step]] | (np.arange(len(book.unit)) == bid)
        score, still_valid = replay(case, np.array([step]), committed[[step]], restored)
        assert is_better(scores[step], score[0]) or not still_valid[0, bid], f"bid {bid} is rejected in step {step}"


def check_proof(case, selection, mechanism, optimum, gap):
    score, proof = score_of(case, selection, mechanism), selection.proof
    assert proof.objective_eur == pytest.approx(score[3], abs=0.02)
    assert not is_better(score, optimum, TOLERANCE)
    if proof.status != "unproven":
        assert score[:3] == pytest.approx(optimum[:3], abs=1e-3)
        assert proof.bound_eur <= optimum[3] + 0.02
        assert score[3] - optimum[3] <= proof.gap_eur + 0.02
    if proof.status in ("optimal", "within-gap"):
        assert proof.gap_eur <= gap * abs(score[3]) * (proof.status != "optimal") + 0.02


@pytest.mark.parametrize("mechanism", SELECTING)
@pytest.mark.parametrize("seed", sorted({*seeds(60), *RARE_SEEDS}))
def test_selector_at_gap_zero_matches_exhaustive_search(seed, mechanism):
    case, optimum = searched(seed)
    selection = select(case, mechanism)
    assert score_of(case, selection, mechanism) == pytest.approx(optimum[mechanism], abs=0.02)
    assert selection.proof.status == "optimal"
    check_proof(case, selection, mechanism, optimum[mechanism], 0.0)
    check_rejections_help(case, selection)
    if mechanism == "electricity-aware":
        check_forced_flags(case, selection)


@pytest.mark.parametrize(("gap", "node_limit"), [(0.3, None), (0.0, 1)])
@pytest.mark.parametrize("seed", seeds(16))
def test_selector_that_stops_early_is_usable_and_claims_no_more_than_is_true(seed, gap, node_limit):
    case, optimum = searched(seed)
    for mechanism in SELECTING:
        selection = select(case, mechanism, gap, node_limit)
        check_proof(case, selection, mechanism, optimum[mechanism], gap)
        assert node_limit or selection.proof.status in ("optimal", "within-gap")
    check_forced_flags(case, selection)
    check_rejections_help(case, selection)


@pytest.mark.parametrize("mechanism", SELECTING)
@pytest.mark.parametrize("seed", seeds(30))
def test_selector_matches_exhaustive_search_with_taxes_and_outages(seed, mechanism):
    case, optimum = searched(seed, real_costs=True, steps=4)
    selection = select(case, mechanism)
    assert selection.proof.status == "optimal"
    check_proof(case, selection, mechanism, optimum[mechanism], 0.0)


@pytest.mark.parametrize("seed", seeds(8))
def test_search_selects_the_same_whether_or_not_it_is_compiled(seed, monkeypatch):
    pytest.importorskip("numba")
    selections, made = [], []
    monkeypatch.setattr(effort, "compiled", lambda *given: made.append(compiled(*given)) or made[-1])
    for compiles in (False, True):
        monkeypatch.setattr(day, "needs_compiling", lambda *_, answer=compiles: answer)
        selections.append(select(searched(seed)[0], "electricity-aware", 0.01))
        assert bool(made) == compiles
    assert (selections[0].selected == selections[1].selected).all()
    assert selections[0].proof == selections[1].proof


def test_default_seeds_reach_every_priority():
    optima = [searched(seed)[1] for seed in range(60)]
    aware, decoupled = (np.array([each[name] for each in optima]) for name in reversed(SELECTING))
    needed = aware[:, :3] > 1e-3
    assert (needed.sum(axis=0) >= 3).all()
    assert np.sum(~needed.any(axis=1) & (aware[:, 3] > decoupled[:, 3] + 1)) >= 3
