"""The cluster function, rigidity and count probabilities: arguments, method and promise."""

from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import choice, real_array
from headways.numerics.base.errors import AccuracyError, InputError
from headways.numerics.density.base import Density
from headways.numerics.renewal import broad, narrow
from headways.numerics.renewal.sums import Sums

ORIGINS = ("random", "vehicle")
ABSOLUTE_TOLERANCE = 1e-10
MAX_WINDOW = 1e9

# A narrow law's ripple falls as exp(−2π²·variance·T): to 1e-22 when variance·T reaches this.
_RIPPLE_GONE = 2.6


def scaled_moments(density: Density) -> tuple[float, float]:
    """Return the variance and the third central moment, in units of the mean."""
    return density.variance / density.mean**2, density.third_central_moment / density.mean**3


def asymptote(variance: float, third: float, origin: str) -> tuple[float, float]:
    """Return the slope and intercept of the rigidity at long times."""
    choice("origin", origin, ORIGINS)
    if variance == np.inf:  # the curve grows faster than any line
        return np.inf, np.nan
    if origin == "random":
        return variance, 1 / 6 + variance**2 / 2 - third / 3
    return variance, 1 / 12 + 5 * variance**2 / 4 - 2 * third / 3 + (variance - 1) ** 2 / 4


def cluster(density: Density, times: Floats) -> Floats:
    """Return the cluster function at finite positive times."""

    def tolerance(values: Floats) -> Floats:
        return np.maximum(ABSOLUTE_TOLERANCE, 1e-12 * np.abs(values))

    values, errors = np.ones_like(times), np.zeros_like(times)
    if _is_narrow(density):
        ringing = density.variance * times < _RIPPLE_GONE
        values[ringing], errors[ringing] = narrow.cluster(density, times[ringing])
    elif not _is_poisson(density):
        values, errors = broad.cluster(density, times, tolerance)
    return _certified("cluster function", values, errors / tolerance(values), times)


def rigidity(density: Density, times: Floats, origin: str) -> Floats:
    """Return the mean of (n(T) − T)² at positive times."""

    def tolerance(values: Floats) -> Floats:
        return np.maximum(ABSOLUTE_TOLERANCE, 1e-15 * np.abs(values))

    slope, intercept = asymptote(*scaled_moments(density), origin)
    values, errors = times.copy(), np.zeros_like(times)
    if _is_narrow(density):
        values = slope * times + intercept
        ringing = slope * times < _RIPPLE_GONE
        values[ringing], errors[ringing] = narrow.rigidity(density, times[ringing], origin)
    elif not _is_poisson(density):
        values, errors = broad.rigidity(density, times, origin, tolerance)
    return _certified("rigidity", values, errors / tolerance(values), times)


def checked_counts(n: Any, T: Any) -> tuple[Floats, Floats]:
    """Return users' counts and window lengths, broadcast together."""
    counts, windows = real_array("n", n), checked_windows(T)
    try:
        counts, windows = np.broadcast_arrays(counts, windows)
    except ValueError:
        raise InputError(
            f"n of shape {counts.shape} and T of shape {windows.shape} do not broadcast."
        ) from None
    return counts, windows


def count_pmf(density: Density, n: Floats, times: Floats, origin: str) -> Floats:
    """Return P[n(T) = n] for pairs of a whole n ≥ 0 and a positive time."""
    values, errors = np.empty_like(times), np.empty_like(times)
    by_sums = _is_narrow(density) | (n - 1 >= Sums(density).fewest_gaps)
    if by_sums.any():
        values[by_sums], errors[by_sums] = narrow.count_pmf(
            density, n[by_sums], times[by_sums], origin
        )
    rest = ~by_sums
    values[rest], errors[rest] = broad.count_pmf(
        density,
        n[rest],
        times[rest],
        origin,
        lambda values: np.full_like(values, ABSOLUTE_TOLERANCE),
    )
    return np.minimum(
        _certified("count probability", values, errors / ABSOLUTE_TOLERANCE, times), 1
    )


def checked_windows(T: Any) -> Floats:
    """Return a copy of users' window lengths."""
    windows = real_array("T", T).copy()
    outside = (windows < 0) | (windows > MAX_WINDOW)
    if outside.any():
        raise InputError(f"T must be from 0 to {MAX_WINDOW:g}, not {windows[outside][0]:g}.")
    return windows


def _is_narrow(density: Density) -> bool:
    return Sums(density).fewest_gaps <= 1


def _is_poisson(density: Density) -> bool:
    return density.gamma_shape() == 1


def _certified(quantity: str, values: Floats, budget_used: Floats, times: Floats) -> Floats:
    """Return values that cannot be negative, or raise if any misses the promised accuracy."""
    failed = ~(budget_used <= 1) | ~np.isfinite(values)
    if failed.any():
        raise AccuracyError(
            f"The {quantity} at {times[failed][0]:g} cannot be computed to "
            f"{ABSOLUTE_TOLERANCE:g} in floating point. Try precise(digits)."
        )
    return np.maximum(values, 0)
