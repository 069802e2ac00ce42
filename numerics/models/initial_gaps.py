"""The laws from which a standing queue may be drawn."""

from collections.abc import Callable
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import choice, refuse_times
from headways.numerics.base.errors import InputError
from headways.numerics.models.parameters import Parameter

_DISTANCE = Parameter("A number in initial_gaps", 1.0, "distance or shape")


@lru_cache(maxsize=8)
def _gig(beta: float) -> Any:
    from headways.numerics.laws.gig import GIG  # only this law needs scipy

    return GIG(beta)


# The form of each law, and its quantile function.
_LAWS: dict[str, tuple[str, Callable[..., Floats]]] = {
    "fixed": ("fixed:GAP[:GAP...]", lambda u, *gaps: np.zeros_like(u) + np.array(gaps)[:, None]),
    "uniform": ("uniform:LOW:HIGH", lambda u, low, high: low + (high - low) * u),
    "exponential": ("exponential:MEAN", lambda u, mean: -mean * np.log(u)),
    "gig": ("gig:MEAN:BETA", lambda u, mean, beta: mean * _gig(beta).ppf(u)),
}


class _InitialGaps(Parameter):
    @property
    def allowed(self) -> str:
        return ", ".join(["rest", *(form for form, _ in _LAWS.values())])

    def checked(self, value: Any) -> str:
        refuse_times(self.name, value)
        if isinstance(value, Real | list | tuple) or hasattr(value, "__array__"):
            value = ":".join(["fixed", *map(str, np.array(value, object, ndmin=1).tolist())])
        if not isinstance(value, str):
            raise InputError(f"initial_gaps must be one of {self.allowed}, not {value!r}.")
        if value == "rest":
            return "rest"
        law, numbers = _parse(value)
        return ":".join([law, *(repr(number).removesuffix(".0") for number in numbers)])


INITIAL_GAPS = _InitialGaps("initial_gaps", "rest", "law of the gaps in the standing queue", "m")


def draw_gaps(law: str, uniforms: Floats) -> Floats:
    """Turn uniform numbers, by group, car and run, into distances from a law."""
    name, numbers = _parse(law)
    return _LAWS[name][1](uniforms, *numbers)


def check_queue(law: str, vehicles: int) -> None:
    """Refuse gaps that are listed car by car for a queue of another length."""
    name, numbers = _parse(law)
    if name == "fixed" and len(numbers) not in (1, vehicles):
        raise InputError(
            f"initial_gaps lists {len(numbers)} gaps for {vehicles} vehicles: give one gap, one "
            "for each car, or a law such as 'uniform:1:3'."
        )


def _parse(text: str) -> tuple[str, list[float]]:
    name, *fields = text.split(":")
    form = _LAWS.get(choice("initial_gaps law", name, ["rest", *_LAWS]), ("rest",))[0]
    if not (fields if name == "fixed" else len(fields) == form.count(":")):
        raise InputError(f"initial_gaps must have the form {form}, not {text!r}.")
    numbers = [_DISTANCE.checked(field) for field in fields]
    if name == "uniform" and numbers[0] > numbers[1]:
        raise InputError(f"initial_gaps {text!r} has LOW above HIGH.")
    return name, numbers
