"""Counting statistics by Laplace inversion. Each function gives a value and its error.

The images are written in q = L[R] − 1/p + 1, which tends to (1 + variance)/2 at p = 0 and is
computed there without cancellation.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.density.base import Density
from headways.numerics.density.special import Array
from headways.numerics.renewal.bromwich import invert
from headways.numerics.renewal.transform import ImageValues, laplace

Tolerance = Callable[[Floats], Floats]


def _passage_bandwidth(density: Density, time: float) -> float:
    """Return the frequency above which the passages near a time have no spectrum left."""
    return 10 / (density.width * math.sqrt(max(time, 1e-3)))


def _ripple_bandwidth(density: Density) -> Callable[[float], float]:
    """Allow for the complex poles near 2πi·k for as long as the slowest still rings."""
    damping_per_gap = abs(complex(laplace(density, 2j * math.pi / density.mean)))
    return lambda time: _passage_bandwidth(density, time) * (damping_per_gap**time > 1e-18)


def cluster(density: Density, times: Floats, tolerance: Tolerance) -> tuple[Floats, Floats]:
    """Invert the image of all cars but the next, whose density may be singular at 0."""
    next_car = density.mean * np.exp(density.logpdf(density.mean * times))

    def terms(image: ImageValues, rows: Integers) -> list[tuple[Any, Array]]:
        return [(1, image.f / image.p * image.f / image.first)]

    later, error = invert(
        density,
        terms,
        times,
        _ripple_bandwidth(density),
        tolerance=lambda later: tolerance(next_car + later),
    )
    return next_car + later, error


def rigidity(
    density: Density, times: Floats, origin: str, tolerance: Tolerance
) -> tuple[Floats, Floats]:
    """Invert the image of the mean of (n(T) − T)²."""

    def terms(image: ImageValues, rows: Integers) -> list[tuple[Any, Array]]:
        p, q = image.p, image.second / image.first
        less_time = (-1, 1 / p / p)
        if origin == "random":
            return [(2, q / p / p), less_time]
        return [
            (4, q / p / p),
            less_time,
            (-2 * times[rows], q / p),
            (1, (2 * q - 1) * (q - 1) / p),
        ]

    return invert(density, terms, times, _ripple_bandwidth(density), tolerance)


def count_pmf(
    density: Density, n: Floats, times: Floats, origin: str, tolerance: Tolerance
) -> tuple[Floats, Floats]:
    """Invert fⁿ(1 − f)/p for windows at a car, and fⁿ⁻¹(1 − f)²/p² for windows at random."""

    def terms(image: ImageValues, rows: Integers) -> list[tuple[Any, Array]]:
        count = n[rows, None]
        if origin == "vehicle":
            return [(1, np.exp(count * image.log_f) * image.first)]
        occupied = np.exp(np.maximum(count - 1, 0) * image.log_f) * image.first**2
        return [(1, np.where(count == 0, image.second, occupied))]

    def bandwidth(time: float) -> float:
        # Long after the last car asked for, the probabilities are smooth again.
        return _passage_bandwidth(density, time) * min(1, math.sqrt((2 * n.max() + 2) / time))

    return invert(density, terms, times, bandwidth, tolerance)
