"""A law's parameters: their ranges, and reading their values exactly."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from headways.numerics.base.checks import real_number
from headways.numerics.base.errors import InputError

_LARGEST_EXPONENT = 10_000


@dataclass(frozen=True)
class Parameter:
    """A shape parameter and its supported range, which includes both ends."""

    name: str
    symbol: str
    lower: float
    upper: float

    def clip(self, value: float) -> float:
        """Return the nearest value in range."""
        return min(max(value, self.lower), self.upper)


def exact_number(name: str, value: Any) -> Fraction:
    """Return the exact value of a number, or of a string such as "2.3195" or "1/3"."""
    try:
        if isinstance(value, str | Decimal):
            text = str(value).strip()
            if "/" in text or abs(Decimal(text).adjusted()) <= _LARGEST_EXPONENT:
                return Fraction(text)
            raise ValueError
        if hasattr(value, "_mpf_"):
            negative, mantissa, exponent, _ = value._mpf_
            if (mantissa or not value) and abs(exponent) <= 4 * _LARGEST_EXPONENT:
                return Fraction(int(-mantissa if negative else mantissa)) * Fraction(2) ** exponent
            raise ValueError
    except (ValueError, ArithmeticError):
        raise InputError(f"{name} must be a finite number, not {value!r}.") from None
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        return Fraction(value)
    return Fraction(real_number(name, value))


def in_range(parameter: Parameter, value: Any) -> Fraction:
    """Return the exact value of a parameter, if it is in the supported range."""
    exact = exact_number(parameter.name, value)
    if not (abs(exact) < 1e300 and parameter.lower <= float(exact) <= parameter.upper):
        raise InputError(
            f"{parameter.name} must be from {parameter.lower:g} to {parameter.upper:g}, "
            f"not {value}."
        )
    return exact
