"""The selectors against an exhaustive search, beside coolers, solar heat, must-run plants and power minimums."""

import pytest

from simulator.mechanisms import mechanism_named
from tests.support.builders import seeds
from tests.support.exhaustive import best_scores, score_of
from tests.support.random_systems import random_case


@pytest.mark.parametrize("seed", seeds(20))
def test_selectors_at_gap_zero_match_exhaustive_search(seed):
    case = random_case(seed, real_costs=bool(seed % 2), more_plants=True)
    for name, optimum in best_scores(case).items():
        mechanism = mechanism_named(name)
        selection = mechanism.select(case.problem, mechanism.effort(0.0))
        assert score_of(case, selection, name) == pytest.approx(optimum, abs=0.02)
        assert selection.proof.status == "optimal"
