"""The series of the cluster function's image, and the straight tail of the rigidity."""

from functools import cache

import sympy as sp
from sympy import Expr, Symbol

from headways.theory.identities import Identity
from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import T, f, mean, p, third, variance
from headways.theory.transform import taylor


def cluster_with_series() -> Derivation:
    """Derive the image of the cluster function, and expand it in the moments of a gap."""
    steps = Derivation(list(counts.cluster().steps))
    name = "At mean 1, expand $f$ in the variance $v$ and the central moments $μ₃$ and $μ₄$"
    steps.derive(name, f(p), counts.moment_series().subs(mean, 1), relation="~")
    steps.derive(
        "The series at $p = 0$", counts.CLUSTER_NOTATION, counts.cluster_series(), relation="~"
    )
    return steps


@cache
def asymptotes() -> Derivation:
    """Derive the straight tail for both origins, naming the theorem that makes it the limit."""
    steps = Derivation()
    steps.cite(_renewal_theorem())
    for origin in counts.ORIGINS:
        steps.include(counts.trend(origin).steps)
    return steps


def _renewal_theorem() -> Identity:
    """Set a rigidity that sympy can invert in full against the line from the pole alone."""
    image = (2 / (2 + p)) ** 2
    whole = counts.rigidity_image("random").subs({f(p): image, mean: 1})
    curve = sp.inverse_laplace_transform(sp.apart(whole, p), p, T)
    slope, intercept = counts.asymptote("random")
    return Identity(
        "the key renewal theorem, by which only the pole at 0 counts in long windows, "
        "shown for Erlang gaps of two stages",
        curve,
        (slope * T + intercept).subs(_central_moments(image)),
        (T,),
        ((20,), (50,)),
        relation="~",
    )


def _central_moments(image: Expr) -> dict[Symbol, Expr]:
    about_mean = taylor(sp.exp(p) * image, 4)
    return {variance: 2 * about_mean.coeff(p, 2), third: -6 * about_mean.coeff(p, 3)}
