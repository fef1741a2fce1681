"""The selector's rarer paths, forced on small systems and checked against an exhaustive search."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from simulator.compiling import CompilingError
from simulator.mechanisms.electricity_aware import day, effort, regimes, tree
from simulator.mechanisms.electricity_aware.filling import Filler
from simulator.mechanisms.electricity_aware.search.joining import repair
from simulator.mechanisms.electricity_aware.selector import select_aware
from simulator.optimise.solutions import Effort
from simulator.programs import shortfall
from simulator.programs.heat import HeatProgram
from simulator.replay import judge
from tests.core.test_selectors import check_proof, searched
from tests.support.builders import seeds
from tests.support.random_systems import random_case

EXACT = Effort(0.0, 200_000)


def check_exact(seed):
    case, optimum = searched(seed)
    selection = select_aware(case.problem, EXACT)
    assert selection.proof.status == "optimal"
    check_proof(case, selection, "electricity-aware", optimum["electricity-aware"], 0.0)


@pytest.mark.parametrize("seed", seeds(16))
def test_regimes_that_run_out_of_work_are_split_and_lose_nothing(seed, monkeypatch):
    monkeypatch.setattr(regimes, "_FIRST_WORK", 40)
    monkeypatch.setattr(regimes, "_FIRST_WORK_PER_COLUMN", 0)
    check_exact(seed)


@pytest.mark.parametrize("seed", seeds(16))
def test_branching_alone_finds_the_optimum_when_every_pass_meets_a_dead_end(seed, monkeypatch):
    monkeypatch.setattr(Filler, "fill", lambda _, order, kept, *__: [None] * len(kept))
    check_exact(seed)


@pytest.mark.parametrize("seed", seeds(24))
def test_steps_that_are_cut_short_get_a_guess_and_keep_a_true_bound(seed, monkeypatch):
    monkeypatch.setattr(tree, "_MOST_FIRST_WORK", 300)
    case, optimum = searched(seed)
    for node_limit in (1, 200_000):
        selection = select_aware(case.problem, Effort(0.0, node_limit))
        check_proof(case, selection, "electricity-aware", optimum["electricity-aware"], 0.0)
    assert selection.proof.status == "optimal"


def test_a_system_too_large_to_branch_on_gets_a_legal_day_and_a_true_gap(monkeypatch):
    monkeypatch.setattr(tree.Tree, "is_too_large", True)
    statuses = set()
    for seed in range(16):
        case, optimum = searched(seed)
        selection = select_aware(case.problem, Effort(0.0, 20))
        check_proof(case, selection, "electricity-aware", optimum["electricity-aware"], 0.0)
        statuses.add(selection.proof.status)
    assert {"optimal", "work-limit"} <= statuses


@pytest.mark.parametrize("seed", seeds(24))
def test_shortfalls_given_as_sums_over_the_day_give_the_same_optimum(seed, monkeypatch):
    def as_sums(problem):
        return shortfall._least(problem, partial(HeatProgram, problem), EXACT)[0]

    monkeypatch.setattr(shortfall, "_unavoidable", as_sums)
    check_exact(seed)


@pytest.mark.parametrize("seed", seeds(16))
def test_a_price_on_invalid_heat_that_is_too_low_is_raised(seed, monkeypatch):
    monkeypatch.setattr(day, "INVALID_EUR_MWH", 0.01)
    monkeypatch.setattr(day, "_RISING_EUR_MWH", (0.01, 0.1, 1e4))
    check_exact(seed)


@pytest.mark.parametrize("seed", seeds(24))
def test_tied_bids_with_unlike_ranges_share_as_the_market_shares(seed):
    problem = random_case(seed, producers=(5, 6)).problem
    book = problem.book
    is_void = np.random.default_rng(seed).random(book.low_eur_mwh.shape) < 0.5
    book = replace(book, low_eur_mwh=np.where(is_void & ~book.buys, np.inf, book.low_eur_mwh))
    problem = replace(problem, book=replace(book, price_eur_mwh=np.full(is_void.shape, 20.0)))
    selection = select_aware(problem, EXACT)
    assert selection.proof.status == "optimal"
    assert judge(problem, selection.committed, selection.selected).invalid_mw.sum() >= 0.999 * (
        day.propose(problem, shortfall._least(problem, partial(HeatProgram, problem), EXACT)[0], EXACT).least_invalid_mw
    )


def test_a_failed_compile_warns_and_gives_the_same_answer(monkeypatch):
    def fail(*_):
        raise CompilingError("no such module")

    monkeypatch.setattr(effort, "compiled", fail)
    monkeypatch.setattr(day, "needs_compiling", lambda *_: True)
    with pytest.warns(RuntimeWarning, match="plain Python"):
        check_exact(2)


def test_a_repair_ends_although_rounding_makes_every_move_look_like_a_gain():
    islands, order, work = np.arange(2), np.tile(np.arange(3), (2, 1)), np.zeros(2, dtype=np.int64)
    for seed in range(30):
        random, price = np.random.default_rng(seed), np.array([1e10])
        load_mw = random.uniform(0, 900, (2, 3, 1))
        value, pick = np.concatenate([price * load_mw, load_mw], axis=2), np.zeros(2, dtype=np.int64)
        excess = repair(value, order, np.full(2, 3), islands, price, np.array([2000.1]), pick, work)
        assert excess == pytest.approx(price[0] * 2000.1)
