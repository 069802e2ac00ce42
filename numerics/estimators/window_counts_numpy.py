"""The sums of `window_counts` in plain numpy, for records that take less time than loading numba.

The functions have the same names and arguments, and agree with them to rounding.
"""

import numpy as np

from headways.numerics.base.arrays import Floats, Integers


def passage_times(gaps: Floats, scale: float, tolerance: float) -> Floats:
    """Add up the gaps, putting back what each addition lost to rounding."""
    terms = gaps / scale
    x = np.append(0.0, np.cumsum(terms))
    added = np.diff(x)
    x[1:] += np.cumsum((x[:-1] - (x[1:] - added)) + (terms - added))
    whole = np.rint(x)
    return np.maximum.accumulate(np.where(np.abs(x - whole) < tolerance, whole, x))


def disjoint_sums(
    x: Floats, windows: Floats, stretches: Integers, blocks: Integers, tolerance: float
) -> tuple[Floats, Floats]:
    """Return, by block and T, the sum over the windows [kT, (k + 1)T) and their number."""
    lengths, per_unit = windows[:, None], 1.0 / windows[:, None]
    cars, first = np.arange(x.size - 1), np.repeat(stretches[:-1], np.diff(stretches))
    window = np.floor((x + tolerance) * per_unit)
    # Each gap closes the windows from that of the car in front up to that of the car behind.
    current = np.maximum(window[:, :-1], np.ceil((x[first] - tolerance) * per_unit))
    closed = np.maximum(window[:, 1:] - current, 0)
    is_first = np.diff(window[:, :-1], prepend=-1) > 0
    opener = np.maximum(np.maximum.accumulate(is_first * cars, axis=1), first)
    seen = (cars - opener + 1) * (window[:, :-1] == current)
    squares = np.where(closed > 0, (seen - lengths) ** 2 + (closed - 1) * lengths * lengths, 0)
    return _by_block(squares, closed, cars, blocks)


def sliding_sums(
    x: Floats, windows: Floats, stretches: Integers, blocks: Integers
) -> tuple[Floats, Floats]:
    """Return, by block and T, the integral over all window positions and their measure."""
    lengths = windows[:, None]
    # As the window moves, the count changes only where a car enters or leaves it.
    changes = np.hstack([x - lengths, np.broadcast_to(x, (windows.size, x.size))])
    left = np.cumsum(np.argsort(changes, kind="stable")[:, :-1] >= x.size, axis=1)
    changes.sort(kind="stable")
    count = np.arange(1, 2 * x.size) - 2 * left
    gap = np.clip(left - 1, 0, x.size - 2)
    end = np.repeat(x[stretches[1:]], np.diff(stretches))
    measure = np.diff(changes) * ((left > 0) & (changes[:, 1:] <= end[gap] - lengths))
    return _by_block((count - lengths) ** 2 * measure, measure, gap, blocks)


def _by_block(
    squares: Floats, weights: Floats, gap: Integers, blocks: Integers
) -> tuple[Floats, Floats]:
    """Sum rows for each T into rows for each block, given the gap that each entry belongs to."""
    shape = blocks.size - 1, len(squares)
    block = np.repeat(np.arange(shape[0]), np.diff(blocks))[gap]
    cell = (block * shape[1] + np.arange(shape[1])[:, None]).ravel()
    sums = np.empty((2, shape[0] * shape[1]))
    sums[:] = [np.bincount(cell, each.ravel(), sums.shape[1]) for each in (squares, weights)]
    return sums[0].reshape(shape), sums[1].reshape(shape)
