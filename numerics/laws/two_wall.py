"""Integrals of exp(−right·(eʷ − 1 − w) − left·(e⁻ʷ − 1 + w)), the GIG density in w = log z.

The integrand is positive and falls from 1 at w = 0, so nothing here cancels or overflows,
whatever the size of the Bessel functions that these integrals equal.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from headways.numerics.arguments import Floats
from headways.numerics.laws.density import reach

_DEPTH = 42  # exp(−42) is below the rounding of float64
_FAR = 36  # from this drop and slope on, a tail is close enough to exponential for Laguerre
_BLOCK = 2048  # points at a time, so that the work stays in the processor's cache

_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = special.roots_laguerre(24)
_LEGENDRE_NODES, _LEGENDRE_WEIGHTS = special.roots_sh_legendre(8)


@dataclass(frozen=True)
class TwoWall:
    """The integrand, given the heights of its two walls at the peak."""

    right: float
    left: float

    @classmethod
    def around_peak(cls, power: float, right: float, left: float) -> tuple[float, "TwoWall"]:
        """Return the peak of z**power·exp(−right·z − left/z), and its shape in log(z / peak)."""
        root = math.hypot(power, 2 * math.sqrt(right) * math.sqrt(left))
        peak = (power + root) / (2 * right) if power >= 0 else 2 * left / (root - power)
        return peak, cls(right * peak, left / peak)

    @property
    def width(self) -> float:
        """The width of the peak."""
        return (self.right + self.left) ** -0.5

    def drop(self, w: Floats) -> Floats:
        """Return minus the logarithm of the integrand."""
        return self.right * (np.expm1(w) - w) + self.left * (np.expm1(-w) + w)

    def drop_at_ratio(self, ratio: Floats) -> Floats:
        """Return `drop` at w = log(ratio), without the rounding of w."""
        w, excess = np.log(ratio), ratio - 1
        drop = self.right * (excess - w) + self.left * (w - excess / ratio)
        return np.where(np.isnan(drop), np.inf, drop)

    def grid(self, order: int = 0) -> tuple[Floats, Floats]:
        """Return the nodes w and weights of a trapezoid rule good for moments up to `order`."""
        step = 0.5 / math.sqrt(self.right + self.left + order + 6)
        start = reach(self.drop, -step, _DEPTH)
        end = reach(lambda w: self.drop(w) - order * w, step, _DEPTH)
        w = step * np.arange(math.floor(start / step), end / step)
        with np.errstate(over="ignore"):
            return w, step * np.exp(-self.drop(w))

    @cached_property
    def total(self) -> float:
        """The integral over all w."""
        return float(self.grid()[1].sum())

    def log_moment(self, order: float) -> float:
        """Return the logarithm of the mean of exp(order·w)."""
        peak, tilted = self.around_peak(self.right - self.left + order, self.right, self.left)
        log_peak = math.log(peak)
        height = order * log_peak - (
            self.right * (peak - 1 - log_peak) + self.left * (log_peak - (peak - 1) / peak)
        )
        return height + math.log(tilted.total / self.total)


class RightTail:
    """The integral from w to infinity, for w ≥ 0. Swap the walls to get the left tail.

    The integrals beyond a row of edges are tabulated; a point adds its piece of one panel.
    """

    def __init__(self, walls: TwoWall) -> None:
        self._walls = walls
        self.edges = np.exp(self._panel_edges())
        starts, last = self.edges[:-1], self.edges[-1:]
        pieces = np.append(self._piece(starts, self.edges[1:]), self._far(last))
        log_pieces = np.log(pieces) - walls.drop_at_ratio(self.edges)
        self.log_beyond = np.logaddexp.accumulate(log_pieces[::-1])[::-1]

    def _panel_edges(self) -> Floats:
        """Place edges so that eight Gauss nodes integrate each panel to rounding."""
        walls = self._walls

        def drop_and_slope(w: Floats) -> Floats:
            slope = walls.right * np.expm1(w) - walls.left * np.expm1(-w)
            return np.minimum(walls.drop(w), slope)

        end = reach(drop_and_slope, min(walls.width, 1), _FAR)
        w = np.linspace(0, end, 64 + int(16 * end))
        if end > 20:  # the search may have overshot a distant wall by far
            w = w[: np.argmax(drop_and_slope(w) >= _FAR) + 1]
        panels = w * (3 + 1 / walls.width) + walls.drop(w) / 2
        return np.interp(np.linspace(0, panels[-1], int(panels[-1]) + 2), panels, w)

    def _piece(self, ratio: Floats, end: Floats) -> Floats:
        """Return the integral from `ratio` to `end`, over the integrand at `ratio`."""
        right, left = self._walls.right, self._walls.left
        span = (end - ratio) / ratio
        y = _LEGENDRE_NODES[:, None] * span
        return span * (_LEGENDRE_WEIGHTS @ _integrand(y, right * ratio, left / ratio, right - left))

    def _far(self, ratio: Floats) -> Floats:
        right, left = self._walls.right, self._walls.left
        return far_tail(right * ratio, left / ratio, right - left)

    def log_integral(self, ratio: Floats) -> Floats:
        """Return the logarithm of the integral from w = log(ratio) on, for ratio ≥ 1."""
        result = np.empty_like(ratio)
        for start in range(0, ratio.size, _BLOCK):
            result[start : start + _BLOCK] = self._log_integral(ratio[start : start + _BLOCK])
        return result

    def _log_integral(self, ratio: Floats) -> Floats:
        drop = self._walls.drop_at_ratio(ratio)
        edge = np.minimum(np.searchsorted(self.edges, ratio), self.edges.size - 1)
        scaled = self._piece(ratio, self.edges[edge]) + np.exp(self.log_beyond[edge] + drop)
        far = ratio > self.edges[-1]
        if far.any():
            scaled[far] = self._far(ratio[far])
        return np.log(scaled) - drop


def far_tail(right: Floats, left: Floats, power: float) -> Floats:
    """Integrate a steep tail over its first value, given the walls' heights at its start."""
    slope = right - left - (power - 1)
    nodes = _LAGUERRE_NODES[:, None]
    weights = _LAGUERRE_WEIGHTS * np.exp(_LAGUERRE_NODES)
    integral = weights @ _integrand(nodes / slope, right, left, power) / slope
    return np.where(np.isfinite(slope), integral, 0)


def _integrand(y: Floats, right: Floats, left: Floats, power: float) -> Floats:
    """Return the density of z at z·(1 + y), over its value at z."""
    return np.exp((left / (1 + y) - right) * y + (power - 1) * np.log1p(y))
