"""The Laplace image of a law of mean 1, anywhere in the right half-plane.

On a ray turned slightly into the complex plane exp(−p·z) no longer oscillates without end, so one
trapezoid rule in log z serves every p of the upper right quadrant.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import logsumexp

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import real_array
from headways.numerics.base.errors import InputError
from headways.numerics.density.base import Density, reach
from headways.numerics.density.special import Array, exp_remainder, log1p, log_remainder

_BLOCK = 256


@dataclass(frozen=True)
class ImageValues:
    """The image f at points p, with the remainders that would cancel if taken from f."""

    p: Array
    f: Array
    log_f: Array
    first: Array
    """(1 − f) / p, the image of the survival function."""
    second: Array
    """(f − 1 + p) / p²."""


class Image(Protocol):
    """A way to evaluate the image."""

    def on_line(self, damping: Any, spacing: Any, count: int) -> ImageValues:
        """Evaluate at p = damping + i·spacing·k for k below `count`."""

    def centred_log(self, p: Array) -> Array:
        """Return the logarithm of the image of z − 1."""


def image_of(density: Density, real_type: type = np.float64, offset: float = 0.0) -> Image:
    """Prepare the image in a precision; `offset` moves the nodes, for an independent check."""
    shape = density.gamma_shape()
    return _Quadrature(density, real_type, offset) if shape is None else _Gamma(real_type(shape))


class _Gamma:
    def __init__(self, shape: Any) -> None:
        self._shape = shape

    def on_line(self, damping: Any, spacing: Any, count: int) -> ImageValues:
        p = damping + 1j * spacing * np.arange(count)
        log_f = -self._shape * log1p(p / self._shape)
        first = -np.expm1(log_f) / p
        second = (1 - first) / p
        near = np.abs(p) < 1
        second[near] = (exp_remainder(log_f[near]) + self.centred_log(p[near])) / p[near] ** 2
        return ImageValues(p, np.exp(log_f), log_f, first, second)

    def centred_log(self, p: Array) -> Array:
        return self._shape * log_remainder(p / self._shape)


class _Quadrature:
    def __init__(self, density: Density, real_type: type, offset: float) -> None:
        depth = 10 - math.log(np.finfo(real_type).eps)
        # A larger turn would inflate the weights of a narrow law, and their rounding.
        turn = min(density.sector / 2, 1.25 * density.width)
        step = 2 * math.pi * turn / (depth + 6)

        def drop(w: Floats) -> Floats:
            return density.drop(w - 1j * turn).real

        start = reach(drop, -step, depth)
        end = reach(lambda w: drop(w) - 2 * w, step, depth)
        indices: Array = np.arange(math.floor(start / step), end / step).astype(real_type)
        w = step * (indices + offset) - 1j * turn
        with np.errstate(over="ignore", invalid="ignore"):
            weights = np.exp(-density.drop(w))
        w, weights = w[np.abs(weights) > 0], weights[np.abs(weights) > 0]
        self._weights = weights / weights.sum()
        # Scaling by the rule's own mean makes that mean 1 to the working precision.
        log_z = w - log1p(np.array([self._weights @ np.expm1(w)]))
        self._z, self._deviation = np.exp(log_z), np.expm1(log_z)

    def _mean_of(self, function: Any, p: Array, nodes: Array) -> Array:
        blocks = np.split(p, range(_BLOCK, p.size, _BLOCK))
        return np.concatenate([function(-np.outer(ps, nodes)) @ self._weights for ps in blocks])

    def at(self, p: Array) -> Array:
        return self._mean_of(np.exp, p, self._z)

    def on_line(self, damping: Any, spacing: Any, count: int) -> ImageValues:
        p = damping + 1j * spacing * np.arange(count)
        # exp(−p·z) factors over a coarse and a fine step, which turns the sums into one product.
        stride = math.isqrt(count) + 1
        coarse = np.exp(-np.outer(p[::stride], self._z)) * self._weights
        fine = np.exp(-np.outer(self._z, 1j * spacing * np.arange(stride)))
        f = (coarse @ fine).ravel()[:count]
        first = (1 - f) / p
        second, log_f = (1 - first) / p, np.log(f + np.finfo(f.dtype).tiny)
        near = np.abs(p) < 1
        small = p[near]
        second[near] = self._mean_of(exp_remainder, small, self._z) / small**2
        first[near] = 1 - small * second[near]
        log_f[near] = log1p(-small * first[near])
        return ImageValues(p, f, log_f, first, second)

    def centred_log(self, p: Array) -> Array:
        less_one = self._mean_of(exp_remainder, p, self._deviation)
        # Where the image has fallen to rounding it may cancel to 0, which has no logarithm.
        less_one[less_one == -1] += np.finfo(less_one.dtype).eps
        return log1p(less_one)


def checked_points(p: Any) -> Array:
    """Return users' values of p as a real or complex array."""
    points = np.asarray(p) if np.iscomplexobj(p) else real_array("p", p)
    if (points.real < 0).any() or np.isinf(points).any():
        raise InputError("The Laplace image needs a finite p with a real part of 0 or more.")
    return points


def laplace(density: Density, p: Any) -> Array:
    """Return the mean of exp(−p·z) for users' values of p."""
    points = checked_points(p)
    known = ~np.isnan(points)
    flat, shape = points[known], density.gamma_shape()
    result = np.full(points.shape, np.nan, dtype=np.result_type(points, float))
    if shape is not None:
        result[known] = np.exp(-shape * log1p(flat / shape))
    elif np.iscomplexobj(flat):
        upper = _Quadrature(density, np.float64, 0).at(
            density.mean * (flat.real + 1j * abs(flat.imag))
        )
        result[known] = np.where(flat.imag < 0, upper.conj(), upper)
    elif flat.size:
        result[known] = _on_real_axis(density, flat)
    return result


def _on_real_axis(density: Density, p: Floats) -> Floats:
    """Sum positive terms in log space, which keeps the relative accuracy of tiny images."""
    # Until the image underflows, exp(−p·z) adds less than 3000 to the curvature of the peak.
    step = 0.5 / math.sqrt(density.width**-2 + 3000)
    start, end = reach(density.drop, -step, 800), reach(density.drop, step, 45)
    w = step * np.arange(math.floor(start / step), end / step)
    with np.errstate(over="ignore"):
        log_weights, z = -density.drop(w), density.peak * np.exp(w)
        log_weights -= logsumexp(log_weights)
        return np.array([np.exp(log_weights - one * z).sum() for one in p])
