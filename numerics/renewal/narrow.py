"""Counting statistics from the separate sums of gaps. Each function gives a value and its error."""

from collections.abc import Callable

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.density.base import Density
from headways.numerics.renewal.sums import Sums, SumValues

_SLACK_OF_THE_CHECK = 1.25


def _checked(density: Density, compute: Callable[[Sums], Floats]) -> tuple[Floats, Floats]:
    rough, value = compute(Sums(density)), compute(Sums(density, _SLACK_OF_THE_CHECK))
    return value, 2 * np.abs(value - rough)


def _over_nearby_cars(
    sums: Sums, times: Floats, term: Callable[[SumValues, Floats, Floats], Floats]
) -> Floats:
    """Add up term(values, n, T) over the cars n that may pass either side of each time T."""
    radius = sums.support(2 * times + 2)[1]
    first = np.maximum(np.floor(times - radius), 1)
    counts = (np.ceil(times + radius) - first + 1).astype(np.int64)
    row = np.repeat(np.arange(times.size), counts)
    n = first[row] + np.arange(row.size) - (np.cumsum(counts) - counts)[row]
    terms = term(sums.at(n, times[row]), n, times[row])
    return np.bincount(row, terms, minlength=times.size).astype(float)


def cluster(density: Density, times: Floats) -> tuple[Floats, Floats]:
    """Sum the densities of the passages."""
    return _checked(density, lambda sums: _over_nearby_cars(sums, times, lambda at, *_: at.density))


def rigidity(density: Density, times: Floats, origin: str) -> tuple[Floats, Floats]:
    """Correct the rigidity of equal gaps by the spread of each passage."""
    fraction = times % 1
    equidistant = fraction * (1 - fraction) if origin == "random" else fraction**2

    def correction(at: SumValues, n: Floats, time: Floats) -> Floats:
        return 2 * at.shortfall if origin == "random" else (2 * (n - time) - 1) * at.cdf

    return _checked(density, lambda sums: equidistant + _over_nearby_cars(sums, times, correction))


def count_pmf(density: Density, n: Floats, times: Floats, origin: str) -> tuple[Floats, Floats]:
    """Take differences over n: the first of the cdf, or the second of its integral."""

    def compute(sums: Sums) -> Floats:
        this, following = sums.at(n, times), sums.at(n + 1, times)
        if origin == "vehicle":
            return (np.floor(times) == n) + this.cdf - following.cdf
        previous = sums.at(np.maximum(n - 1, 0), times)
        equidistant = np.maximum(1 - np.abs(times - n), 0)
        return equidistant + previous.shortfall - 2 * this.shortfall + following.shortfall

    return _checked(density, compute)
