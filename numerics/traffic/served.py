"""How many cars of an endless queue pass within a given time."""

import numpy as np
from scipy import fft, sparse

from headways.numerics.base.arrays import Floats, Integers

_CELLS = 2048
_PERIOD = 2 * _CELLS
_DAMPING = np.exp(-24.0 * np.arange(_CELLS + 1) / _PERIOD)
_NEGLIGIBLE = 1e-7
MOST_CARS = 1000


def at_least(laws: list[tuple[Floats, Integers]], weights: Floats, green: float) -> Floats:
    """Return P[k cars or more pass within `green`] for k = 1, 2, ..., by row of `weights`.

    `laws` holds, for each queue position, its headways and the group of each; the last serves
    for all later positions. `weights` has a column for each group. Headways are drawn
    independently, so the k-th passage time has the convolution of their laws. That is taken by
    FFT, damped so that times beyond the period do not wrap around.
    """
    images = [_image(headways / green * _CELLS, group, weights) for headways, group in laws]
    inside = 1 / _DAMPING
    inside[-1] /= 2  # The last cell straddles the end of green.
    readout = fft.rfft(inside, _PERIOD).conj() / _PERIOD
    readout[1:-1] *= 2
    terms = np.broadcast_to(readout, images[0].shape)
    chances = []
    for _ in range(MOST_CARS):
        terms = terms * images[0]
        chances.append(terms.real.sum(axis=1))
        if np.nanmax(chances[-1]) < _NEGLIGIBLE:
            break
        images = images[1:] or images
        # Each car damps the high frequencies, and most soon stop mattering.
        alive = np.fmax.reduce(np.abs(terms.real) + np.abs(terms.imag)) > _NEGLIGIBLE**2
        if len(images) == 1 and 0 < np.count_nonzero(alive) < 0.7 * alive.size:
            terms, images = terms[:, alive], [images[0][:, alive]]
    return np.minimum.accumulate(np.clip(np.transpose(chances), 0, 1), axis=1)


def _image(cells: Floats, group: Integers, weights: Floats) -> np.ndarray:
    """Transform the histogram, each headway split between two cells so that its mean is kept."""
    cells = np.minimum(cells, _CELLS + 1)
    below = cells.astype(np.int64)
    upper_share = cells - below
    by_group = sparse.coo_array(
        (np.r_[1 - upper_share, upper_share], (np.r_[group, group], np.r_[below, below + 1])),
        shape=(weights.shape[1], _CELLS + 3),
    )
    counts = weights @ by_group.tocsc()
    totals = counts.sum(axis=1, keepdims=True)
    shares = counts[:, : _CELLS + 1] / np.where(totals > 0, totals, np.nan)
    return fft.rfft(shares * _DAMPING, _PERIOD)
