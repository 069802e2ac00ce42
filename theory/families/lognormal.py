"""The log-normal law."""

import sympy as sp
from sympy import Expr, Symbol, exp, log, oo

from headways.theory.families.family import Family
from headways.theory.symbols import D, x, z

sigma = Symbol("sigma", positive=True)


class LogNormal(Family):
    """Its integrals are Gaussian in log z. Its Laplace image has no closed form."""

    def integral(self, integrand: Expr) -> Expr | None:
        """Integrate over all gaps."""
        return _gaussian_integral(integrand, oo)

    def integral_below(self, integrand: Expr) -> Expr | None:
        """Integrate over the gaps below x."""
        return _gaussian_integral(integrand, log(x))

    def shortened(self, expression: Expr) -> Expr:
        """Split the logarithm of D z."""
        return sp.expand_log(expression)


def _gaussian_integral(integrand: Expr, end: Expr) -> Expr | None:
    """Integrate in y = log z up to `end`, after completing the square."""
    y = sp.Dummy(real=True)
    exponent = sp.expand(sp.expand_log(log((z * integrand).subs(z, exp(y)))))
    if not exponent.is_polynomial(y):
        return None
    (peak,) = sp.solve(exponent.diff(y), y)
    height = sp.expand(exponent.subs(y, peak))
    area = sp.integrate(exp(sp.expand(exponent.subs(y, y + peak) - height)), y)
    return exp(height) * sp.factor(area.subs(y, end - peak) - area.subs(y, -oo))


FAMILY = LogNormal(
    "lognormal", "log-normal", 3, exp(-(log(D * z) ** 2) / (2 * sigma**2)) / z, {sigma: 0}
)
