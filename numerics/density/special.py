"""Elementary functions without cancellation, for real or complex arrays of any precision."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

Array = NDArray[Any]

_SERIES_RADIUS = 0.25
_STIRLING_COEFFICIENTS = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)


def exp_remainder(x: Array) -> Array:
    """Return exp(x) − 1 − x."""
    result = np.expm1(x) - x
    near = np.abs(x) < _SERIES_RADIUS
    small = x[near]
    series = np.ones_like(small)
    for order in range(14, 2, -1):
        series = 1 + series * small / order
    result[near] = series * small * small / 2
    return result


def log1p(x: Array) -> Array:
    """Return log(1 + x); numpy's own loses the real part of a small complex x."""
    if not np.iscomplexobj(x):
        return np.log1p(x)
    result = np.log(1 + x)
    near = np.abs(x) < _SERIES_RADIUS
    small = x[near]
    result.real[near] = np.log1p(small.real * (2 + small.real) + small.imag**2) / 2
    return result


def log_remainder(x: Array) -> Array:
    """Return x − log(1 + x)."""
    logarithm = log1p(x)
    result = x - logarithm
    near = np.abs(x) < 1
    result[near] = exp_remainder(logarithm[near])
    return result


def log_complement(log_probability: Array) -> Array:
    """Return log(1 − P) from log(P)."""
    result = np.log1p(-np.exp(log_probability))
    likely = log_probability > -math.log(2)
    result[likely] = np.log(-np.expm1(log_probability[likely]))
    return result


def stirling_remainder(x: float) -> float:
    """Return log Γ(x) less Stirling's approximation of it."""
    if x < 10:
        return float(gammaln(x)) - (x - 0.5) * math.log(x) + x - math.log(2 * math.pi) / 2
    return sum(term / x ** (2 * order + 1) for order, term in enumerate(_STIRLING_COEFFICIENTS))
