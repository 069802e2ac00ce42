"""Refitting the many samples of a bootstrap at once."""

import numpy as np
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError, InputError
from headways.numerics.fitting.binning import Cells
from headways.numerics.fitting.coordinates import Coordinates, Values
from headways.numerics.fitting.search.newton import Expansion, expand, maximize

_WIDEST_SPACING = 0.1
_SPACING_IN_ERRORS = 4.0
_ROUNDS = 5


def identified(cells: Cells, coordinates: Coordinates, values: Values) -> Coordinates:
    """Hold each parameter whose effect on the cells the others can imitate.

    One cell holds both the atom and the start of Cowan's law, and cannot tell them apart.
    """
    if not coordinates.free:
        return coordinates
    terms = coordinates.terms(lambda law, scale: cells.expected(cells.terms(law, scale)[None])[0])
    shares = expand(terms, coordinates.point_of(values), coordinates.box)
    effects = shares.slopes / np.sqrt(np.maximum(shares.values, 1e-12))
    kept = np.empty((0, shares.values.size))
    for parameter, effect in zip(coordinates.free[::-1], effects[::-1], strict=True):
        own = effect - (kept @ effect) @ kept
        if (size := np.linalg.norm(own)) > 1e-3 * np.linalg.norm(effect):
            kept = np.vstack([kept, own / size])
        else:
            coordinates = coordinates.holding(parameter.name, values[parameter.name])
    return coordinates


class Refitter:
    """Newton's method for many sets of counts in the same cells, whose optima lie close.

    Derivatives are what costs, so they are taken only at the nodes of a lattice around the
    optimum of the data, and shared. Each sample moves from node to node until Newton's step
    from its node is shorter than the spacing, and finishes with that node's derivatives.

    Attributes
    ----------
    fitted : ndarray
        The terms of the cells at the optimum of their own counts.
    """

    def __init__(self, cells: Cells, coordinates: Coordinates, start: Values) -> None:
        self._cells, self._terms, self._box = cells, coordinates.terms(cells.terms), coordinates.box
        (weights,) = cells.weights(cells.counts[None])
        point = coordinates.point_of(start)
        self._optimum, _ = maximize(self._terms, weights, point, self._box, 1e-3)
        if not point.size:
            self.fitted = self._terms(point)
            return
        centre = expand(self._terms, self._optimum, self._box)
        self.fitted = centre.values
        self._expansions: dict[tuple[float, ...], Expansion | None] = {(0.0,) * point.size: centre}
        information, axes = np.linalg.eigh(-centre.curvatures @ weights)
        errors = np.maximum(information, 1e-12) ** -0.5
        self._lattice = (axes * np.minimum(_SPACING_IN_ERRORS * errors, _WIDEST_SPACING)).T
        self._to_lattice = np.linalg.inv(self._lattice)

    def refit(self, counts: NDArray[np.integer]) -> Floats:
        """Return the terms of the cells at the optimum of each row of counts."""
        if not self._optimum.size:
            return np.tile(self.fitted, (len(counts), 1))
        weights = self._cells.weights(counts)
        found = np.empty_like(weights)
        points = np.tile(self._optimum, (len(weights), 1))
        moving = np.ones(len(weights), dtype=bool)
        for _ in range(_ROUNDS):
            rows = np.flatnonzero(moving)
            nodes = np.rint((points[rows] - self._optimum) @ self._to_lattice)
            for node in np.unique(nodes, axis=0):
                here, expansion = rows[(nodes == node).all(axis=1)], self._expansion_at(node)
                if expansion is None:
                    continue
                steps, _ = expansion.steps(weights[here], self._box)
                points[here] = expansion.point + steps
                near = np.abs(steps @ self._to_lattice).max(axis=1) <= 0.7
                if near.any():
                    found[here[near]] = self._finish(expansion, weights[here[near]], steps[near])
                    moving[here[near]] = False
        for row in np.flatnonzero(moving):
            point, _ = maximize(self._terms, weights[row], self._optimum, self._box, 1e-2)
            found[row] = self._terms(point)
        return found

    def _finish(self, expansion: Expansion, weights: Floats, steps: Floats) -> Floats:
        """Take a second step without new derivatives.

        Counts equal to those that a law expects have no gradient at that law. What the
        expansion gives them is therefore its own error, which is taken off.
        """
        expected = self._cells.sizes.sum() * self._cells.expected(expansion.values_after(steps))
        error = expansion.gradients_after(self._cells.weights(expected), steps)
        return expansion.values_after(expansion.steps(weights, self._box, error)[0])

    def _expansion_at(self, node: Floats) -> Expansion | None:
        key = tuple(node.tolist())
        if key not in self._expansions:
            point = self._box.clip(self._optimum + node @ self._lattice)
            try:
                self._expansions[key] = expand(self._terms, point, self._box)
            except (InputError, AccuracyError):  # there is no law at this node
                self._expansions[key] = None
        return self._expansions[key]
