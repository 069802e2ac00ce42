"""The textbook results that the derivations use: proved where sympy can, and otherwise cited.

A derivation takes its formula from the same object that is checked. Equation numbers are those of
the NIST Digital Library of Mathematical Functions (DLMF).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp
from sympy import Expr, Integral, Rational, Symbol, besselk, exp, gamma, oo, sqrt

from headways.theory.symbols import T, x, z

CHECKED_DIGITS = 30
_GUARD_DIGITS = 10

a, b = sp.symbols("a b", positive=True)
order = Symbol("lambda", real=True)


@dataclass(frozen=True)
class Identity:
    """A textbook equality, or an asymptotic one.

    `source` is its short name in the labels of steps. It is spot-checked at the exact `points`.
    `proof`, if there is one, yields expressions that all vanish if it is true.
    """

    title: str
    source: str
    left: Expr
    right: Expr
    variables: tuple[Symbol, ...] = ()
    points: tuple[tuple[Any, ...], ...] = ()
    relation: str = "="
    proof: Callable[["Identity"], Iterator[Expr]] | None = None

    @property
    def name(self) -> str:
        """The title, with the source unless the title names it."""
        return self.title if self.source in self.title else f"{self.title} ({self.source})"

    @cached_property
    def error(self) -> mpmath.mpf:
        """The largest relative difference between the two sides at the points."""
        left = self.left.replace(lambda part: part.is_Derivative, lambda part: part.doit())
        ratio = sp.lambdify(self.variables, left / self.right, "mpmath")
        with mpmath.workdps(CHECKED_DIGITS + _GUARD_DIGITS):
            points = sp.lambdify((), [list(map(sp.S, point)) for point in self.points], "mpmath")()
            errors = [abs(ratio(*map(mpmath.mpmathify, point)) - 1) for point in points]
            return max(mpmath.inf if mpmath.isnan(error) else error for error in errors)

    def at(self, *values: Any) -> Expr:
        """Return the right side at these values of the variables."""
        return self.right.subs(dict(zip(self.variables, values, strict=True)), simultaneous=True)

    def integrate(self, integrand: Expr) -> Expr:
        """Integrate a constant multiple of the left side's integrand over positive z."""
        pattern = self.left.function
        mismatch = sp.together(sp.expand(integrand.diff(z) / integrand - pattern.diff(z) / pattern))
        (values,) = sp.solve(sp.Poly(sp.numer(mismatch), z).coeffs(), self.variables, dict=True)
        factor = sp.powsimp(sp.expand(integrand / pattern.subs(values)), combine="exp")
        in_range = all(values[key].is_positive for key in self.variables if key.is_positive)
        if factor.has(z) or not in_range:
            raise ValueError(f"{integrand} does not fit {self.name}.")
        return factor * self.right.subs(values)


class pcfd(sp.Function):
    """The parabolic cylinder function D_order(x), under the name by which mpmath knows it."""

    def fdiff(self, argindex: int = 2) -> Expr:
        """Differentiate in the argument (DLMF 12.8.3)."""
        if argindex != 2:
            raise sp.core.function.ArgumentIndexError(self, argindex)
        degree, argument = self.args
        return argument / 2 * self - pcfd(degree + 1, argument)

    def _latex(self, printer: Any) -> str:
        degree, argument = map(printer.doprint, self.args)
        return rf"\mathcal{{D}}_{{{degree}}}\left({argument}\right)"


def _by_laplace_transform(identity: Identity) -> Iterator[Expr]:
    """Let sympy do an integral of the form of a Laplace transform in b."""
    original = sp.powsimp(identity.left.function * exp(b * z))
    yield sp.laplace_transform(sp.expand(original), z, b, noconds=True) - identity.right


def _by_leading_term(identity: Identity) -> Iterator[Expr]:
    """Let sympy expand the left side at 0, for a positive order."""
    left, right = (side.subs(order, a) for side in (identity.left, identity.right))
    yield sp.expand_log(left.as_leading_term(x) - right)


