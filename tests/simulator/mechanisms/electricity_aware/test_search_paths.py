"""The selector's rarer paths, forced on small systems and checked against an exhaustive search."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from simulator.clearing.programs import shortfall
from simulator.clearing.programs.heat import HeatProgram
from simulator.mechanisms.electricity_aware import day, effort, regimes, tree
from simulator.mechanisms.electricity_aware.choices import Choice, Plan, Weights
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.filling import Filler
from simulator.mechanisms.electricity_aware.guessing import Guesser
from simulator.mechanisms.electricity_aware.master import Master
from simulator.mechanisms.electricity_aware.nodes import Leaves, Node
from simulator.mechanisms.electricity_aware.replay import judge
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.mechanisms.electricity_aware.search.joining import repair
from simulator.mechanisms.electricity_aware.selector import select_aware
from simulator.solvers.compiling import CompilingError
from simulator.solvers.solutions import Effort
from tests.simulator.mechanisms.electricity_aware.test_selectors import check_proof, searched
from tests.support.builders import seeds
from tests.support.random_systems import random_case
from tests.support.spying import spy

EXACT = Effort(0.0, 200_000)
LONGER = {"steps": 8, "producers": (5, 5), "heat_zones": (1, 1, 2)}


def check_exact(seed, **kind):
    case, optimum = searched(seed, **kind)
    selection = select_aware(case.problem, EXACT)
    assert selection.proof.status == "optimal"
    check_proof(case, selection, "electricity-aware", optimum["electricity-aware"], 0.0)


def test_regimes_that_run_out_of_work_are_split_and_lose_nothing(monkeypatch):
    monkeypatch.setattr(regimes, "_FIRST_WORK", 40)
    monkeypatch.setattr(regimes, "_FIRST_WORK_PER_COLUMN", 0)
    splits = spy(monkeypatch, regimes.Searcher, "split_commitment")
    for seed in seeds(16):
        check_exact(seed)
    assert any(splits)


def test_branching_alone_finds_the_optimum_when_every_pass_meets_a_dead_end(monkeypatch):
    monkeypatch.setattr(Filler, "fill", lambda _, order, kept, *__: [None] * len(kept))
    last_resorts, branches = spy(monkeypatch, day, "_ignoring_ranges"), spy(monkeypatch, tree.Tree, "_branch")
    for seed in seeds(16):
        check_exact(seed)
    assert any(last_resorts) and any(branches)


def test_steps_that_are_cut_short_get_a_guess_and_keep_a_true_bound(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_FIRST_WORK", 300)
    guesses = spy(monkeypatch, Guesser, "improve")
    for seed in seeds(24):
        case, optimum = searched(seed)
        for node_limit in (1, 200_000):
            selection = select_aware(case.problem, Effort(0.0, node_limit))
            check_proof(case, selection, "electricity-aware", optimum["electricity-aware"], 0.0)
        assert selection.proof.status == "optimal"
    assert guesses


def test_a_system_too_large_to_branch_on_gets_a_legal_day_and_a_true_gap(monkeypatch):
    monkeypatch.setattr(tree.Tree, "is_too_large", True)
    statuses = set()
    for seed in range(16):
        case, optimum = searched(seed)
        selection = select_aware(case.problem, Effort(0.0, 20))
        check_proof(case, selection, "electricity-aware", optimum["electricity-aware"], 0.0)
        statuses.add(selection.proof.status)
    assert {"optimal", "work-limit"} <= statuses


def test_shortfalls_given_as_sums_over_the_day_give_the_same_optimum(monkeypatch):
    def as_sums(problem):
        return shortfall._least(problem, partial(HeatProgram, problem), EXACT)[0]

    monkeypatch.setattr(shortfall, "_unavoidable", as_sums)
    shortages = spy(monkeypatch, day, "shortage_within")
    for seed in seeds(24):
        check_exact(seed)
    assert any(len(each.sum_mw) for each in shortages)


def test_a_price_on_invalid_heat_that_is_too_low_is_raised(monkeypatch):
    monkeypatch.setattr(day, "INVALID_EUR_MWH", 0.01)
    monkeypatch.setattr(day, "_RISING_EUR_MWH", (0.01, 0.1, 1e4))
    weights = spy(monkeypatch, day, "_weights")
    for seed in seeds(16):
        check_exact(seed)
    assert max(each.invalid / each.cost for each in weights) == pytest.approx(1e4)


@pytest.mark.parametrize(
    ("seed", "kind", "after_the_check"), [(225, {}, True), (855, {}, True), (220, {}, False), (25, LONGER, False)]
)
def test_a_search_that_goes_on_from_earlier_leaves_loses_nothing(seed, kind, after_the_check, monkeypatch):
    resumed, reopened = [], Leaves.reopened
    monkeypatch.setattr(Leaves, "reopened", lambda leaves, *rest: resumed.append(leaves) or reopened(leaves, *rest))
    monkeypatch.setattr(day, "INVALID_EUR_MWH", 0.01)
    monkeypatch.setattr(day, "_RISING_EUR_MWH", (0.001, 0.01, 0.1, 10, 1e4, 1e8))
    check_exact(seed, **kind)
    assert len(resumed[0].nodes) > 1
    assert (resumed[0].weights.cost == 0) == after_the_check


def test_leaves_that_need_more_invalid_heat_are_dropped_and_the_rest_gain_what_they_must_pay():
    anything = np.zeros((1, 1), dtype=int)
    checked = Leaves([Node(mwh, n, anything, anything) for n, mwh in enumerate([3.0, 5.0, 5.1])], Weights(1.0, 0.0))
    nodes = checked.reopened(Weights(2.0, 1.0), 100.0, best_invalid_mwh=5.0)
    assert [(node.number, node.bound) for node in nodes] == [(0, 100.0), (1, 100.0)]
    dearer = Leaves(nodes, Weights(2.0, 1.0)).reopened(Weights(12.0, 1.0), 135.0, best_invalid_mwh=5.0)
    assert [node.bound for node in dearer] == [135.0, 150.0]


def test_choices_found_later_stay_out_of_a_blend_that_rules_them_out():
    case = random_case(220)
    rules = Rules(case.problem, np.zeros(len(case.problem.day.heat.zones), int), np.zeros((0, 1, 2)), np.zeros(0))

    def choices(on, cost_eur):
        return [
            Choice(step, on[step], on[step], np.zeros((1, 2)), np.zeros(1), np.array([cost_eur])) for step in range(3)
        ]

    fewest, most = rules.fewest_on.astype(int), rules.most_on.astype(int)
    assert ((fewest < most) & rules.linked).any()
    dear, cheap = choices(most, 1e6), choices(fewest, 0.0)
    master = Master(rules, Weights(1.0, 1.0), Meter(EXACT, case.problem.day, False), np.zeros(3, bool), Plan(dear, 0.0))
    master.take([[choice] for choice in dear])
    master.restrict(most, most)
    master.take([list(pair) for pair in zip(dear, cheap, strict=True)])
    assert master.blend().mean_on[rules.linked] == pytest.approx(most[rules.linked])
    master.restrict(fewest, most)
    assert master.blend().objective < 3e6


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
