"""Counts of cars in a window when the gaps are independent, as Laplace images in T.

Images are written in f(p), the image of the density, and in `mean`, the mean gap. The rigidity is
E(n - T)**2 whatever that mean. An origin is "random" or "vehicle" (the window opens at a car).
"""

from functools import cache

import sympy as sp
from sympy import Expr, Function, Sum, oo

from headways.theory.steps import Derivation
from headways.theory.symbols import T, ell, f, mean, p, third, variance

ORIGINS = {"random": "at a random time", "vehicle": "at a car"}

_INDEX = sp.Symbol("ell", integer=True, positive=True)


def image_of(name: str) -> Expr:
    """Return the notation for the image of a function, given in LaTeX."""
    return Function(f"L[{name}]")(p)


def geometric_sum(term: Expr, index: sp.Symbol, start: int) -> Expr:
    """Sum a series in powers of f(p). It converges, since 0 < f(p) < 1 for p > 0."""
    ratio, excess = sp.Dummy(positive=True), sp.Dummy(positive=True)
    constant, series = sp.factor(sp.expand(term.subs(f(p), ratio))).as_independent(index)
    total = sp.summation(series, (index, start, oo))
    inside = sp.piecewise_fold(total.subs(ratio, 1 / (1 + excess)))
    if isinstance(inside, sp.Piecewise):
        value, condition = inside.args[0]
        if sp.factor(condition.gts - condition.lts).is_positive:
            inside = value
    return sp.factor(constant * inside.subs(excess, 1 / ratio - 1)).subs(ratio, f(p))


@cache
def cluster() -> Derivation:
    """Derive the image of the cluster function R, the density of cars at distance z from a car."""
    steps = Derivation()
    span = steps.define(
        "Gaps are independent, so the images of the densities of ell + 1 gaps multiply",
        image_of("wp_ell"),
        f(p) ** (ell + 1),
        key="span",
    )
    steps.define("The cluster function", image_of("R"), Sum(span, (ell, 0, oo)))
    steps.derive("Sum the series", image_of("R"), geometric_sum(span, ell, 0), key="image")
    return steps


@cache
def counts(origin: str) -> Derivation:
    """Derive the images of the count probabilities, of the first two moments and the rigidity."""
    steps = Derivation()
    first = _first_arrival(steps, origin)
    at_least = steps.define(
        "The window holds ell >= 1 cars or more if the first wait and ell - 1 gaps fit in it",
        image_of("P(n>=ell)"),
        first * f(p) ** (_INDEX - 1) / p,
    )
    none = steps.derive(
        "No car", image_of("P(n=0)"), 1 / p - at_least.subs(_INDEX, 1), key="no car"
    )
    exactly = sp.powsimp(at_least * (1 - sp.powsimp(at_least.subs(_INDEX, _INDEX + 1) / at_least)))
    steps.derive("Exactly ell >= 1 cars", image_of("P(n=ell)"), exactly.subs(_INDEX, ell), "cars")
    total = none + geometric_sum(exactly, _INDEX, 1)
    steps.prove("The probabilities add up to 1", image_of("1"), 1 / p, total)
    moments = [
        steps.derive(name, image_of(label), geometric_sum(_INDEX**k * exactly, _INDEX, 1), name)
        for k, name, label in ((1, "Mean count", "E(n)"), (2, "Mean square count", "E(n^2)"))
    ]
    steps.derive(
        "The rigidity is E(n^2) - 2 T E(n) + T^2, and a factor T is -d/dp",
        image_of("Delta"),
        moments[1]
        + sp.factor(2 * moments[0].diff(p))
        + sp.laplace_transform(T**2, T, p, noconds=True),
        key="rigidity",
    )
    return steps


def _first_arrival(steps: Derivation, origin: str) -> Expr:
    wait, image = {
        "vehicle": ("a whole gap", f(p)),
        "random": ("distributed as the survival function over the mean gap", (1 - f(p)) / mean / p),
    }[origin]
    name = f"In a window that opens {ORIGINS[origin]}, the wait for the first car is {wait}"
    return steps.define(name, image_of("wait"), image)


def cluster_image() -> Expr:
    """Return the image of the cluster function."""
    return cluster()["image"]


def count_image(origin: str) -> Expr:
    """Return the image of P[n(T) = ell]."""
    steps = counts(origin)
    return sp.Piecewise((steps["no car"], sp.Eq(ell, 0)), (steps["cars"], True))


def rigidity_image(origin: str) -> Expr:
    """Return the image of E(n - T)**2. For the origin "vehicle" it holds the derivative of f."""
    return counts(origin)["rigidity"]


def moment_series() -> Expr:
    """Return f(p) to fourth order, from E exp(-p z) expanded about the mean gap.

    The fourth moment stands for the remainder: a result without it has used enough terms.
    """
    central = (1, 0, variance, third, sp.Symbol("mu_4"))
    about_mean = sum((-p) ** k * moment / sp.factorial(k) for k, moment in enumerate(central))
    return sp.series(sp.exp(-p * mean) * about_mean, p, 0, len(central)).removeO()


def laurent(image: Expr, below: int) -> Expr:
    """Return the terms of a rational function of p that have a power below `below`."""
    top, bottom = (sp.Poly(part, p) for part in sp.fraction(sp.together(image)))
    ((top_power,), top), ((bottom_power,), bottom) = top.terms_gcd(), bottom.terms_gcd()
    lowest = top_power - bottom_power
    found: list[Expr] = []
    for k in range(below - lowest):
        known = sum(term * bottom.nth(k - j) for j, term in enumerate(found))
        found.append(sp.factor((top.nth(k) - known) / bottom.nth(0)))
    return sp.Add(*(term * p ** (lowest + k) for k, term in enumerate(found)))


@cache
def trend(origin: str) -> Derivation:
    """Derive the rigidity at large T from the pole of its image at p = 0."""
    steps = Derivation()
    series = steps.derive(
        "Expand f in the mean tau, the variance v and the higher central moments",
        f(p),
        moment_series(),
        relation="~",
    )
    pole = steps.derive(
        f"The pole at 0 of the rigidity's image, for windows that open {ORIGINS[origin]}",
        image_of("Delta"),
        laurent(rigidity_image(origin).subs(f(p), series).doit(), 0),
        relation="~",
    )
    inverse = sum(pole.coeff(p, -k - 1) * T**k / sp.factorial(k) for k in range(3))
    steps.derive("Invert it", Function("Delta")(T), inverse, key="trend", relation="~")
    line = sp.expand(inverse.subs(mean, 1))
    steps.prove("At mean 1 the trend is straight", sp.Derivative(line, T, 2), 0, line.diff(T, 2))
    steps.derive("Its slope", sp.Symbol("lambda"), line.coeff(T, 1), key="slope")
    steps.derive("Its intercept", sp.Symbol("mu"), line.coeff(T, 0), key="intercept")
    return steps


def asymptote(origin: str) -> tuple[Expr, Expr]:
    """Return the slope and the intercept at mean 1, in `variance` and `third`.

    For another mean, ``trend(origin)["trend"]`` is the parabola in T that the rigidity approaches.
    """
    steps = trend(origin)
    return steps["slope"], steps["intercept"]
