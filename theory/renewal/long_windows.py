"""The series of the cluster function's image, and the straight tail of the rigidity."""

from functools import cache

import sympy as sp
from sympy import Limit, oo

from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import T, f, mean, p, rigidity, third, variance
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
    """Derive the straight tail for both origins, and prove it outright for one law."""
    steps = Derivation()
    for origin in counts.ORIGINS:
        steps.include(counts.trend(origin).steps)
    image = (2 / (2 + p)) ** 2
    whole = counts.rigidity_image("random").subs({f(p): image, mean: 1})
    curve = sp.inverse_laplace_transform(sp.apart(whole, p), p, T)
    steps.derive(
        "An example that can be inverted in full: Erlang gaps of two stages", rigidity, curve
    )
    about_mean = taylor(sp.exp(p) * image, 4)
    moments = {variance: 2 * about_mean.coeff(p, 2), third: -6 * about_mean.coeff(p, 3)}
    slope, intercept = (part.subs(moments) for part in counts.asymptote("random"))
    line = slope * T + intercept
    name = "It does approach the line that the theorem gives"
    steps.prove(name, Limit(rigidity - line, T, oo), 0, sp.limit(curve - line, T, oo))
    return steps
