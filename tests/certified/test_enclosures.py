import itertools

import pytest
import sympy as sp
from flint import acb, arb, ctx, fmpq

from headways.numerics.certified.endpoint import Near, s
from headways.numerics.certified.expression import NoEnclosureError, enclose
from headways.numerics.certified.functions import FUNCTIONS
from headways.numerics.certified.quadrature import DivergenceError, enclose_integral, enclose_sum

x = sp.Symbol("x", real=True)
POINTS = [sp.Rational(text) for text in ("-5/2", "-2", "-1", "-1/3", "0", "1/3", "1", "5/2", "3")]


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(400):
        yield


@pytest.mark.parametrize("function", FUNCTIONS, ids=str)
def test_each_function_follows_sympy_also_on_its_cuts(function):
    pairs = (sp.Min, sp.Max, sp.KroneckerDelta, sp.beta, sp.Heaviside)
    counts = {2} if function in pairs else {n for n in (1, 2) if n in function.nargs}
    compared = 0
    for count in counts - ({2} if function is sp.log else set()):
        symbols = sp.symbols(f"a:{count}")
        for point in itertools.product(*[POINTS[3::5]] * (count - 1), POINTS):
            values = {a: fmpq(v.p, v.q) for a, v in zip(symbols, point, strict=True)}
            try:
                ball = enclose(function(*symbols, evaluate=False), values)
                expected = function(*point).evalf(20)
            except (NoEnclosureError, ValueError, TypeError):
                continue
            if expected.is_finite and not expected.has(function):
                assert complex(ball) == pytest.approx(complex(expected), rel=1e-13), point
                compared += 1
    assert compared


@pytest.mark.parametrize(
    "f",
    [
        sp.exp(-1 / s) / s**3,
        (1 - sp.cos(s)) / s**2,
        sp.log(s) * sp.sqrt(s),
        s ** sp.sqrt(2) / sp.log(s) ** 2,
        (1 + s) ** (1 / s),
        sp.sin(1 / s) * s + s**2,
        sp.atan(-1 / s) + sp.erfc(1 / s),
        sp.Piecewise((s, 1 / s > 3), (1, True)),
    ],
    ids=str,
)
def test_a_bound_near_an_end_holds_at_every_scale(f):
    ball, power = Near(arb(0.125)).bound(f)
    for point in (fmpq(1, n) for n in (8, 9, 20, 1000, 10**20)):
        assert ball.overlaps(enclose(f, {s: point}) / arb(point) ** arb(power))


@pytest.mark.parametrize(
    ("f", "low", "high", "value"),
    [
        (sp.sqrt(x), -1, 1, (1 + sp.I) * 2 / 3),
        (sp.Abs(sp.sin(x)), 1, 4, 2 + sp.cos(1) + sp.cos(4)),
        (sp.log(x), 1, 0, 1),
        (1 / (1 + x**2), -sp.oo, sp.oo, sp.pi),
        (x / (sp.exp(x) - 1), 0, sp.oo, sp.pi**2 / 6),
        (sp.exp(-x - 1 / x), 0, sp.oo, 2 * sp.besselk(1, 2)),
        (sp.exp(-((x - 300) ** 2)), -sp.oo, sp.oo, sp.sqrt(sp.pi)),
    ],
    ids=str,
)
def test_an_integral_is_enclosed_tightly(f, low, high, value):
    ball = enclose_integral(f, x, sp.S(low), sp.S(high))
    assert ball.overlaps(enclose(value))
    assert ball.rad() < 1e-30


def test_sums_are_enclosed_or_shown_to_diverge():
    n = sp.Symbol("n", integer=True, positive=True)
    assert enclose_sum(30**n / sp.factorial(n), n, 1).overlaps(acb(30).exp() - 1)
    assert enclose_sum(1 / n**2, n, 1).overlaps(acb.pi() ** 2 / 6)
    for term, sign in [(-1 / n, -1), ((-1) ** n, 0), (2**n / n**9, 1)]:
        with pytest.raises(DivergenceError) as found:
            enclose_sum(term, n, 1)
        assert found.value.sign == sign
