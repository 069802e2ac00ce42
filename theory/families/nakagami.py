"""The Nakagami law."""

import sympy as sp
from sympy import Expr, Symbol, exp, gamma

from headways.theory.families.family import Family
from headways.theory.identities import CYLINDER_INTEGRAL
from headways.theory.symbols import D, p, x, z

m = Symbol("m", positive=True)


class Nakagami(Family):
    """Its Laplace image is a parabolic cylinder function, which sympy lacks."""

    image_identities = (CYLINDER_INTEGRAL,)

    def integral(self, integrand: Expr) -> Expr | None:
        """Integrate over all gaps."""
        if integrand.has(p):
            return CYLINDER_INTEGRAL.integrate(integrand)
        return super().integral(integrand)

    def shortened(self, expression: Expr) -> Expr:
        """Write the ratios of gamma functions as powers of D."""
        half_step = gamma(m + sp.S.Half)
        (in_scale,) = sp.solve(self.scale.subs(half_step, x) - D, x)
        recurred = expression.replace(gamma, lambda order: sp.expand_func(gamma(order)))
        return sp.powsimp(sp.expand_power_base(recurred.subs(half_step, in_scale)), combine="exp")


FAMILY = Nakagami("nakagami", "Nakagami", 2, z ** (2 * m - 1) * exp(-D * z**2), {m: 0})
