"""Comparing the two sides at one point."""

from dataclasses import dataclass
from enum import Enum, auto

import sympy as sp
from flint import acb, ctx, fmpq
from sympy import Expr

from headways.numerics.certified.expression import (
    OPERATORS,
    Evaluator,
    NoEnclosureError,
    Values,
    enclose,
)
from headways.numerics.certified.operators import Operators
from headways.numerics.certified.quadrature import DivergenceError
from headways.symbolic.verification.domain import Point

BITS = 400
_LEAST_DIGITS = 8
_INFINITE = {1: "∞", -1: "−∞", 0: "no finite value"}


class Found(Enum):
    """What a comparison showed."""

    AGREE = auto()
    DIFFER = auto()  # by rigorous enclosures
    SEEM_TO_DIFFER = auto()  # by estimates
    UNDEFINED = auto()  # a closed form has a pole, or no enclosure
    UNKNOWN = auto()  # an operator could not be evaluated


@dataclass(frozen=True)
class Trial:
    """A comparison at a point, with the values as text, and the digits to which they agree."""

    point: Point
    found: Found
    left: str = ""
    right: str = ""
    difference: str = ""
    digits: int = 0


def compare(left: Expr, right: Expr, point: Point, bits: int = BITS) -> Trial:
    """Compare by enclosures, and if they are too wide to tell, by estimates."""
    values = {symbol: fmpq(int(value.p), int(value.q)) for symbol, value in point.items()}
    operators = Operators()
    with ctx.workprec(bits):
        for operators.estimate in (False, True):
            balls = [_value(side, values, operators) for side in (left, right)]
            if any(ball is Found.UNDEFINED for ball in balls):
                return Trial(point, Found.UNDEFINED)
            trial = _judge(point, balls[0], balls[1], rigorous=operators.rigorous)
            if trial.found is Found.DIFFER or trial.digits >= 30:
                break
    return trial


def _value(side: Expr, values: Values, operators: Operators) -> acb | int | Found:
    """Return a ball, or the sign of an infinity (0 if it has none), or why there is neither."""
    try:
        if isinstance(side, sp.Piecewise):
            holds = Evaluator(values, operator=operators).holds
            side = next((branch for branch, when in side.args if holds(when)), sp.nan)
        if side in (sp.oo, -sp.oo):
            return int(sp.sign(side))
        return enclose(side, values, operator=operators)
    except DivergenceError as divergence:
        # Only a multiple of one operator, plus something finite, is sure to diverge with it.
        stand_in = sp.Dummy(real=True)
        flat = side.xreplace({divergence.operator: stand_in})
        if not (slope := flat.diff(stand_in)).has(stand_in):
            factor, rest = (_value(f, values, operators) for f in (slope, flat.subs(stand_in, 0)))
            if isinstance(factor, acb) and isinstance(rest, acb) and not factor.real.contains(0):
                return divergence.sign * (1 if factor.real > 0 else -1)
        return Found.UNKNOWN
    except NoEnclosureError:
        return Found.UNKNOWN if side.has(*OPERATORS) else Found.UNDEFINED


def _judge(
    point: Point, left: acb | int | Found, right: acb | int | Found, rigorous: bool
) -> Trial:
    if isinstance(left, Found) or isinstance(right, Found):
        return Trial(point, Found.UNKNOWN)
    differ = Found.DIFFER if rigorous else Found.SEEM_TO_DIFFER
    shown = _shown(left), _shown(right)
    if isinstance(left, int) and isinstance(right, int):
        found = {1: Found.AGREE, 0: Found.UNKNOWN, -1: differ}[left * right]
        return Trial(point, found, *shown, digits=BITS)
    if isinstance(left, int) or isinstance(right, int):
        return Trial(point, differ, *shown)
    difference = left - right
    # An estimate's radius is a guess, so a difference must stand well clear of it.
    if not difference.contains(0) and (rigorous or difference.rel_accuracy_bits() > 10):
        return Trial(point, differ, *shown, _shown(difference, 6))
    size = abs(left).lower().max(abs(right).lower()) if not (left * right).contains(0) else 1
    error = difference.abs_upper() / size
    digits = int(min(-float(error.log().mid()) / 2.303, BITS)) if error > 0 else BITS
    found = Found.AGREE if digits >= _LEAST_DIGITS else Found.UNKNOWN
    return Trial(point, found, *shown, digits=digits)


def _shown(value: acb | int, digits: int = 15) -> str:
    if isinstance(value, int):
        return _INFINITE[value]
    real, imag = (
        "0" if part.contains(0) else part.str(digits, radius=False)
        for part in (value.real, value.imag)
    )
    real, imag = (
        t.rstrip("0").rstrip(".") if "." in t and "e" not in t else t for t in (real, imag)
    )
    return real if imag == "0" else f"{real} + {imag}i".replace("+ -", "- ")
