"""The paper's approximation of the Bessel function K, from Bessel's equation."""

from functools import cache

import sympy as sp
from sympy import Function, Limit, besselk, exp, oo

from headways.theory.identities import BESSEL_EQUATION, BESSEL_NEAR_INFINITY, BESSEL_NEAR_ZERO
from headways.theory.steps import Derivation
from headways.theory.symbols import x

order = sp.Symbol("alpha", integer=True, positive=True)
y, u = Function("y")(x), Function("u")(x)


@cache
def approximation() -> Derivation:
    """Derive the equation of u = x**alpha exp(x) K(x), and solve it without its term x u''."""
    steps = Derivation()
    steps.cite(BESSEL_EQUATION)
    bessel = BESSEL_EQUATION.left - BESSEL_EQUATION.at(order, x)
    bessel = bessel.replace(besselk, lambda *_: y)
    weight = x**order * exp(x)
    steps.define(
        "For a whole order $α ≥ 1$, take out the singularity and the decay",
        u,
        weight * besselk(order, x),
    )
    equation = sp.expand(sp.powsimp(sp.expand(bessel.subs(y, u / weight).doit() * weight / x)))
    equation = sp.collect(equation, [u.diff(x, 2), u.diff(x), u])
    steps.derive("Substitute it in the equation", equation, 0)
    steps.results.update({"bessel equation": bessel, "equation": equation})

    steps.cite(BESSEL_NEAR_ZERO)
    start = sp.powsimp(weight * BESSEL_NEAR_ZERO.at(order, x)).subs(x, 0)
    steps.derive("The initial value, which is $(2α − 2)!!$", u.subs(x, 0), start, key="value at 0")
    reduced = equation.subs(u.diff(x, 2), 0)
    (rate,) = sp.solve(reduced, u.diff(x))
    steps.derive(
        "The initial slope is the same, from the equation at $x = 0$",
        Limit(u.diff(x), x, 0),
        start * sp.cancel(rate / u).subs(x, 0).cancel(),
        key="slope at 0",
    )
    steps.approximate("For small $x$, drop the second derivative", reduced, 0)
    _solve(steps, sp.cancel(rate / u), start / weight)
    return steps


def _solve(steps: Derivation, growth: sp.Expr, factor: sp.Expr) -> None:
    power, logarithm = sp.factor(sp.integrate(growth, x)).as_independent(x)
    (base,) = logarithm.args
    solution = sp.apart(base / base.subs(x, 0), x) ** power
    steps.prove(
        "Separate the variables; this power solves what is left",
        sp.Derivative(sp.log(solution), x),
        growth,
        value=sp.powsimp(solution.diff(x) / solution),
    )
    name = "The approximation"
    near = steps.derive(name, besselk(order, x), factor * solution, key="K", relation="~")
    steps.cite(BESSEL_NEAR_INFINITY)
    first = near.subs(order, 1)
    steps.derive(
        "At order 1 and large $x$ it is too high by this factor",
        Limit(first / besselk(1, x), x, oo),
        sp.limit(first / BESSEL_NEAR_INFINITY.at(1, x), x, oo),
        key="ratio at infinity",
    )
