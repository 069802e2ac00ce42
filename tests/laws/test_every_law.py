import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

LEVELS = np.array([1e-20, 1e-5, 0.1, 0.5])
# One Kolmogorov-Smirnov test a law: together they raise a false alarm 16 times in a million.
FALSE_ALARM = 1e-6


def mean_of(function, law):
    """Integrate against the density in log z, piece by piece."""
    edges = np.log([*law.ppf(LEVELS), *law.isf([0.1, 1e-5, 1e-20, 1e-60])])
    return sum(
        integrate.quad(
            lambda w: function(math.exp(w)) * math.exp(law.logpdf(math.exp(w)) + w),
            start,
            end,
            epsabs=0,
            epsrel=1e-11,
        )[0]
        for start, end in itertools.pairwise(edges)
    )


def test_the_density_is_the_textbook_one_in_both_tails(law, textbook_logpdf):
    for z in [*law.ppf(LEVELS), *law.isf([1e-5, 1e-250])]:
        expected = float(textbook_logpdf(np.float64(z).item()))
        assert law.logpdf(z) == pytest.approx(expected, rel=1e-12, abs=1e-11)


def test_mass_mean_and_moments_are_integrals_of_the_density(law):
    assert mean_of(lambda z: 1, law) == pytest.approx(1, rel=1e-10)
    assert mean_of(lambda z: z, law) == pytest.approx(1, rel=1e-10) == law.mean()
    assert law.var() == pytest.approx(mean_of(lambda z: (z - 1) ** 2, law), rel=1e-9, abs=0)
    assert law.moment(2.5) == pytest.approx(mean_of(lambda z: z**2.5, law), rel=1e-9)


def test_the_laplace_image_is_an_integral_of_the_density(law):
    assert law.laplace(1.5) == pytest.approx(mean_of(lambda z: math.exp(-1.5 * z), law), rel=1e-9)
    waves = [
        mean_of(lambda z, wave=wave: math.exp(-z) * (2 + wave(z)), law) - 2 * law.laplace(1)
        for wave in (math.cos, math.sin)
    ]
    assert law.laplace(1 - 1j) == pytest.approx(complex(*waves), abs=1e-9)


def test_each_tail_is_an_integral_of_the_density(law):
    def mass(start, end):
        def weight(w):
            return math.exp(law.logpdf(math.exp(w)) + w)

        return integrate.quad(weight, math.log(start), math.log(end), epsabs=0, epsrel=1e-12)[0]

    for near, far in ((0.6, 1e-3), (1e-8, 1e-22)):
        start, end = law.ppf([far, near])
        assert law.cdf(end) - law.cdf(start) == pytest.approx(mass(start, end), rel=1e-10, abs=0)
    for near, far in ((0.6, 1e-3), (1e-8, 1e-22), (1e-250, 1e-270)):
        start, end = law.isf([near, far])
        assert law.sf(start) - law.sf(end) == pytest.approx(mass(start, end), rel=1e-10, abs=0)


def test_quantiles_invert_both_tails(law):
    np.testing.assert_allclose(law.cdf(law.ppf(LEVELS)), LEVELS, rtol=1e-11)
    np.testing.assert_allclose(law.sf(law.isf(LEVELS**10)), LEVELS**10, rtol=1e-10)


def test_the_ends_of_the_support_follow_scipy(law):
    np.testing.assert_equal(law.cdf([-np.inf, -1, 0, np.inf, np.nan]), [0, 0, 0, 1, np.nan])
    np.testing.assert_equal(law.sf([-1, 0, 1e300, np.inf]), [1, 1, 0, 0])
    np.testing.assert_equal(law.pdf([-1, 1e300, np.inf]), [0, 0, 0])
    np.testing.assert_equal(law.ppf([-0.1, 0, 1, 1.1]), [np.nan, 0, np.inf, np.nan])


def test_results_take_the_shape_of_the_argument(law):
    for method in (law.pdf, law.cdf, law.ppf, law.laplace, law.cluster, law.rigidity):
        assert isinstance(method(0.5), float)
        assert method(np.full((2, 3), 0.5)).shape == (2, 3)
        assert method([]).shape == (0,)


def test_draws_follow_the_law_and_a_slightly_longer_gap_is_rejected(law):
    draws = law.rvs(50_000, rng=1)
    assert stats.kstest(draws, law.cdf).pvalue > FALSE_ALARM
    assert stats.kstest(draws + 0.1 * min(law.std(), 1), law.cdf).pvalue < FALSE_ALARM


def test_a_seed_fixes_the_draws(law):
    np.testing.assert_equal(law.rvs((2, 3), rng=7), law.rvs((2, 3), np.random.default_rng(7)))
    assert law.rvs(rng=7) != law.rvs(rng=8)


def test_probplot_takes_the_law(law):
    (quantiles, _), _ = stats.probplot(law.rvs(5, rng=1), dist=law)
    assert quantiles[2] == pytest.approx(law.median())


def test_a_pickle_gives_an_equal_law(law):
    copy = pickle.loads(pickle.dumps(law))
    assert copy == law
    assert hash(copy) == hash(law)
    assert copy.cdf(1) == law.cdf(1)


def test_scipy_has_the_same_density_in_its_own_parameters(law):
    z = law.ppf([0.1, 0.5, 0.9])
    np.testing.assert_allclose(law.to_scipy().logpdf(z), law.logpdf(z), atol=1e-8)
