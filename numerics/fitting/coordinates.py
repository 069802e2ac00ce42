"""A family's parameters and scale as a point of a box in which Newton's method does well."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.density.parameters import Parameter
from headways.numerics.fitting.newton import Box, Terms, height_of, maximize
from headways.numerics.laws.family import Family

if TYPE_CHECKING:
    from headways.numerics.fitting.likelihood import Objective
    from headways.numerics.laws.law import Law

SCALE = "scale"

Values = dict[str, float]
"""Parameters by name, with the mean of the law under `SCALE`."""

_SCALE_RANGE = (1e-30, 1e3)  # One wild gap can put the mean far above the scale.
_OFFSET = 0.05
_MARGIN = 1e-6


class Coordinates:
    """Logarithmic coordinates for the parameters that are not fixed.

    Parameters
    ----------
    family : Family
    typical : float
        The mean of the sample. The scale is sought up to 1000 times it.
    fixed : mapping, optional
        Values to hold, by name.
    """

    def __init__(
        self, family: Family, typical: float, fixed: Mapping[str, float] | None = None
    ) -> None:
        self.family, self.typical, self.fixed = family, typical, dict(fixed or {})
        scale = Parameter(SCALE, SCALE, *(typical * end for end in _SCALE_RANGE))
        # The parameter that reaches furthest down comes last, and takes up a limit on the sum.
        ordered = [*sorted(family.parameters, key=lambda shape: -shape.lower), scale]
        self.free = [parameter for parameter in ordered if parameter.name not in self.fixed]
        self.box = Box(
            np.array([stretch(parameter, parameter.lower) for parameter in self.free]),
            np.array([stretch(parameter, parameter.upper) for parameter in self.free]),
        )
        self._build = lru_cache(maxsize=32)(family.build)

    def values_at(self, point: Floats) -> Values:
        """Return every parameter, and the scale."""
        values = dict(self.fixed)
        for parameter, coordinate in zip(self.free, point.tolist(), strict=True):
            value, floor = unstretch(parameter, coordinate), self._floor(parameter, values)
            values[parameter.name] = _rescaled(value, parameter.lower, floor, parameter.upper)
        return values

    def point_of(self, values: Mapping[str, float]) -> Floats:
        """Return the point of the box that is nearest to these values."""
        known, point = dict(self.fixed), []
        for parameter in self.free:
            floor = self._floor(parameter, known)
            known[parameter.name] = min(max(values[parameter.name], floor), parameter.upper)
            value = _rescaled(known[parameter.name], floor, parameter.lower, parameter.upper)
            point.append(stretch(parameter, value))
        return self.box.clip(np.array(point))

    def law_of(self, values: Mapping[str, float]) -> "Law":
        """Return the law, of mean 1, with these parameters."""
        return self._build(**{shape.name: values[shape.name] for shape in self.family.parameters})

    def terms(self, of_law: Callable[["Law", float], Floats]) -> Terms:
        """Turn a function of a law and a scale into one of a point."""

        def at(point: Floats) -> Floats:
            values = self.values_at(point)
            return of_law(self.law_of(values), values[SCALE])

        return at

    def best(
        self, objective: "Objective", starts: Sequence[Values], tolerance: float = 1e-8
    ) -> tuple[Values, float]:
        """Return the values that maximize an objective, and the maximum, from the best start."""
        terms, points = self.terms(objective.terms), [self.point_of(start) for start in starts]
        if len(points) > 1:
            points.sort(key=lambda point: -height_of(terms, objective.weights, point))
        point, height = maximize(
            terms,
            objective.weights,
            points[0],
            self.box,
            tolerance,
        )
        return self.values_at(point), height

    def on_walls(self, values: Mapping[str, float]) -> list[str]:
        """Name the parameters that are at an end of their range."""
        point = self.point_of(values)
        clearance = np.minimum(point - self.box.lower, self.box.upper - point)
        return [free.name for free, room in zip(self.free, clearance, strict=True) if room < 1e-6]

    def _floor(self, parameter: Parameter, known: Mapping[str, float]) -> float:
        """Return the least value that a parameter may take beside those already chosen."""
        if parameter.name == SCALE:
            return parameter.lower
        others = (shape for shape in self.family.parameters if shape is not parameter)
        taken = sum(known.get(shape.name, shape.upper) for shape in others)
        return max(parameter.lower, _least_sum(self.family) + _MARGIN * (1 + abs(taken)) - taken)


def stretch(parameter: Parameter, value: float) -> float:
    """Return the coordinate of a value: the logarithm of its distance from just below range."""
    return math.log(value - _origin(parameter))


def unstretch(parameter: Parameter, coordinate: float) -> float:
    """Invert `stretch`, giving the ends of the range exactly."""
    if coordinate <= stretch(parameter, parameter.lower):
        return parameter.lower
    if coordinate >= stretch(parameter, parameter.upper):
        return parameter.upper
    return max(math.exp(coordinate) + _origin(parameter), parameter.lower)


def _origin(parameter: Parameter) -> float:
    return 0.0 if parameter.name == SCALE else parameter.lower - _OFFSET


def _rescaled(value: float, old_lower: float, new_lower: float, upper: float) -> float:
    if old_lower == new_lower:
        return value
    return min(new_lower + (value - old_lower) * (upper - new_lower) / (upper - old_lower), upper)


def _least_sum(family: Family) -> float:
    """Return what the parameters must add up to: z**alpha * exp(-beta/z) needs more than -2."""
    names = {parameter.name for parameter in family.parameters}
    return -2.0 if names == {"alpha", "beta"} else -math.inf
