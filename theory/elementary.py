"""Three short derivations: the weight of the distance, equal gaps, and the initial energy."""

from functools import cache

import sympy as sp
from sympy import Function, Integral, Limit, Sum, Symbol, oo

from headways.theory.steps import Derivation
from headways.theory.symbols import T, ell, rigidity, z

N = Symbol("N", integer=True, positive=True)  # cars on the ring
X, xi = sp.symbols("X xi", positive=True)  # the free stretch, and the initial gap


@cache
def weight() -> Derivation:
    """Derive the weight of the distance chi from its peak, and its other properties."""
    steps, phi = Derivation(), Function("phi")(z)
    a, b = sp.symbols("a b", positive=True)
    shape = steps.define("A weight that damps short and long gaps", phi, a * z * sp.exp(-b * z))
    conditions = [shape.diff(z).subs(z, 1), shape.subs(z, 1) - 1]
    (constants,) = sp.solve(conditions, [a, b], dict=True)
    name = "Ask for the value 1 and no slope at the mean gap"
    found = steps.derive(name, phi, sp.powsimp(shape.subs(constants)), key="weight")
    (peak,) = sp.solve(found.diff(z), z)
    steps.derive("It has no other stationary point", z, peak, key="peak")
    steps.derive("It vanishes at 0", Limit(phi, z, 0), sp.limit(found, z, 0), key="at 0")
    name = "And at infinity, so that point is its maximum"
    steps.derive(name, Limit(phi, z, oo), sp.limit(found, z, oo), key="at infinity")
    return steps


@cache
def equidistant() -> Derivation:
    """Derive the rigidity of cars one unit apart, averaging over where the window opens."""
    steps = Derivation()
    whole, rest, wait = sp.symbols("k r u", nonnegative=True)
    steps.define("Split the window into $k$ whole gaps and a rest $r < 1$", T, whole + rest)
    average = Integral((whole + 1 - T) ** 2, (wait, 0, rest)) + Integral(
        (whole - T) ** 2, (wait, rest, 1)
    )
    name = "The wait $u$ for the first car is uniform; $k + 1$ cars pass if $u < r$, else $k$"
    steps.define(name, rigidity, average)
    value = steps.derive("Integrate", rigidity, sp.factor(average.subs(T, whole + rest).doit()))
    steps.derive("In terms of $T$", rigidity, value.subs(rest, T - sp.floor(T)), key="rigidity")
    return steps


@cache
def initial_energy() -> Derivation:
    """Derive the quasi-energy of N cars spread evenly over [0, N - X]."""
    steps, energy, position = Derivation(), Symbol("E_ini"), Function("x")
    place = steps.define("The place of car $ℓ = 1, ..., N$", position(ell), (N - ell) * xi)
    (gap,) = sp.solve(place.subs(ell, 1) - (N - X), xi)
    steps.derive("The leader stands at $N − X$, which fixes the gap", xi, gap, key="gap")
    total = Sum(1 / (position(ell) - position(ell + 1)), (ell, 1, N - 1))
    steps.define("The quasi-energy adds up the reciprocal gaps", energy, total)
    spelled = total.replace(position, sp.Lambda(ell, place))
    value = steps.derive("Sum", energy, sp.factor(sp.simplify(spelled).doit()), key="energy")
    steps.derive("In terms of the free stretch", energy, value.subs(xi, gap), key="in X")
    return steps
