"""Bounds on the errors of the paper's forms of D(β), proved on whole intervals of β.

Along s = √(βD), the exact D = s·K₂(2s)/K₁(2s) and β = s²/D are explicit. The mean rises with β and
falls with D, so the exact D rises with β, and both rise with s. Between two values of s they lie
between their values at the ends. An interval on which that does not prove the bound is halved.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache

from flint import acb, arb, ctx
from sympy import Expr, cse

from headways.numerics.certified.expression import NoEnclosureError, enclose
from headways.numerics.certified.gig import bessel_k_at_point
from headways.theory.symbols import beta
from headways.validation.engine.evidence import Evidence, Method

_BITS = 64
_NARROWEST = 1e-12
Error = Callable[[arb, arb, arb], arb]


def error_of_constant(betas: arb, exact: arb, form: arb) -> arb:
    """Enclose the relative error of the form."""
    return form / exact - 1


def error_of_mean(betas: arb, exact: arb, form: arb) -> arb:
    """Enclose how far from 1 the form puts the mean, which is extreme at two corners."""
    least = _exact_D((betas.lower() * form.upper()).sqrt().lower()) / form.upper()
    most = _exact_D((betas.upper() * form.lower()).sqrt().upper()) / form.lower()
    return least.union(most) - 1


@cache
def certificate(
    what: str, form: Expr, error: Error, percent: str, low: str = "1e-4", high: str = "1e6"
) -> Evidence:
    """Prove that an error is below a bound for every β from `low` to `high`."""
    with ctx.workprec(_BITS):
        holds = _is_bounded(form, error, arb(percent) / 100, arb(low), arb(high))
    proposition = f"{what} is below {percent}% for every β from {low} to {high}"
    return Evidence(Method.ENCLOSURE, proposition, holds)


def _is_bounded(form: Expr, error: Error, bound: arb, low: arb, high: arb) -> bool:
    at, slope = _compile(form), _compile(form.diff(beta))
    first, last = 2.0**-20, 2.0**21
    if not (_curve(first)[0] < low and _curve(last)[0] > high):
        raise ValueError("The range of beta is too wide.")
    intervals = [(first, last, acb(arb.nan()))]
    while intervals:
        start, end, rate = intervals.pop()
        (least, least_D), (most, most_D) = _curve(start), _curve(end)
        if most < low or least > high:
            continue
        betas = least.union(most)
        if end < 1.5 * start:
            with suppress(NoEnclosureError):  # as at a branch point of the form
                if not (
                    rate.is_finite() and rate.rad() < 0.25
                ):  # else that of a wider interval serves
                    rate = slope(acb(betas, arb(0, 2.0**-60)), analytic=True)
            with suppress(NoEnclosureError):
                centre = betas.mid()  # the mean value theorem is far tighter, where it applies
                values = at(centre) + rate * (betas - centre) if rate.is_finite() else at(betas)
                miss = abs(error(betas, least_D.union(most_D), values.real))
                if miss < bound:
                    continue
                if miss > bound and low < betas < high:
                    return False
        if end < start * (1 + _NARROWEST):
            return False
        middle = (start * end) ** 0.5
        intervals += [(start, middle, rate), (middle, end, rate)]
    return True


@cache
def _curve(s: float) -> tuple[arb, arb]:
    """Enclose β and its exact D."""
    D = _exact_D(arb(s))
    return arb(s) ** 2 / D, D


def _exact_D(s: arb) -> arb:
    """Enclose s·K₂(2s)/K₁(2s) at an exact s. For any D, this over D is the mean."""
    k0, k1 = (bessel_k_at_point(Fraction(order), acb(2 * s)).real for order in (0, 1))
    return 1 + s * k0 / k1


def _compile(form: Expr) -> Callable[..., acb]:
    """Return a function of β that encloses each repeated part of the form once."""
    parts, (whole,) = cse(form, order="none")

    def at(betas: arb | acb, analytic: bool = False) -> acb:
        values = {beta: betas}
        for name, part in parts:
            values[name] = enclose(part, values, analytic=analytic)
        return enclose(whole, values, analytic=analytic)

    return at
