"""The paper's formulas, typed as it prints them, slips included. Numbers are its equations.

Only symbols are shared with the derivations. An equation is given as the side that equals 0.
"""

from typing import Any

from sympy import (
    Derivative,
    Function,
    Integral,
    Rational,
    Sum,
    besselk,
    exp,
    factorial2,
    floor,
    gamma,
    log,
    oo,
    pi,
    sqrt,
)

from headways.theory.approximations.bessel import order as alpha
from headways.theory.approximations.bessel import u, y
from headways.theory.approximations.scaling import kappa, nu, w
from headways.theory.elementary import N, X, xi
from headways.theory.families.erlang import omega
from headways.theory.families.lognormal import sigma
from headways.theory.families.nakagami import m
from headways.theory.renewal.convolution import RR, R, S
from headways.theory.symbols import D, T, beta, ell, p, x, z


class wp(Function):
    """wp(ell, z) is the density of a span of ell + 1 gaps."""

    def _latex(self, printer: Any) -> str:
        index, argument = map(printer.doprint, self.args)
        return rf"\wp_{{{index}}}\left({argument}\right)"


cluster_image = Function("L_R")(p)

_HALF = Rational(1, 2)
_ROOT = sqrt(D * beta)
_WINDOW, _GAPS = (z, 0, T), (z, 0, oo)

DENSITIES = {  # (12)-(15), (24)
    "exponential": exp(-z),
    "erlang": (omega + 1) ** (omega + 1) / gamma(omega + 1) * z**omega * exp(-z * (omega + 1)),
    "nakagami": 2
    * z ** (2 * m - 1)
    * gamma(m + _HALF) ** (2 * m)
    / gamma(m) ** (2 * m + 1)
    * exp(-(gamma(m + _HALF) ** 2) / gamma(m) ** 2 * z**2),
    "lognormal": exp(-((sigma**2 + 2 * log(z)) ** 2) / (8 * sigma**2)) / (sqrt(2 * pi) * sigma * z),
    "gig": sqrt(D) / (2 * sqrt(beta) * besselk(1, 2 * _ROOT)) * exp(-beta / z - D * z),
}
CRITERIA = {  # Table 2: T1, T2, T3, T4, T5, E1, E2
    "exponential": (True, True, True, True, True, False, True),
    "erlang": (True, True, True, True, True, False, True),
    "nakagami": (True, True, True, True, True, False, False),
    "lognormal": (True, True, True, True, True, True, False),
    "gig": (True, True, True, True, True, True, True),
}

BESSEL_INTEGRAND = exp(-(x**2) / (4 * z)) * exp(-z)  # (16)
BESSEL_INTEGRAL = x * besselk(1, x)
BESSEL_EQUATION = x**2 * y.diff(x, 2) + x * y.diff(x) - (x**2 + alpha**2) * y
GIG_MASS = 2 * sqrt(beta / D) * besselk(1, 2 * _ROOT)  # (17)
TRANSFORMED_EQUATION = x * u.diff(x, 2) - (2 * alpha + 2 * x - 1) * u.diff(x) + (2 * alpha - 1) * u
INITIAL_VALUE = factorial2(2 * alpha - 2)
BESSEL_APPROXIMATION = (  # (18)
    INITIAL_VALUE * (1 + 2 * x / (2 * alpha - 1)) ** (alpha - _HALF) * exp(-x) / x**alpha
)
CRUDE_BESSEL_APPROXIMATION = exp(-x) / x**alpha

