from fractions import Fraction

import pytest
import sympy as sp

from headways import InputError
from headways.symbolic.parser import bounded_symbol, parse

x, beta, lam, gamma = sp.symbols("x beta lambda gamma", real=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 2**3**2", 512 - x**2),
        ("0.1 + 1e-30", sp.Rational(10**29 + 1, 10**30)),
        ("β·x² − λ", beta * x**2 - lam),
        ("beta*lambda + gamma(gamma)", beta * lam + sp.gamma(gamma)),
        ("ln(x) + BesselK(1, x) + e^x", sp.log(x) + sp.besselk(1, x) + sp.exp(x)),
        ("Piecewise((1, 0 < x <= 2), (0, True))", sp.Piecewise((1, (x > 0) & (x <= 2)), (0, True))),
        ("Limit(1/x, x, 0, '-')", sp.Limit(1 / x, x, 0, "-")),
        (0.1, sp.Rational(1, 10)),
        (Fraction(1, 3), sp.Rational(1, 3)),
        (sp.Symbol("x") * 0.5, x / 2),
    ],
)
def test_a_formula_is_read_exactly(text, expected):
    assert parse(text) == expected


def test_the_variable_of_an_integral_has_the_sign_of_its_range_only():
    positive = {"x": sp.Symbol("x", positive=True)}
    assert parse("Integral(Abs(x), (x, -1, 1))", positive).doit() == 1
    assert parse("Integral(sqrt(x**2), (x, 0, 1))").function.is_Symbol


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("2x", "needs a sign"),
        ("(x + 1", "brackets"),
        ("x +", "incomplete"),
        ("n!", "factorial"),
        (r"\frac{1}{2}", "LaTeX"),
        ("x = 1", "one side"),
        ("x < 1", "one expression"),
        ("besel(1, x)", "Did you mean bessel"),
        ("1/0", "undefined"),
        ("9**9**9", "too large"),
        ("factorial(10**9)", "too large"),
        ("x+" * 3000 + "x", "too large"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("Integral(x, x)", "as in Integral"),
        ("Sum(k, (k, 0, 1/2))", "not integers"),
        (None, "must be text"),
        (float("nan"), "NaN"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_text_is_never_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text in (
        "open('ran', 'w')",
        "exp(\"open('ran', 'w')\")",
        "x.real",
        "__name__",
        "[x for x]",
    ):
        with pytest.raises(InputError):
            parse(text)
    assert not list(tmp_path.iterdir())


def test_bounds_give_a_symbol_its_sign():
    assert bounded_symbol("a", 0).is_positive
    assert bounded_symbol("a", None, -1).is_negative
    assert bounded_symbol("a", -1, 1).is_nonnegative is None
    assert bounded_symbol("n", 0, integer=True).is_positive is None
