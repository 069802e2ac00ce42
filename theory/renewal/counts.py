"""Counts of cars in a window when the gaps are independent, as Laplace images in T.

Images are written in f(p), the image of the density, and in `mean`, the mean gap. The rigidity is
E(n - T)**2 whatever that mean. An origin is "random" or "vehicle" (the window opens at a car).
"""

from functools import cache

import sympy as sp
from sympy import Expr, Sum, Symbol, oo

from headways.theory.identities import KEY_RENEWAL_THEOREM
from headways.theory.steps import Derivation
from headways.theory.symbols import E, P, T, ell, f, mean, n, p, rigidity, third, variance
from headways.theory.transform import L, laurent, taylor, transform

ORIGINS = {"random": "at a random time", "vehicle": "at a car"}

CLUSTER_NOTATION = L(Symbol("R"))
_INDEX = Symbol("ell", integer=True, positive=True)


def geometric_sum(term: Expr, index: Symbol, start: int) -> Expr:
    """Sum a series in powers of f(p). It converges, since 0 < f(p) < 1 for p > 0."""
    ratio, excess = sp.Dummy(positive=True), sp.Dummy(positive=True)
    constant, series = sp.factor(sp.expand(term.subs(f(p), ratio))).as_independent(index)
    total = sp.summation(series, (index, start, oo))
    inside = sp.piecewise_fold(total.subs(ratio, 1 / (1 + excess)))
    if isinstance(inside, sp.Piecewise):
        value, condition = inside.args[0]
        if sp.factor(condition.gts - condition.lts).is_positive:
            inside = value
    total = sp.factor(constant * inside.subs(excess, 1 / ratio - 1))
    return total.xreplace({ratio - 1: -excess}).xreplace({excess: 1 - f(p), ratio: f(p)})


@cache
def cluster() -> Derivation:
    """Derive the image of the cluster function R, the density of cars at distance z from a car."""
    steps = Derivation()
    span = steps.define(
        "Gaps are independent, so the Laplace image of a span of $ℓ + 1$ gaps is a power of $f$, "
        "the image of one gap",
        L(Symbol("wp_ell")),
        f(p) ** (ell + 1),
        key="span",
    )
    steps.define(
        "The cluster function $R$ adds up all spans", CLUSTER_NOTATION, Sum(span, (ell, 0, oo))
    )
    steps.derive("Sum the series", CLUSTER_NOTATION, geometric_sum(span, ell, 0), key="image")
    return steps


@cache
def counts(origin: str) -> Derivation:
    """Derive the images of the count probabilities, of the first two moments and the rigidity."""
    steps = Derivation()
    first = _first_arrival(steps, origin)
    at_least = steps.define(
        "The count $n$ is at least $ℓ ≥ 1$ if that wait and $ℓ − 1$ gaps fit in the window; "
        "images are taken in its length $T$, and $f$ is that of a gap",
        L(P(n >= ell)),
        sp.powsimp(first * f(p) ** (_INDEX - 1)) / p,
    )
    none = steps.derive("No car", L(P(sp.Eq(n, 0))), 1 / p - at_least.subs(_INDEX, 1), key="no car")
    exactly = sp.powsimp(at_least * (1 - sp.powsimp(at_least.subs(_INDEX, _INDEX + 1) / at_least)))
    steps.derive("Exactly $ℓ ≥ 1$ cars", L(P(sp.Eq(n, ell))), exactly.subs(_INDEX, ell), "cars")
    total = none + geometric_sum(exactly, _INDEX, 1)
    steps.prove(
        "The probabilities add up to 1", L(Sum(P(sp.Eq(n, ell)), (ell, 0, oo))), 1 / p, total
    )
    moments = [
        steps.derive(name, L(E(n**k)), geometric_sum(_INDEX**k * exactly, _INDEX, 1), name)
        for k, name in ((1, "Mean count"), (2, "Mean square count"))
    ]
    steps.derive(
        "The rigidity is $E(n²) − 2T E(n) + T²$, and a factor $T$ acts on an image as $−d/dp$",
        L(rigidity),
        moments[1] + sp.factor(2 * moments[0].diff(p)) + transform(T**2, {}),
        key="rigidity",
    )
    return steps


