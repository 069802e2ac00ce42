"""Tail probabilities and their inverses, for any density."""

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError
from headways.numerics.density.base import Density
from headways.numerics.density.special import log_complement

_MAX_NEWTON_STEPS = 100
_SMALLEST_NORMAL = np.finfo(float).tiny


def log_probability(density: Density, z: Floats, lower: bool) -> Floats:
    """Return the logarithm of the cdf if `lower`, and of the sf otherwise."""
    log_tail, is_lower = density.log_tail(z)
    other_side = is_lower != lower
    log_tail[other_side] = log_complement(log_tail[other_side])
    return log_tail


def quantile(density: Density, q: Floats, lower: bool) -> Floats:
    """Invert the cdf if `lower`, and the sf otherwise, always through the smaller tail."""
    result = np.full(q.shape, np.nan)
    result[q == 0], result[q == 1] = (0, np.inf) if lower else (np.inf, 0)
    near, far = (q > 0) & (q <= 0.5), (q > 0.5) & (q < 1)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        result[near] = _solve(density, q[near], lower)
        result[far] = _solve(density, 1 - q[far], not lower)
    return result


def _solve(density: Density, probability: Floats, lower: bool) -> Floats:
    """Use Newton's method in log z, where the log of either tail is concave."""
    z = density.rough_quantile(probability, lower)
    target = np.log(probability)
    active = np.flatnonzero(z > _SMALLEST_NORMAL)
    for _ in range(_MAX_NEWTON_STEPS):
        if not active.size:
            return z
        at = z[active]
        log_tail = log_probability(density, at, lower)
        steepness = np.exp(density.logpdf(at) + np.log(at) - log_tail)
        step = np.clip((target[active] - log_tail) / steepness, -1, 1)
        z[active] = at + at * np.expm1(step if lower else -step)
        # Convergence is quadratic, so a step this small leaves only rounding behind.
        settled = np.abs(step) < 1e-8 * min(density.width, 1) + 1e-14 / steepness
        active = active[~settled]
    raise AccuracyError(f"The quantile at probability {probability[active[0]]:g} did not converge.")
