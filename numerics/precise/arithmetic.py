"""Working at a chosen precision without touching mpmath's global one.

Special functions run in a private mpmath context. Long loops run in gmpy2, mpmath's own back end,
which is some twenty times faster without the wrapper.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import gmpy2
import mpmath

from headways.numerics.base.errors import AccuracyError

Number = Any

_FIRST_GUARD, _GUARD_OF_THE_CHECK, _MOST_GUARD = 8, 10, 2500
_per_thread = threading.local()


def context() -> Any:
    """Return this thread's private mpmath context."""
    if not hasattr(_per_thread, "context"):
        _per_thread.context = mpmath.MPContext()
    return _per_thread.context


@contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """Set the precision of both back ends for a block."""
    with context().workdps(digits), gmpy2.context(precision=context().prec):
        yield


def from_fraction(value: Fraction | float) -> Number:
    """Round an exact value to the working precision."""
    ratio = Fraction(value)
    return context().mpf(ratio.numerator) / ratio.denominator


def to_gmpy(value: Number) -> Number:
    """Convert a real mpmath number."""
    negative, mantissa, exponent, _ = context().mpf(value)._mpf_
    return gmpy2.mpfr(-mantissa if negative else mantissa) * gmpy2.exp2(int(exponent))


def from_gmpy(value: Number) -> Number:
    """Convert a real or complex gmpy2 number."""
    if isinstance(value, gmpy2.mpc):
        return context().mpc(from_gmpy(value.real), from_gmpy(value.imag))
    if not gmpy2.is_finite(value):
        raise AccuracyError("A number is too large or small even for multiple precision.")
    mantissa, exponent = value.as_mantissa_exp()
    return context().ldexp(context().mpf(mantissa), int(exponent))


def to_mpmath(value: Number, digits: int) -> Number:
    """Return an ordinary mpmath number that keeps these digits whatever the global precision."""
    with context().workdps(digits + 3):
        rounded = +context().convert(value)
    if hasattr(rounded, "_mpc_"):
        return mpmath.mp.make_mpc(rounded._mpc_)
    return mpmath.mp.make_mpf(rounded._mpf_)


def to_digits(
    compute: Callable[[], Number],
    digits: int,
    may_vanish: bool = False,
    most_guard: int = _MOST_GUARD,
) -> Number:
    """Raise the working precision until two different ones agree to the digits wanted.

    A result of 0 counts as total cancellation, unless the quantity `may_vanish` and stays within
    rounding of 0 at the highest precision.
    """
    guard = _FIRST_GUARD
    while guard <= most_guard:
        with working_digits(digits + guard):
            rough = compute()
        with working_digits(digits + guard + _GUARD_OF_THE_CHECK):
            value = compute()
            if value and abs(value - rough) <= abs(value) * context().mpf(10) ** (-digits - 1):
                return to_mpmath(value, digits)
        last_guard, guard = guard, 2 * guard + 24
    if may_vanish and abs(value) < context().mpf(10) ** -last_guard:
        return to_mpmath(0, digits)
    raise AccuracyError(f"The result did not settle to {digits} digits.")


def bessel_k(order: Number, argument: Number) -> Number:
    """Return Macdonald's function of real order and positive argument.

    mpmath's own takes seconds at whole orders and gives up at large ones. This is the trapezoid
    rule for half the integral of exp(order·t − argument·cosh t) over all t (DLMF 10.32.9).
    """
    depth = math.log(10) * context().dps + 10
    with working_digits(context().dps + 12):
        nu, x = to_gmpy(order), to_gmpy(argument)
        peak, curvature = gmpy2.asinh(nu / x), gmpy2.hypot(nu, x)
        strip = min(gmpy2.sqrt(2 * depth / curvature), 1.5)
        step = 2 * math.pi * strip / (depth + curvature * strip**2 / 2)
        top = nu * peak - curvature
        total, negligible = gmpy2.exp(nu * peak - x * gmpy2.cosh(peak) - top), gmpy2.exp(-depth)
        for direction in (step, -step):
            t, term = peak, total
            while term > negligible:
                t += direction
                term = gmpy2.exp(nu * t - x * gmpy2.cosh(t) - top)
                total += term
        return from_gmpy(total * step / 2) * context().exp(from_gmpy(top))
