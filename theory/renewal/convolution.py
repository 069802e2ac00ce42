"""The rigidity as a function of T: the images of `renewal`, written in the cluster function R."""

from functools import cache

import sympy as sp
from sympy import Expr, Function, Sum, Symbol, oo

from headways.theory.renewal import counts as renewal
from headways.theory.steps import Derivation
from headways.theory.symbols import E, T, ell, f, mean, n, p, rigidity, z
from headways.theory.transform import L, invert, transform

R, S = Function("R")(z), Function("S")(z)
RR = Function("Q")(z)  # R convolved with itself

_IMAGE = Symbol("r", positive=True)  # stands for the image of R


def known_images() -> dict[Expr, Expr]:
    """Return the images of R and of its convolution with itself."""
    return {R: renewal.cluster_image(), RR: renewal.cluster_image() ** 2}


@cache
def formulas() -> Derivation:
    """Derive the rigidity at mean 1 for both origins, as integrals of R."""
    steps = Derivation()
    cluster = steps.derive("The image of the cluster function", L(R), renewal.cluster_image())
    steps.define("$Q$ is the convolution of $R$ with itself", L(RR), cluster**2)
    weighted = (ell + 1) * renewal.cluster()["span"]
    steps.define("$S$ weights each span by its number of gaps", L(S), Sum(weighted, (ell, 0, oo)))
    steps.prove(
        "So $Q = S − R$", L(S - R), cluster**2, renewal.geometric_sum(weighted, ell, 0) - cluster
    )
    for origin, words in renewal.ORIGINS.items():
        counts = renewal.counts(origin)
        first, second = (
            steps.restate(
                f"{name} in windows that open {words}: invert its image, at mean 1",
                E(n**k),
                _original(counts[name]),
                key=f"{name}, {origin}",
            )
            for k, name in ((1, "Mean count"), (2, "Mean square count"))
        )
        formula = sp.collect(second - 2 * T * first + T**2, first.atoms(sp.Integral))
        steps.restate("Their rigidity is $E(n²) − 2T E(n) + T²$", rigidity, formula, key=origin)
        steps.prove(
            "Transform it back as a check",
            L(rigidity),
            renewal.rigidity_image(origin).subs(mean, 1),
            transform(formula, known_images()),
        )
    return steps


def _original(image: Expr) -> Expr:
    (solved,) = sp.solve(renewal.cluster_image() - _IMAGE, f(p))
    return invert(sp.cancel(image.subs({f(p): solved, mean: 1})), {_IMAGE: R, _IMAGE**2: RR})
