"""The Erlang (gamma) law: logarithmic repulsion between neighbours."""

from sympy import Symbol, exp

from headways.theory.families.family import Family
from headways.theory.symbols import D, z

omega = Symbol("omega", real=True)

FAMILY = Family("erlang", "Erlang", 1, z**omega * exp(-D * z), {omega: -1})
