"""The Weibull law, as it would stand in theory/families."""

from sympy import Symbol, exp

from headways.theory.families.family import Family
from headways.theory.symbols import D, z

k = Symbol("k", positive=True)

FAMILY = Family("weibull", "Weibull", 7, z ** (k - 1) * exp(-D * z**k), {k: 0})
