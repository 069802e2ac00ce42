"""Maximizing a weighted sum of terms over a box of up to three dimensions.

scipy's bounded optimizers cost more per call than these objectives do, and cannot share one
set of derivatives between the thousand weightings of a bootstrap.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from headways.numerics.arguments import Floats
from headways.numerics.errors import AccuracyError

Terms = Callable[[Floats], Floats]

_DIFFERENCE = 5e-4
_LONGEST_STEP = 1.5
_MOST_STEPS = 200
_MOST_HALVINGS = 25
_NOISE = 1e-3


@dataclass(frozen=True)
class Box:
    """The least and greatest value of each coordinate."""

    lower: Floats
    upper: Floats

    def clip(self, point: Floats, margin: float = 0.0) -> Floats:
        """Return the nearest point that is at least `margin` inside."""
        return np.minimum(np.maximum(point, self.lower + margin), self.upper - margin)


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
        steps = _bounded_steps(gradient, information, least, most)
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


def maximize(
    terms: Terms, weights: Floats, start: Floats, box: Box, tolerance: float = 1e-8
) -> tuple[Floats, float]:
    """Climb from `start` until a step gains under `tolerance`; return the point and the sum."""
    point = box.clip(start)
    if not point.size:
        return point, float(weights @ terms(point))
    for _ in range(_MOST_STEPS):
        expansion = expand(terms, point, box)
        height = float(weights @ expansion.values)
        (step,), (gain,) = expansion.steps(weights[None], box)
        for _ in range(1 if gain < tolerance else _MOST_HALVINGS):
            trial = _settled(point + step, box)
            reached = float(weights @ terms(trial))
            if reached > height:
                break
            step = step / 2
        else:
            if gain < _NOISE:
                return point, height
            break
        point = trial
        if gain < tolerance:
            return point, reached
    raise AccuracyError("The search for the best parameters did not converge.")


def _settled(point: Floats, box: Box) -> Floats:
    """Put a point that misses a wall only by rounding on that wall."""
    point = np.where(point < box.lower + 1e-12, box.lower, point)
    return np.where(point > box.upper - 1e-12, box.upper, point)


def _bounded_steps(gradient: Floats, information: Floats, least: Floats, most: Floats) -> Floats:
    """Climb each quadratic model, holding a coordinate from when it meets its bound."""
    identity = np.eye(least.size)
    free = ~(((least >= 0) & (gradient < 0)) | ((most <= 0) & (gradient > 0)))

    def of_free(matrix: Floats) -> Floats:
        return np.where(free[:, :, None] & free[:, None, :], matrix, identity)

    information = _positive(of_free(information))
    steps = np.zeros_like(gradient)
    for _ in range(least.size):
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
