"""The search on games that are tables of numbers, so that no market is cleared."""

import numpy as np
import pytest

from experiments.equilibrium.search import EquilibriumSearch, Limits, Payoff
from tests.support.builders import seeds


def searched(table, start, budget=10_000, gap_eur=0.0):
    payoffs = {}
    actions = [range(size) for size in table.shape[1:]]
    search = EquilibriumSearch(actions, start, payoffs, Limits(budget, 0.0, 1e-4))
    for profiles in search.trials():
        assert payoffs.keys().isdisjoint(profiles)
        payoffs |= {profile: Payoff(table[:, *profile], gap_eur) for profile in profiles}
    return search


def true_regrets(table, play):
    mixes = [
        [dict(mix).get(action, 0.0) for action in range(size)] for mix, size in zip(play, table.shape[1:], strict=True)
    ]
    by_action = [
        np.einsum(f"abc,a,b,c->{own}", table[n], *mixes[:n], np.ones(4), *mixes[n + 1 :]) for n, own in enumerate("abc")
    ]
    return [each.max() - each @ mix for each, mix in zip(by_action, mixes, strict=True)]


@pytest.mark.parametrize("seed", seeds(4))
def test_random_game_of_three_ends_in_a_nash_equilibrium(seed):
    table = np.random.default_rng(seed).normal(size=(3, 4, 4, 4))
    table[2] = -table[0] - table[1]  # with a sum of zero, most have no pure one
    search = searched(table, (3, 3, 3))
    assert search.is_settled and max(true_regrets(table, search.play)) < 1e-4


@pytest.mark.parametrize("budget", [1, 15, 25])
def test_regrets_are_exact_however_early_the_budget_ends(budget):
    table = np.random.default_rng(1).normal(size=(3, 4, 4, 4))
    table[2] = -table[0] - table[1]
    search = searched(table, (3, 3, 3), budget)
    assert not search.is_settled
    assert search.regrets_eur(search.play) == pytest.approx(true_regrets(table, search.play))


@pytest.mark.parametrize("seed", seeds(12))
def test_spent_budget_ends_at_no_play_that_is_known_to_be_worse_than_another(seed):
    table = np.random.default_rng(seed).normal(size=(3, 4, 4, 4))
    table[2] = -table[0] - table[1]
    search = searched(table, (3, 3, 3), budget=25)
    checked = [play for play in search.path if all(len(search.earnings_by_action(play, n)) == 4 for n in range(3))]
    assert search.regrets_eur(search.play).max() == min(search.regrets_eur(play).max() for play in checked)


@pytest.mark.parametrize(("gap_eur", "other_eur", "moves"), [(0, 1010, True), (15, 1010, False), (1e9, 1100, True)])
def test_gain_within_a_small_gap_moves_nobody(gap_eur, other_eur, moves):
    search = searched(np.array([[1000.0, other_eur]]), (0,), gap_eur=gap_eur)
    assert search.play == (((int(moves), 1.0),),)