def _first_arrival(steps: Derivation, origin: str) -> Expr:
    wait, image = {
        "vehicle": ("a whole gap", f(p)),
        "random": (
            "distributed as the survival function over the mean gap $τ$",
            (1 - f(p)) / mean / p,
        ),
    }[origin]
    name = f"In a window that opens {ORIGINS[origin]}, the wait $w$ for the first car is {wait}"
    return steps.define(name, L(Symbol("w")), image)


def cluster_image() -> Expr:
    """Return the image of the cluster function."""
    return cluster()["image"]


def cluster_image_of(laplace: Expr) -> Expr:
    """Return the image of the cluster function for this f(p), which is written only once in it."""
    return 1 / sp.expand(1 / cluster_image()).subs(f(p), laplace)


def count_image(origin: str) -> Expr:
    """Return the image of P[n(T) = ell]."""
    steps = counts(origin)
    return sp.Piecewise((steps["no car"], sp.Eq(ell, 0)), (steps["cars"], True))


def rigidity_image(origin: str) -> Expr:
    """Return the image of E(n - T)**2. For the origin "vehicle" it holds the derivative of f."""
    return counts(origin)["rigidity"]


@cache
def moment_series() -> Expr:
    """Return f(p) to fourth order, from E exp(-p z) expanded about the mean gap.

    The fourth moment stands for the remainder: a result without it has used enough terms.
    """
    central = (1, 0, variance, third, Symbol("mu_4"))
    about_mean = sum((-p) ** k * moment / sp.factorial(k) for k, moment in enumerate(central))
    return taylor(sp.exp(-p * mean) * about_mean, len(central))


@cache
def trend(origin: str) -> Derivation:
    """Derive the rigidity at large T from the pole of its image at p = 0."""
    steps = Derivation()
    series = steps.derive(
        "Expand $f$ in the mean $τ$, the variance $v$ and the central moments $μ₃$ and $μ₄$",
        f(p),
        moment_series(),
        relation="~",
    )
    pole = steps.derive(
        f"The pole at 0 of the rigidity's image, for windows that open {ORIGINS[origin]}",
        L(rigidity),
        laurent(rigidity_image(origin).subs(f(p), series).doit(), 0),
        relation="~",
    )
    inverse = sp.Add(*(pole.coeff(p, -k - 1) * T**k / sp.factorial(k) for k in range(3)))
    steps.cite(KEY_RENEWAL_THEOREM)
    steps.derive("Invert it", rigidity, inverse, key="trend", relation="~")
    line = sp.expand(inverse.subs(mean, 1))
    slope, intercept = line.coeff(T, 1), line.coeff(T, 0)
    steps.prove("At mean 1 the trend is straight", rigidity, slope * T + intercept, line, "~")
    steps.results.update(slope=slope, intercept=intercept)
    return steps


def asymptote(origin: str) -> tuple[Expr, Expr]:
    """Return the slope and the intercept at mean 1, in `variance` and `third`.

    For another mean, ``trend(origin)["trend"]`` is the parabola in T that the rigidity approaches.
    """
    steps = trend(origin)
    return steps["slope"], steps["intercept"]


def asymptote_from_moments(
    first: Expr, second: Expr, cube: Expr, origin: str = "random"
) -> tuple[Expr, Expr]:
    """Return the slope and the intercept of gaps with these raw moments, rescaled to mean 1."""
    second, cube = second / first**2, cube / first**3
    central = {variance: second - 1, third: cube - 3 * second + 2}
    slope, intercept = (part.xreplace(central) for part in asymptote(origin))
    return slope, intercept


@cache
def cluster_series() -> Expr:
    """Return the image of the cluster function at mean 1, up to its term in p."""
    return laurent(cluster_image().subs(f(p), moment_series().subs(mean, 1)), 2)
