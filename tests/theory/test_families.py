"""The derived laws against quadrature of their own kernels, and against known values."""

import sys
from functools import cache

import mpmath
import pytest
import sympy as sp

from headways.theory import families as package
from headways.theory.catalogue import catalogue
from headways.theory.criteria import CRITERIA, criteria
from headways.theory.families.registry import families, family
from headways.theory.laws import law
from headways.theory.symbols import D, T, alpha, beta, n, p, z

VALUES = {"omega": "-1/4", "m": "7/4", "sigma": "2/5", "beta": "3/2", "alpha": "-5/2", "D": "3/4"}
PIECES = [0, 0.25, 1, 3, 8, mpmath.inf]


def numeric(formula, *variables):
    values = {key: sp.S(VALUES[key.name]) for key in formula.free_symbols - set(variables)}
    special = {"besselk": cache(mpmath.besselk)}
    return sp.lambdify(variables, formula.subs(values), [special, "mpmath"])


@pytest.mark.parametrize("name", families())
def test_closed_forms_match_quadrature(name):
    gaps = family(name)
    density = numeric(gaps.density, z)

    def expect(weight, pieces=PIECES):
        total = mpmath.quad(lambda at: weight(at) * density(at), pieces)
        return pytest.approx(complex(total), rel=1e-9)

    for order in (0, 1, 2.5):
        assert complex(numeric(gaps.moment, n)(order)) == expect(lambda at, k=order: at**k)
    if gaps.scaling_equation is None:
        assert expect(lambda at: at) == 1
        assert complex(numeric(gaps.cdf, z)(1)) == expect(lambda at: 1, PIECES[:3])
        assert complex(numeric(gaps.sf, z)(1)) == expect(lambda at: 1, PIECES[2:])
    if gaps.laplace is not None:
        point = mpmath.mpc(1, 2)
        image, slope = (complex(numeric(gaps.laplace.diff(p, k), p)(point)) for k in (0, 1))
        assert image == expect(lambda at: mpmath.exp(-point * at))
        assert slope == expect(lambda at: -at * mpmath.exp(-point * at))


@pytest.mark.parametrize("name", [name for name in families() if family(name).explicit_scale])
def test_tail_probabilities_keep_their_digits(name):
    gaps = family(name)
    density = numeric(gaps.density, z)
    for tail, at, sign in ((gaps.cdf, mpmath.mpf("1e-30"), 1), (gaps.sf, mpmath.mpf(200), -1)):
        step = at * mpmath.mpf("1e-8")
        probability = numeric(tail, z)
        slope = (probability(at + step) - probability(at - step)) / (2 * step)
        assert float(sign * slope / density(at)) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("name", families())
def test_shown_results_match_quadrature_at_mean_one(name):
    gaps, steps = family(name), law(name)
    scale = gaps.scale
    if not gaps.explicit_scale:
        root = mpmath.findroot(numeric(gaps.scaling_equation, D), (0.05, 4), solver="anderson")
        scale = sp.Rational(str(root))

    def shown(key, *variables):
        return numeric(steps[key].subs(D, scale), *variables)

    density = shown("density", z)
    mass, mean, second, third = (
        mpmath.quad(lambda at, k=k: at**k * density(at), [*PIECES[:-1], 40, mpmath.inf])
        for k in range(4)
    )
    found = [mass, mean, shown("moment", n)(3), shown("variance")(), shown("random", T)(0)]
    # The intercept in raw moments.
    expected = [1, 1, third, second - 1, second**2 / 2 - third / 3]
    assert list(map(float, found)) == pytest.approx(list(map(float, expected)), abs=1e-8)
    if gaps.laplace is not None:
        small = mpmath.mpf("1e-4")
        remainder = shown("cluster", p)(small) - shown("series", p)(small)
        assert abs(remainder) < 1e-2 * small


def test_gig_asymptote_matches_reference_digits():
    values = {beta: sp.Rational("2.3195"), D: sp.Rational("3.71156850226758834742144567967283321")}
    line = law("gig")["random"].subs(values)
    assert abs(line.diff(T) - sp.Rational("0.163793689207405168879591620253")) < 1e-29
    assert abs(line.subs(T, 0) - sp.Rational("0.155336770435297537247737416455")) < 1e-29


def test_gig3_moments_by_parts_agree_with_the_bessel_form():
    gaps = family("gig3")
    root = mpmath.findroot(numeric(gaps.scaling_equation, D), (0.05, 2), solver="anderson")
    for order in (2, 3):
        by_parts, bessel = gaps.unit_moment(order), gaps.moment.subs(n, order)
        assert numeric(by_parts, D)(root) == pytest.approx(numeric(bessel, D)(root), rel=1e-9)


@pytest.mark.parametrize("power", ["0", "-1", "-2", "-3.4", "-3.5", "-3.6", "-9"])
def test_gig3_reaches_mean_one_exactly_when_the_margin_is_positive(power):
    point = {alpha: sp.Rational(power), beta: sp.Rational(3, 2)}
    largest = family("gig3").scaling_equation.subs({**point, D: sp.Rational(1, 10**12)})
    assert bool(largest.evalf(30) > 0) == bool(law("gig3")["margin"].subs(point) > 0)


def test_criteria_of_the_power_term_and_balancing_indices():
    assert all(criteria("gig3")[key] for key in CRITERIA)
    indices = {name: str(criteria(name)["index"]) for name in ("exponential", "erlang", "gig")}
    assert indices == {"exponential": "1", "erlang": "omega + 1", "gig": "D"}


WIGNER = """
from sympy import exp
from headways.theory.families.family import Family
from headways.theory.symbols import D, z
FAMILY = Family("wigner", "Wigner", 9, z * exp(-D * z**2), {})
"""


@pytest.fixture
def wigner(tmp_path, monkeypatch):
    (tmp_path / "wigner.py").write_text(WIGNER)
    monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
    known = families()
    families.cache_clear()
    yield known
    families.cache_clear()
    sys.modules.pop(f"{package.__name__}.wigner")


def test_a_new_law_needs_one_file(wigner):
    assert list(families()) == [*wigner, "wigner"]
    assert family("wigner").density == sp.pi / 2 * z * sp.exp(-sp.pi * z**2 / 4)
    assert sp.expand(catalogue()["wigner"].derive()["variance"]) == 4 / sp.pi - 1
    assert [key for key in CRITERIA if not criteria("wigner")[key]] == ["E1", "E2"]
