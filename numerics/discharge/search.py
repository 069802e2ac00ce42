"""Fitting one family to many sets of counts, with different terms, at once."""

from dataclasses import dataclass

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError
from headways.numerics.discharge import model
from headways.numerics.discharge.cells import Cells
from headways.numerics.discharge.model import LEVEL, SHAPE, Flags, Probabilities
from headways.numerics.discharge.quantiles import QuantileLattice, quantile_table

_TOLERANCE = 1e-3
_MOST_STEPS = 150
_LONGEST_STEP = 1.0
_SHORTEST_STEP = 1e-5
_OWN_STARTS = 3
_FAR_OUTLIERS = 10  # times the variance of gaps held within a factor 2 of their median


@dataclass(frozen=True)
class Optima:
    """For each row: the best point, its penalized log-likelihood and the curvature there."""

    points: Floats
    heights: Floats
    curvatures: Floats


class Likelihood:
    """The model of one family on some cells. Every argument has a row for each fit."""

    def __init__(self, cells: Cells, lattice: QuantileLattice) -> None:
        self.cells, self.lattice = cells, lattice
        self.lower = np.append(model.LOWER, lattice.box.lower)
        self.upper = np.append(model.UPPER, lattice.box.upper)

    def probabilities(self, points: Floats, free: Flags) -> tuple[Probabilities, Flags]:
        """Evaluate the model, and mark the points at which the family has a law."""
        tables = self.lattice.tables(points[:, SHAPE:])
        exists = np.isfinite(tables[:, 0, :, 0].sum(axis=1))
        tables[~exists] = 0
        return model.probabilities(self.cells, points, free, tables), exists

    def evaluate(
        self, points: Floats, free: Flags, counts: Floats
    ) -> tuple[Floats, Floats, Probabilities]:
        """Return the penalized log-likelihoods, their gradients, and the probabilities."""
        found, exists = self.probabilities(points, free)
        prior, slopes, _ = model.penalty(points, free)
        heights = np.einsum("rkgc,rkgc->r", found.logs, counts) + prior
        return np.where(exists, heights, -np.inf), (found.gradient(counts) + slopes) * free, found

    def lattice_error(self, point: Floats, free: Flags) -> float:
        """Return by how much interpolating between laws changes the log-likelihood at a point."""
        table = quantile_table(self.lattice.law_at(point[SHAPE:]))
        own = model.probabilities(self.cells, point[None], free[None], table[None, None])
        found, _ = self.probabilities(point[None], free[None])
        return abs(float(np.sum((own.logs - found.logs) * self.cells.counts)))

    def starts(self, free: Flags, counts: Floats) -> Floats:
        """Return for each row the best of a few points, from the spread of the gaps."""
        values, family = self.cells.sample.values / self.cells.typical, self.lattice.family
        clipped = np.clip(values, *np.quantile(values, [0.05, 0.95]))
        step = (self.cells.sample.resolution or 0) / self.cells.typical
        core, guesses = np.clip(values, 0.5, 2), []
        # Far outliers make two peaks: a wide law that spans them, and a narrow one beside them.
        has_two_peaks = values.var() > _FAR_OUTLIERS * core.var()
        for gaps, widening in ((values, 1), (core if has_two_peaks else clipped, 1), (values, 3)):
            mean = gaps.mean() or values.mean()
            variance = max(widening * gaps.var(), step**2 / 12, 1e-12) / mean**2
            guesses.append((mean, family.from_variance(variance)))
        if family.starts is not None:
            own = family.starts(clipped / clipped.mean())[:_OWN_STARTS]
            guesses += [(clipped.mean(), params) for params in own]
        trials = [
            np.r_[np.log(mean), model.START[LEVEL + 1 :], self.lattice.coordinates.point_of(params)]
            for mean, params in guesses
        ]
        points, each = np.clip(trials, self.lower, self.upper), len(trials)
        points, counts = np.tile(points, (len(free), 1)), counts.repeat(each, axis=0)
        # A gap outside a moving support gives no slope to climb back by.
        if has_two_peaks or family.moving_support:
            optima = self.maximize(points, free.repeat(each, axis=0), counts)
            points, heights = optima.points, optima.heights
        else:
            heights, _, _ = self.evaluate(points, free.repeat(each, axis=0), counts)
        heights = heights.reshape(-1, each)
        if not np.isfinite(heights.max(axis=1)).all():
            raise AccuracyError("The family has no law that is about as wide as the gaps.")
        return points[each * np.arange(len(free)) + heights.argmax(axis=1)]

    def maximize(
        self, starts: Floats, free: Flags, counts: Floats, curvatures: Floats | None = None
    ) -> Optima:
        """Climb by BFGS, starting from Fisher's information unless `curvatures` are given.

        scipy's optimizers take one problem at a time, and their overhead would be most of the cost.
        """
        points = starts.copy()
        heights, gradients, found = self.evaluate(points, free, counts)
        if curvatures is None:
            bends = model.penalty(points, free)[2] + 0.1
            curvatures = found.information(counts[:, 1]) + bends[:, None] * np.eye(free.shape[1])
        curvatures, reach = curvatures.copy(), np.full(len(points), _LONGEST_STEP)
        rows = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            steps = self._steps(points[rows], free[rows], gradients[rows], curvatures[rows])
            going = ((steps * gradients[rows]).sum(axis=1) > 2 * _TOLERANCE) & (
                reach[rows] > _SHORTEST_STEP
            )
            rows, steps = rows[going], steps[going]
            if not rows.size:
                break
            lengths = np.abs(steps).max(axis=1)
            steps *= np.minimum(1, reach[rows] / lengths)[:, None]
            trials = np.clip(points[rows] + steps, self.lower, self.upper)
            reached, slopes, _ = self.evaluate(trials, free[rows], counts[rows])
            better = reached > heights[rows]
            lengths = np.minimum(lengths, reach[rows])
            widened = np.minimum(np.maximum(reach[rows], 2 * lengths), _LONGEST_STEP)
            reach[rows] = np.where(better, widened, lengths / 3)
            moved = rows[better]
            curvatures[moved] = _updated(
                curvatures[moved], trials[better] - points[moved], gradients[moved] - slopes[better]
            )
            points[moved], heights[moved] = trials[better], reached[better]
            gradients[moved] = slopes[better]
        return Optima(points, heights, curvatures)

    def _steps(self, points: Floats, free: Flags, gradients: Floats, curvatures: Floats) -> Floats:
        """Return Newton's steps, holding each coordinate that either would take past its bound."""
        pushes = gradients
        for _ in range(2):
            outwards = np.where(pushes > 0, points >= self.upper, points <= self.lower)
            if pushes is not gradients and not (outwards & free).any():
                break
            free = free & ~outwards
            pushes = solve_free(curvatures, free, gradients[..., None])[..., 0]
        return pushes


def solve_free(matrices: Floats, free: Flags, right: Floats) -> Floats:
    """Solve for the free coordinates alone; the others get 0."""
    identity = np.eye(free.shape[-1])
    ridged = matrices * (1 + 1e-10 * identity) + 1e-10 * identity
    both = free[..., :, None] & free[..., None, :]
    return np.asarray(np.linalg.solve(np.where(both, ridged, identity), right * free[..., None]))


def _updated(curvatures: Floats, steps: Floats, falls: Floats) -> Floats:
    """Apply the BFGS update, with Powell's damping to keep the curvatures positive."""
    pushed = (curvatures @ steps[..., None])[..., 0]
    assumed = np.maximum((steps * pushed).sum(axis=1, keepdims=True), 1e-200)
    seen = (steps * falls).sum(axis=1, keepdims=True)
    trust = 0.8 * assumed / np.maximum(assumed - seen, 0.8 * assumed)
    falls = trust * falls + (1 - trust) * pushed
    gained, lost = falls / np.sqrt(trust * seen + (1 - trust) * assumed), pushed / np.sqrt(assumed)
    return curvatures + gained[:, :, None] * gained[:, None] - lost[:, :, None] * lost[:, None]
