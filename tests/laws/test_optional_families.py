"""The optional families and `from_scipy`, against scipy.stats and closed forms."""

import pickle

import numpy as np
import pytest
from scipy import stats

import headways as hw
from headways.numerics.laws.family import family_named

PAIRS = [
    ("weibull", {"k": 2.5}, stats.weibull_min(2.5)),
    ("weibull", {"k": 0.6}, stats.weibull_min(0.6)),
    ("loglogistic", {"k": 5}, stats.fisk(5)),
    ("inverse_gaussian", {"lam": 20}, stats.invgauss(1 / 20)),
    ("shifted_exponential", {"shift": 0.4}, stats.expon(2, 3)),
]
Z = np.array([0.05, 0.45, 1, 2.2])
Q = np.array([1e-9, 0.2, 0.5, 0.93])


@pytest.mark.parametrize("through_scipy", [False, True])
@pytest.mark.parametrize(("name", "params", "peer"), PAIRS)
def test_a_law_is_that_of_scipy_at_mean_one(name, params, peer, through_scipy):
    law = hw.from_scipy(peer) if through_scipy else family_named(name).build(**params)
    mean = peer.mean()
    assert law.pdf(Z) == pytest.approx(peer.pdf(Z * mean) * mean, rel=1e-11, abs=0)
    assert law.cdf(Z) == pytest.approx(peer.cdf(Z * mean), rel=1e-10, abs=0)
    assert law.sf(Z) == pytest.approx(peer.sf(Z * mean), rel=1e-10, abs=0)
    assert law.ppf(Q) == pytest.approx(peer.ppf(Q) / mean, rel=1e-9)
    assert law.var() == pytest.approx(peer.var() / mean**2, rel=1e-11)
    assert law.to_scipy().cdf(Z) == pytest.approx(peer.cdf(Z * mean), rel=1e-10)
    assert pickle.loads(pickle.dumps(law)) == law


def test_cowan_m3_has_an_atom_at_its_shortest_gap():
    law = family_named("cowan_m3").build(shift="2/5", bunched="3/10")
    assert law.atoms == pytest.approx({0.4: 0.3})
    assert law.cdf([0.39, 0.4, 1]) == pytest.approx([0, 0.3, 1 - 0.7 * np.exp(-0.7)])
    assert law.ppf([0.1, 0.3]) == pytest.approx([0.4, 0.4])
    assert law.var() == pytest.approx(0.6**2 * 1.3 / 0.7)


def test_gamma_is_erlang():
    assert family_named("gamma") is family_named("erlang")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (stats.norm(5), "negative"),
        (stats.poisson(3), "continuous"),
        (stats.fisk, "parameters given"),
        (stats.fisk(0.9), "no mean"),
        (stats.gamma(-1), "does not take"),
    ],
)
def test_from_scipy_names_what_is_wrong(given, cause):
    with pytest.raises(hw.InputError, match=cause):
        hw.from_scipy(given)
