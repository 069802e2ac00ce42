"""The law of the time to the n-th car, where it is concentrated around n.

A line integral would have to follow every one of the hundreds of oscillations of a narrow law.
Each sum of gaps by itself is a single bump, which a short Fourier series gives to rounding.
"""

import math
from dataclasses import dataclass

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.density.base import Density, reach
from headways.numerics.renewal.transform import image_of

_ROWS_AT_ONCE = 2048


@dataclass(frozen=True)
class SumValues:
    """How the sum S of n gaps differs, at a time T, from n equal gaps."""

    density: Floats
    cdf: Floats
    """P[S ≤ T], less 1 if n ≤ T."""
    shortfall: Floats
    """The mean of max(T − S, 0), less max(T − n, 0)."""


class Sums:
    """Fourier series for the sums of gaps. Different `slack` gives an independent check."""

    def __init__(self, density: Density, slack: float = 1.0) -> None:
        self._density, self._slack = density, slack
        self._std = math.sqrt(density.variance) / density.mean
        last = reach(density.drop, min(density.width, 1), 45)
        self._longest_excess = density.peak / density.mean * math.exp(last) - 1

    @property
    def fewest_gaps(self) -> float:
        """From this n on, the sum is narrow and has no long tail."""
        return max(100 * self._std**2, (self._longest_excess / (30 * self._std)) ** 2)

    def support(self, n: Floats) -> tuple[Floats, Floats]:
        """Return how far below and above n the sum can lie; all our laws lean to the right."""
        below = 9.5 * self._slack * self._std * np.sqrt(n)
        return below, below + self._slack * self._longest_excess

    def at(self, n: Floats, times: Floats) -> SumValues:
        """Evaluate at pairs of a whole n ≥ 0 and a time."""
        distance = times - n
        below, above = self.support(n)
        values = np.zeros((3, n.size))
        inside = (n > 0) & (-below < distance) & (distance < above)
        octave = np.frexp(n)[1]
        for exponent in np.unique(octave[inside]):
            rows = np.flatnonzero(inside & (octave == exponent))
            values[:, rows] = self._series(n[rows], distance[rows])
        return SumValues(*values)

    def _series(self, n: Floats, distance: Floats) -> Floats:
        """Expand the delta, step and ramp functions on an interval that holds every sum."""
        length = float(np.add(*self.support(n)).max())
        spacing = 2 * math.pi / length
        highest = 14 * self._slack / (self._std * math.sqrt(n.min()))
        frequency = np.arange(spacing / 2, highest, spacing)
        centred_log = image_of(self._density, offset=self._slack % 1).centred_log(1j * frequency)
        values = np.empty((3, n.size))
        for start in range(0, n.size, _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            y = distance[rows]
            waves = np.exp(np.outer(n[rows], centred_log) + np.outer(y, 1j * frequency))
            waves *= spacing / math.pi
            values[0, rows] = waves.real.sum(axis=1)
            values[1, rows] = waves.imag @ (1 / frequency) + np.where(y < 0, 0.5, -0.5)
            values[2, rows] = length / 4 - waves.real @ frequency**-2 - np.abs(y) / 2
        return values
