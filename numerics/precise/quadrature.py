"""Adaptive Gauss-Legendre quadrature of a formula, in gmpy2 at the working precision.

As in float64, the variable is w = log t, for the distance t from a break point.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from itertools import pairwise
from operator import add, mul

import gmpy2
import numpy as np
import sympy as sp

from headways.numerics.base.errors import AccuracyError
from headways.numerics.precise.arithmetic import Number, context, from_gmpy, to_gmpy
from headways.numerics.precise.formulas import for_mpmath
from headways.theory.kernels.kernel import t

Function = Callable[[Number], Number]
Rule = list[tuple[Number, Number]]  # nodes, and the weights times the function

_MAX_PANELS = 3000
_FARTHEST = 2**20  # in w


def constant(expression: sp.Expr) -> Number:
    """Return an exact real number at the working precision."""
    if expression == sp.oo:
        return gmpy2.inf()
    value = expression.evalf(context().dps + 5)
    return to_gmpy(context().make_mpf(sp.Float(value)._mpf_)) if value.is_real else gmpy2.nan()


def compiled(formula: sp.Expr) -> Function:
    """Compile a formula in t. At a tiny t it works with more bits, as 1 − exp(−t) needs."""
    plain, bits = _compiled(formula), context().prec

    def function(distance: Number) -> Number:
        if distance > 1e-3:
            return plain(distance)
        with gmpy2.context(precision=bits + min(-gmpy2.get_exp(distance), 20 * bits)):
            return plain(distance)

    return function


def _compiled(formula: sp.Expr) -> Function:
    if formula == t:
        return lambda distance: distance
    if not formula.has(t):
        value = int(formula) if formula.is_Integer else constant(formula)
        return lambda distance: value
    parts = [_compiled(part) for part in formula.args]
    if formula.is_Add or formula.is_Mul or formula.is_Pow:
        join = add if formula.is_Add else mul if formula.is_Mul else pow
        return lambda distance: reduce(join, [part(distance) for part in parts])
    if formula.func in (sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc):
        function = getattr(gmpy2, formula.func.__name__)
        return lambda distance: function(parts[0](distance))
    slots = sp.symbols(f"x:{len(parts)}", real=True)
    special = for_mpmath(slots, formula.func(*slots))
    return lambda distance: to_gmpy(special(*(from_gmpy(gmpy2.mpfr(p(distance))) for p in parts)))


def order() -> int:
    """Return the number of nodes in a panel."""
    return 8 * math.ceil(0.08 * context().dps + 1)


def rule(function: Function, length: Number, marks: Iterable[float]) -> Rule:
    """Integrate from 0 to `length`, which may be infinite. Panels end at the marks."""
    last = gmpy2.log(length)
    cuts = sorted({gmpy2.log(x) for x in marks if 0 < x < length * (1 - 1e-9)})
    cuts = [*cuts, last] if gmpy2.is_finite(last) else cuts or [gmpy2.mpfr(0)]
    pending = [_panel(function, *ends) for ends in pairwise(cuts)]
    small = gmpy2.exp10(2 - context().dps)
    size = sum(abs(_total(panel)) for panel in pending)
    for edge, step in ((cuts[0], -1.0), (cuts[-1], 0.25))[: 1 + gmpy2.is_infinite(last)]:
        while True:
            pending.append(_panel(function, *sorted((edge, edge + step))))
            size += (part := abs(_total(pending[-1])))
            edge, step = edge + step, 2 * step
            if part <= small * size:
                break
            if abs(edge) > _FARTHEST:
                raise AccuracyError("An integral of the kernel converges too slowly, if at all.")
    found: Rule = []
    for _ in range(_MAX_PANELS + len(pending)):
        if not pending:
            return found
        low, high, nodes = whole = pending.pop()
        halves = [_panel(function, *ends) for ends in pairwise((low, (low + high) / 2, high))]
        if abs(_total(whole) - sum(map(_total, halves))) <= small * size:
            found += nodes
        else:
            pending += halves
    raise AccuracyError("The kernel is too rough to be integrated to so many digits.")


def _panel(function: Function, low: Number, high: Number) -> tuple[Number, Number, Rule]:
    half, nodes = (high - low) / 2, []
    for x, weight in _legendre(order(), context().prec):
        distance = gmpy2.exp(low + half * (1 + x))
        nodes.append((distance, function(distance) * distance * weight * half))
    if not gmpy2.is_finite(_total(panel := (low, high, nodes))):
        raise AccuracyError("A formula is not finite and real wherever its digits need it to be.")
    return panel


def _total(panel: tuple[Number, Number, Rule]) -> Number:
    return sum(weight for _, weight in panel[2])


@lru_cache(maxsize=16)
def _legendre(count: int, bits: int) -> Rule:
    """Refine numpy's nodes by Newton's method."""
    found = []
    for x in map(gmpy2.mpfr, np.polynomial.legendre.leggauss(count)[0][: count // 2]):
        for _ in range(math.ceil(math.log2(bits / 20)) + 2):
            value, before = x, 1
            for n in range(2, count + 1):
                value, before = ((2 * n - 1) * x * value - (n - 1) * before) / n, value
            slope = count * (x * value - before) / (x * x - 1)
            x -= value / slope
        found += [(side * x, 2 / ((1 - x * x) * slope**2)) for side in (1, -1)]
    return found
