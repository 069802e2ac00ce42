"""Maximizing a weighted sum of terms over a box of a few dimensions.

scipy's bounded optimizers cost more per call than these objectives do, and cannot share one
set of derivatives between the thousand weightings of a bootstrap.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError, InputError
from headways.numerics.fitting.search.simplex import Box, maximize_by_simplex

Terms = Callable[[Floats], Floats]

_DIFFERENCE = 5e-4
_LONGEST_STEP = 1.5
_MOST_STEPS = 60
_MOST_HALVINGS = 12
_NOISE = 1e-5


@dataclass(frozen=True)
class Expansion:
    """Terms and their first and second derivatives at a point; the last axis counts terms."""

    point: Floats
    values: Floats
    slopes: Floats
    curvatures: Floats

    def steps(
        self, weights: Floats, box: Box, error: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """Return each row of weights' step within the box, and its gain.

        `error` is taken off the gradient.
        """
        gradient = weights @ self.slopes.T - error
        information = -np.tensordot(weights, self.curvatures, axes=(1, 2))
        least = np.maximum(box.lower - self.point, -_LONGEST_STEP)
        most = np.minimum(box.upper - self.point, _LONGEST_STEP)
        steps = bounded_steps(gradient, information, least, most)
        return steps, (gradient * steps).sum(axis=1) / 2

    def gradients_after(self, weights: Floats, steps: Floats) -> Floats:
        """Return the gradient of each row of weights after its own short step."""
        hessians = np.tensordot(weights, self.curvatures, axes=(1, 2))
        return weights @ self.slopes.T + (hessians @ steps[:, :, None])[:, :, 0]

    def values_after(self, steps: Floats) -> Floats:
        """Return the terms after each of several short steps."""
        squares = steps[:, :, None] * steps[:, None, :]
        return self.values + steps @ self.slopes + np.tensordot(squares, self.curvatures) / 2


def expand(terms: Terms, point: Floats, box: Box) -> Expansion:
    """Differentiate by central differences, moved inwards where the box requires it."""
    centre = box.clip(point, _DIFFERENCE)
    moves = _DIFFERENCE * np.eye(point.size)
    terms = partial(_finite, terms)
    middle = terms(centre)
    ahead = np.array([terms(centre + move) for move in moves])
    behind = np.array([terms(centre - move) for move in moves])
    bends = ahead + behind - 2 * middle
    curvatures = np.empty((point.size, point.size, middle.size))
    for i, j in itertools.combinations_with_replacement(range(point.size), 2):
        if i == j:
            curvatures[i, i] = bends[i]
        else:
            both = moves[i] + moves[j]
            bend = terms(centre + both) + terms(centre - both) - 2 * middle
            curvatures[i, j] = curvatures[j, i] = (bend - bends[i] - bends[j]) / 2
    curvatures /= _DIFFERENCE**2
    slopes = (ahead - behind) / (2 * _DIFFERENCE)
    if (centre == point).all():
        return Expansion(point, middle, slopes, curvatures)
    slopes += np.tensordot(point - centre, curvatures, axes=1)
    return Expansion(point, terms(point), slopes, curvatures)


def _finite(terms: Terms, point: Floats) -> Floats:
    if not np.isfinite(found := terms(point)).all():
        raise AccuracyError("The likelihood is 0 or infinite next to these parameters.")
    return found


def height_of(terms: Terms, weights: Floats, point: Floats) -> float:
    """Return the weighted sum; minus infinity in a corner of the box that holds no law."""
    try:
        with np.errstate(invalid="ignore"):
            height = float(weights @ terms(point))
    except (InputError, AccuracyError):
        return -math.inf
    return height if height < math.inf else -math.inf


def maximize(
    terms: Terms, weights: Floats, start: Floats, box: Box, tolerance: float = 1e-8
) -> tuple[Floats, float]:
    """Climb from `start` until a step gains under `tolerance`; return the point and the sum."""
    height_at = partial(height_of, terms, weights)
    point = box.clip(start)
    if not point.size:
        return point, height_at(point)
    for _ in range(_MOST_STEPS):
        try:
            expansion = expand(terms, point, box)
        except (InputError, AccuracyError):
            break
        height = float(weights @ expansion.values)
        (step,), (gain,) = expansion.steps(weights[None], box)
        for halvings in range(1 if gain < tolerance else _MOST_HALVINGS):
            trial = box.settle(point + step / 2**halvings)
            if (reached := height_at(trial)) > height:
                point, height = trial, reached
                break
        else:
            if gain >= max(tolerance, _NOISE):
                break
            return point, height
        if gain < tolerance:
            return point, height
    # Derivatives are of no use here, as near beta = 0, where the slope is infinite.
    point, height, converged = maximize_by_simplex(
        height_at, point, box, max(tolerance, _NOISE) / 10
    )
    if not converged:
        raise AccuracyError("The search for the best parameters did not converge.")
    return point, height


def bounded_steps(gradient: Floats, information: Floats, least: Floats, most: Floats) -> Floats:
    """Climb each quadratic model, holding a coordinate from when it meets its bound."""
    identity = np.eye(gradient.shape[1])
    free = ~(((least >= 0) & (gradient < 0)) | ((most <= 0) & (gradient > 0)))

    def of_free(matrix: Floats) -> Floats:
        return np.where(free[:, :, None] & free[:, None, :], matrix, identity)

    information = _positive(of_free(information))
    steps = np.zeros_like(gradient)
    for _ in range(gradient.shape[1]):
        slope = free * (gradient - (information @ steps[:, :, None])[:, :, 0])
        move = np.linalg.solve(of_free(information), slope[:, :, None])[:, :, 0]
        room = np.where(move > 0, most, least) - steps
        share = np.divide(room, move, out=np.ones_like(move), where=np.abs(move) > np.abs(room))
        taken = share.min(axis=1, keepdims=True)
        steps += taken * move
        if (taken == 1).all():
            break
        free &= (share > taken) | (taken == 1)
    return steps


def _positive(matrices: Floats) -> Floats:
    """Flip the negative eigenvalues, so that Newton's step always leads uphill."""
    values, vectors = np.linalg.eigh(matrices)
    values = np.abs(values)
    values = np.maximum(values, 1e-12 * values.max(axis=1, keepdims=True) + 1e-200)
    return (vectors * values[:, None, :]) @ vectors.transpose(0, 2, 1)
