"""Gaps as a detector records them: cut at a limit, or mixed with gaps of other kinds."""

from collections.abc import Sequence
from functools import cache

import sympy as sp
from sympy import Expr, Function, Integral, Symbol

from headways.theory.families.registry import families, family
from headways.theory.identities import KEY_RENEWAL_THEOREM
from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import E, T, density, f, n, p, rigidity, variance, x, z

limit = Symbol("c", positive=True)
M = sp.symbols("M_:4", positive=True)  # the integrals of z**n times the density, up to the limit

other_share, double_share = sp.symbols("a b", nonnegative=True)
m, u = (sp.symbols(f"{name}_:4", positive=True) for name in "mu")  # the moments of two laws
q = sp.symbols("q_:4", positive=True)  # those of the mixture


@cache
def cut() -> Derivation:
    """Derive the moments and the asymptote of the gaps that are no longer than a limit."""
    steps, partial_moment = Derivation(), Symbol("M_n")
    integral = Integral(z**n * density, (z, 0, limit))
    steps.define("The moments of a law up to the limit $c$", partial_moment, integral)
    constant = Symbol("A")
    name = "The gaps that are kept have its density, times a constant, below $c$"
    steps.define(name, Function("wp_c")(z), constant * density)
    (factor,) = sp.solve(constant * M[0] - 1, constant)
    steps.derive("Their mass is 1", constant, factor)
    steps.derive("Their moments", E(z**n), factor * partial_moment, key="moment")
    moments = [steps["moment"].subs(partial_moment, M[k]) for k in (1, 2, 3)]
    for key, gaps in families().items():
        if (closed := _partial_moment(key)) is not None:
            name = f"For the {gaps.title} law, with the $D$ that gives it mean 1 before the cut"
            steps.derive(name, partial_moment, closed, key=key)
    _rescale(steps, moments)
    return steps


def _partial_moment(name: str) -> Expr | None:
    gaps, order = family(name), sp.Dummy(positive=True)
    below = gaps.integral_below(gaps.in_range(z**order * gaps.kernel))
    if below is None:
        return None
    share = sp.powsimp(sp.expand_power_base(sp.gammasimp(below / gaps.in_range(gaps.mass))))
    return gaps.restored(share).subs({order: n, x: limit})


@cache
def mixture() -> Derivation:
    """Derive the moments and the asymptote of a law mixed with another and with double gaps."""
    steps, mixed, other = Derivation(), Function("h")(p), Function("g")(p)
    image = steps.define(
        "A share $a$ of the gaps follows another law, of image $g$, and a share $b$ is the sum of "
        "two gaps; the rest have the image $f$",
        mixed,
        (1 - other_share - double_share) * f(p) + other_share * other + double_share * f(p) ** 2,
        key="image",
    )
    series = {
        f(p): steps.approximate("Expand $f$ in the moments $m_n$ of its law", f(p), _series(m)),
        other: steps.approximate("And $g$ in the moments $u_n$", other, _series(u)),
    }
    expanded = sp.expand(image.subs(series))
    steps.prove("The mixture has mass 1", mixed.subs(p, 0), 1, expanded.subs(p, 0))
    for k in (1, 2, 3):
        moment = sp.collect((-1) ** k * expanded.diff(p, k).subs(p, 0), (other_share, double_share))
        name = f"Its moment of order ${k}$, from that derivative of $h$ at 0"
        steps.derive(name, q[k], moment, key=f"moment {k}")
    _rescale(steps, q[1:])
    return steps


def _series(moments: Sequence[Expr]) -> Expr:
    return 1 + sum((-p) ** k * moments[k] / sp.factorial(k) for k in (1, 2, 3))


def _rescale(steps: Derivation, moments: Sequence[Expr]) -> None:
    """Add the variance and the asymptotes of independent gaps with these three raw moments."""
    first, second, cube = moments
    name = "The variance, once the gaps are rescaled to mean 1"
    steps.derive(name, variance, second / first**2 - 1, key="variance")
    steps.cite(KEY_RENEWAL_THEOREM)
    for origin, words in counts.ORIGINS.items():
        slope, intercept = map(
            sp.expand, counts.asymptote_from_moments(first, second, cube, origin)
        )
        name = f"The general asymptote, for independent gaps and windows that open {words}"
        steps.derive(name, rigidity, slope * T + intercept, key=origin, relation="~")
