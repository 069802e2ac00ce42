import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import headways as hw
from headways.numerics.renewal import bromwich
from headways.numerics.renewal.discrete import resampled_rigidity

ORIGINS = ["random", "vehicle"]


@pytest.mark.parametrize(
    ("omega", "T"),
    [(-0.9, 1e-6), (-0.9, 2), (-0.5, 0.3), (0.5, 1e-3), (5.4536, 6), (49, 10), (400, 7.1)],
)
def test_erlang_against_its_gamma_sums(omega, T, gamma_sums):
    law = hw.Erlang(omega)
    with mpmath.workdps(30):
        sums = gamma_sums(omega, T)
        assert law.cluster(T) == pytest.approx(float(sums.cluster()), abs=1e-10, rel=1e-12)
        for origin in ORIGINS:
            assert law.rigidity(T, origin) == pytest.approx(float(sums.rigidity(origin)), abs=1e-10)
            for n in (0, 1, round(T), round(T) + 2):
                expected = float(sums.count_pmf(n, origin))
                assert law.count_pmf(n, T, origin) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("beta", [0.05, 3, 300, 1e5])
@pytest.mark.parametrize("T", [0.7, 12.2, 600.1, 1e4])
def test_the_inverse_gaussian_against_its_sums(beta, T):
    """With alpha = -3/2 the sum of n gaps is inverse Gaussian again."""
    law, n = hw.GIG(beta, alpha=-1.5), np.arange(1, 3 * T + 200)
    lower, upper = (np.sqrt(2 * beta / T) * (T + sign * n) for sign in (-1, 1))
    density = n / T * np.sqrt(2 * beta / T) * stats.norm.pdf(lower)
    assert law.cluster(T) == pytest.approx(density.sum(), abs=1e-10)
    reflected = stats.norm.pdf(lower) * np.sqrt(np.pi / 2) * special.erfcx(upper / np.sqrt(2))
    pmf = -np.diff(stats.norm.cdf(lower) + reflected, prepend=1)
    near = np.unique(np.maximum(int(T) + np.array([-30, -1, 0, 1, 30]), 0))
    assert law.count_pmf(near, T, "vehicle") == pytest.approx(pmf[near], abs=1e-10)
    # Each probability carries a rounding error, which its squared distance magnifies.
    assert law.rigidity(T, "vehicle") == pytest.approx(pmf @ (n - 1 - T) ** 2, abs=1e-10, rel=1e-11)


def test_a_narrow_law_has_not_reached_its_asymptote():
    assert hw.Erlang(49).rigidity(10) == pytest.approx(0.364658911914, abs=1e-12)


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize(
    "law", [hw.Erlang(-0.5), hw.Nakagami(0.7), hw.LogNormal(0.5), hw.GIG(50)], ids=repr
)
def test_the_curve_joins_its_asymptote(law, origin):
    slope, intercept = law.asymptote(origin)
    assert law.rigidity(1e4, origin) == pytest.approx(slope * 1e4 + intercept, abs=1e-10)
    assert law.rigidity(0, origin) == 0


@pytest.mark.parametrize("law", [hw.Nakagami(0.5), hw.LogNormal(2), hw.GIG(0.01)], ids=repr)
def test_the_cluster_function_solves_the_renewal_equation(law):
    nodes, weights = special.roots_sh_legendre(150)
    half = 1.5 * nodes**6  # crowded toward both ends, where the densities are not smooth
    both = law.pdf(half) * law.cluster(3 - half) + law.pdf(3 - half) * law.cluster(half)
    convolution = weights @ (9 * nodes**5 * both)
    assert law.cluster(3) == pytest.approx(law.pdf(3) + convolution, abs=1e-10)


def test_the_rigidity_is_an_integral_of_the_cluster_function():
    law = hw.LogNormal(0.2)
    deficit, _ = integrate.fixed_quad(lambda z: (4 - z) * (1 - law.cluster(z)), 0, 4, n=200)
    assert law.rigidity(4) == pytest.approx(4 - 2 * deficit, abs=1e-10)


@pytest.mark.parametrize("origin", ORIGINS)
def test_exponential_gaps_give_poisson_counts(origin):
    n, T = np.arange(0, 12_000, 7)[:, None], np.array([0, 0.1, 30, 1e4])
    found = hw.Exponential().count_pmf(n, T, origin)
    np.testing.assert_allclose(found, stats.poisson.pmf(n, T), rtol=0, atol=1e-10)


def test_impossible_counts_have_no_probability():
    assert hw.GIG(2).count_pmf([-1, 1.5, np.inf], 2).tolist() == [0, 0, 0]


def test_a_value_that_misses_the_promise_is_an_error(monkeypatch):
    def coarse(density):
        yield tuple(bromwich._Rule(density, np.float64, period, 8, 1, 0) for period in (3, 4))

    monkeypatch.setattr(bromwich, "_attempts", coarse)
    with pytest.raises(hw.AccuracyError, match="cannot be computed"):
        hw.GIG(2).rigidity(3)


def test_a_samples_own_distribution_gives_the_curve_of_its_law():
    law, T = hw.GIG(2), np.array([0.5, 2, 10])
    evenly_spread = law.ppf((np.arange(200_000) + 0.5) / 200_000)
    assert resampled_rigidity(evenly_spread, T) == pytest.approx(law.rigidity(T), abs=1e-4)
    assert resampled_rigidity([3, 3], [1.5, 4]) == pytest.approx([0.25, 0], abs=1e-3)
