"""A density of any form and any mean, with everything that quadrature can derive from it."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError
from headways.numerics.density.ray import Ray, log_sum

_NODES, _WEIGHTS = legendre.leggauss(8)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_PARTS = np.arange(8) / 8
_UNDERFLOW = -700


class Shape:
    """The continuous part of a law, as a density of mass 1, and the atoms beside it.

    A subclass gives `log_kernel`, and overrides what it knows in closed form. Methods take 1-D
    arrays inside the support, and are called with numpy's warnings off.

    Attributes
    ----------
    edges : tuple of float
        The ends of the support and, between them, the known kinks, jumps and narrow peaks.
    atoms : dict
        The probability of single values. The density has the rest.
    """

    edges: tuple[float, ...] = (0.0, math.inf)
    atoms: dict[float, float] = {}  # noqa: RUF012

    def log_kernel(self, edge: float, direction: int, t: Floats) -> Floats:
        """Return the log-density, up to a constant, at ``edge + direction * t``."""
        raise NotImplementedError

    @cached_property
    def rays(self) -> list[Ray]:
        """Rays that cover the support, from short gaps to long."""
        return self._rays(self.log_kernel)

    def _rays(self, log_kernel: Callable[[float, int, Floats], Floats]) -> list[Ray]:
        rays = []
        for low, high in pairwise(self.edges):
            for edge, direction in ((low, 1), (high, -1))[: 1 + (high < math.inf)]:
                along = partial(log_kernel, edge, direction)
                rays.append(Ray(along, edge, direction, (high - low) / 2))
        return rays

    @cached_property
    def log_mass(self) -> float:
        """The logarithm of the kernel's integral."""
        return log_sum(self._log_masses)

    @cached_property
    def _log_masses(self) -> Floats:
        return np.array([ray.log_mass for ray in self.rays])

    @cached_property
    def mean(self) -> float:
        """The mean of the density, without the atoms."""
        return self.central_moment(0.0, 1)

    def central_moment(self, centre: float, order: int) -> float:
        """Return the mean of (x − centre)**order, for an order up to 3."""
        return sum(ray.central_moment(centre, order, self.log_mass) for ray in self.rays)

    def log_expectation(self, log_weight: Callable[[Floats], Floats]) -> float:
        """Return the logarithm of the mean of a positive function, given its logarithm."""
        rays = self._rays(
            lambda edge, side, t: self.log_kernel(edge, side, t) + log_weight(edge + side * t)
        )
        return log_sum(np.array([ray.log_mass for ray in rays])) - self.log_mass

    def moment(self, order: float, unit: float) -> float:
        """Return the mean of (x / unit)**order; infinity where it diverges."""
        return float(np.exp(self.log_expectation(lambda x: order * np.log(x / unit))))

    def _on_rays(self, x: Floats, function: Callable[[int, Floats], Floats]) -> Floats:
        """Apply a function of a ray's index and of distances along that ray."""
        starts = [ray.start - (ray.length if ray.direction < 0 else 0) for ray in self.rays]
        which, result = np.searchsorted(starts[1:], x, "right"), np.empty_like(x)
        for index, ray in enumerate(self.rays):
            if (rows := which == index).any():
                result[rows] = function(index, np.maximum(np.abs(x[rows] - ray.start), 5e-324))
        return result

    def logpdf(self, x: Floats) -> Floats:
        """Return the log-density."""
        return self._on_rays(x, lambda index, t: self.rays[index].log_density(t)) - self.log_mass

    def log_tail(self, x: Floats, lower: bool) -> Floats:
        """Return the logarithm of the cdf if `lower`, and of the sf otherwise."""

        def along(index: int, t: Floats) -> Floats:
            ray, w = self.rays[index], np.log(t)
            inner = lower == (ray.direction > 0)
            others = self._log_masses[:index] if lower else self._log_masses[index + 1 :]
            result = np.logaddexp(ray.log_integral(w, inner), log_sum(others))
            if (far := result < self.log_mass + _UNDERFLOW).any():
                result[far] = ray.log_far_integral(w[far], inner)
            return result

        return np.minimum(self._on_rays(x, along) - self.log_mass, 0)

    def quantile(self, q: Floats, lower: bool) -> Floats:
        """Invert the cdf if `lower`, and the sf otherwise, for probabilities up to one half."""
        rays = self.rays if lower else self.rays[::-1]
        passed = np.cumsum([0, *(np.exp(ray.log_mass - self.log_mass) for ray in rays)])
        which, result = np.searchsorted(passed[1:-1], q), np.empty_like(q)
        for index, ray in enumerate(rays):
            if (rows := which == index).any():
                target = np.log(q[rows] - passed[index]) + self.log_mass
                result[rows] = ray.gap(ray.solve(target, lower == (ray.direction > 0)))
        return result

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return independent draws."""
        uniform, result = rng.random(count) + 2.0**-55, np.empty(count)
        lower = uniform < 0.5
        result[lower] = self.quantile(uniform[lower], True)
        result[~lower] = self.quantile(1 - uniform[~lower], False)
        return result

    def to_scipy(self, unit: float) -> Any:
        """Return the law of x / unit as one of scipy.stats, or None if it has no such law."""
        return None

    @cached_property
    def _panel_edges(self) -> list[Floats]:
        """For each ray, the edges in w of short panels over all that is not negligible."""
        found = []
        for ray in self.rays:
            share = ray.log_masses - self.log_mass
            left, width = ray.edges[:-1, None], np.diff(ray.edges)[:, None]
            fine = (left + width * _PARTS)[share > -30].ravel()
            coarse = ray.edges[np.append(share > -90, True) | np.append(True, share > -90)]
            found.append(np.union1d(fine, coarse))
        return found

    def panel_edges(self) -> Floats:
        """Return gaps between which the density is smooth."""
        pairs = zip(self.rays, self._panel_edges, strict=True)
        return np.unique(np.concatenate([self.edges, *(ray.gap(w) for ray, w in pairs)]))

    def rule(self, cuts: Floats) -> tuple[Floats, Floats]:
        """Return nodes and probabilities for the gaps up to the last of some rising cuts.

        The rule integrates functions that are smooth between the cuts.
        """
        nodes, weights = [], []
        for ray, edges in zip(self.rays, self._panel_edges, strict=True):
            w = np.log(ray.direction * (cuts - ray.start))
            w = np.union1d(edges, w[(w > edges[0]) & (w < edges[-1])])
            kept = ray.gap((w[:-1] + w[1:]) / 2) <= cuts[-1]
            width = np.diff(w)[kept, None]
            w = w[:-1][kept, None] + width * _NODES
            nodes.append(ray.gap(w).ravel())
            weights.append((np.exp(ray.height(w) - self.log_mass) * width * _WEIGHTS).ravel())
            if ray.start <= cuts[-1]:
                nodes.append(np.array([ray.start]))
                weights.append(np.exp([ray.log_ends[0] - self.log_mass]))
        return np.concatenate([[0.0], *nodes]), np.concatenate([[0.0], *weights])

    def laplace(self, p: complex) -> complex:
        """Return the mean of exp(−p·x)."""
        if not p.imag:
            return float(np.exp(self.log_expectation(lambda x: -p.real * x))) if p else 1.0
        last = float(self.quantile(np.array([1e-15]), False)[0])
        last = min(last, self.edges[0] + 36 / p.real) if p.real else last
        if (steps := abs(p) * (last - self.edges[0]) / 2) > 1e6:
            raise AccuracyError("The Laplace image oscillates too long to be integrated at this p.")
        x, weights = self.rule(np.linspace(self.edges[0], last, math.ceil(steps) + 2))
        return complex(weights @ np.exp(-p * x))
