"""The spans of any law, from a copy of it on a lattice.

Each gap is shared among eight lattice points with Lagrange's weights, which keeps seven moments
whatever kinks the density has. The FFT then gives every span, to the eighth order in the step
wherever the result is smooth. The roughest terms, those with few gaps from the density beside any
number from the atoms, are left off the lattice and integrated directly.
"""

import math
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError
from headways.numerics.density.shape import Shape
from headways.numerics.density.special import Array
from headways.numerics.renewal.spans import taylor_term

_STENCIL = np.arange(-3, 5)
_LAGRANGE = np.array(
    [
        polynomial.polyfromroots(others := _STENCIL[point != _STENCIL]) / np.prod(point - others)
        for point in _STENCIL
    ]
).T  # a row for each power of the position within a cell, a column for each point
_MARGIN = 64  # cells before 0 and after the last time: the weights reach backwards too
_PERIODS, _DAMPING = 4, 34
_MAX_ATOM_SUMS = 200_000
_SAME_TIME = 1e-14


class Gaps:
    """A shape with its atoms, in units of the mean gap."""

    def __init__(self, shape: Shape, mean: float) -> None:
        self.shape, self.mean = shape, mean
        self.share = 1 - sum(shape.atoms.values())
        self.atom_places = np.array(list(shape.atoms), dtype=float) / mean
        self.atom_weights = np.array(list(shape.atoms.values()), dtype=float)

    def rule(self, cuts: Floats) -> tuple[Floats, Floats]:
        """Return nodes and probabilities of the density, as `Shape.rule` does."""
        x, weights = self.shape.rule(cuts * self.mean)
        return x / self.mean, weights * self.share

    @cached_property
    def finest_detail(self) -> float:
        """The shortest range that holds a sixteenth of the density, away from 0."""
        x, weights = self.shape.rule(np.array([np.inf]))
        order = np.argsort(x)
        ends = np.interp(np.arange(1, 16) / 16, np.cumsum(weights[order]), x[order])
        return float(np.diff(ends)[ends[1:] > 0.02 * self.mean].min(initial=np.inf)) / self.mean

    def rough_terms(self, power: int, order: int, times: Floats, terms: int) -> Floats:
        """Add up the spans that hold fewer than `terms` gaps from the density."""
        total = np.zeros_like(times)
        count, place, weight = self._atom_sums(float(times.max()))
        for m in range(terms):
            gaps = count + m
            factor = gaps == power if power >= 0 else (gaps + 1) ** (-power - 1)
            factor = factor * weight * np.array([math.comb(n, m) for n in gaps.tolist()], float)
            rest = times[:, None] - place[factor > 0]
            rest[np.abs(rest) < _SAME_TIME * times[:, None]] = 0
            values = np.zeros_like(rest)
            if (reached := rest >= 0).any():
                of_gaps = (self._no_gap, self._one_gap, self._two_gaps)[m]
                values[reached] = of_gaps(rest[reached], order)
            total += values @ factor[factor > 0]
        return total

    def _atom_sums(self, last: float) -> tuple[Array, Floats, Floats]:
        """Return the number of gaps, the length and the probability of each span of atoms."""
        place, weight, size = np.zeros(1), np.ones(1), 0
        found: list[tuple[Array, ...]] = []
        while place.size:
            found.append((np.full(place.size, len(found)), place, weight))
            if (size := size + place.size) > _MAX_ATOM_SUMS:
                raise AccuracyError("The atoms have too many different sums in so long a window.")
            place = np.add.outer(place, self.atom_places).ravel()
            _, first, same = np.unique(place.round(13), return_index=True, return_inverse=True)
            place = place[first]
            weight = np.bincount(same, np.outer(weight, self.atom_weights).ravel()).astype(float)
            kept = (place <= last * (1 + _SAME_TIME)) & (weight > 1e-20)
            place, weight = place[kept], weight[kept]
        count, place, weight = map(np.concatenate, zip(*found, strict=True))
        return count, place, weight

    def _no_gap(self, t: Floats, order: int) -> Floats:
        return t if order == 2 else np.full_like(t, order)

    def _one_gap(self, t: Floats, order: int) -> Floats:
        shape, x = self.shape, t * self.mean
        if order == 2:
            cuts, back = np.unique(t, return_inverse=True)
            nodes, weights = self.rule(cuts)
            cell = np.minimum(np.searchsorted(cuts, nodes), cuts.size - 1)
            mass, first = (np.bincount(cell, v, cuts.size) for v in (weights, weights * nodes))
            return (cuts * np.cumsum(mass) - np.cumsum(first))[back]
        for edge in shape.edges[:-1]:  # at a jump, rounding must not choose the side
            x[np.abs(x - edge) < _SAME_TIME * edge] = edge
        inside = (x >= shape.edges[0]) & (x < shape.edges[-1])
        values = np.where(x >= shape.edges[-1], float(order), 0)
        logs = shape.log_tail(x[inside], True) if order else shape.logpdf(x[inside])
        values[inside] = np.exp(logs) * (1 if order else self.mean)
        return self.share * values

    def _two_gaps(self, times: Floats, order: int) -> Floats:
        """Integrate over the shorter of the two gaps, which is at most half the time."""
        edges = self.shape.panel_edges() / self.mean

        def at(t: float) -> float:
            cuts = np.append(t - edges[(edges > t / 2) & (edges < t)][::-1], t / 2)
            x, weights = self.rule(cuts)
            x, weights = x[weights > 0], weights[weights > 0]
            if not x.size:
                return 0.0
            total = 2 * weights @ self._one_gap(t - x, order)
            # The pairs in which both gaps are below half the time have been counted twice.
            mass = weights.sum()
            return float(total - (0, mass**2, mass * (t * mass - 2 * weights @ x))[order])

        return np.array([at(t) for t in times])


