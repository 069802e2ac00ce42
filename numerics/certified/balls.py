"""What all certified computations share. A ball is python-flint's `arb`, or `acb` if complex."""

from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx, fmpq

from headways.numerics.base.errors import AccuracyError

MAX_BITS = 1 << 14


def to_ball(number: Any) -> arb:
    """Enclose a fraction at the working precision."""
    return arb(fmpq(int(number.numerator), int(number.denominator)))


def disc(radius: Any) -> acb:
    """Return a ball that holds every complex number of at most this modulus."""
    around_zero = arb(0, radius.abs_upper())
    return acb(around_zero, around_zero)


def to_digits(digits: int, compute: Callable[[], Any], what: str, may_vanish: bool = False) -> Any:
    """Repeat `compute` at rising precision until its ball has this many significant digits."""
    wanted = int(digits * 3.33) + 4
    bits = wanted + 64
    while bits <= MAX_BITS:
        with ctx.workprec(bits):
            ball = compute()
            accuracy = ball.rel_one_accuracy_bits() if may_vanish else ball.rel_accuracy_bits()
            if ball.is_finite() and accuracy >= wanted:
                return ball
        bits *= 2
    raise AccuracyError(f"{what} cannot be certified to {digits} digits.")
