import pytest
import sympy as sp
from sympy import exp, log, sqrt

from headways.theory.notation import Approximately, drawing, latex
from headways.theory.symbols import D, T, beta, p, x, z


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (sp.factor((beta + 2) / D - 1), r"\frac{\beta + 2 - D}{D}"),
        (-x * (x + 1), r"- x \left(x + 1\right)"),
        (x - (1 - z) / D, r"x - \frac{1 - z}{D}"),
        (p / 3 - 1 / p + 2, r"- \frac{1}{p} + 2 + \frac{p}{3}"),
        (beta**2 + T, r"T + \beta^{2}"),
        (2 * sqrt(beta * D), r"2 \sqrt{D \beta}"),
        (-3 / sqrt(2 * sp.pi), r"- \frac{3}{\sqrt{2 \pi}}"),
        (log(x + 1) ** 2, r"\ln^{2}{\left(x + 1 \right)}"),
        (1 - exp(-x), r"1 - e^{- x}"),
        (
            Approximately(sp.Symbol("mu_exact"), -x * (z - 1)),
            r"\mu_{\mathrm{exact}} \approx x \left(1 - z\right)",
        ),
    ],
)
def test_formulas_are_rearranged_but_keep_their_value(formula, expected):
    assert latex(formula) == expected


def test_text_uses_the_papers_letters():
    assert str(drawing(sp.besselk(1, x) * sp.Function("wp")(z))) == "℘(z)⋅K₁(x)"
