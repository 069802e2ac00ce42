"""The GIG cluster function and asymptote as the paper approximates them."""

from functools import cache

import sympy as sp
from sympy import Symbol, besselk

from headways.theory.families.registry import family
from headways.theory.identities import BESSEL_INTEGRAL, BESSEL_NEAR_ZERO
from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import D, beta, f, mean, p, rigidity, s, x
from headways.theory.transform import L, laurent, taylor


@cache
def approximate_image() -> Derivation:
    """Replace K by its crudest approximation and follow the consequences, in s = sqrt(beta D)."""
    steps, cluster = Derivation(), counts.CLUSTER_NOTATION
    steps.cite(BESSEL_INTEGRAL)
    exact = steps.derive("The exact image of the density", f(p), family("gig").laplace)
    steps.cite(BESSEL_NEAR_ZERO)
    crude = BESSEL_NEAR_ZERO.at(1, x) * sp.exp(-x)
    steps.approximate("Keep only the pole and the decay of $K₁$", besselk(1, x), crude, key="K")
    rough = sp.powsimp(exact.replace(besselk, lambda _, argument: crude.subs(x, argument)))
    steps.derive("The image becomes", f(p), rough, relation="~")
    image = counts.cluster_image_of(rough)
    steps.derive("That of the cluster function", cluster, image, key="cluster", relation="~")

    series = taylor(rough.subs(beta, s**2 / D), 4)
    expanded = laurent(counts.cluster_image().subs(f(p), series), 2)
    steps.derive("Its series, with $s = √(βD)$", cluster, expanded, key="series", relation="~")
    pole = laurent(counts.rigidity_image("random").subs({f(p): series, mean: 1}), 0)
    steps.derive(
        "The pole of the rigidity's image, for windows at a random time",
        L(rigidity),
        pole,
        relation="~",
    )
    (level,) = sp.solve(pole.coeff(p, -3), D)
    steps.derive(
        "The rigidity is straight only if the approximate image has mean 1", D, level, key="D"
    )
    for name, symbol, power in (("slope", "lambda", -2), ("intercept", "mu", -1)):
        value = sp.factor(pole.coeff(p, power).subs(D, level))
        steps.derive(f"Its {name} is then", Symbol(symbol), value, key=name)
    return steps
