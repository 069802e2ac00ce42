"""Compiled sums of (count − T)² over windows laid on a row of passages.

`x` holds the passage times in mean gaps, one more than there are gaps. A stretch is a range of
gaps that no window may leave, and a block is a range of gaps whose sums are kept apart. Both are
given by their edges: rising indices into `x`, from 0 to the number of gaps.
"""

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.jit import inlined, kernel

_LOOKUP_CELLS = 4096


@kernel
def passage_times(gaps: Floats, scale: float, tolerance: float) -> Floats:
    """Add up the gaps by Kahan's method, so that the error does not grow along the record."""
    x = np.zeros(gaps.size + 1)
    total = lost = 0.0
    for i in range(gaps.size):
        term = gaps[i] / scale - lost
        grown = total + term
        lost = (grown - total) - term
        total = grown
        # Equal gaps are exactly 1 once scaled, whatever rounding made of them.
        whole = np.rint(total)
        x[i + 1] = max(x[i], whole if abs(total - whole) < tolerance else total)
    return x


@kernel
def disjoint_sums(
    x: Floats, windows: Floats, stretches: Integers, blocks: Integers, tolerance: float
) -> tuple[Floats, Floats]:
    """Return, by block and T, the sum over the windows [kT, (k + 1)T) and their number.

    A window belongs to the block of the first car beyond it. Empty windows are counted without
    being visited, and the inner loop has no branch, so the values of T share vector lanes.
    """
    squares = np.zeros((blocks.size - 1, windows.size))
    weights = np.zeros_like(squares)
    per_unit = 1.0 / windows
    current, count = np.empty(windows.size), np.empty(windows.size)
    block = 0
    for s in range(stretches.size - 1):
        first = stretches[s]
        for t in range(windows.size):
            current[t] = np.ceil((x[first] - tolerance) * per_unit[t])
            count[t] = np.floor((x[first] + tolerance) * per_unit[t]) >= current[t]
        for i in range(first, stretches[s + 1]):
            block += i == blocks[block + 1]
            passage = x[i + 1] + tolerance
            _count_car(passage, windows, per_unit, current, count, squares[block], weights[block])
    return squares, weights


@inlined
def _count_car(
    passage: float,
    windows: Floats,
    per_unit: Floats,
    current: Floats,
    count: Floats,
    squares: Floats,
    weights: Floats,
) -> None:
    for t in range(windows.size):
        length, seen = windows[t], count[t]
        ahead = np.floor(passage * per_unit[t]) - current[t]
        closed = ahead if ahead > 0 else 0.0
        added = (seen - length) ** 2 + (ahead - 1) * length * length
        squares[t] += added if ahead > 0 else 0.0
        weights[t] += closed
        current[t] += closed
        count[t] = (0.0 if ahead > 0 else seen) + (1.0 if ahead >= 0 else 0.0)


@kernel
def sliding_sums(
    x: Floats, windows: Floats, stretches: Integers, blocks: Integers
) -> tuple[Floats, Floats]:
    """Return, by block and T, the integral over all window positions and their measure.

    A window belongs to the block of the gap in which it opens. One pass is made for each T.
    """
    squares = np.zeros((blocks.size - 1, windows.size))
    weights = np.zeros_like(squares)
    for t, length in enumerate(windows):
        block = beyond = 0
        for s in range(stretches.size - 1):
            end = x[stretches[s + 1]]
            for car in range(stretches[s] + 1, stretches[s + 1] + 1):
                block += car > blocks[block + 1]
                # Windows that open in the gap before `car` end from `near` to `far` behind it.
                near, far = length - (x[car] - x[car - 1]), min(length, end - x[car])
                if near >= far:
                    continue
                weights[block, t] += far - near
                beyond, total = max(beyond, car), 0.0
                while x[beyond] - x[car] < far:
                    entry = max(x[beyond] - x[car], near)
                    total += (beyond - car - length) ** 2 * (entry - near)
                    near = entry
                    beyond += 1
                squares[block, t] += total + (beyond - car - length) ** 2 * (far - near)
    return squares, weights


@kernel
def sliding_sums_by_pairs(x: Floats, windows: Floats, blocks: Integers) -> Floats:
    """Return the integrals of `sliding_sums` for all T in one pass over the close pairs of cars.

    Two cars d apart share windows of measure T − d. `windows` must rise, and the record must go
    on for the longest of them beyond the last block.
    """
    squares = np.empty((blocks.size - 1, windows.size))
    cells_per_unit = _LOOKUP_CELLS / windows[-1]
    lookup = np.searchsorted(windows, (np.arange(_LOOKUP_CELLS + 1) - 0.5) / cells_per_unit)
    for b in range(blocks.size - 1):
        first, last = blocks[b], blocks[b + 1]
        pairs = _close_pairs(x, first, last, windows, lookup, cells_per_unit)
        shared = windows * np.cumsum(pairs[:, 0]) - np.cumsum(pairs[:, 1])
        cars, span = last - first, x[last] - x[first]
        squares[b] = cars * windows + 2 * shared + windows**2 * (span - 2 * cars)
        squares[b] += _overhang(x, last, windows) - _overhang(x, first, windows)
    return squares


@kernel
def _close_pairs(
    x: Floats, first: int, last: int, windows: Floats, lookup: Integers, cells_per_unit: float
) -> Floats:
    """Count the pairs and sum their distances, under the shortest T that exceeds each."""
    pairs = np.zeros((windows.size, 2))
    longest = windows[-1]
    one = np.uint64(1)  # Unsigned indices spare numba's check for negative ones.
    for i in range(first, last):
        origin, j = x[i], np.uint64(i + 1)
        distance = x[j] - origin
        while distance < longest:
            t = np.uint64(lookup[np.uint32(distance * cells_per_unit)])
            while windows[t] <= distance:
                t += one
            pairs[t, 0] += 1.0
            pairs[t, 1] += distance
            j += one
            distance = x[j] - origin
    return pairs


@kernel
def _overhang(x: Floats, first: int, windows: Floats) -> Floats:
    """Integrate over the windows that open before the car `first`, as if none came before it."""
    integrals = np.empty(windows.size)
    seen, counts, squared_counts = 0, 0.0, 0.0
    for t, length in enumerate(windows):
        while x[first + seen] - x[first] < length:
            distance = x[first + seen] - x[first]
            counts += distance
            squared_counts += (2 * seen + 1) * distance
            seen += 1
        integrals[t] = (seen - length) ** 2 * length - squared_counts + 2 * length * counts
    return integrals
