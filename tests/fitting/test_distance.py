"""The paper's χ, against a direct sum over numpy's histogram."""

import numpy as np
import pytest
from scipy import optimize, stats

import headways as hw
from headways.numerics.fitting.distance import MIDPOINTS, closest_law
from headways.numerics.laws.family import family_named


def direct_chi(pdf, gaps):
    counts, edges = np.histogram(gaps / gaps.mean(), bins=60, range=(0, 6))
    z = (edges[1:] + edges[:-1]) / 2
    return 0.1 * np.sum((pdf(z) - counts / (0.1 * gaps.size)) ** 2 * z * np.exp(1 - z))


def test_a_fit_by_distance_minimizes_the_direct_sum():
    gaps = np.append(np.random.default_rng(1).lognormal(0.4, 0.4, 2000), 50)
    best = optimize.minimize_scalar(
        lambda a: direct_chi(stats.gamma(a, scale=1 / a).pdf, gaps), bounds=(1, 30)
    )
    fit, likeliest = hw.fit(gaps, "erlang", method="distance"), hw.fit(gaps, "erlang")
    assert fit.params["omega"] + 1 == pytest.approx(best.x, rel=1e-5)
    assert fit.distance == pytest.approx(best.fun, rel=1e-8)
    assert fit.scale == pytest.approx(gaps.mean())
    assert likeliest.distance == pytest.approx(direct_chi(likeliest.law.pdf, gaps))
    assert likeliest.loglik > fit.loglik


@pytest.mark.parametrize(
    ("family", "printed"), [("erlang", 5.4536), ("nakagami", 1.8281), ("lognormal", 0.39985)]
)
def test_the_laws_nearest_to_the_papers_gig_are_those_of_its_table(family, printed):
    q = hw.GIG(2.3195, scaling="phenomenological").pdf(MIDPOINTS)
    law, _ = closest_law(family_named(family), q)
    assert [*law.params.values()] == [pytest.approx(printed, rel=2e-3)]


def test_rounding_and_a_cut_do_not_bias_the_distance():
    gaps = np.round(np.random.default_rng(1).gamma(6, 0.27, 50_000), 1)
    gaps = gaps[gaps <= 2.5]
    fit = hw.fit(gaps, "erlang", "distance", 0.1, limit=2.5)
    # Four standard errors, and five times the mean of χ: each a false alarm in over 1,000.
    assert abs(fit.params["omega"] - 5) < 4 * fit.stderr["omega"]
    assert fit.distance < 40 / gaps.size < hw.fit(gaps, "erlang", "distance").distance


def test_standard_errors_match_the_scatter_of_repeated_fits():
    rng = np.random.default_rng(1)
    fits = [hw.fit(rng.lognormal(0, 0.4, 1000), "lognormal", "distance") for _ in range(150)]
    scatter = np.std([fit.params["sigma"] for fit in fits], ddof=1)
    # The scatter of 150 values is known to 5.8%: 3.4 of those is a false alarm in 1,500.
    assert np.mean([fit.stderr["sigma"] for fit in fits]) == pytest.approx(scatter, rel=0.2)
    low, high = fits[0].intervals["sigma"]
    assert high - low == pytest.approx(2 * 1.96 * fits[0].stderr["sigma"], rel=0.01)
