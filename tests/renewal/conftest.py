import mpmath
import pytest


class GammaSums:
    """Counting statistics of Erlang gaps with no Laplace transform: their sums are gamma."""

    def __init__(self, omega, T):
        self.shape, self.T = mpmath.mpf(omega) + 1, mpmath.mpf(T)

    def _cdf(self, shape):
        x = self.shape * self.T
        if not shape:
            return mpmath.mpf(1)
        if shape < x:
            return 1 - mpmath.gammainc(shape, x, regularized=True)
        return mpmath.gammainc(shape, 0, x, regularized=True)

    def _shortfall(self, n):
        return self.T * self._cdf(n * self.shape) - n * self._cdf(n * self.shape + 1)

    def count_pmf(self, n, origin):
        if origin == "vehicle":
            return self._cdf(n * self.shape) - self._cdf((n + 1) * self.shape)
        before = self._shortfall(n - 1) if n else self.T + 1
        return before - 2 * self._shortfall(n) + self._shortfall(n + 1)

    def _series(self, term):
        total, n = 0, 0
        while abs(last := term(n)) > mpmath.eps * 1e6 or n < self.T + 2:
            total, n = total + last, n + 1
        return total

    def rigidity(self, origin):
        return self._series(lambda n: (n - self.T) ** 2 * self.count_pmf(n, origin))

    def cluster(self):
        def density(n):
            shape, x = (n + 1) * self.shape, self.shape * self.T
            return mpmath.exp(shape * mpmath.log(x) - x - mpmath.loggamma(shape)) / self.T

        return self._series(density)


@pytest.fixture
def gamma_sums():
    return GammaSums