class Lattice:
    """The law on `cells` steps up to the time `last`."""

    def __init__(self, gaps: Gaps, last: float, cells: int) -> None:
        self._gaps, self._step = gaps, last / (cells - 2 * _MARGIN)
        self._cells, self._size = cells, _PERIODS * cells
        self._damping = np.exp(-_DAMPING / self._size * (np.arange(cells) - _MARGIN))
        end = self._step * (cells - _MARGIN - _STENCIL[-1] - 1)
        cuts = np.linspace(0, end, cells - _MARGIN - _STENCIL[-1])
        near = gaps.atom_places < end
        atoms = self._shared(gaps.atom_places[near], gaps.atom_weights[near]) if near.any() else 0.0
        masses = self._shared(*gaps.rule(cuts)) + atoms
        beyond = gaps.atom_weights[~near].sum()
        if (x := end * gaps.mean) < gaps.shape.edges[-1]:
            inside = x > gaps.shape.edges[0]
            beyond += gaps.share * np.exp(
                gaps.shape.log_tail(np.array([x]), False)[0] if inside else 0
            )
        if not abs(masses.sum() + beyond - 1) < 1e-8:
            raise AccuracyError("The density has a peak or a kink that quadrature does not find.")
        # 1 − f comes from the survival function, so that rounding cannot change the total mass.
        survival = np.append(np.cumsum(masses[:0:-1], dtype=np.longdouble)[::-1], 0) + beyond
        survival[:_MARGIN] = -np.cumsum(masses[:_MARGIN])
        angle = (_DAMPING + 2j * math.pi * np.arange(self._size // 2 + 1)) / self._size
        self._complement = -np.expm1(-angle) * self._image(survival.astype(float))
        self._atoms = self._image(np.asarray(atoms)) if near.any() else 0.0

    def _shared(self, x: Floats, weights: Floats) -> Floats:
        cell, within = np.divmod(x / self._step, 1)
        cell = cell.astype(np.int64) + _MARGIN
        moments = []
        for _ in _STENCIL:
            moments.append(np.bincount(cell, weights, self._cells))
            weights = weights * within
        shares = _LAGRANGE.T @ np.array(moments, dtype=float)
        total = np.zeros(self._cells + _STENCIL.size - 1)
        for offset, row in enumerate(shares):
            total[offset : offset + self._cells] += row
        return total[-_STENCIL[0] : -_STENCIL[-1]]

    def _image(self, values: Floats) -> Array:
        damped, padding = values * self._damping, np.zeros(self._size - self._cells)
        return fft.rfft(np.concatenate([damped[_MARGIN:], padding, damped[:_MARGIN]]))

    def spans(self, power: int, order: int, times: Floats, terms: int) -> Floats:
        """Return the spans that hold at least `terms` gaps from the density."""
        if 0 <= power < terms:
            return np.zeros_like(times)
        f = 1 - self._complement
        image = self._complement**power if power < 0 else f**power
        for m in range(terms):
            image = image - taylor_term(power, m, self._atoms) * (f - self._atoms) ** m
        values = np.roll(fft.irfft(image), _MARGIN)[: self._cells] / self._damping
        cell, within = np.divmod(times / self._step, 1)
        cell = cell.astype(np.int64) + _MARGIN
        # Integrate the piecewise polynomial through the values, cell by cell.
        nearby = values[cell[:, None] + _STENCIL]
        result = (polynomial.polyval(within, _integrated(order)).T * nearby).sum(axis=1)
        if order:
            first = _running_sum(np.correlate(values, _integrated(1).sum(axis=0)))
            result += first[cell + _STENCIL[0]] * within ** (order - 1)
        if order == 2:
            second = _running_sum(np.correlate(values, _integrated(2).sum(axis=0)) + first)
            result += second[cell + _STENCIL[0]]
        return result * self._step ** (order - 1)


@cache
def _integrated(order: int) -> Floats:
    return np.asarray(polynomial.polyint(_LAGRANGE, order), dtype=float)


def _running_sum(values: Floats) -> Floats:
    return np.append(0, np.cumsum(values[:-1], dtype=np.longdouble)).astype(float)
