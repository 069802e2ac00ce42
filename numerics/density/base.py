"""The formulas that a family supplies; `Law` checks the arguments and derives the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError
from headways.numerics.density.special import Array

Flags = NDArray[np.bool_]

_TRIAL_DISTANCES = 1.12 ** np.arange(130)


class Density(ABC):
    """A density on z > 0 that is log-concave as a density of w = log(z / peak).

    Methods take 1-D arrays of finite, positive values.

    Attributes
    ----------
    peak : float
        Where z·pdf(z) is largest.
    width : float
        The standard deviation of the Gaussian in w that has the same curvature at the peak.
    sector : float
        The density is analytic, and falls at both ends, on rays with abs(arg z) < sector.
    mean, variance, third_central_moment : float
    logpdf_at_zero : float
        The limit from the right.
    divergent_order : float
        Moments of this order and below are infinite.
    """

    peak: float
    width: float
    sector: float = np.pi / 2
    mean: float = 1.0
    variance: float
    third_central_moment: float
    logpdf_at_zero: float = -np.inf
    divergent_order: float = -np.inf

    @abstractmethod
    def drop(self, w: Array) -> Array:
        """Return how far log(z·pdf(z)) lies below its peak, in the precision of a complex w."""

    @abstractmethod
    def logpdf(self, z: Floats) -> Floats:
        """Return the logarithm of the density."""

    @abstractmethod
    def log_tail(self, z: Floats) -> tuple[Floats, Flags]:
        """Return the log of a tail probability that is not near 1, and whether it is the cdf."""

    @abstractmethod
    def rough_quantile(self, probability: Floats, lower: bool) -> Floats:
        """Return a start for Newton's method, for tail probabilities up to one half."""

    @abstractmethod
    def moment(self, order: float) -> float:
        """Return the mean of z**order."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return independent draws."""

    @abstractmethod
    def to_scipy(self) -> Any:
        """Return the frozen distribution of scipy.stats."""

    def gamma_shape(self) -> float | None:
        """Return the shape if this is a gamma law, whose Laplace image needs no quadrature."""
        return None


def reach(drop: Callable[[Floats], Floats], step: float, depth: float) -> float:
    """Return a w, on the side of the sign of `step`, where a convex drop exceeds `depth`."""
    trials = step * _TRIAL_DISTANCES
    with np.errstate(over="ignore", invalid="ignore"):
        beyond = ~(drop(trials) < depth)
    if not beyond[-1]:
        raise AccuracyError("The law's tail is too long to integrate.")
    return float(trials[beyond.argmax()])
