"""The statistical tests have the level that they state."""

import numpy as np
import pytest
from scipy import stats

from headways.validation.checks import statistics
from headways.validation.engine.sampling import (
    Estimate,
    as_quoted,
    in_runs,
    is_negative,
    is_nonzero,
    is_zero,
    mean_of,
    measure,
)


def test_the_threshold_is_that_of_a_two_sided_t_test_at_1e_minus_5():
    threshold = is_zero("", Estimate(0.0, 1.0, 49)).threshold
    assert 2 * stats.t.sf(threshold, 49) == pytest.approx(1e-5)


@pytest.mark.parametrize(
    ("score", "zero", "nonzero", "negative"),
    [(-6, False, True, True), (-4, True, False, False), (6, False, True, False)],
)
def test_the_three_tests(score, zero, nonzero, negative):
    estimate = Estimate(0.1 * score, 0.1)
    found = [test("", estimate).holds for test in (is_zero, is_nonzero, is_negative)]
    assert found == [zero, nonzero, negative]


def test_one_bad_entry_decides_and_all_are_counted():
    evidence = is_zero("", Estimate(np.array([0.0, -7.0, 1.0]), np.ones(3)))
    assert (evidence.holds, evidence.value, evidence.comparisons) == (False, 7, 3)
    assert not is_negative("", Estimate(np.array([-9.0, -1.0]), np.ones(2))).holds


@pytest.mark.parametrize("estimate", [Estimate(0.0, 0.0), Estimate(np.nan, 1.0)])
def test_no_scatter_or_no_number_is_an_error(estimate):
    with pytest.raises(ValueError, match=r"did not vary|no number"):
        is_zero("", estimate)


def test_a_difference_follows_welch():
    rng = np.random.default_rng(1)
    first, second = rng.normal(size=12), rng.normal(1, 3, size=30)
    ours, theirs = mean_of(first) - mean_of(second), stats.ttest_ind(first, second, equal_var=False)
    assert (ours.value / ours.stderr, ours.freedom) == pytest.approx((theirs.statistic, theirs.df))


def test_an_entry_of_a_difference_has_its_own_freedom():
    rng = np.random.default_rng(1)
    first, second = rng.normal(size=(12, 2)), rng.normal(1, [3, 0.1], size=(30, 2))
    theirs = stats.ttest_ind(first[:, 1], second[:, 1], equal_var=False)
    assert (mean_of(first) - mean_of(second))[1].freedom == pytest.approx(theirs.df)


def test_a_quoted_figure_is_judged_to_its_last_digit():
    found = Estimate(0.304, 1e-4)
    assert [as_quoted({text: found}).holds for text in ("0.30", "0.300")] == [True, False]


def test_errors_are_right_for_correlated_runs():
    """Each run shares a factor, so an error that took the gaps as independent is far too small.

    The bounds on the spread of the scores are four of its standard errors: a level of 1e-4.
    """
    rng, scores = np.random.default_rng(1), []
    for _ in range(200):
        values = rng.uniform(0.5, 1.5, (500, 1)) * rng.uniform(0.9, 1.1, (500, 10))
        found = measure(statistics.scaled_variance, in_runs(values.ravel(), 10))
        exact = (1 + 1 / 12) * (1 + 0.04 / 12) - 1
        scores.append((found.value - exact) / found.stderr)
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.22
