"""Powers of a gamma variable: the density behind the exponential, Erlang and Nakagami laws."""

import math
from typing import Any

import numpy as np
from scipy import special

from headways.numerics.base.arrays import Floats
from headways.numerics.base.roots import find_root
from headways.numerics.density.base import Density, Flags
from headways.numerics.density.special import (
    Array,
    exp_remainder,
    log_remainder,
    stirling_remainder,
)
from headways.numerics.laws.gig_integral import far_tail


class GammaDensity(Density):
    """The law of z of mean 1, where (z / peak)**power is a gamma variable of mean 1."""

    def __init__(self, shape: float, power: int = 1) -> None:
        self.shape, self.power = shape, power
        self.width = 1 / (power * math.sqrt(shape))
        self.sector = np.pi / (2 * power)
        self.divergent_order = -shape * power
        self._log_height = math.log(shape / (2 * math.pi)) / 2 - stirling_remainder(shape)
        if power == 1:
            self._log_peak = 0.0
            self.variance = 1 / shape
            self.third_central_moment = 2 / shape**2
        else:
            self._log_peak = -self._log_gamma_moment(0.5)
            self.variance = math.expm1(2 * self._log_peak)
            self.third_central_moment = (1 + self.variance) / (2 * shape) - 2 * self.variance
        self.peak = math.exp(self._log_peak)
        if shape * power < 1:
            self.logpdf_at_zero = np.inf
        elif shape * power == 1:
            self.logpdf_at_zero = 0.0 if power == 1 else math.log(2 / math.pi)

    def _log_gamma_moment(self, order: float) -> float:
        """Return log(Γ(shape + order) / (Γ(shape)·shape**order)), without cancellation."""
        ratio = order / self.shape
        return (
            (order - 0.5) * math.log1p(ratio)
            - self.shape * float(log_remainder(np.array([ratio]))[0])
            + (stirling_remainder(self.shape + order) - stirling_remainder(self.shape))
        )

    def _gamma_variable(self, z: Floats) -> tuple[Floats, Floats]:
        """Return y = (z / peak)**power, and the drop of the log-density of log y."""
        log_y = self.power * (np.log(z) - self._log_peak)
        y = (z / self.peak) ** self.power
        excess = np.where(np.abs(log_y) < 1, np.expm1(log_y), y - 1)
        return y, self.shape * (excess - log_y)

    def drop(self, w: Array) -> Array:
        return self.shape * exp_remainder(self.power * w)

    def logpdf(self, z: Floats) -> Floats:
        y, drop = self._gamma_variable(z)
        log_z = np.log(z)
        # Near 0 the constants and the powers of z are gathered: both vanish in the exponential law.
        constant = self.shape * (math.log(self.shape) - self.power * self._log_peak)
        constant -= special.gammaln(self.shape)
        near_zero = constant + (self.shape * self.power - 1) * log_z - self.shape * y
        return math.log(self.power) + np.where(y < 0.1, near_zero, self._log_height - drop - log_z)

    def log_tail(self, z: Floats) -> tuple[Floats, Flags]:
        shape = self.shape
        y, drop = self._gamma_variable(z)
        x = shape * y
        lower = y < special.gammaincinv(shape, 0.5) / shape
        log_tail = np.empty_like(z)
        log_tail[lower] = np.log(special.gammainc(shape, x[lower]))
        log_tail[~lower] = np.log(special.gammaincc(shape, x[~lower]))
        # Far out, scipy's functions lose digits and then underflow.
        left = lower & ((drop > 10) | (x < 1e-300))
        if left.any():
            series = special.hyp1f1(1, shape + 1, x[left]) / shape
            log_tail[left] = self._log_height - drop[left] + np.log(series)
        right = (drop > 20) & (x - shape > 30)
        if right.any():
            integral = far_tail(x[right], np.zeros(right.sum()), shape)
            log_tail[right] = self._log_height - drop[right] + np.log(integral)
        return log_tail, lower

    def rough_quantile(self, probability: Floats, lower: bool) -> Floats:
        invert = special.gammaincinv if lower else special.gammainccinv
        x = invert(self.shape, np.maximum(probability, 1e-307))
        z = self.peak * (x / self.shape) ** (1 / self.power)
        if not lower:
            return z
        # Where x is tiny or underflows, the cdf is x**shape / Γ(shape + 1).
        log_x = (np.log(probability) + special.gammaln(self.shape + 1)) / self.shape
        tiny = self.peak * np.exp((log_x - math.log(self.shape)) / self.power)
        return np.where(x < 1e-20, tiny, z)

    def moment(self, order: float) -> float:
        if order <= self.divergent_order:
            return math.inf
        if order == 1:
            return 1.0
        return float(np.exp(order * self._log_peak + self._log_gamma_moment(order / self.power)))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.peak * rng.gamma(self.shape, 1 / self.shape, count) ** (1 / self.power)

    def to_scipy(self) -> Any:
        from scipy import stats

        if self.power == 1:
            return stats.gamma(self.shape, scale=1 / self.shape)
        return stats.nakagami(self.shape, scale=self.peak)

    def gamma_shape(self) -> float | None:
        return self.shape if self.power == 1 else None


def likeliest_shape(values: Floats) -> float:
    """Return the maximum-likelihood shape of a gamma sample, or 1e6 if it is larger."""
    spread = -float(np.mean(np.log(values / values.mean())))
    if spread < 0.5e-6:
        return 1e6
    # 1/(2k) < log k − ψ(k) < 1/k brackets the root.
    return find_root(
        lambda shape: math.log(shape) - special.digamma(shape) - spread,
        0.49 / spread,
        1 / spread,
        xtol=1e-15,
    )
