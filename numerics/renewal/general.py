"""Counting statistics of any law, on lattices that are refined until the result stands still."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError
from headways.numerics.renewal import spans
from headways.numerics.renewal.lattice import Gaps, Lattice

TOLERANCE = 1e-9
"""Absolute, and relative for values above 1."""

_FEWEST_CELLS, _MANY_CELLS, _MOST_CELLS = 2**8, 2**13, 2**19
_ROUNDING = 2e-14  # times T², for a quantity that is a difference of terms of that size
_USUAL = (1 / 8, 32.0)
_LONG_WINDOWS = (64, 256, 1024)

Quantity = Callable[[spans.Spans, Floats], Floats]

_small_lattice = lru_cache(maxsize=32)(Lattice)
_large_lattice = lru_cache(maxsize=4)(Lattice)


def cluster(gaps: Gaps, times: Floats) -> Floats:
    """Return the cluster function, without the atoms' spikes, at finite positive times."""
    return _with_limit("cluster function", gaps, spans.cluster, times, (0, 1), 0)


def rigidity(gaps: Gaps, times: Floats, origin: str, line: tuple[float, float]) -> Floats:
    """Return the rigidity at positive times, given its asymptote."""
    quantity = partial(spans.rigidity, origin=origin)
    return _with_limit("rigidity", gaps, quantity, times, line, _ROUNDING)


def count_pmf(gaps: Gaps, n: Floats, times: Floats, origin: str) -> Floats:
    """Return P[n(T) = n] for pairs of a whole n ≥ 0 and a positive time."""
    values = np.empty_like(times)
    for count in np.unique(n):
        quantity = partial(spans.count_pmf, n=int(count), origin=origin)
        values[n == count] = _converged(gaps, quantity, times[n == count], 0)
    return np.minimum(_checked("count probability", values, times), 1)


def _with_limit(
    name: str, gaps: Gaps, quantity: Quantity, times: Floats, line: Any, rounding: float
) -> Floats:
    """Use the limiting line from where the curve is seen to have reached it."""
    values, near = line[0] * times + line[1], np.ones(times.size, dtype=bool)
    for last in _LONG_WINDOWS:
        if np.isfinite(line).all() and (times > last).any():
            trials = last * 2 ** -np.linspace(0, 1, 50)
            limit = line[0] * trials + line[1]
            miss = np.abs(_converged(gaps, quantity, trials, rounding) - limit)
            if (miss < TOLERANCE / 4 * np.maximum(limit, 1)).all():
                near = times <= last
                break
    values[near] = _converged(gaps, quantity, times[near], rounding)
    return _checked(name, values, times)


def _converged(gaps: Gaps, quantity: Quantity, times: Floats, rounding: float) -> Floats:
    """Return the values, with NaN where they miss the tolerance."""
    values = np.full(times.size, np.nan)
    # One short lattice settles most times of a usual curve at once.
    usual = (times >= _USUAL[0]) & (times <= _USUAL[1])
    if usual.any() and 4 * (first := _first_cells(gaps, *_USUAL)) <= _MANY_CELLS:
        values[usual] = _refined(gaps, quantity, times[usual], _USUAL[1], 2, first, _MANY_CELLS)
    lasts = 4.0 ** np.ceil(np.log2(np.maximum(times, 1e-100)) / 2)
    for last in np.unique(lasts[np.isnan(values)]).tolist():
        first = _first_cells(gaps, last / 4, last)
        # Beside a kink, two gaps from the density are too rough for the lattice as well.
        for terms, most in ((2, min(max(_MANY_CELLS, 16 * first), _MOST_CELLS)), (3, _MOST_CELLS)):
            rows = np.flatnonzero((lasts == last) & np.isnan(values))
            if rows.size and 4 * first <= most:
                values[rows] = _refined(gaps, quantity, times[rows], last, terms, first, most)
    values[rounding * times**2 > TOLERANCE * np.maximum(values, 1)] = np.nan
    return values


def _first_cells(gaps: Gaps, shortest: float, last: float) -> int:
    """Start fine enough for the ripple of narrow peaks, which a coarse lattice would hide."""
    step = 4 * gaps.finest_detail * math.sqrt(max(shortest * gaps.share, 1))
    step = min(step, max(min(shortest / 4, 1 / 8), 1 / 32))
    needed = max(min(last / max(step, 1e-100), 4 * _MANY_CELLS), 8 * last, _FEWEST_CELLS)
    return int(2 ** math.ceil(math.log2(needed)))


def _refined(
    gaps: Gaps, quantity: Quantity, times: Floats, last: float, terms: int, cells: int, most: int
) -> Floats:
    """Halve the step until three lattices in a row agree."""
    rough = lru_cache(None)(partial(gaps.rough_terms, times=times, terms=terms))

    def on(lattice: Lattice) -> Floats:
        def spans(power: int, order: int) -> Floats:
            return rough(power, order) + lattice.spans(power, order, times, terms)

        return quantity(spans, times)

    values = previous = change = np.full(times.size, np.nan)
    while cells <= most and np.isnan(values).any():
        current = on(
            (_small_lattice if cells <= _MANY_CELLS else _large_lattice)(gaps, last, cells)
        )
        allowed = TOLERANCE * np.maximum(np.abs(current), 1)
        earlier, change = change, np.abs(current - previous)
        settled = ((change < allowed / 4) & (earlier < 16 * allowed)) | (current == np.inf)
        values, previous = np.where(settled & np.isnan(values), current, values), current
        cells *= 2
    return values


def _checked(name: str, values: Floats, times: Floats) -> Floats:
    if (failed := np.isnan(values)).any():
        raise AccuracyError(
            f"The {name} at {times[failed][0]:g} cannot be computed to {TOLERANCE:g}: the window "
            "is too long for this law, or ends too near a singular point of the curve."
        )
    return np.maximum(values, 0)
