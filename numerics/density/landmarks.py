"""The kinks, poles and narrow peaks of a kernel that sympy cannot solve for, found on a grid.

Quadrature would step over them. Call with numpy's warnings off.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from sympy import Add, Expr

from headways.numerics.base.arrays import Floats
from headways.numerics.density.log_formula import Values, in_logarithms
from headways.theory.kernels.kernel import Kernel, t
from headways.theory.symbols import z

_GRID = np.exp(np.arange(-30.01, 30, 0.02))
_MOST = 12  # of one formula: a periodic one has no end of them
_NARROW = 0.1  # the fall of a peak's logarithm over a step of the grid; a broader one is seen
_FLANK = 6  # steps for which a peak rises and falls, as rounding noise does not
_NOISE = -25  # the logarithm of a sum, over its largest term, whose sign is in doubt
_PARTS = np.linspace(0, 1, 129)


def landmarks(kernel: Kernel, values: Values, low: float, high: float) -> list[float]:
    """Return the places between two gaps, each to the last digits."""
    found = []
    gaps = _GRID[(low < _GRID) & (high > _GRID)]
    if kernel.unsolved and low > 0:
        gaps = np.append(low * (1 + 1e-12), gaps)
    if kernel.unsolved and high < np.inf:
        gaps = np.append(gaps, high * (1 - 1e-12))
    for formula in kernel.unsolved:
        signs = _along(formula, values, 0)
        terms = [_along(term, values, 1)(gaps) for term in Add.make_args(formula)]
        known = gaps[_along(formula, values, 1)(gaps) > np.max(terms, axis=0) + _NOISE]
        known = known[np.abs(signs(known)) == 1]
        for cell in np.flatnonzero(np.diff(signs(known)))[:_MOST]:
            found.append(_change_of_sign(signs, *known[cell : cell + 2]))
    for term in kernel.humps:
        sizes = _along(term, values, 1)
        steps = np.diff(sizes(gaps))
        rise, fall = steps[:-1], -steps[1:]
        for top in 1 + np.flatnonzero((rise > 0) & (fall >= 0) & (rise + fall > _NARROW)):
            if (steps[:top][-_FLANK:] > 0).all() and (steps[top:][:_FLANK] <= 0).all():
                found.append(_top(sizes, gaps[top - 1], gaps[top + 1]))
    return found


def _along(formula: Expr, values: Values, part: int) -> Callable[[Floats], Floats]:
    """Return the sign (part 0) or the logarithm of the size (part 1) as a function of the gap."""
    return lambda gaps: np.broadcast_to(_compiled(formula)({**values, t: gaps})[part], gaps.shape)


_compiled = lru_cache(maxsize=1024)(lambda formula: in_logarithms(formula.subs(z, t)))


def _change_of_sign(signs: Callable[[Floats], Floats], low: float, high: float) -> float:
    for _ in range(7):
        gaps = np.append(low + (high - low) * _PARTS[:-1], high)
        found = signs(gaps)
        after = int(np.argmax(found != found[0]))
        low, high = gaps[after - 1], gaps[after]
    return float(high)


def _top(sizes: Callable[[Floats], Floats], low: float, high: float) -> float:
    for _ in range(5):
        gaps = low + (high - low) * _PARTS
        best = 1 + int(np.argmax(sizes(gaps[1:-1])))
        low, high = gaps[best - 1], gaps[best + 1]
    return float(gaps[best])
