"""What a model is, and the registry of all of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headways.numerics import models as package
from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.checks import choice
from headways.numerics.base.discovery import by_name
from headways.numerics.models.parameters import Parameter

Values = Mapping[str, Any]
"""A checked value for every parameter of a model."""


class Request(NamedTuple):
    """The groups of runs to simulate, and what is wanted of them.

    Attributes
    ----------
    streams : ndarray
        The random stream of each run, by group and run.
    trace : ndarray
        The steps at which the quasi-energy is wanted.
    cars : ndarray, optional
        By group and run, how many cars must pass. A run may then stop there, which changes
        none of their passages; the other results are not to be used.
    """

    streams: Integers
    trace: Integers = np.empty(0, np.int64)
    cars: Integers | None = None


@dataclass(frozen=True)
class Batch:
    """The outcome of some groups of runs. Arrays are indexed by group, car or step, and run.

    Attributes
    ----------
    time_in, time_out : ndarray
        When each car's bumpers passed the line; NaN if they did not.
    space_gaps : ndarray, optional
        The distance in front of each car, if that is to be reported in place of time gaps.
    diagnostics : dict
        By a name in `DIAGNOSTICS`, one number a run.
    energy : ndarray, optional
        The quasi-energy at the steps asked for.
    """

    time_in: Floats
    time_out: Floats
    space_gaps: Floats | None = None
    diagnostics: dict[str, NDArray[Any]] = field(default_factory=dict)
    energy: Floats | None = None


DIAGNOSTICS = {
    "passed": ("1", "cars that passed the line"),
    "guarded": ("1", "vehicle-steps at which the collision guard lowered a speed"),
    "accepted": ("1", "moves that succeeded"),
    "near_tail": ("step", "step at which the leader first came within 1 of the car ahead"),
}
"""The units and long name of each figure that a run may report."""


@dataclass(frozen=True)
class Model:
    """A simulator. Each module of this package may define one as ``MODEL``.

    Attributes
    ----------
    name, title : str
        The name in arguments and the name in prose.
    rank : int
        Its place in tables.
    parameters : tuple of Parameter
        Among them ``vehicles``, and ``moves`` if the model has a quasi-energy.
    run : callable
        Takes the values and a `Request`.
    work : callable
        The rough number of updates in one run, by which runs are shared out.
    check : callable
        Raises InputError if values that are valid one by one do not go together.
    time_units : str
    """

    name: str
    title: str
    rank: int
    parameters: tuple[Parameter, ...]
    run: Callable[[Values, Request], Batch]
    work: Callable[[Values], int]
    check: Callable[[Values], None]
    time_units: str = "s"

    def parameter(self, name: str) -> Parameter:
        """Return one parameter, or say which there are."""
        named = {parameter.name: parameter for parameter in self.parameters}
        return named[choice(f"{self.name} parameter", name, named)]

    def settle(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check the given values and fill in the defaults."""
        values = {parameter.name: parameter.default for parameter in self.parameters}
        values |= {name: self.parameter(name).checked(value) for name, value in given.items()}
        self.check(values)
        return values

    def gap_units(self, values: Values) -> str:
        """Return the units of the clearances."""
        return "1" if values.get("gaps") == "space" else self.time_units


@cache
def models() -> dict[str, Model]:
    """Return every model by name."""
    return by_name(package, "MODEL")


def model_named(name: str) -> Model:
    """Return one model, or say which there are."""
    return models()[choice("model", name, models())]
