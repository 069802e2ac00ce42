"""Renewal theory for gaps drawn independently from a sample's own distribution."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import real_array
from headways.numerics.base.errors import InputError

_CELLS = 2**17
_DAMPING = 24  # over the transform's period, four times the longest window
_MAX_WINDOW = 50


def resampled_rigidity(gaps: ArrayLike, T: ArrayLike) -> Floats:
    """Return the rigidity, for windows at a random time, of independent draws from `gaps`.

    The gaps are scaled to mean 1 and each is shared between its two nearest lattice points, which
    keeps the mean. On a lattice the renewal equation is a division of power series. The error is
    about 1e-6 for gaps that take many values, and below 1e-3 when all are equal.
    """
    values, windows = real_array("The gaps", gaps), real_array("T", T)
    if not ((windows >= 0) & (windows <= _MAX_WINDOW)).all():
        raise InputError(f"T must be from 0 to {_MAX_WINDOW}.")
    cell = max(float(windows.max()), 1.0) / (_CELLS - 1)
    lattice = np.minimum(values / values.mean() / cell, _CELLS)
    below = lattice.astype(np.int64)
    share = lattice - below
    mass = np.bincount(below, 1 - share, _CELLS + 2) + np.bincount(below + 1, share, _CELLS + 2)
    damping = np.exp(-_DAMPING * np.arange(_CELLS) / (4 * _CELLS))
    image = fft.rfft(mass[:_CELLS] / values.size * damping, 4 * _CELLS)
    cars = fft.irfft(image / (1 - image))[:_CELLS] / damping
    times = cell * np.arange(_CELLS)
    pairs = cell * np.concatenate([[0], np.cumsum(np.cumsum(cars))[:-1]])
    return windows - windows**2 + 2 * np.interp(windows, times, pairs)
