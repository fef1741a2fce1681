import numpy as np
import pytest
from scipy import stats

from experiments.sweep.intervals import estimate, paired


def replicates(values):
    """Rows are periods, and columns are seeds."""
    return np.atleast_2d(values).astype(float)


def test_paired_interval_is_that_of_the_paired_t_test():
    first, second = np.random.default_rng(0).normal(size=(2, 9))
    found = paired(replicates(first), replicates(second))
    assert (found["low"], found["high"]) == pytest.approx(tuple(stats.ttest_rel(first, second).confidence_interval()))


def test_more_seeds_within_the_same_periods_do_not_narrow_the_interval():
    periods = np.array([[1.0], [4.0], [9.0]])
    assert estimate(replicates(periods + np.linspace(-1, 1, 20))) == pytest.approx(estimate(replicates(periods)))


def test_replicate_that_failed_on_either_side_is_left_out_of_both():
    found = paired(replicates([1, np.nan, 5, 100]), replicates([0, 50, 2, np.nan]))
    assert (found["mean"], found["replicates"]) == (2, 2)


def test_constant_difference_between_runs_that_vary_has_an_interval_of_no_width():
    found = paired(replicates([3, 5, 9]), replicates([1, 3, 7]))
    assert (found["low"], found["high"], found["replicated_by"]) == (2, 2, "seed")


def test_no_finished_replicate_gives_no_mean():
    found = estimate(replicates([np.nan, np.nan]))
    assert np.isnan(found["mean"]) and found["replicates"] == 0
