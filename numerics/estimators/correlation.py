"""Serial correlation of the gaps of a run."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.checks import whole_number
from headways.numerics.data.gaps import Gaps, gaps_of


def serial_correlation(data: Any, lags: Iterable[int] = (1, 2, 3)) -> Floats:
    """Return Pearson's correlation of all pairs of gaps of one run that are `lags` places apart.

    No trend is removed. The correlation is NaN at a lag with no variation among its pairs.
    """
    gaps = gaps_of(data)
    pairs = (lagged_pairs(gaps, whole_number("A lag", lag, 1)) for lag in lags)
    return np.array([pearson(gaps.values[front], gaps.values[rear]) for front, rear in pairs])


def lagged_pairs(gaps: Gaps, lag: int) -> tuple[Integers, Integers]:
    """Return the indices of the gaps that share a run and stand `lag` places apart."""
    fronts, rears = [], []
    # Unknown gaps in between bring a pair closer together in the array.
    for offset in range(1, min(lag, gaps.values.size) + 1):
        same_run = gaps.run[offset:] == gaps.run[:-offset]
        front = np.flatnonzero(same_run & (gaps.position[offset:] - gaps.position[:-offset] == lag))
        fronts.append(front)
        rears.append(front + offset)
    return np.concatenate(fronts), np.concatenate(rears)


def pearson(front: Floats, rear: Floats) -> float:
    """Return the correlation of paired gaps, or NaN if either side does not vary."""
    if front.size < 2 or np.ptp(front) == 0 or np.ptp(rear) == 0:
        return np.nan
    front, rear = front / front.mean() - 1, rear / rear.mean() - 1
    return float(np.sum(front * rear) / np.sqrt(np.sum(front**2) * np.sum(rear**2)))
