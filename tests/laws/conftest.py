import mpmath
import pytest

import headways as hw

LAWS = [
    hw.Exponential(),
    *(hw.Erlang(omega) for omega in (-0.9, 5.4536, 1e4)),
    *(hw.Nakagami(m) for m in (0.5, 20, 1e4)),
    *(hw.LogNormal(sigma) for sigma in (0.01, 0.4, 2)),
    *(hw.GIG(beta) for beta in (1e-8, 2.3195, 400, 1e6)),
    hw.GIG(2, alpha=-3.5),
    hw.GIG(0.5, alpha=30),
]


@pytest.fixture(params=LAWS, ids=repr)
def law(request):
    return request.param


@pytest.fixture
def textbook_logpdf(law):
    """The density as handbooks give it, in mpmath. Only the GIG's D comes from the law."""
    given = {name: mpmath.mpf(value) for name, value in law.params.items()}
    log, loggamma = mpmath.log, mpmath.loggamma

    def gamma(z, shape, rate):
        return shape * log(rate) + (shape - 1) * log(z) - rate * z - loggamma(shape)

    def logpdf(z):
        if law.family in ("exponential", "erlang"):
            shape = given.get("omega", 0) + 1
            return gamma(z, shape, shape)
        if law.family == "nakagami":
            m = given["m"]
            return gamma(z**2, m, mpmath.exp(2 * (loggamma(m + 0.5) - loggamma(m)))) + log(2 * z)
        if law.family == "lognormal":
            sigma = given["sigma"]
            return log(mpmath.npdf(log(z), -(sigma**2) / 2, sigma) / z)
        beta, alpha, D = given["beta"], given.get("alpha", 0), mpmath.mpf(law.D)
        mass = 2 * (beta / D) ** (mpmath.mpf(alpha + 1) / 2)
        mass *= mpmath.besselk(alpha + 1, 2 * mpmath.sqrt(beta * D))
        return alpha * log(z) - beta / z - D * z - log(mass)

    with mpmath.workdps(40):
        yield logpdf
