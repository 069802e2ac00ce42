"""Standard errors and 95% intervals of fitted parameters."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from headways.numerics.base.arrays import Floats
from headways.numerics.density.parameters import Parameter
from headways.numerics.fitting import distance
from headways.numerics.fitting.coordinates import SCALE, Coordinates, Values, stretch, unstretch
from headways.numerics.fitting.likelihood import Objective, likelihood_of
from headways.numerics.fitting.newton import expand
from headways.numerics.fitting.sample import Sample
from headways.numerics.laws.family import Family

Intervals = dict[str, tuple[float, float]]

_Z = float(ndtri(0.975))


def likelihood_errors(family: Family, sample: Sample, values: Values) -> Values:
    """Return standard errors from the curvature of the log-likelihood."""
    coordinates, likelihood = Coordinates(family, sample.mean), likelihood_of(sample)
    point, inner = coordinates.point_of(values), _inner(coordinates, values)
    curvatures = expand(coordinates.terms(likelihood.terms), point, coordinates.box).curvatures
    information = -(curvatures @ likelihood.weights)[np.ix_(inner, inner)]
    if not inner or np.linalg.eigvalsh(information)[0] <= 0:
        return dict.fromkeys(values, math.nan)
    return _errors(coordinates, values, inner, np.linalg.inv(information).astype(np.float64))


def distance_errors(family: Family, sample: Sample, values: Values) -> Values:
    """Return standard errors of a fit by χ, from the influence of each gap on it."""
    coordinates = Coordinates(family, sample.mean)
    point, inner = coordinates.point_of(values), _inner(coordinates, values)
    predicted = coordinates.terms(distance.predicted_density(sample))
    slopes = expand(predicted, point, coordinates.box).slopes[inner]
    scaled = sample.values / sample.mean
    # Each row is one estimating equation: its derivatives, and what each gap adds to it.
    weighted = slopes * distance.WEIGHTS
    derivatives = weighted @ slopes.T
    shares = np.pad(weighted / distance.WIDTH, ((0, 0), (0, 1)))[:, distance.bins_of(scaled)]
    if sample.limits is None:
        derivatives[-1], shares[-1] = np.eye(len(inner))[-1], scaled
    if not inner or scaled.size < 2 or np.linalg.cond(derivatives) > 1e12:
        return dict.fromkeys(values, math.nan)
    influences = np.linalg.solve(derivatives, shares)
    return _errors(coordinates, values, inner, np.atleast_2d(np.cov(influences)) / scaled.size)


def normal_intervals(family: Family, sample: Sample, values: Values, errors: Values) -> Intervals:
    """Return intervals that are symmetric in the logarithmic coordinates."""
    intervals = {}
    for parameter in Coordinates(family, sample.mean).free:
        centre = stretch(parameter, values[parameter.name])
        reach = _Z * errors[parameter.name] / math.exp(centre)
        low, high = (
            math.nan if math.isnan(reach) else _end_at(parameter, centre + side * reach)
            for side in (-1, 1)
        )
        intervals[parameter.name] = (low, high)
    return intervals


def profile_intervals(family: Family, sample: Sample, values: Values, errors: Values) -> Intervals:
    """Return the values that a 5% likelihood-ratio test keeps. These hold at a boundary too."""
    coordinates, likelihood = Coordinates(family, sample.mean), likelihood_of(sample)
    intervals = {}
    for parameter in coordinates.free:
        reach = _Z * errors[parameter.name] / math.exp(stretch(parameter, values[parameter.name]))
        reach = min(reach, 0.5) if reach > 0 else 0.01
        low, high = (
            _profile_end(coordinates, likelihood, values, parameter, side * reach)
            for side in (-1, 1)
        )
        intervals[parameter.name] = (low, high)
    return intervals


def _profile_end(
    whole: Coordinates, likelihood: Objective, values: Values, parameter: Parameter, reach: float
) -> float:
    """Walk outwards, doubling `reach`, until the profile has fallen far enough."""
    peak, nearby = likelihood.at(whole.law_of(values), values[SCALE]), values
    # A start for when the last optimum, moved along, falls where there is no law.
    plain = values | whole.family.from_variance(whole.law_of(values).var())
    centre = stretch(parameter, values[parameter.name])

    @cache
    def excess(coordinate: float) -> float:
        nonlocal nearby
        if coordinate == centre:
            return -_Z
        fixed = {parameter.name: unstretch(parameter, coordinate)}
        nearby, height = Coordinates(whole.family, whole.typical, fixed).best(
            likelihood, [nearby, values, plain], tolerance=1e-2
        )
        beyond = math.sqrt(2 * max(peak - height, 0)) - _Z
        return 0.0 if abs(beyond) < 1e-3 else beyond

    wall = stretch(parameter, parameter.upper if reach > 0 else parameter.lower)
    inside = centre
    while inside != wall:
        outside = inside + reach if abs(reach) < abs(wall - inside) else wall
        if excess(outside) >= 0:
            return _end_at(parameter, brentq(excess, inside, outside, xtol=1e-5 * abs(reach)))
        inside, reach = outside, 2 * reach
    return _end_at(parameter, wall)


def _end_at(parameter: Parameter, coordinate: float) -> float:
    value = unstretch(parameter, coordinate)
    if parameter.name != SCALE:
        return value
    return {parameter.lower: 0.0, parameter.upper: math.inf}.get(value, value)


def _inner(coordinates: Coordinates, values: Values) -> list[int]:
    walls = coordinates.on_walls(values)
    return [axis for axis, free in enumerate(coordinates.free) if free.name not in walls]


def _errors(coordinates: Coordinates, values: Values, inner: list[int], spread: Floats) -> Values:
    """Carry a covariance of the inner coordinates over to the parameters; NaN on a wall."""
    names = [coordinates.free[axis].name for axis in inner]

    def named(point: Floats) -> Floats:
        moved = coordinates.values_at(point)
        return np.array([moved[name] for name in names])

    slopes = expand(named, coordinates.point_of(values), coordinates.box).slopes[inner]
    slopes /= (sizes := np.abs(slopes).max(axis=0))
    errors = sizes * np.sqrt(np.diag(slopes.T @ spread @ slopes))
    return dict.fromkeys(values, math.nan) | dict(zip(names, errors.tolist(), strict=True))
