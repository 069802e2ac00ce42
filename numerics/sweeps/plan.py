"""The checked settings of a sweep, and how its work is cut into pieces."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from headways.numerics.base.checks import whole_number
from headways.numerics.base.errors import InputError
from headways.numerics.models.model import Model, model_named

MAX_POINTS = 100_000
MAX_PIECES_A_POINT = 20_000

# The cut depends on the settings alone, never on the machine, and so do the results.
_VEHICLES_A_PIECE = 2**18
_UPDATES_A_PIECE = 2**27
_FEWEST_RUNS_A_PIECE = 64


@dataclass(frozen=True)
class Plan:
    """Everything that decides the numbers of a sweep, in plain values that JSON can hold."""

    model: str
    grid: dict[str, list[Any]]
    parameters: dict[str, Any]
    runs: int
    runs_a_piece: int
    seed: int
    T: list[float]
    windows: str
    within_runs: bool
    families: list[str]
    method: str
    keep_gaps: bool

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each swept parameter."""
        return tuple(map(len, self.grid.values()))

    @property
    def points(self) -> int:
        """The number of grid points."""
        return math.prod(self.shape)

    @property
    def pieces(self) -> int:
        """The number of pieces at each grid point."""
        return -(-self.runs // self.runs_a_piece)

    @property
    def most_vehicles(self) -> int:
        """The longest queue on the grid."""
        return max(self.grid.get("vehicles") or [self.parameters["vehicles"]])

    @property
    def gap_shape(self) -> tuple[int, ...]:
        """The shape of the raw gaps: the grid, the runs and the places in the queue."""
        return (*self.shape, self.runs, self.most_vehicles)

    @property
    def units(self) -> str:
        """The units of the gaps."""
        return model_named(self.model).gap_units(self.parameters)

    def index(self, point: int) -> tuple[int, ...]:
        """Return the place of a point on each axis."""
        return tuple(map(int, np.unravel_index(point, self.shape)))

    def swept(self, point: int) -> dict[str, Any]:
        """Return the values of the swept parameters at a point."""
        places = zip(self.grid.items(), self.index(point), strict=True)
        return {name: axis[place] for (name, axis), place in places}

    def runs_of(self, piece: int) -> range:
        """Return the numbers of the runs in a piece."""
        return range(self.runs)[piece * self.runs_a_piece : (piece + 1) * self.runs_a_piece]


def checked_design(
    model: Model, grid: Any, parameters: Mapping[str, Any], runs: Any
) -> dict[str, Any]:
    """Return the fields of a plan that say what is simulated, having checked every point."""
    axes = _axes(model, grid, parameters)
    given = {name: model.parameter(name).checked(value) for name, value in parameters.items()}
    runs = whole_number("runs", runs, 1)
    most_runs = runs
    for point in itertools.product(*axes.values()):
        swept = dict(zip(axes, point, strict=True))
        try:
            values = model.settle(given | swept)
        except InputError as error:
            raise at_point(swept, error) from None
        affordable = max(_UPDATES_A_PIECE // model.work(values), _FEWEST_RUNS_A_PIECE)
        most_runs = min(most_runs, affordable, max(_VEHICLES_A_PIECE // values["vehicles"], 1))
    whole_number("With these parameters, runs", runs, 1, most_runs * MAX_PIECES_A_POINT)
    pieces = -(-runs // most_runs)
    return {
        "model": model.name,
        "grid": axes,
        "parameters": {name: value for name, value in values.items() if name not in axes},
        "runs": runs,
        "runs_a_piece": -(-runs // pieces),
    }


def at_point(swept: Mapping[str, Any], error: InputError) -> InputError:
    """Say at which grid point an error arose."""
    return InputError(f"At {point_name(swept)}: {error}") if swept else error


def point_name(swept: Mapping[str, Any]) -> str:
    """Name a grid point in a message."""
    return ", ".join(f"{name}={value}" for name, value in swept.items()) or "the only point"


def _axes(model: Model, grid: Any, parameters: Mapping[str, Any]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping):
        raise InputError(
            f"grid must map parameters to their values, as in {{'w_max': [1, 2]}}, not {grid!r}."
        )
    axes, points = {}, 1
    for name, values in grid.items():
        parameter = model.parameter(name)
        if name in parameters:
            raise InputError(f"{name} is both swept and fixed.")
        if name == "gaps":
            raise InputError("gaps changes the units of the result: sweep each value on its own.")
        if isinstance(values, str | set | Mapping) or not _length(values):
            raise InputError(f"The grid needs a list of values for {name}, not {values!r}.")
        points *= _length(values)
        if points > MAX_POINTS:
            raise InputError(f"A grid may have at most {MAX_POINTS:,} points.")
        axes[name] = [parameter.checked(value) for value in values]
        if len(set(axes[name])) < len(axes[name]):
            raise InputError(f"The grid lists a value of {name} twice.")
    return axes


def _length(values: Any) -> int:
    try:
        return len(values)
    except TypeError:
        return 0
    except OverflowError:
        return MAX_POINTS + 1
