"""The GIG law with a power term, and the condition under which it can have mean 1."""

import sympy as sp
from sympy import Expr, Limit, exp, oo

from headways.theory.families.gig import Gig, gap_mean
from headways.theory.identities import BESSEL_ZERO_NEAR_ZERO
from headways.theory.steps import Derivation
from headways.theory.symbols import D, alpha, beta, z


class Gig3(Gig):
    """For beta > 0 it can be scaled to mean 1 exactly when alpha + beta + 2 > 0.

    At alpha + beta + 2 = 0 the mean reaches 1 only at D = 0, an inverse gamma law with a power
    tail. At beta = 0 the law is Erlang's and needs more: alpha > -1.
    """

    def shortened(self, expression: Expr) -> Expr:
        """Cancel the powers of beta."""
        return sp.powsimp(sp.expand_power_base(expression), combine="exp")

    def show_largest_mean(self, steps: Derivation) -> None:
        """Find the bound of the mean for every alpha, and from it the condition."""
        steps.cite(BESSEL_ZERO_NEAR_ZERO)
        u = sp.Dummy(positive=True)
        start = Limit(gap_mean, D, 0)
        unbounded = {
            "α > −1": u - 1,
            "α = −1": sp.S(-1),
            "−2 < α < −1": 1 / (1 + u) - 2,
            "α = −2": sp.S(-2),
        }
        for case, value in unbounded.items():
            self.show_unbounded(
                steps, f"For ${case}$ the mean starts from infinity", {alpha: value}
            )
        bound = self.largest_mean({alpha: -2 - u}).subs(u, -2 - alpha)
        bound = steps.derive("For $α < −2$ the mean is bounded", start, bound, key="largest mean")
        margin = sp.cancel((bound - 1) * (-2 - alpha))
        steps.derive(
            "So for $β > 0$ one $D$ makes the mean 1 if this margin is positive, and else none",
            (start - 1) * (-2 - alpha),
            margin,
            key="margin",
        )
        power = sp.limit(sp.expand_log(sp.log(self.kernel.subs(beta, 0))) / sp.log(z), z, 0)
        steps.derive(
            "For $β = 0$ that is not enough: the mass is finite only if this power exceeds $−1$",
            Limit(sp.log(self.kernel.subs(beta, 0)) / sp.log(z), z, 0),
            power,
            key="power at beta = 0",
        )


FAMILY = Gig3(
    "gig3", "three-parameter GIG", 5, z**alpha * exp(-beta / z - D * z), {beta: 0, alpha: -oo}
)
