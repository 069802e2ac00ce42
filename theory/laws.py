"""One family from its kernel to its asymptotes."""

from functools import cache

import sympy as sp
from sympy import Expr, Integral, Symbol, oo

from headways.theory.families.family import Family
from headways.theory.families.registry import family
from headways.theory.identities import KEY_RENEWAL_THEOREM
from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import (
    E,
    P,
    T,
    density,
    f,
    kernel,
    n,
    p,
    rigidity,
    third,
    variance,
    x,
    z,
)
from headways.theory.transform import laurent, taylor


@cache
def law(name: str) -> Derivation:
    """Derive a family's density, moments, images and asymptotes."""
    steps, gaps = Derivation(), family(name)
    _normalize(steps, gaps)
    first, second, cube = (gaps.shortened(gaps.unit_moment(order)) for order in (1, 2, 3))
    central = {
        variance: steps.derive(
            "The variance at mean 1", variance, _tidy(second - first**2), key="variance"
        ),
        third: steps.derive(
            "The third central moment", third, _tidy(cube - 3 * second * first + 2 * first**3)
        ),
    }
    _images(steps, gaps, central)
    steps.cite(KEY_RENEWAL_THEOREM)
    for origin, words in counts.ORIGINS.items():
        slope, intercept = (_tidy(part.subs(central)) for part in counts.asymptote(origin))
        name = f"Put them into the general asymptote, for windows that open {words}"
        steps.derive(name, rigidity, slope * T + intercept, key=origin, relation="~")
    return steps


def _normalize(steps: Derivation, gaps: Family) -> None:
    steps.define("The unnormalized density", kernel, gaps.kernel)
    for identity in gaps.identities:
        steps.cite(identity)
    steps.derive(
        "Integrate it against $zⁿ$", Integral(z**n * kernel, (z, 0, oo)), gaps.kernel_moment
    )
    steps.derive("Its mass", Integral(kernel, (z, 0, oo)), gaps.mass, key="mass")
    steps.derive("The mean for any $D$", E(z), gaps.unscaled_moment.subs(n, 1))
    gaps.show_scalable(steps)
    steps.derive("The density", density, gaps.shortened(gaps.density), key="density")
    steps.derive("Its moments", E(z**n), gaps.shortened(gaps.moment), key="moment")
    if gaps.cdf is not None and gaps.sf is not None:
        steps.derive("The distribution function", P(z <= x), gaps.shortened(gaps.cdf).subs(z, x))
        steps.derive("The survival function", P(z > x), gaps.shortened(gaps.sf).subs(z, x))


def _images(steps: Derivation, gaps: Family, central: dict[Symbol, Expr]) -> None:
    image = counts.CLUSTER_NOTATION
    general = counts.cluster_series()
    series = sp.Add(*(_tidy(general.coeff(p, k).subs(central)) * p**k for k in (-1, 0, 1)))
    if gaps.laplace is not None:
        with steps.citing(*gaps.image_identities):
            laplace = steps.derive("The Laplace image", f(p), gaps.shortened(gaps.laplace), "image")
            name = "The image of the cluster function is $f/(1 − f)$"
            steps.derive(name, image, counts.cluster_image_of(laplace), key="cluster")
    name = "Put the moments into the general series of the cluster function's image"
    steps.derive(name, image, series, key="series", relation="~")
    if gaps.laplace is not None and not gaps.laplace.atoms(sp.Function):
        direct = laurent(counts.cluster_image().subs(f(p), taylor(gaps.laplace, 4)), 2)
        steps.prove("Expanding the image itself gives the same", image, series, direct, "~")


def _tidy(expression: Expr) -> Expr:
    """Return the shorter of the factored and the expanded form."""
    return min(sp.factor(expression), sp.expand(expression), key=sp.count_ops)
