"""The density, moments and Laplace transform of each built-in family, in ball arithmetic.

An object is made at the working precision. Its methods take z > 0, any order n, and Re p ≥ 0.
"""

from fractions import Fraction

from flint import acb, arb, ctx

from headways.numerics.certified import gig
from headways.numerics.certified.balls import disc, to_ball


class Gamma:
    """The law of mean 1 under which z**power is gamma distributed: Erlang or Nakagami."""

    def __init__(self, shape: Fraction, power: int = 1) -> None:
        self.shape, self.power = shape, power
        self.divergent_order = -shape * power
        self.D = to_ball(shape) if power == 1 else self._gamma_ratio(Fraction(1)) ** power

    def _gamma_ratio(self, n: Fraction) -> arb:
        return to_ball(self.shape + n / self.power).gamma() / to_ball(self.shape).gamma()

    def pdf(self, z: arb) -> arb:
        shape = to_ball(self.shape)
        constant = self.power * self.D**shape / shape.gamma()
        exponent = self.shape * self.power - 1
        if z.is_zero() and exponent:
            return arb(0) if exponent > 0 else arb.pos_inf()
        return constant * z ** to_ball(exponent) * (-self.D * z**self.power).exp()

    def moment(self, n: Fraction) -> arb:
        return self._gamma_ratio(n) / self.D ** to_ball(n / self.power)

    def laplace(self, p: acb) -> acb:
        m = to_ball(self.shape)
        if self.power == 1:
            return (1 + p / self.D) ** -m
        w = p * p / (4 * self.D)
        if w.real > ctx.prec:  # the two terms below would cancel
            return 2 * (2 * m).gamma() / (4**m * m.gamma()) * w.hypgeom_u(m, 0.5)
        return w.hypgeom_1f1(m, 0.5) - p * w.hypgeom_1f1(m + 0.5, 1.5)


class LogNormal:
    """The log-normal law of mean 1."""

    divergent_order = None

    def __init__(self, sigma: Fraction) -> None:
        self.sigma, self.square = to_ball(sigma), to_ball(sigma**2)
        self.D = (self.square / 2).exp()

    def pdf(self, z: arb) -> arb:
        if z.is_zero():
            return z
        u = z.log() / self.sigma + self.sigma / 2
        return (-u * u / 2).exp() / (z * self.sigma * (2 * arb.pi()).sqrt())

    def moment(self, n: Fraction) -> arb:
        return (to_ball(n * (n - 1) / 2) * self.square).exp()

    def laplace(self, p: acb) -> acb:
        """Integrate over log z through the saddle. As Re w ≥ 0, a Gaussian bounds the tails."""
        w = (p * self.square * (-self.square / 2).exp()).lambertw()

        def integrand(u: acb, _: bool) -> acb:
            t = self.sigma * u
            return (-w * (t.exp() - 1 - t) / self.square - u * u / 2).exp()

        end = int((1.4 * ctx.prec) ** 0.5) + 1
        root_two_pi = (2 * arb.pi()).sqrt()
        total = acb.integral(integrand, -end, end) / root_two_pi
        tails = disc((end / arb(2).sqrt()).erfc())
        return (-w * (w + 2) / (2 * self.square)).exp() * (total + tails)


class GIG:
    """The GIG law with beta > 0 and a given D."""

    divergent_order = None

    def __init__(self, alpha: Fraction, beta: Fraction, D: arb) -> None:
        self.alpha, self.beta, self.D = alpha, to_ball(beta), D
        self.mass = gig.kernel_integral(alpha, self.beta, D).real

    def pdf(self, z: arb) -> arb:
        if z.is_zero():
            return z
        return z ** to_ball(self.alpha) * (-self.beta / z - self.D * z).exp() / self.mass

    def moment(self, n: Fraction) -> arb:
        return gig.kernel_integral(self.alpha + n, self.beta, self.D).real / self.mass

    def laplace(self, p: acb) -> acb:
        return gig.kernel_integral(self.alpha, self.beta, self.D + p) / self.mass
