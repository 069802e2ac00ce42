"""The functions and constants that a formula may name."""

import unicodedata
from collections.abc import Callable
from typing import Any

import sympy

CONSTANTS = {
    "pi": sympy.pi,
    "e": sympy.E,
    "oo": sympy.oo,
    "inf": sympy.oo,
    "EulerGamma": sympy.EulerGamma,
    "Catalan": sympy.Catalan,
    "GoldenRatio": sympy.GoldenRatio,
}

_ELEMENTARY = """exp log sqrt cbrt root Abs sign floor ceiling frac Min Max Heaviside DiracDelta
    sin cos tan cot sec csc sinc asin acos atan acot atan2 sinh cosh tanh coth sech csch asinh acosh
    atanh acoth re im arg conjugate erf erfc erfi erfinv Ei Si Ci Shi Chi li fresnels fresnelc
    besselj bessely besseli besselk airyai airybi LambertW elliptic_k elliptic_e Rational
    Eq Ne And Or Not KroneckerDelta hyper"""
# sympy expands these at whole arguments, at a cost that grows with the argument.
_GROWING = """gamma loggamma digamma trigamma polygamma lowergamma uppergamma beta factorial
    factorial2 binomial rf ff harmonic bernoulli fibonacci zeta polylog expint legendre chebyshevt
    chebyshevu hermite laguerre"""
_ALIASES = {
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arsinh": "asinh",
    "arcosh": "acosh",
    "artanh": "atanh",
    "ceil": "ceiling",
    "sgn": "sign",
    "psi": "digamma",
    "lgamma": "loggamma",
}

GROWING = tuple(getattr(sympy, name) for name in _GROWING.split())
# Keys are in lower case: BesselK, Gamma and abs are found too.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name.lower(): getattr(sympy, name) for name in f"{_ELEMENTARY} {_GROWING}".split()},
    **{alias: getattr(sympy, name) for alias, name in _ALIASES.items()},
    "piecewise": sympy.Piecewise,
    "mod": lambda x, y: x - y * sympy.floor(x / y),  # sympy's Mod errs when it is nested
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
}
# These bind a variable.
OPERATORS = {
    "integral": sympy.Integral,
    "integrate": sympy.Integral,
    "sum": sympy.Sum,
    "product": sympy.Product,
    "limit": sympy.Limit,
    "derivative": sympy.Derivative,
    "diff": sympy.Derivative,
}


def plain_name(name: str) -> str:
    """Spell out Greek letters, so that β and beta are one symbol."""
    return "".join(map(_spelled, unicodedata.normalize("NFKC", name)))


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "").split()
    if words[:1] != ["GREEK"]:
        return letter
    word = words[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if "CAPITAL" in words else word