def _under_the_integral(identity: Identity) -> Iterator[Expr]:
    """Put in the integral form of K: what is left is the integral of a derivative."""
    exponent = order * sp.log(z) - x * (z + 1 / z) / 2
    integrand = exp(exponent) / (2 * z)
    yield from _by_laplace_transform(BESSEL_INTEGRAL)
    yield BESSEL_INTEGRAL.integrate(z ** (order - 1) * exp(-x / (2 * z) - x * z / 2)) - 2 * _K
    residual = (identity.left - identity.right).subs(_K, integrand).doit()
    primitive = -(x * (z - 1 / z) / 2 + order) * z * integrand
    yield (residual - primitive.diff(z)) / integrand
    # The primitive is below z**(±2) exp(exponent) near the ends, where it therefore vanishes.
    yield exp(sp.limit(exponent - 2 * sp.log(z), z, 0))
    yield exp(sp.limit(exponent + 2 * sp.log(z), z, oo))


_K = besselk(order, x)
_HALF, _TINY = Rational(1, 2), Rational(1, 10**40)

BESSEL_EQUATION = Identity(
    "the modified Bessel equation, which K solves",
    "DLMF 10.25.1",
    x**2 * sp.Derivative(besselk(order, x), x, 2) + x * sp.Derivative(besselk(order, x), x),
    (x**2 + order**2) * besselk(order, x),
    (order, x),
    ((1, 1), (2, _HALF), (Rational(10, 3), 3)),
    proof=_under_the_integral,
)
BESSEL_INTEGRAL = Identity(
    "the integral form of the Bessel function K",
    "DLMF 10.32.10",
    Integral(z ** (order - 1) * exp(-a / z - b * z), (z, 0, oo)),
    2 * (a / b) ** (order / 2) * besselk(order, 2 * sqrt(a * b)),
    (order, a, b),
    ((1, Rational(7, 3), 4), (2, _HALF, Rational(3, 2)), (Rational(-7, 3), 3, _HALF)),
    proof=_by_laplace_transform,
)
CYLINDER_INTEGRAL = Identity(
    "the integral form of the parabolic cylinder function",
    "DLMF 12.5.1",
    Integral(z ** (order - 1) * exp(-a * z**2 - b * z), (z, 0, oo)),
    gamma(order) * (2 * a) ** (-order / 2) * exp(b**2 / (8 * a)) * pcfd(-order, b / sqrt(2 * a)),
    (order, a, b),
    ((1, Rational(3, 4), 2), (Rational(10, 3), 2, _HALF)),
)
BESSEL_NEAR_ZERO = Identity(
    "the Bessel function K of positive order near 0",
    "DLMF 10.30.2",
    besselk(order, x),
    gamma(order) * 2 ** (order - 1) * x**-order,
    (order, x),
    ((_HALF, _TINY), (1, _TINY), (2, _TINY), (Rational(10, 3), _TINY)),
    relation="~",
    proof=_by_leading_term,
)
BESSEL_ZERO_NEAR_ZERO = Identity(
    "the Bessel function K of order 0 near 0",
    "DLMF 10.31.2",
    besselk(0, x),
    -sp.log(x / 2) - sp.EulerGamma,
    (x,),
    ((_TINY,), (_TINY**2,)),
    relation="~",
    proof=_by_leading_term,
)
# At these points the last term is still a million times the tolerance, so it is checked too.
BESSEL_NEAR_INFINITY = Identity(
    "Hankel's expansion of the Bessel function K",
    "DLMF 10.40.2",
    besselk(order, x),
    sqrt(sp.pi / (2 * x))
    * exp(-x)
    * (1 + (4 * order**2 - 1) / (8 * x) + (4 * order**2 - 1) * (4 * order**2 - 9) / (128 * x**2)),
    (order, x),
    ((1, 10**11), (2, 10**11), (Rational(-7, 3), 10**11)),
    relation="~",
)
KEY_RENEWAL_THEOREM = Identity(
    "the key renewal theorem: for gaps with a density and a finite third moment, "
    "a moment $F$ of the count in a long window follows from the pole of its image at 0",
    "the key renewal theorem",
    sp.Function("F")(T),
    sp.Function("F_pole")(T),
    relation="~",
)