_KERNEL = exp(-(nu**2) / z) * exp(-(kappa**2) * z)
FIRST_MOMENT = Integral(z * _KERNEL, _GAPS)  # (19)
FIRST_MOMENT_BY_DERIVATIVE = -1 / (2 * kappa) * Derivative(Integral(_KERNEL, _GAPS), kappa)
CUBIC = 4 * nu * kappa**3 + (1 - 4 * nu**2) * kappa**2 - 4 * nu * kappa - 1  # (20)
CUBIC_D = ((4 * beta + w + (16 * beta**2 + 40 * beta + 1) / w - 1) / (12 * sqrt(beta))) ** 2  # (21)
W_CUBED = (
    4
    * (16 * beta**3 + 60 * beta**2 + 3 * sqrt(48 * beta**3 + 132 * beta**2 - 3 * beta) + 39 * beta)
    - 1
)
D_AT_ZERO = Rational(1)  # (22)
ASYMPTOTIC_D = beta + Rational(3, 2)
PHENOMENOLOGICAL_D = beta + (3 - exp(-sqrt(beta))) / 2  # (23)

WEIGHT = z * exp(1 - z)  # (25)
WEIGHT_PEAK = Rational(1)
WEIGHT_AT_ONE = Rational(1)

AVERAGE_COUNT = T  # (27)
EQUIDISTANT_RIGIDITY = (T - floor(T)) * (floor(T) + 1 - T)  # (29)
CLUSTER_FUNCTION = Sum(wp(ell, z), (ell, 0, oo))  # (30)
NO_CAR = 1 - Integral(wp(0, z), _WINDOW)  # (31)
CARS = Integral(wp(ell - 1, z) - wp(ell, z), _WINDOW)
MEAN_COUNT = Integral(R, _WINDOW)  # (32)
MEAN_SQUARE_COUNT = Integral(2 * S - R, _WINDOW)  # (33)
WEIGHTED_SUM = Sum(ell * wp(ell, z), (ell, 0, oo))
CONVOLUTION = S - R
RIGIDITY = 2 * Integral(RR, _WINDOW) + (1 - 2 * T) * Integral(R, _WINDOW) + T**2  # (34)
INTEGRATED_CONVOLUTION = Integral(R.subs(z, T - z) * Integral(R.subs(z, x), (x, 0, z)), _WINDOW)
CLOSING_FORMULA = T - 2 * Integral((T - z) * (1 - R), _WINDOW)  # (35)

_GIG_NUMERATOR = 6 * _ROOT + D * beta * (21 + 4 * D * beta + 16 * _ROOT)
CLUSTER_IMAGES = {  # (36)-(38)
    "exponential": 1 / p,
    "erlang": 1 / ((1 + p / (omega + 1)) ** (omega + 1) - 1),
    "gig": 1 / ((D + p) / D * exp(2 * sqrt((D + p) * beta)) / exp(2 * _ROOT) - 1),
}
ERLANG_SERIES = (
    1 / p - omega / (2 * (omega + 1)) + p * omega * (omega + 2) / (12 * (omega + 1) ** 2)
)
GIG_LEADING_TERM = 1 / p
GIG_CONSTANT_TERM = -(2 * D * beta + 3 * _ROOT) / (4 * (1 + _ROOT) ** 2)
GIG_LINEAR_TERM = p * _GIG_NUMERATOR / (48 * D * (1 + 2 * _ROOT) ** 3)
CLOSING_CONVOLUTIONS = T - 2 * Integral(T - z, _WINDOW) + 2 * Integral((T - z) * R, _WINDOW)
LINEARIZATION = p - 2 + 2 * p * cluster_image

EXPONENTIAL_RIGIDITY = T  # (39)
ERLANG_ASYMPTOTE = T / (omega + 1) + omega * (omega + 2) / (6 * (omega + 1) ** 2)  # (40)
GIG_SLOPE = (2 + _ROOT) / (2 * D * (1 + _ROOT))  # (41)
GIG_INTERCEPT = _GIG_NUMERATOR / (24 * (1 + 2 * _ROOT) ** 4)

INITIAL_ENERGY = (N - 1) ** 2 / (N - N * xi)  # in the caption of the quasi-energy figure
INITIAL_GAP = (N - X) / (N - 1)  # Table 8
INITIAL_STATE = {N: 36, X: Rational(108, 10), xi: Rational(72, 100)}
