"""Adaptive quadrature of a density along a ray that starts at one of its break points.

The variable is w = log t, for the distance t from that point. In w a singular end, a narrow peak
at the point and a power-law tail are all smooth. Everything is kept as a logarithm.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import laguerre, legendre

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError

REACH = 200.0  # in w; beyond it the density must be negligible, or a power of t
_DEPTH = 800  # this far below the peak, a probability underflows
_WIDEST, _STEEPEST = 4, 16  # a panel's width in w, and the range of the logarithm in it
_MAX_PANELS, _MAX_ROUNDS = 20_000, 40
_POINTS_AT_ONCE = 4096
_LOWEST = -1e300

_NODES, _WEIGHTS = legendre.leggauss(20)
_TO_ENDS = legendre.legvander([-1.0, 1.0], 19) @ np.linalg.inv(legendre.legvander(_NODES, 19))
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_SAMPLES = np.concatenate([[0], _NODES, [1]])
_FAR_NODES, _FAR_WEIGHTS = laguerre.laggauss(12)

LogFunction = Callable[[Floats], Floats]


class Ray:
    """The integrals of exp(log_density(t)) for t from 0 to `length`, which may be infinite.

    The gap at t is ``start + direction * t``. Call the methods with numpy's warnings off.
    """

    def __init__(
        self, log_density: LogFunction, start: float, direction: int, length: float
    ) -> None:
        self.log_density, self.start, self.direction = log_density, start, direction
        self.length = length
        last = math.log(length) if length < math.inf else REACH
        first = min(-REACH, last - 40)
        self.edges, self._heights = self._refined(first, last)
        self._widths = np.diff(self.edges)
        self.log_masses = _log_sums(self._heights[:, 1:-1], self._widths)
        self.log_ends = self._beyond(self._heights)
        near, far = self.log_ends
        self._inner = np.logaddexp.accumulate(np.append(near, self.log_masses))
        self._outer = np.logaddexp.accumulate(np.append(far, self.log_masses[::-1]))[::-1]
        self.log_mass = float(np.logaddexp(self._inner[-1], far))

    def height(self, w: Floats) -> Floats:
        """Return the log-density of w."""
        return self.log_density(np.exp(w)) + w

    def gap(self, w: Floats) -> Floats:
        """Return the gap at w."""
        return self.start + self.direction * np.exp(w)

    def _refined(self, first: float, last: float) -> tuple[Floats, Floats]:
        """Split panels until a polynomial follows the log-density in all that matter."""
        edges = np.linspace(first, last, math.ceil((last - first) / _WIDEST) + 1)
        left, width = edges[:-1], np.diff(edges)
        done: list[tuple[Floats, Floats]] = []
        top, total, count = _LOWEST, -math.inf, 0
        for _ in range(_MAX_ROUNDS):
            heights = self.height(left[:, None] + width[:, None] * _SAMPLES)
            finite = np.clip(heights, _LOWEST, -_LOWEST)
            highest, spread = finite.max(axis=1), np.ptp(finite, axis=1)
            top = max(top, highest.max())
            masses = _log_sums(finite[:, 1:-1], width)
            share = np.exp(highest + np.log(width) - np.logaddexp(total, log_sum(masses)))
            centred = finite - highest[:, None]
            miss = np.abs(centred[:, 1:-1] @ _TO_ENDS.T - centred[:, [0, -1]]).max(axis=1)
            miss = np.minimum(miss - 1e-14 * np.abs(highest), 1)
            rough = (miss * share > 1e-13) | ((miss > 1e-9) & (width > 0.5))
            # The density can be rough where its logarithm is not, as across a whole peak. Gauss's
            # rule errs by about the square of what a polynomial through its nodes misses.
            values = np.exp(centred)
            astray = np.abs(values[:, 1:-1] @ _TO_ENDS.T - values[:, [0, -1]]).max(axis=1)
            rough |= astray**2 * share > 1e-13
            has_peak = highest > np.maximum(finite[:, 0], finite[:, -1]) + 1
            matters = ((highest > top - _DEPTH) | has_peak) & (np.abs(highest) < -_LOWEST)
            # A zero of the density is steep at every scale, and holds no mass.
            steep = (spread > _STEEPEST) & ((miss < 1e-3) | (width > 1e-3) | has_peak)
            split = matters & (rough | steep) & (width > 1e-14 * (1 + np.abs(left)))
            done.append((left[~split], heights[~split]))
            total = np.logaddexp(total, log_sum(masses[~split]))
            if not split.any():
                lefts, values = (np.concatenate(part) for part in zip(*done, strict=True))
                order = np.argsort(lefts)
                return np.append(lefts[order], last), values[order]
            parts = np.clip(np.ceil(spread[split] / 10), 4, 16).astype(np.int64)
            if (count := count + parts.sum()) > _MAX_PANELS:
                break
            width = np.repeat(width[split] / parts, parts)
            place = np.arange(width.size) - np.repeat(np.cumsum(parts) - parts, parts)
            left = np.repeat(left[split], parts) + place * width
        raise AccuracyError("The density varies too fast, or is too noisy, to be integrated.")

    def _beyond(self, heights: Floats) -> tuple[float, float]:
        """Integrate past the first and the last panel, where the density is a power of t."""
        negligible = heights.max() - 40

        def past(end: Floats, before: Floats, widths: Floats) -> float:
            if end[0] == -math.inf:
                return -math.inf
            decay, earlier = (end[-1] - end[0]) / widths[0], (before[-1] - before[0]) / widths[1]
            if not decay > 1e-10 and not decay > earlier + 1e-10:
                return math.inf
            rest = end[0] - np.log(decay)
            if not (rest < negligible or abs(decay - earlier) < 1e-9 * decay + 1e-12):
                raise AccuracyError("An integral of the density converges too slowly, if at all.")
            return float(rest)

        near = past(heights[0], heights[2], self._widths[[0, 2]])
        if self.length < math.inf:
            return near, -math.inf
        return near, past(heights[-1, ::-1], heights[-3, ::-1], self._widths[[-1, -3]])

    def central_moment(self, centre: float, order: int, log_mass: float) -> float:
        """Integrate (gap − centre)**order, for an order up to 3, in units of a mass."""
        w = self.edges[:-1, None] + self._widths[:, None] * _SAMPLES
        distance = (self.start - centre) + self.direction * np.exp(w)
        heights = self._heights + order * np.log(np.abs(distance)) - log_mass
        signs = np.sign(distance) if order % 2 else np.ones_like(w)
        near, far = np.exp(self._beyond(heights))
        inside = (signs * np.exp(heights))[:, 1:-1] @ _WEIGHTS @ self._widths
        return float(inside + signs[0, 0] * near + far)

    def log_integral(self, w: Floats, inner: bool) -> Floats:
        """Integrate from the start of the ray to w if `inner`, and else from w to its end."""
        inside = np.clip(w, self.edges[0], self.edges[-1])
        panel = np.clip(np.searchsorted(self.edges, inside) - 1, 0, self._widths.size - 1)
        edge = panel if inner else panel + 1
        result = (self._inner if inner else self._outer)[edge]
        for start in range(0, w.size, _POINTS_AT_ONCE):
            rows = slice(start, start + _POINTS_AT_ONCE)
            width = self.edges[edge[rows]] - inside[rows]
            heights = self.height(inside[rows, None] + width[:, None] * _NODES)
            result[rows] = np.logaddexp(result[rows], _log_sums(heights, np.abs(width)))
        if (outside := (w < inside) if inner else (w > inside) & (self.length == math.inf)).any():
            result[outside] = self.log_far_integral(w[outside], inner)
        if not inner and (outside := w < inside).any():
            rest = np.exp(self.log_ends[0]) - np.exp(self.log_far_integral(w[outside], True))
            result[outside] = np.logaddexp(result[outside], np.log(np.maximum(rest, 0)))
        return result

    def log_far_integral(self, w: Floats, inner: bool) -> Floats:
        """Integrate a tail whose logarithm is nearly straight, by the Gauss-Laguerre rule."""
        side = -1 if inner else 1
        height = self.height(w)
        step = np.where(np.abs(w) > REACH, 1e-2, 1e-6)
        decay = (self.height(w - side * step) - height) / step
        reach = np.where(decay > 1, side / decay, 0)[:, None]
        bend = self.height(w[:, None] + reach * _FAR_NODES) - height[:, None]
        factor = np.exp(bend + _FAR_NODES) @ _FAR_WEIGHTS
        factor = np.where((decay > 1) & (np.abs(height) < 1e12), factor, 1)
        return np.where(decay > 0, height + np.log(factor / decay), -np.inf)

    def solve(self, target: Floats, inner: bool) -> Floats:
        """Invert `log_integral` by Newton's method, kept inside a shrinking bracket."""
        side = 1 if inner else -1
        known = side * (self._inner if inner else self._outer)
        above = np.searchsorted(known, side * target)
        edges = np.concatenate([[-745], self.edges, [min(709, math.log(self.length))]])
        low, high = edges[above], edges[above + 1]
        w, active = (low + high) / 2, np.arange(target.size)
        for _ in range(100):
            at = w[active]
            value = self.log_integral(at, inner)
            excess = side * (value - target[active])
            low[active] = np.where(excess < 0, at, low[active])
            high[active] = np.where(excess > 0, at, high[active])
            trial = at - excess * np.exp(value - self.height(at))
            safe = (trial >= low[active]) & (trial <= high[active])
            w[active] = np.where(safe, trial, (low[active] + high[active]) / 2)
            settled = safe & (np.abs(excess) < 1e-9)
            active = active[~settled & (np.abs(w[active] - at) > 4e-16 * (1 + np.abs(at)))]
            if not active.size:
                return w
        raise AccuracyError("A quantile did not converge.")


def log_sum(logs: Floats) -> float:
    """Return the logarithm of a sum, given those of its terms."""
    return float(np.logaddexp.reduce(logs, initial=-np.inf))


def _log_sums(heights: Floats, widths: Floats) -> Floats:
    top = np.clip(heights.max(axis=1), _LOWEST, -_LOWEST)
    return top + np.log(np.exp(heights - top[:, None]) @ _WEIGHTS * widths)
