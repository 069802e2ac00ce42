import numpy as np
import pytest
from scipy import stats

import headways as hw


def test_a_gig_whose_bessel_function_underflows():
    law = hw.GIG(400)
    assert pytest.approx(401.4990654187456, rel=1e-14) == law.D
    assert law.pdf(1) == pytest.approx(11.294358682647, abs=1e-12)


def test_the_far_tail_of_a_gig():
    assert hw.GIG(2).sf(20) == pytest.approx(2.32386188761e-28, rel=1e-11, abs=0)
    assert hw.GIG(2).cdf(1e4) == 1
    assert hw.GIG(2).logsf(1e4) == pytest.approx(-1e4 * hw.GIG(2).D, rel=1e-3)


def test_a_gig_without_repulsion_is_exponential():
    z = np.array([0, 1e-9, 1, 700])
    np.testing.assert_allclose(hw.GIG(0).pdf(z), np.exp(-z), rtol=1e-12)
    np.testing.assert_allclose(hw.GIG(0).rigidity(z), z)


def test_a_log_density_near_zero_keeps_its_digits():
    assert hw.Exponential().logpdf([1e-200, 1e-10]).tolist() == [-1e-200, -1e-10]


def test_a_gig_with_only_the_power_term_is_erlang():
    assert hw.GIG(0, alpha=1).pdf(2) == pytest.approx(8 * np.exp(-4))


def test_the_power_minus_three_halves_gives_the_inverse_gaussian():
    law = hw.GIG(3, alpha=-1.5)
    assert (law.D, law.var()) == pytest.approx((3, 1 / 6), rel=1e-13)


def test_a_nakagami_law_whose_constant_overflows():
    assert hw.Nakagami(20).pdf(1) == pytest.approx(3.547888996707, abs=1e-12)


def test_an_approximate_scaling_misses_the_mean():
    assert abs(hw.GIG(0.02, scaling="phenomenological").mean() - 1) == pytest.approx(
        0.019, abs=1e-3
    )
    assert not hw.GIG(0.02, scaling="phenomenological").criteria()["T4"]


def test_a_divergent_moment_is_infinite():
    assert hw.Erlang(1).moment([-3, -2, -1]).tolist() == [np.inf, np.inf, pytest.approx(2)]


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: hw.GIG(-1), "beta must be from 0"),
        (lambda: hw.GIG(2e6), "beta must be from 0"),
        (lambda: hw.GIG(np.nan), "beta must be a finite number"),
        (lambda: hw.GIG("two"), "beta must be a finite number"),
        (lambda: hw.GIG("1e999999999"), "beta must be a finite number"),
        (lambda: hw.GIG(True), "beta must be a finite number"),
        (lambda: hw.GIG(1, alpha=-3), "alpha=-3 and beta=1 cannot be scaled"),
        (lambda: hw.GIG(0, alpha=-1.5), "alpha=-1.5 and beta=0 cannot be scaled"),
        (lambda: hw.GIG(1, scaling="cubik"), "Did you mean 'cubic'"),
        (lambda: hw.GIG(1, alpha=1, scaling="cubic"), "only for alpha=0"),
        (lambda: hw.Erlang(-1), "omega must be above -1"),
        (lambda: hw.Nakagami(0.4), "m must be from 0.5"),
        (lambda: hw.LogNormal(0), "sigma must be from 0.01"),
        (lambda: hw.GIG(1).pdf("a"), "z must be real numbers"),
        (lambda: hw.GIG(1).laplace(-1), "real part of 0 or more"),
        (lambda: hw.GIG(1).rvs(-1), "size must be a count"),
        (lambda: hw.GIG(1).rvs(10**12), "size must be at most"),
        (lambda: hw.GIG(1).rvs(3, rng=-1), "A seed must be"),
        (lambda: hw.GIG(1).rigidity(-1), "T must be from 0"),
        (lambda: hw.GIG(1).rigidity(1, origin="car"), "Unknown origin"),
        (lambda: hw.GIG(1).count_pmf([1, 2], [1, 2, 3]), "do not broadcast"),
    ],
)
def test_bad_arguments_are_refused_by_name(attempt, cause):
    with pytest.raises(hw.InputError, match=cause):
        attempt()


def test_an_interval_has_equal_tails():
    expected = -np.log([0.95, 0.05])
    assert hw.Exponential().interval(0.9) == pytest.approx(expected, rel=1e-13)
    low, high = hw.Exponential().precise(30).interval("0.9")
    assert [float(low), float(high)] == pytest.approx(expected, rel=1e-15)
    for law in (hw.Exponential(), hw.Exponential().precise(20)):
        with pytest.raises(hw.InputError, match="confidence"):
            law.interval(95)


def test_draws_take_either_of_scipy_s_names_for_the_seed():
    law = hw.GIG(2)
    assert law.rvs(5, random_state=1).tolist() == law.rvs(5, rng=1).tolist()
    with pytest.raises(hw.InputError, match="not both"):
        law.rvs(5, rng=1, random_state=1)


def test_precise_draws_follow_their_law():
    """The first check fails on one seed in a thousand."""
    draws = hw.Erlang(4).precise(20).rvs(150, rng=1).astype(float)
    assert stats.kstest(draws, stats.gamma(5, scale=1 / 5).cdf).pvalue > 0.001
    assert stats.kstest(draws, stats.expon.cdf).pvalue < 0.001
