"""The generalized inverse Gaussian (GIG) law: repulsion inversely proportional to the gap."""

import sympy as sp
from sympy import Expr, Limit, besselk, exp, oo

from headways.theory.families.family import Family
from headways.theory.identities import (
    BESSEL_INTEGRAL,
    BESSEL_NEAR_INFINITY,
    BESSEL_NEAR_ZERO,
    BESSEL_ZERO_NEAR_ZERO,
)
from headways.theory.steps import Derivation
from headways.theory.symbols import D, beta, n, z

m = sp.IndexedBase("m")  # the moments
gap_mean = sp.Function("tau")(D)


class Gig(Family):
    """Its integrals are Macdonald functions, and D is known only as the zero of an equation."""

    identities = (BESSEL_INTEGRAL,)
    explicit_scale = False

    def integral(self, integrand: Expr) -> Expr:
        """Integrate over all gaps."""
        return BESSEL_INTEGRAL.integrate(integrand)

    def integral_below(self, integrand: Expr) -> None:
        """Return None: the incomplete Macdonald function has no closed form."""

    def unit_moment(self, order: int) -> Expr:
        """Return a moment at mean 1, which is rational in D by integration by parts."""
        if order < 2:
            return sp.S.One
        (highest,) = sp.solve(self.by_parts(order), m[order])
        return sp.factor(highest.subs({m[k]: self.unit_moment(k) for k in range(order)}))

    def by_parts(self, order: int) -> Expr:
        """Return the integral of (z**order * density)' in terms of the moments. It equals 0."""
        terms = sp.Poly(sp.expand((z**order * self.kernel).diff(z) / self.kernel), z).terms()
        return sum(coefficient * m[power] for (power,), coefficient in terms)

    def show_scalable(self, steps: Derivation) -> None:
        """Show that the mean falls steadily to 0 as D grows, and from what height."""
        steps.prove(
            "Raising D tilts the kernel, so the mean falls at the rate of the variance",
            sp.Derivative(sp.log(self.kernel), D),
            -z,
            value=self.kernel.diff(D) / self.kernel,
        )
        steps.cite(BESSEL_NEAR_INFINITY)
        far = self.moment.subs(n, 1).replace(besselk, BESSEL_NEAR_INFINITY.at)
        steps.prove("The mean falls to 0", Limit(gap_mean, D, oo), 0, sp.limit(far, D, oo))
        steps.cite(BESSEL_NEAR_ZERO)
        self.show_largest_mean(steps)
        self._show_recurrence(steps)

    def show_largest_mean(self, steps: Derivation) -> None:
        """Show that the mean starts above 1."""
        name = "The mean starts above 1, so exactly one D makes it 1"
        steps.prove_positive(name, Limit(gap_mean, D, 0) - 1, self.largest_mean({}) - 1)

    def largest_mean(self, case: dict[Expr, Expr]) -> Expr:
        """Return the limit of the mean as D falls to 0, where `case` fixes the orders' signs."""
        near = self.moment.subs(n, 1).subs(case).replace(besselk, _near_zero)
        constant, varying = sp.powsimp(sp.expand_power_base(near)).as_independent(D, as_Add=False)
        return sp.simplify(constant * sp.limit(sp.simplify(varying), D, 0))

    def _show_recurrence(self, steps: Derivation) -> None:
        for order in (2, 3):
            term = z**order * self.kernel
            exponent = sp.expand_log(sp.log(term))
            for end in (0, oo):
                vanishing = sp.exp(sp.limit(exponent, z, end))
                steps.prove("The boundary term vanishes", Limit(term, z, end), 0, vanishing)
            steps.derive("Integrate by parts; m are the moments", self.by_parts(order), 0)


def _near_zero(order: Expr, argument: Expr) -> Expr:
    if order == 0:
        return BESSEL_ZERO_NEAR_ZERO.at(argument)
    return BESSEL_NEAR_ZERO.at(abs(sp.factor(order)), argument)  # K is even in its order


FAMILY = Gig("gig", "GIG", 4, exp(-beta / z - D * z), {beta: 0})
