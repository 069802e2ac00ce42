"""Fitting a family to a sweep's histogram, with replicates for a jackknife over the runs."""

from collections.abc import Callable

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.fitting import distance
from headways.numerics.fitting.coordinates import SCALE, Coordinates, Values
from headways.numerics.fitting.likelihood import Objective
from headways.numerics.fitting.recording import log_masses, log_tails
from headways.numerics.fitting.search.newton import expand
from headways.numerics.laws.family import Family
from headways.numerics.laws.law import Law
from headways.numerics.sweeps.summary import CELL_EDGES

_Terms = Callable[[Law, float], Floats]

_FEWEST_CELLS = 3


def binned_fit(
    family: Family, method: str, counts: Floats, means: Floats, variance: float
) -> Floats | None:
    """Return the parameters, the scale and χ, in a row for each row of `counts`.

    The first row of `counts` and `means` describes all scaled gaps, and the others leave out a
    group each. Those are refitted by one Newton step. A parameter at an end of its range is NaN
    in them, and so is χ, which is not smooth enough. None means that no estimate exists.
    """
    if np.count_nonzero(counts[0]) < _FEWEST_CELLS:
        return None
    densities = np.array([_density(*row) for row in zip(counts, means, strict=True)])
    if method == "likelihood":
        coordinates = Coordinates(family, 1.0)
        terms, weights = _likelihood(counts)
        start = {**family.from_variance(variance), SCALE: 1.0}
        best = coordinates.best(Objective(terms, weights[0]), [start])[0]
    else:
        coordinates = Coordinates(family, 1.0, {SCALE: 1.0})
        terms, weights = _closeness(densities)
        best = {**distance.closest_law(family, densities[0])[0].params, SCALE: 1.0}

    names = [*(parameter.name for parameter in family.parameters), SCALE]
    rows = np.full((len(counts), len(names) + 1), np.nan)
    fits = _refitted(coordinates, Objective(terms, weights), best)
    rows[:, :-1] = [[values[name] for name in names] for values in fits]
    rows[1:, [names.index(name) for name in coordinates.at_boundary(best)]] = np.nan
    if method == "distance":
        rows[:, -2] = means
    rows[0, -1] = distance.chi(coordinates.law_of(best).pdf(distance.MIDPOINTS), densities[0])
    return rows


def _refitted(coordinates: Coordinates, objective: Objective, best: Values) -> list[Values]:
    point = coordinates.point_of(best)
    if not point.size:
        return [best] * len(objective.weights)
    expansion = expand(coordinates.terms(objective.terms), point, coordinates.box)
    steps = expansion.steps(objective.weights, coordinates.box)[0]
    return [best, *(coordinates.values_at(point + step) for step in steps[1:])]


def _density(counts: Floats, mean: float) -> Floats:
    """Return the paper's histogram, for gaps whose own mean may differ a little from 1."""
    below = np.interp(mean * distance.EDGES, CELL_EDGES[:-1], np.cumsum(counts) - counts)
    return distance.density_of_counts(np.diff(below), counts.sum())


def _likelihood(counts: Floats) -> tuple[_Terms, Floats]:
    occupied = np.flatnonzero(counts[0])
    edges = np.union1d(occupied, occupied + 1)
    cells = np.searchsorted(edges, occupied)

    def terms(law: Law, scale: float) -> Floats:
        return log_masses(*log_tails(law, scale, CELL_EDGES[edges], 0.0))[cells]

    # The search's tolerances are absolute, and rounding would outgrow them in a huge sample.
    return terms, counts[:, occupied] * min(1.0, 1e6 / counts[0].sum())


def _closeness(densities: Floats) -> tuple[_Terms, Floats]:
    """Write -χ, less a constant, as terms of the law with weights from the data."""

    def terms(law: Law, scale: float) -> Floats:
        p = law.pdf(distance.MIDPOINTS)
        return np.concatenate([p, p**2])

    return terms, np.hstack([2 * densities, -np.ones_like(densities)]) * np.tile(
        distance.WEIGHTS, 2
    )
