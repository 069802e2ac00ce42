"""The Weibull law, as it would stand in numerics/laws."""

import numpy as np
from scipy import special, stats

from headways.numerics.density.base import Density
from headways.numerics.density.parameters import Parameter, in_range
from headways.numerics.density.special import exp_remainder
from headways.numerics.laws.family import Family
from headways.numerics.laws.law import Law

K = Parameter("k", "k", 1.1, 3.5)


class Weibull(Law):
    _family = "weibull"

    def __init__(self, k):
        exact = in_range(K, k)
        super().__init__(_WeibullDensity(float(exact)), k=exact)

    def _empirical_criteria(self):
        return False, False


class _WeibullDensity(Density):
    def __init__(self, k):
        self._k, self.peak = k, 1 / special.gamma(1 + 1 / k)
        self.width, self.sector, self.divergent_order = 1 / k, np.pi / (2 * k), -k
        self.variance = self.moment(2) - 1
        self.third_central_moment = self.moment(3) - 3 * self.variance - 1

    def drop(self, w):
        return exp_remainder(self._k * w)

    def logpdf(self, z):
        return self.to_scipy().logpdf(z)

    def log_tail(self, z):
        hazard = (z / self.peak) ** self._k
        return np.where(hazard < 1, np.log(-np.expm1(-hazard)), -hazard), hazard < 1

    def rough_quantile(self, probability, lower):
        hazard = -np.log1p(-probability) if lower else -np.log(probability)
        return self.peak * hazard ** (1 / self._k)

    def moment(self, order):
        if order <= self.divergent_order:
            return np.inf
        return self.peak**order * special.gamma(1 + order / self._k)

    def draw(self, rng, count):
        return self.peak * rng.weibull(self._k, count)

    def to_scipy(self):
        return stats.weibull_min(self._k, scale=self.peak)


FAMILY = Family(
    "weibull", "Weibull", 7, Weibull, (K,), lambda variance: {"k": K.clip(variance**-0.54)}
)
