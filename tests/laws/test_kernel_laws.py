"""The laws of users' kernels, against closed forms, the built-in laws and simulation."""

import json
import math
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats

import headways as hw

REFERENCE = Path(__file__).parents[3] / "shared" / "reference" / "user_laws.json"
WITH_OPTIONS = {
    "shifted_exponential": {"kernel": "exp(-5*z/3)", "support": (0.4, None)},
    "cowan_m3": {"kernel": "exp(-7*z/6)", "support": (0.4, None), "atoms": {0.4: 0.3}},
    "log_logistic": {"kernel": "z**4/(1 + z**5)**2"},
}
AWKWARD = {
    "atom": WITH_OPTIONS["cowan_m3"],
    "two modes": {"kernel": "exp(-50*(z - 1)**2) + exp(-50*(z - 3)**2)/2"},
    "poles at both ends": {"kernel": "1/sqrt((z - 1)*(3 - z))", "support": (1, 3)},
    "no variance": {"kernel": "(1 + z)**(-2.8)"},
    "a hole": {"kernel": "Piecewise((1, z < 1), (0, z < 2), (exp(2 - z), True))"},
}
ORIGINS = ["random", "vehicle"]


def test_the_reference_laws():
    if not REFERENCE.exists():
        pytest.skip("no reference values")
    entries = json.loads(REFERENCE.read_text())
    del entries["note"]
    for name, entry in entries.items():
        law = hw.derive(**WITH_OPTIONS.get(name, {"kernel": entry["kernel"]})).law()
        assert law.asymptote() == pytest.approx((entry["slope"], entry["intercept"]), abs=1e-12)
        times, values = zip(*entry["rigidity"].items(), strict=True)
        assert law.rigidity(np.array(times, float)) == pytest.approx(values, abs=1e-10), name


@pytest.mark.parametrize(
    ("kernel", "built_in"),
    [
        ("z**(-0.7)*exp(-z)", hw.Erlang(-0.7)),
        ("z**400*exp(-z)", hw.Erlang(400)),
        ("exp(-log(z)**2/2)/z", hw.LogNormal(1)),
        ("z**3*exp(-1e6*z**2)", hw.Nakagami(2)),
    ],
)
def test_a_kernel_gives_the_built_in_law(kernel, built_in):
    law = hw.derive(kernel).law()
    z, q = np.array([0.01, 0.9, 1.2, 30]), np.array([1e-40, 0.01, 0.6])
    for method, at in [("logpdf", z), ("logcdf", z), ("logsf", z), ("ppf", q), ("isf", q)]:
        assert getattr(law, method)(at) == pytest.approx(getattr(built_in, method)(at), rel=1e-9)
    assert law.laplace([0.5, 1 + 4j]) == pytest.approx(built_in.laplace([0.5, 1 + 4j]), abs=1e-12)
    assert law.criteria() == built_in.criteria()
    T = np.array([0.03, 1, 2.7, 40])
    assert law.cluster(T) == pytest.approx(built_in.cluster(T), rel=1e-9, abs=1e-9)
    for origin in ORIGINS:
        for method, n in (("rigidity", ()), ("count_pmf", ([[0], [1], [3]],))):
            ours, theirs = (getattr(one, method)(*n, T, origin) for one in (law, built_in))
            assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-9)


def uniform_count(n, T):
    """P[n(T) = n] after a car, for gaps uniform on (0, 2), by the law of Irwin and Hall."""

    def below(gaps):
        x = mpmath.mpf(T) / 2
        terms = ((-1) ** k * math.comb(gaps, k) * (x - k) ** gaps for k in range(int(x) + 1))
        return sum(terms) / math.factorial(gaps)

    return below(n) - below(n + 1)


@pytest.mark.parametrize("T", [0.7, 2, 2.001, 4, 9.3])
def test_uniform_gaps_at_and_between_their_kinks(T):
    law = hw.derive("1", support=(0, 7)).law()
    with mpmath.workdps(40):
        counts = np.array([uniform_count(n, T) for n in range(60)], dtype=float)
    assert law.count_pmf(np.arange(6), T, "vehicle") == pytest.approx(counts[:6], abs=1e-9)
    assert law.rigidity(T, "vehicle") == pytest.approx(counts @ (np.arange(60) - T) ** 2, rel=1e-9)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_laws_agree_with_their_draws(name):
    """Each of the 30 comparisons allows 4.5 standard errors: 2 false alarms in 10,000 in all."""
    law = hw.derive(**AWKWARD[name]).law()
    assert pickle.loads(pickle.dumps(law)) == law
    arrivals = law.rvs((8000, 8), 5).cumsum(axis=1)
    counts = (arrivals <= 2.3).sum(axis=1)
    seen, exact = (
        np.bincount(counts, minlength=6)[:6] / 8000,
        law.count_pmf(range(6), 2.3, "vehicle"),
    )
    allowed = 4.5 * np.sqrt(exact * (1 - exact) / 8000) + 1e-9
    assert (np.abs(seen - exact) <= allowed).all()
    assert (np.abs(seen - law.count_pmf(range(6), 2.6, "vehicle")) > allowed).any()


def test_infinite_moments_are_infinite():
    law = hw.derive("z**(k - 1)/(1 + z**k)**2", bounds={"k": (1, None)}).law
    assert law(k=2).var() == law(k=1.5).moment(1.5) == law(k=3).moment(-3) == math.inf
    assert law(k=2.5).asymptote() == (
        pytest.approx(math.tan(0.4 * math.pi) / 0.4 / math.pi - 1),
        -math.inf,
    )
    assert law(k=2).precise(20).var() == mpmath.inf


