"""Laplace inversion by the trapezoid rule on a vertical line, for broad laws.

The series is tapered smoothly instead of cut, which removes the slow convergence that a
singularity at time 0 causes. Times within a factor of two share one line. Every value is computed
twice, on different lines and quadrature nodes; the difference and a bound on the rounding
estimate its error. If that is too large, the work is redone in extended precision.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.density.base import Density
from headways.numerics.density.special import Array
from headways.numerics.renewal.transform import Image, ImageValues, image_of

_MAX_NODES = 2_000_000
_CELLS_AT_ONCE = 2**18

Terms = Callable[[ImageValues, Integers], list[tuple[Any, Array]]]
"""Given the image and the indices of some times: pairs of a factor and an image to invert.

A factor is a number or has one value a time; an image has one row, or one row a time.
"""


@dataclass(frozen=True)
class _Rule:
    density: Density
    real_type: Any
    period: float
    """In units of the longest time. A longer one amplifies rounding less, and costs more."""
    decay: float
    """Aliasing and the taper's leakage are both about exp(−decay)."""
    margin: float
    """Frequency, in units of 1/time, that is passed beyond the expected bandwidth."""
    offset: float

    @cached_property
    def image(self) -> Image:
        return image_of(self.density, self.real_type, self.offset)


def invert(
    density: Density,
    terms: Terms,
    times: Floats,
    bandwidth: Callable[[float], float],
    tolerance: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """Return the sum of the inverted terms at positive times, and its estimated error.

    `bandwidth` gives the highest angular frequency expected in the result from a time on, and
    `tolerance` the error allowed for given values.
    """
    values, errors = np.full(times.size, np.nan), np.full(times.size, np.inf)
    pending = np.arange(times.size)
    for rough_rule, rule in _attempts(density):
        for group in _octaves(times, pending):
            frequency = bandwidth(times[group].min())
            with np.errstate(all="ignore"):  # an overflow shows as an error estimate of NaN
                rough, _ = _apply(rough_rule, terms, times, group, frequency)
                value, rounding = _apply(rule, terms, times, group, frequency)
                values[group], errors[group] = value, 2 * np.abs(value - rough) + rounding
        pending = np.flatnonzero(~(errors <= tolerance(values)))
        if not pending.size:
            break
    return values, errors


def _attempts(density: Density) -> Iterator[tuple[_Rule, _Rule]]:
    for real_type, period, decay, margin in (
        (np.float64, 7, 35, 10),
        (np.longdouble, 14, 47, 40),
        (np.longdouble, 24, 48, 400),
    ):
        yield (
            _Rule(density, real_type, period, decay, margin, 0.5),
            _Rule(density, real_type, period + 1, decay + 2, 2 * margin, 0.0),
        )


def _octaves(times: Floats, indices: Integers) -> Iterator[Integers]:
    indices = indices[np.argsort(times[indices])]
    while indices.size:
        start = np.searchsorted(times[indices], times[indices[-1]] / 2)
        yield indices[start:]
        indices = indices[:start]


def _apply(
    rule: _Rule, terms: Terms, times: Floats, group: Integers, frequency: float
) -> tuple[Array, Array]:
    """Return the values at a group of times, and a bound on their rounding."""
    shortest, longest = float(times[group[0]]), float(times[group[-1]])
    nodes_per_radian = rule.period * (longest / shortest) / (2 * math.pi)
    flat = (frequency * shortest + rule.margin) * nodes_per_radian
    values = np.full(group.size, np.nan, dtype=rule.real_type)
    rounding = np.zeros_like(values)
    if flat > _MAX_NODES:
        return values, rounding
    weights = _taper(math.ceil(flat), math.ceil(2 * rule.decay * nodes_per_radian), rule)
    period = rule.real_type(rule.period) * longest
    spacing = 8 * np.arctan(rule.real_type(1)) / period
    image = rule.image.on_line(rule.decay / period, spacing, weights.size)
    rows_at_once = max(1, _CELLS_AT_ONCE // weights.size)
    for start in range(0, group.size, rows_at_once):
        rows = slice(start, start + rows_at_once)
        kernel = np.exp(np.outer(times[group[rows]], image.p)) * (2 * weights / period)
        values[rows] = 0
        for factor, term in terms(image, group[rows]):
            summands = kernel * term
            values[rows] += factor * summands.real.sum(axis=1)
            rounding[rows] += np.abs(factor) * np.abs(summands).sum(axis=1)
    return values, 4 * np.finfo(rule.real_type).eps * rounding


def _taper(flat: int, falling: int, rule: _Rule) -> Array:
    """Return trapezoid weights that fall to 0 as the integral of an exponential semicircle."""
    x = np.linspace(-1, 1, falling, dtype=rule.real_type)
    remaining = np.cumsum(np.exp(rule.decay * (np.sqrt(1 - x * x) - 1)))[::-1]
    return np.concatenate([[0.5], np.ones(flat), remaining / remaining[0]])
