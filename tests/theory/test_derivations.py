"""Steps refuse what is false or undecided, and the general results match known cases."""

from dataclasses import replace

import mpmath
import pytest
import sympy as sp

from headways.theory import identities
from headways.theory.approximations import scaling
from headways.theory.catalogue import catalogue
from headways.theory.renewal import counts
from headways.theory.steps import Basis, Derivation, DerivationError
from headways.theory.symbols import T, beta, ell, f, mean, p, third, variance, x, z
from headways.theory.transform import laurent, transform

IDENTITIES = {
    name: item
    for name, item in vars(identities).items()
    if isinstance(item, identities.Identity) and item.points
}


@pytest.mark.parametrize("name", catalogue())
def test_each_derivation_concludes_something_and_holds_no_float(name):
    steps = catalogue()[name].derive().steps
    assert any(step.basis in (Basis.PROOF, Basis.COMPUTED) for step in steps)
    assert not any(side.has(sp.Float) for step in steps for side in (step.left, step.right))


@pytest.mark.parametrize(
    "take_step",
    [
        lambda steps: steps.prove("false", sp.exp(x), 1 + x),
        lambda steps: steps.prove("true, but beyond sympy", sp.besselk(x, 1), sp.besselk(-x, 1)),
        lambda steps: steps.prove_positive("unknown sign", x - 1),
        lambda steps: steps.derive("left undone", x, sp.Integral(z**z, (z, 0, x))),
        lambda steps: steps.derive("no limit", x, sp.limit(sp.sin(x), x, sp.oo)),
    ],
)
def test_a_false_or_undecided_step_is_an_error(take_step):
    steps = Derivation()
    with pytest.raises(DerivationError):
        take_step(steps)
    assert steps.steps == []


@pytest.mark.parametrize("name", IDENTITIES)
def test_an_identity_wrong_in_its_28th_digit_is_refused(name):
    right = IDENTITIES[name]
    wrong = replace(right, right=right.right * (1 + sp.Rational(1, 10**28)))
    Derivation().cite(right)
    with pytest.raises(DerivationError, match="numeric check"):
        Derivation().cite(wrong)
    assert mpmath.mp.dps == 15


@pytest.mark.parametrize("name", [name for name, item in IDENTITIES.items() if item.proof])
def test_the_proof_of_an_identity_refuses_an_error_too_small_for_the_spot_check(name):
    right = IDENTITIES[name]
    with pytest.raises(DerivationError, match="The proof of"):
        Derivation().cite(replace(right, right=right.right * (1 + sp.Rational(1, 10**60))))


def test_only_a_checked_equality_is_called_a_proof():
    steps = Derivation()
    steps.derive("unchecked", 1, 2)
    steps.restate("unchecked", x, z)
    steps.prove("checked", (x + 1) ** 2, x**2 + 2 * x + 1)
    assert ["proof" in step.label for step in steps.steps] == [False, False, True]


def test_a_step_names_the_unproved_results_that_it_rests_on():
    steps = Derivation()
    steps.cite(identities.BESSEL_INTEGRAL)
    with steps.citing(identities.CYLINDER_INTEGRAL):
        steps.prove("inside", x, x)
    steps.prove("outside", x, x)
    steps.cite(identities.KEY_RENEWAL_THEOREM)
    steps.derive("later", x, x)
    assert [step.label for step in steps.steps] == [
        "symbolic proof",
        "cited, and spot-checked to 30 digits",
        "symbolic proof, given DLMF 12.5.1",
        "symbolic proof",
        "cited, not proved here",
        "computed by sympy, given the key renewal theorem",
    ]


def test_an_identity_is_not_applied_to_a_divergent_integral():
    with pytest.raises((ValueError, DerivationError)):
        identities.BESSEL_INTEGRAL.integrate(sp.exp(z - 1 / z))


def test_images_of_integrals_agree_with_sympy():
    g = sp.Function("g")(z)
    formula = T**2 + 3 * T * sp.Integral(z * g, (z, 0, T))
    direct = sp.laplace_transform(sp.expand(formula.subs(g, sp.exp(-z)).doit()), T, p, noconds=True)
    assert sp.cancel(transform(formula, {g: 1 / (1 + p)}) - direct) == 0


def test_laurent_agrees_with_sympy():
    image = (1 + x * p) / (p**2 * (2 - p) ** 3)
    assert sp.expand(laurent(image, 2) - sp.series(image, p, 0, 2).removeO()) == 0


@pytest.mark.parametrize("origin", counts.ORIGINS)
def test_exponential_gaps_of_any_mean_give_poisson_counts(origin):
    law, expected = {f(p): 1 / (1 + mean * p)}, T / mean

    def image(formula):
        return sp.laplace_transform(sp.expand(formula), T, p, noconds=True)

    for count in (0, 3):
        poisson = expected**count * sp.exp(-expected) / sp.factorial(count)
        derived = counts.count_image(origin).subs(ell, count).subs(law)
        assert sp.cancel(derived - image(poisson)) == 0
    curve = expected + (expected - T) ** 2
    assert sp.cancel(counts.rigidity_image(origin).subs(law).doit() - image(curve)) == 0
    trend = counts.trend(origin)["trend"].subs({variance: mean**2, third: 2 * mean**3})
    assert sp.expand(trend - curve) == 0


@pytest.mark.parametrize(("origin", "intercept"), [("random", "1/6"), ("vehicle", "1/3")])
def test_equal_gaps_have_the_intercept_of_their_sawtooth(origin, intercept):
    # The averages of r(1 - r) and of r**2 over the fractional part r of T.
    line = [part.subs({variance: 0, third: 0}) for part in counts.asymptote(origin)]
    assert line == [0, sp.S(intercept)]


@pytest.mark.parametrize("value", ["1e-6", "0.006", "0.0224", "0.0226", "2.3195", "1e6"])
def test_the_cubic_form_is_the_real_square_of_the_positive_root(value):
    with mpmath.workdps(40):
        nu = mpmath.sqrt(value)
        roots = mpmath.polyroots([4 * nu, 1 - 4 * nu**2, -4 * nu, -1], maxsteps=500, extraprec=200)
        found = sp.lambdify(beta, scaling.constant("cubic"), "mpmath")(mpmath.mpf(value))
        assert isinstance(found, mpmath.mpf)
        assert abs(found / max(root.real for root in roots) ** 2 - 1) < 1e-30
