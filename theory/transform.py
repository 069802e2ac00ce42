"""The Laplace transform from the window length T to p, for integrals of unknown functions.

As in the paper, the transform of a function is called its image.
"""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy import Expr, Integral

from headways.theory.symbols import T, p, z


class L(sp.Function):
    """Notation for the Laplace image of its argument."""

    def _latex(self, printer: Any) -> str:
        return rf"\mathcal{{L}}\left[{printer.doprint(self.args[0])}\right]"


def transform(formula: Expr, images: Mapping[Expr, Expr]) -> Expr:
    """Return the image of a sum of terms T**j and T**j * Integral(z**k * g(z), (z, 0, T)).

    `images` gives the image of each function g(z).
    """
    known = {sp.S.One: 1 / p, **images}
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(formula)):
        integral = next(iter(term.atoms(Integral)), sp.S.One)
        image, factor = 1 / p, term / integral
        if integral != 1:
            if integral.limits != ((z, 0, T),):
                raise ValueError(f"{integral} does not run over the window.")
            inner_factor, inner = integral.function.as_independent(z, as_Add=False)
            power = inner.as_powers_dict()[z]
            image, factor = _times_power(known[inner / z**power], power) / p, factor * inner_factor
        constant, power = factor.as_coeff_exponent(T)
        total += constant * _times_power(image, power)
    return total


def invert(image: Expr, functions: Mapping[Expr, Expr]) -> Expr:
    """Invert a sum of terms G / p**k, where `functions` gives the original g(z) of each G."""
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(image)):
        coefficient, power = term.as_coeff_exponent(p)
        constant, unknown = coefficient.as_independent(*functions, as_Add=False)
        ramp = T ** (-power - 1) / sp.factorial(-power - 1)
        if unknown != 1:
            ramp = Integral(ramp.subs(T, T - z) * functions[unknown], (z, 0, T))
        total += constant * ramp
    return total


def laurent(image: Expr, below: int) -> Expr:
    """Return the terms below p**below of the series at 0 of a rational function of p."""
    fraction = sp.QQ.frac_field(*sp.ordered(image.free_symbols)).from_sympy(image)
    top, bottom = (sp.Poly(part.as_expr(), p) for part in (fraction.numer, fraction.denom))
    ((top_power,), top), ((bottom_power,), bottom) = top.terms_gcd(), bottom.terms_gcd()
    lowest = top_power - bottom_power
    found: list[Expr] = []
    for k in range(below - lowest):
        known = sum(term * bottom.nth(k - j) for j, term in enumerate(found))
        found.append(sp.factor((top.nth(k) - known) / bottom.nth(0)))
    return sp.Add(*(term * p ** (lowest + k) for k, term in enumerate(found)))


def taylor(image: Expr, below: int) -> Expr:
    """Return the terms below p**below of a function that is smooth at p = 0."""
    slopes = (sp.factor(sp.powsimp(image.diff(p, k).subs(p, 0))) for k in range(below))
    return sp.Add(*(slope * p**k / sp.factorial(k) for k, slope in enumerate(slopes)))


def _times_power(image: Expr, power: int) -> Expr:
    return (-1) ** power * image.diff(p, power)
