"""The Nakagami law."""

from sympy import Expr, Symbol, exp

from headways.theory.families.family import Family
from headways.theory.identities import CYLINDER_INTEGRAL
from headways.theory.symbols import D, p, z

m = Symbol("m", positive=True)


class Nakagami(Family):
    """Its Laplace image is a parabolic cylinder function, which sympy lacks."""

    image_identities = (CYLINDER_INTEGRAL,)

    def integral(self, integrand: Expr) -> Expr | None:
        """Integrate over all gaps."""
        if integrand.has(p):
            return CYLINDER_INTEGRAL.integrate(integrand)
        return super().integral(integrand)


FAMILY = Nakagami("nakagami", "Nakagami", 2, z ** (2 * m - 1) * exp(-D * z**2), {m: 0})
