"""Times as whole nanoseconds, so that their differences are exact."""

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.timedelta64]
"""Nanoseconds from any origin; NaT where unknown."""

UNKNOWN = np.timedelta64("NaT", "ns")
ZERO, SECOND = np.timedelta64(0, "ns"), np.timedelta64(10**9, "ns")
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86400 * SECOND


def seconds(ticks: Ticks) -> NDArray[np.float64]:
    """Convert to the nearest floats, with NaN where unknown."""
    return ticks / SECOND
