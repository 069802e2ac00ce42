"""Counts of cars that leave a queue: independent gaps whose scale depends on the position."""

from collections.abc import Sequence
from functools import cache

import sympy as sp
from sympy import Expr, Function, Product, Sum, Symbol, oo

from headways.theory.identities import KEY_RENEWAL_THEOREM
from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import E, P, T, ell, f, mean, n, p
from headways.theory.transform import L, laurent

k, K = sp.symbols("k K", integer=True, positive=True)  # a position, and the last slow one
scale = Function("s")  # scale(k) is the mean of the k-th gap
lost_time = Symbol("t_0", real=True)
excess, decay = sp.symbols("a theta", positive=True)


@cache
def queue_counts() -> Derivation:
    """Derive the count probabilities of a window that opens with the first gap, and their mean."""
    steps = Derivation()
    gap = steps.define(
        "Gap $k$ is $s(k)$ times a draw from a law of mean 1 and image $f$",
        L(Symbol("wp_k")),
        f(scale(k) * p),
    )
    span = Product(gap, (k, 1, ell))
    at_least = steps.define(
        "The count $n$ is at least $ℓ$ if the first $ℓ$ gaps, which are independent, fit in the "
        "window; images are taken in its length $T$",
        L(P(n >= ell)),
        span / p,
    )
    one_more = at_least * gap.subs(k, ell + 1)
    exactly = sp.factor_terms(at_least - one_more)
    steps.restate("Exactly $ℓ ≥ 0$ cars", L(P(sp.Eq(n, ell))), exactly, key="cars")
    steps.prove(
        "With equal scales these are the counts of a window that opens at a car",
        L(P(sp.Eq(n, ell))),
        counts.counts("vehicle")["cars"],
        exactly.replace(scale, lambda _: sp.S.One).doit(),
    )
    _mean_count(steps, at_least)
    return steps


def _mean_count(steps: Derivation, at_least: Expr) -> None:
    steps.restate("The mean count adds up the former", L(E(n)), Sum(at_least, (ell, 1, oo)))
    name = "Let the scale be $τ$ after gap $K$. The lost time is the excess of the gaps until then"
    steps.define(name, lost_time, Sum(scale(k) - mean, (k, 1, K)))
    # The first K gaps have the total mean K τ + lost time, and each of their K terms is 1/p at 0.
    start_up = 1 - p * (K * mean + lost_time)
    saturated = counts.cluster_image().subs(f(p), counts.moment_series().subs(mean, 1))
    image = (K + start_up * laurent(saturated, 1).subs(p, mean * p)) / p
    name = "The later terms are a geometric series. The pole at 0, where $v$ is the law's variance"
    pole = steps.derive(name, L(E(n)), laurent(sp.together(image), 0), relation="~")
    with steps.citing(KEY_RENEWAL_THEOREM):
        line = sp.expand(pole.coeff(p, -2) * T + pole.coeff(p, -1))
        steps.derive("The mean count of a long green", E(n), line, key="mean count", relation="~")
    name = "The scales of the discharge model"
    slow = steps.define(name, scale(k), mean * (1 + excess * sp.exp(-(k - 1) / decay)), "scale")
    ratio = sp.powsimp(sp.expand(slow.subs(k, k + 1) - mean) / sp.expand(slow - mean))
    total = sp.expand(slow.subs(k, 1) - mean) * counts.geometric_sum(f(p) ** ell, ell, 0)
    name = "Their excess is a geometric series, whose sum as $K$ grows is"
    steps.derive(name, lost_time, total.subs(f(p), ratio), key="lost time")


def count_image(scales: Sequence[Expr], cars: int) -> Expr:
    """Return the image of P[n = cars], in f, where the gaps have these scales in turn."""
    image = queue_counts()["cars"].subs(ell, cars).doit()
    return image.replace(scale, lambda position: scales[position - 1])
