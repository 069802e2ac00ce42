"""Finding a root without scipy.optimize, whose import takes longer than most fits."""

import math
import sys
from collections.abc import Callable

from headways.numerics.base.errors import AccuracyError

_MOST_STEPS = 2_200  # enough to bisect the whole range of floats


def find_root(function: Callable[[float], float], a: float, b: float, xtol: float = 2e-12) -> float:
    """Return a root between two points of opposite sign, by Brent's method.

    The error is at most `xtol` plus four units of the last place.
    """
    last, x = float(a), float(b)
    f_last, f = float(function(last)), float(function(x))
    if not (f_last <= 0 <= f or f <= 0 <= f_last):
        raise AccuracyError(f"Found no change of sign from {a:g} to {b:g}.")
    if f_last == 0:
        return last
    far, f_far, step, earlier_step = last, f_last, x - last, x - last
    for _ in range(_MOST_STEPS):
        # The root lies between x, the best point so far, and far.
        if (f < 0) != (f_last < 0):
            far, f_far, step, earlier_step = last, f_last, x - last, x - last
        if abs(f_far) < abs(f):
            last, x, far, f_last, f, f_far = x, far, x, f, f_far, f
        least, half = (xtol + 4 * sys.float_info.epsilon * abs(x)) / 2, (far - x) / 2
        if f == 0 or abs(half) < least:
            return x
        trial = math.inf
        if abs(earlier_step) > least and abs(f) < abs(f_last):
            trial = _interpolated_step(x, last, far, f, f_last, f_far)
        is_safe = 2 * abs(trial) < min(abs(earlier_step), 3 * abs(half) - least)
        earlier_step, step = (step, trial) if is_safe else (half, half)
        last, f_last = x, f
        x += step if abs(step) > least else math.copysign(least, half)
        f = float(function(x))
    raise AccuracyError("The search for a root did not converge.")


def _interpolated_step(
    x: float, last: float, far: float, f: float, f_last: float, f_far: float
) -> float:
    """Return the step to the root of the secant, or of the inverse parabola of three points."""
    if last == far:
        return -f * (x - last) / (f - f_last)
    to_last, to_far = (f_last - f) / (last - x), (f_far - f) / (far - x)
    divisor = to_far * to_last * (f_far - f_last)
    return -f * (f_far * to_far - f_last * to_last) / divisor if divisor else math.inf
