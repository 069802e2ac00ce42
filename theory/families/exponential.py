"""The exponential law: cars that ignore each other."""

from sympy import exp

from headways.theory.families.family import Family
from headways.theory.symbols import D, z

FAMILY = Family("exponential", "exponential", 0, exp(-D * z), {})
