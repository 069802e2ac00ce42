"""Describing and checking the parameters of a model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from headways.numerics.base.checks import (
    choice,
    in_seconds,
    real_number,
    refuse_times,
    whole_number,
)
from headways.numerics.base.errors import InputError

# Far outside anything physical, and far inside what float64 arithmetic can carry.
SMALLEST, LARGEST = 1e-9, 1e6


@dataclass(frozen=True)
class Parameter:
    """One setting of a model. Its type is that of its default.

    Attributes
    ----------
    name, meaning, units : str
    default : float, int, bool or str
    lower, upper : float
        The valid range of a number, with both ends.
    search : tuple of float, optional
        Where calibration looks: the paper's stated range, with any open end closed. None for
        settings that describe the experiment, not the drivers.
    choices : tuple of str
        The valid values of a word.
    """

    name: str
    default: Any
    meaning: str
    units: str = "1"
    lower: float = SMALLEST
    upper: float = LARGEST
    search: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def type(self) -> type:
        """One of float, int, bool and str."""
        return type(self.default)

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.type is bool:
            return "true, false"
        return ", ".join(self.choices) or f"{self.lower:g} to {self.upper:g}"

    def checked(self, value: Any) -> Any:
        """Return a valid `value` as a plain Python object of this parameter's type."""
        if self.units == "s":
            value = in_seconds(self.name, value)
        refuse_times(self.name, value)
        if isinstance(value, np.generic | np.ndarray) or hasattr(value, "dims"):
            value = np.asarray(value).tolist()
        if self.choices:
            return choice(self.name, value, self.choices)
        if self.type is bool:
            if not isinstance(value, bool):
                raise InputError(f"{self.name} must be true or false, not {value!r}.")
            return value
        if self.type is int:
            return whole_number(self.name, value, math.ceil(self.lower), int(self.upper))
        number = real_number(self.name, value)
        if not self.lower <= number <= self.upper:
            raise InputError(f"{self.name} must be from {self.allowed}, not {value}.")
        return number