def test_a_step_in_the_formula_moves_the_support():
    law = hw.derive("Heaviside(z - 2)*sqrt(z - 2)*exp(-z)").law()
    assert law.support() == pytest.approx((2 / 3.5, math.inf))
    assert law.cdf(1) == pytest.approx(stats.gamma(1.5).cdf(1.5), rel=1e-12)


def test_precise_values_have_their_digits():
    ours, theirs = hw.derive("z**1.5*exp(-z)").law().precise(18), hw.Erlang("1.5").precise(18)
    calls = [("pdf", "1.1"), ("sf", 30), ("logcdf", 9), ("ppf", "1e-30"), ("moment", "-2.2")]
    for method, at in [*calls, ("laplace", 1 + 2j), ("rigidity", "1.5")]:
        assert abs(
            getattr(ours, method)(at) - (value := getattr(theirs, method)(at))
        ) < 1e-18 * abs(value)


def test_precise_counts_pass_a_kink_and_an_atom():
    with mpmath.workdps(30):
        uniform = hw.derive("1", support=(0, 2)).law().precise(16)
        assert abs(uniform.count_pmf(2, 3, "vehicle") - uniform_count(2, 3)) < 1e-17
        cowan = hw.derive("cowan_m3").law(shift="2/5", bunched="3/10").precise(16)
        # The first gap ends by 0.8, unless both it and the second are at the atom.
        one = 1 - 7 * mpmath.exp(-mpmath.mpf(7) / 15) / 10 - mpmath.mpf(9) / 100
        assert abs(cowan.count_pmf(1, "0.8", "vehicle") - one) < 1e-17
        assert abs(cowan.ppf("0.2") - mpmath.mpf("0.4")) < 1e-17


def test_a_fit_drops_the_parameter_that_only_rescales():
    derived = hw.derive("z**(k - 1)*exp(-(z/width)**k)", name="mine")
    assert [one.name for one in derived.as_family().parameters] == ["k"]
    gaps = stats.weibull_min(2.5, scale=2).rvs(300, random_state=1)
    k, _, scale = stats.weibull_min.fit(gaps, floc=0)
    fit = hw.fit(gaps, derived)
    assert (fit.params["k"], fit.scale) == pytest.approx(
        (k, scale * math.gamma(1 + 1 / k)), rel=1e-4
    )
    assert pickle.loads(pickle.dumps(fit)).law == fit.law


@pytest.mark.parametrize("law", [hw.GIG(2), hw.from_scipy(stats.fisk(5))], ids=repr)
@pytest.mark.parametrize(
    "method", ["pdf", "cdf", "ppf", "moment", "laplace", "rigidity", "cluster"]
)
def test_a_law_has_no_unit_and_refuses_a_timedelta(law, method):
    with pytest.raises(hw.InputError):
        getattr(law, method)(np.timedelta64(1, "ms"))


# The variance from the integrals of 1, z and z², taken between these points.
HIDDEN = {
    "a peak at the root of a cubic": (
        "exp(-z) + 1000*exp(-10**6*(z**3 - z - 6)**2)",
        lambda x: mpmath.exp(-x) + 1000 * mpmath.exp(-1e6 * (x**3 - x - 6) ** 2),
        [0, 1.999, 2, 2.001, 50],
    ),
    "a peak of one term": (
        "exp(-z) + 9*exp(-10**4*(25/z + z - 10))",
        lambda x: mpmath.exp(-x) + 9 * mpmath.exp(-1e4 * (25 / x + x - 10)),
        [0, 4.8, 5, 5.2, 50],
    ),
    "a narrow step": (
        "Piecewise((5, 10 < z**3 + z < 10.130601), (exp(-z), True))",
        lambda x: 5 if 2 < x < 2.01 else mpmath.exp(-x),
        [0, 2, 2.01, 50],
    ),
    "terms that cancel": (
        "exp(-z)*(1 - cos(z))/z**2",
        lambda x: mpmath.exp(-x) * mpmath.sinc(x / 2) ** 2,
        [0, 10, 20, 50],
    ),
    "three phases": (
        "exp(-z) - 2*exp(-2*z) + exp(-3*z)",
        lambda x: mpmath.exp(-x) * mpmath.expm1(-x) ** 2,
        [0, 5, 50],
    ),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_what_a_plain_quadrature_would_miss(name):
    kernel, density, points = HIDDEN[name]
    mass, first, second = (mpmath.quad(lambda x, n=n: x**n * density(x), points) for n in range(3))
    variance = float(second * mass / first**2 - 1)
    assert hw.derive(kernel).law().var() == pytest.approx(variance, rel=1e-10)


def test_ends_and_jumps_that_sympy_cannot_solve_for():
    assert hw.derive("Max(0, z - z**3)").law().support() == pytest.approx((0, 15 / 8))
    assert not hw.derive("exp(-floor(z))").law().criteria()["T5"]


@pytest.mark.parametrize("denominator", ["cos(z)**2", "exp(z) - e*z", "(z**3 + z - 3)**2"])
def test_a_hidden_pole_is_refused(denominator):
    with pytest.raises(hw.InputError, match="not integrable"):
        hw.derive(f"exp(-z)/({denominator})")


@pytest.mark.parametrize(("a", "c"), [(8.17, 0.87), (10.59, 0.81)])
def test_a_peak_that_lies_within_one_panel_is_integrated_in_full(a, c):
    variance = math.gamma(a + 2 / c) * math.gamma(a) / math.gamma(a + 1 / c) ** 2 - 1
    law = hw.derive("z**(a*c - 1) * exp(-z**c)").law(a=a, c=c)
    assert law.var() == pytest.approx(variance, rel=1e-12, abs=0)
