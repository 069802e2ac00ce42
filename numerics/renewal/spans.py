"""The counting statistics in terms of spans, the sums of successive gaps.

With f the Laplace image of a gap, a `power` n ≥ 0 stands for fⁿ, the span of n gaps, and a negative
one for (1 − f)**power, a sum over all spans. ``spans(power, order)`` is the density (order 0), the
distribution function (1) or its integral (2) at the time T. Any kind of number will do.
"""

import math
from collections.abc import Callable
from typing import Any

Spans = Callable[[int, int], Any]


def taylor_term(power: int, m: int, f: Any) -> Any:
    """Return the coefficient of δ**m in the image of a power, taken at f + δ."""
    if power < 0:
        return math.comb(m - power - 1, m) * (1 - f) ** (power - m)
    if m >= power:
        return int(m == power)
    return math.comb(power, m) * f ** (power - m)


def cluster(spans: Spans, T: Any) -> Any:
    """Add up the densities of all spans."""
    return spans(-1, 0)


def rigidity(spans: Spans, T: Any, origin: str) -> Any:
    """Return the mean of (n(T) − T)²."""
    if origin == "random":
        return 2 * spans(-1, 2) - T * (1 + T)
    return 2 * spans(-2, 1) - (3 + 2 * T) * spans(-1, 1) + (1 + T) ** 2


def count_pmf(spans: Spans, T: Any, n: int, origin: str) -> Any:
    """Take differences over n: the first of the distribution, or the second of its integral."""
    if origin == "vehicle":
        return spans(n, 1) - spans(n + 1, 1)
    return (spans(n - 1, 2) if n else 1 + T) - 2 * spans(n, 2) + spans(n + 1, 2)
