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
from headways.theory.symbols import D, beta, kernel, n, z

m = sp.symbols("m_:4")  # the moments
gap_mean = sp.Function("tau")(D)


class Gig(Family):
    """Its integrals are Bessel functions K, and D is known only as the zero of an equation."""

    identities = (BESSEL_INTEGRAL,)
    explicit_scale = False

    def integral(self, integrand: Expr) -> Expr:
        """Integrate over all gaps."""
        return BESSEL_INTEGRAL.integrate(integrand)

    def integral_below(self, integrand: Expr) -> None:
        """Return None: the incomplete Bessel function has no closed form."""

    def unit_moment(self, order: int) -> Expr:
        """Return a moment at mean 1, which is rational in D by integration by parts."""
        if order < 2:
            return sp.S.One
        (highest,) = sp.solve(self.by_parts(order), m[order])
        return sp.factor(highest.subs({m[k]: self.unit_moment(k) for k in range(order)}))

    def by_parts(self, order: int) -> Expr:
        """Return the integral of (z**order * density)' in terms of the moments. It equals 0."""
        return self._in_moments((z**order * self.kernel).diff(z))

    def show_scalable(self, steps: Derivation) -> None:
        """Show that the mean falls steadily to 0 as D grows, and from what height."""
        self._show_monotony(steps)
        steps.cite(BESSEL_NEAR_INFINITY)
        far = self.moment.subs(n, 1).replace(besselk, BESSEL_NEAR_INFINITY.at)
        steps.prove("The mean falls to 0", Limit(gap_mean, D, oo), 0, sp.limit(far, D, oo))
        steps.cite(BESSEL_NEAR_ZERO)
        self.show_largest_mean(steps)
        self._show_recurrence(steps)

    def show_largest_mean(self, steps: Derivation) -> None:
        """Show from what height the mean starts."""
        name = "The mean starts from infinity, so exactly one $D$ makes it 1"
        self.show_unbounded(steps, name, {})

    def show_unbounded(self, steps: Derivation, name: str, case: dict[Expr, Expr]) -> None:
        """Show that the mean grows without bound as D falls to 0."""
        steps.prove(name, Limit(gap_mean, D, 0), oo, self.largest_mean(case))

    def largest_mean(self, case: dict[Expr, Expr]) -> Expr:
        """Return the limit of the mean as D falls to 0, where `case` fixes the orders' signs."""
        near = self.moment.subs(n, 1).subs(case).replace(besselk, _near_zero)
        constant, varying = sp.powsimp(sp.expand_power_base(near)).as_independent(D, as_Add=False)
        return sp.simplify(constant * sp.limit(sp.simplify(varying), D, 0))

    def _show_monotony(self, steps: Derivation) -> None:
        mass, first = (sp.Integral(z**order * self.kernel, (z, 0, oo)) for order in (0, 1))
        rate = sp.expand((first / mass).diff(D))
        moments = rate.replace(sp.Integral, lambda integrand, _: self._in_moments(integrand))
        steps.prove(
            "Differentiate under the integrals: the mean $τ$ falls at the rate of the variance, "
            "here in the moments $m_n$",
            gap_mean.diff(D),
            m[1] ** 2 - m[2],
            value=moments.subs(m[0], 1),
        )

    def _show_recurrence(self, steps: Derivation) -> None:
        exponent = sp.expand_log(sp.log(z**n * self.kernel))
        ends = {end: sp.exp(sp.limit(exponent, z, end)) for end in (0, oo)}
        for end, words in ((0, "at 0"), (oo, "at infinity")):
            name = f"For every $n$ the boundary term vanishes {words}"
            steps.prove(name, Limit(z**n * kernel, z, end), 0, ends[end])
        for order in (2, 3):
            name = f"So the derivative of $zⁿ g$ integrates to 0; for $n = {order}$"
            steps.prove(name, self.by_parts(order), 0, value=ends[oo] - ends[0])

    def _in_moments(self, integrand: Expr) -> Expr:
        """Integrate a polynomial times the kernel, in units of the kernel's mass."""
        terms = sp.Poly(sp.powsimp(sp.expand(integrand / self.kernel)), z).terms()
        return sum(coefficient * m[power] for (power,), coefficient in terms)


def _near_zero(order: Expr, argument: Expr) -> Expr:
    if order == 0:
        return BESSEL_ZERO_NEAR_ZERO.at(argument)
    return BESSEL_NEAR_ZERO.at(abs(sp.factor(order)), argument)  # K is even in its order


FAMILY = Gig("gig", "GIG", 4, exp(-beta / z - D * z), {beta: 0})
