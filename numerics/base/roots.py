"""Finding a root without scipy.optimize, whose import takes longer than most fits."""

import math
from collections.abc import Callable

from headways.numerics.base.errors import AccuracyError

_MOST_STEPS = 2_200  # enough to bisect the whole range of floats


def find_root(function: Callable[[float], float], a: float, b: float, xtol: float = 2e-12) -> float:
    """Return a root between two points of opposite sign, by Chandrupatla's method.

    The error is at most `xtol` plus four units of the last place.
    """
    fa, fb = float(function(a)), float(function(b))
    if not (fa <= 0 <= fb or fb <= 0 <= fa):
        raise AccuracyError(f"Found no change of sign from {a:g} to {b:g}.")
    share = fa / (fa - fb) if math.isfinite(fa - fb) and fa != fb else 0.5
    for _ in range(_MOST_STEPS):
        best, least = (a, fa) if abs(fa) < abs(fb) else (b, fb)
        margin = (xtol / 2 + 4.4e-16 * abs(best)) / abs(b - a) if a != b else 1.0
        if least == 0 or margin > 0.5:
            return float(best)
        x = a + min(max(share, margin), 1 - margin) * (b - a)
        fx = float(function(x))
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        # Inverse quadratic interpolation is safe only where the three points bend little.
        along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = 0.5
        if up * up < along and (1 - up) * (1 - up) < 1 - along:
            share = fa / (fb - fa) * fc / (fb - fc)
            share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    raise AccuracyError("The search for a root did not converge.")
