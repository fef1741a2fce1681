"""Stores and the look-ahead against a program written apart from the product's."""

import pytest

from tests.support.builders import seeds, simulate
from tests.support.store_systems import store_spec
from tests.support.window_oracle import WindowOracle


@pytest.mark.parametrize("mechanism", ["decoupled", "integrated"])
@pytest.mark.parametrize("seed", seeds(4))
def test_the_kept_day_begins_a_best_plan_for_the_day_and_its_look_ahead(seed, mechanism):
    spec = store_spec(seed)
    results = simulate(spec, mechanism)[: 1 + seed % 2]
    oracle = WindowOracle(spec, results, joint=mechanism == "integrated")
    limits = oracle.shortfall_limits()
    best_eur = oracle.least(oracle.cost, limits)
    assert oracle.least(oracle.cost, limits + oracle.as_dispatched()) == pytest.approx(best_eur, abs=1)
    assert results[-1].clearing.proof.status == "optimal"
