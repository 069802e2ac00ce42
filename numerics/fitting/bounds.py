"""Gaps that are known only to lie between two bounds: censored ones, and classes of a table.

Bounds are two rows, low <= gap < high, with NaN for a gap that has a value of its own.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.data.schema import build_dataset

_MOST_ROUNDS = 2_000


class Classes(NamedTuple):
    """Disjoint ranges in rising order, and the share of the gaps in each."""

    low: Floats
    high: Floats
    shares: Floats


def is_censored_data(data: Any) -> bool:
    """Recognize scipy.stats.CensoredData without importing scipy.stats."""
    stats = sys.modules.get("scipy.stats")
    return stats is not None and isinstance(data, stats.CensoredData)


def unpack_censored_data(data: Any) -> xr.Dataset:
    """Return the same gaps as a dataset with bounds. scipy has no public way to read them."""
    exact, left, right = data._uncensored, data._left, data._right
    unknown = np.full(exact.size, np.nan)
    low = np.concatenate([unknown, np.zeros(left.size), right, data._interval[:, 0]])
    high = np.concatenate([unknown, left, np.full(right.size, np.inf), data._interval[:, 1]])
    values = np.where(np.isinf(high), low, (low + high) / 2)
    values[: exact.size] = exact
    return build_dataset(values, np.zeros(values.size), gap_low=low, gap_high=high, provenance={})


def checked_bounds(bounds: Floats, least: float, limits: Floats) -> Floats | None:
    """Return the bounds narrowed to the cuts, or None if no gap has any."""
    given = ~np.isnan(bounds).all(axis=0)
    if not given.any():
        return None
    # Classes that share an end must not overlap by a rounding error.
    largest = np.abs(bounds[np.isfinite(bounds)]).max(initial=1e-100)
    low, high = np.round(bounds, 12 - int(np.log10(largest)))
    narrowed = np.array([np.maximum(low, least), np.minimum(high, limits)])
    if (wrong := np.flatnonzero(given & ~((low >= 0) & (narrowed[0] < narrowed[1])))).size:
        raise InputError(
            f"No gap can lie from {low[wrong[0]]:g} to {high[wrong[0]]:g} ({wrong.size:,} such "
            "in all). Bounds must rise, not be negative, and reach inside any limits."
        )
    return narrowed


def innermost_classes(ranges: Floats, weights: Floats) -> Classes:
    """Return Turnbull's estimate of a distribution from the range of each gap.

    For a frequency table it is the table, and for gaps censored on the right it is Kaplan and
    Meier's. All mass lies in the ranges that run from a lower bound to the very next upper one.
    """
    lows, highs = np.unique(ranges[0]), np.unique(ranges[1])
    following = highs[np.searchsorted(highs, lows, side="right")]
    is_last = np.append(following[1:] != following[:-1], True)
    low, high = lows[is_last], following[is_last]
    first, after = np.searchsorted(low, ranges[0]), np.searchsorted(high, ranges[1], side="right")
    shares, weights = np.full(low.size, 1 / low.size), weights / weights.sum()
    for _ in range(_MOST_ROUNDS):
        below = np.append(0, np.cumsum(shares))
        pull = weights / np.maximum(below[after] - below[first], 1e-300)
        changes = np.bincount(first, pull, below.size) - np.bincount(after, pull, below.size)
        previous, shares = shares, shares * np.maximum(np.cumsum(changes)[:-1], 0)
        if np.abs(shares - previous).sum() < 1e-9:
            break
    return Classes(low, high, shares)


def joined_ranges(ranges: Floats) -> Floats:
    """Return disjoint ranges in rising order, by joining those that overlap."""
    low, high = ranges[:, np.argsort(ranges[0], kind="stable")]
    reach = np.maximum.accumulate(high)
    is_apart = low[1:] >= reach[:-1]
    return np.array([low[np.append(True, is_apart)], reach[np.append(is_apart, True)]])


def enclosing_range(t: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the ends of the disjoint range that holds each of `t`; twice t where none does."""
    index = np.searchsorted(low, t, side="right") - 1
    inside = (index >= 0) & (t < high[index])
    return np.where(inside, low[index], t), np.where(inside, high[index], t)


def overlapping_share(ranges: Floats, weights: Floats) -> float:
    """Return the share of the gaps whose range grows when overlapping ranges are joined."""
    joined = enclosing_range(ranges[0], *joined_ranges(ranges))
    return float(np.average((ranges != joined).any(axis=0), weights=weights))
