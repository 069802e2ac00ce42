"""Intervals and the test of fit of a fitted discharge model."""

from functools import cached_property

import numpy as np
from scipy.special import expit, ndtri

from headways.numerics.base.arrays import Floats
from headways.numerics.discharge import model
from headways.numerics.discharge.model import DECAY, EXCESS, LEVEL, LONG, SHAPE, SHORT, Flags
from headways.numerics.discharge.search import Likelihood, solve_free
from headways.numerics.fitting.coordinates import SCALE

_Z = float(ndtri(0.975))
_PIT_LEVELS = 48
_BATCH = 2_000
_NAMES = {
    EXCESS: "start_excess",
    DECAY: "start_decay",
    SHORT: "short_share",
    LONG: "long_share",
}


class Optimum:
    """A model at its best point, with the derivatives that intervals and the test share."""

    def __init__(
        self, likelihood: Likelihood, free: Flags, point: Floats, fullest: "Optimum | None" = None
    ) -> None:
        self.likelihood, self.cells = likelihood, likelihood.cells
        self.free, self.point, self._fullest = free, point, fullest
        self._found, _ = likelihood.probabilities(point[None], free[None])
        _, (self._prior_slopes,), (bends,) = model.penalty(point[None], free[None])
        self._prior_bends = np.diag(bends)
        self._information = self._found.information(self.cells.counts[None, 1])[0] + np.diag(bends)
        self._on_wall = free & ((point <= likelihood.lower) | (point >= likelihood.upper))

    @cached_property
    def estimates(self) -> dict[str, float]:
        """The parameters of the law, the scale and the parameters of the terms, by name."""
        return self._values_at(self.point)

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The estimates that are at an end of their range."""
        shapes = [shape.name for shape in self.likelihood.lattice.coordinates.free]
        names = {LEVEL: SCALE, **_NAMES, **dict(enumerate(shapes, SHAPE))}
        return tuple(name for axis, name in names.items() if self._on_wall[axis])

    @cached_property
    def errors(self) -> Floats:
        """The model's standard error of each coordinate; 0 for those that are not fitted."""
        return np.sqrt(np.diag(solve_free(self._information, self.free, np.eye(self.free.size))))

    def ranges(self) -> dict[str, tuple[float, float]]:
        """Return the ends of the range in which each estimate was sought."""
        low, high = map(self._values_at, (self.likelihood.lower, self.likelihood.upper))
        return {name: (low[name], high[name]) for name in low}

    def intervals(self) -> dict[str, tuple[float, float]]:
        """Return 95% intervals, symmetric in the coordinates of the search.

        Each variance is the larger of the model's own and the one that the clusters show. They also
        span the intervals of the `fullest` model, since a short lane can hide a true term.
        """
        cells, (of_cells, of_cuts) = self.cells, self._found.scores
        inverse = solve_free(self._information, self.free, np.eye(self.free.size))
        totals = np.array(
            [
                np.bincount(
                    cells.cluster, own[cells.group, cells.cell] - cut[cells.group, cells.last_cell]
                )
                for own, cut in zip(of_cells[0], of_cuts[0], strict=True)
            ]
        )
        sandwich = inverse @ (np.cov(totals) * totals.shape[1] + self._prior_bends) @ inverse
        ends = [self.estimates]
        for covariance in (inverse, sandwich):
            ends += [self._values_at(self.point + move) for move in self._extremes(covariance)]
        if self._fullest:
            wide = self._fullest.intervals()
            ends += [{name: wide[name][side] for name in wide} for side in (0, 1)]
        return {
            name: (min(end[name] for end in ends), max(end[name] for end in ends))
            for name in self.estimates
        }

    def pvalue(self, replicates: int, rng: np.random.Generator) -> float:
        """Compare Anderson and Darling's A² with that of records drawn from the fit and refitted.

        The statistic pools each gap's place in the law of its own position. A replicate is
        refitted by one step of Fisher's scoring from the fit that it was drawn from.
        """
        found, (counts, last_cells) = self._found, self.cells.counts
        (expected,), ((of_cells,), (of_cuts,)) = found.expected(last_cells), found.scores
        moves = expected * of_cells - found.masses * model.sums_from(
            of_cuts * last_cells / found.kept
        )
        below, weights = _pooling(expected)
        inverse = solve_free(self._information, self.free & ~self._on_wall, np.eye(self.free.size))
        response = inverse @ moves.reshape(len(moves), -1) @ below
        refitted = below - of_cells.reshape(len(moves), -1).T @ response
        offset = expected.ravel() @ refitted + self._prior_slopes @ response
        observed = ((counts - expected).ravel() @ below) ** 2 @ weights
        as_large = 0
        for done in range(0, replicates, _BATCH):
            drawn = self.draw(min(_BATCH, replicates - done), rng)
            statistics = (drawn.reshape(len(drawn), -1) @ refitted - offset) ** 2 @ weights
            as_large += int(np.count_nonzero(statistics >= observed * (1 - 1e-9)))
        return (as_large + 1) / (replicates + 1)

    def draw(self, replicates: int, rng: np.random.Generator) -> Floats:
        """Return counts in the cells from the fit, with the data's positions and cuts."""
        (masses,), last_cells = self._found.masses, self.cells.counts[1].astype(np.int64)
        chances = np.minimum(masses / np.cumsum(masses, axis=1), 1)
        drawn = np.empty((masses.shape[1], len(masses), replicates))
        left = np.zeros(drawn.shape[1:], dtype=np.int64)
        for cell in reversed(range(len(drawn))):
            left += last_cells[:, cell, None]
            drawn[cell] = here = rng.binomial(left, chances[:, cell, None])
            left -= here
        return drawn.transpose(2, 1, 0)

    def _extremes(self, covariance: Floats) -> list[Floats]:
        """Return the moves to the ends of each coordinate's interval, the others following."""
        errors = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        return [side * _Z * move for move in (covariance / errors).T[self.free] for side in (-1, 1)]

    def _values_at(self, point: Floats) -> dict[str, float]:
        point = np.clip(point, self.likelihood.lower, self.likelihood.upper)
        lattice = self.likelihood.lattice
        shapes = lattice.coordinates.values_at(point[SHAPE:])
        terms = (np.expm1(point[EXCESS]), np.exp(point[DECAY]), *model.shares_of(point, self.free))
        return {
            **{shape.name: float(shapes[shape.name]) for shape in lattice.family.parameters},
            SCALE: float(self.cells.typical * np.exp(point[LEVEL])),
            **{
                name: float(value)
                for (axis, name), value in zip(_NAMES.items(), terms, strict=True)
                if self.free[axis]
            },
        }


def _pooling(expected: Floats) -> tuple[Floats, Floats]:
    """Return the part of each cell below each of some levels of its group's cdf, and their weights.

    The levels are evenly spaced in log-odds, which is Anderson and Darling's weight.
    """
    size = expected.sum()
    odds = np.linspace(-1, 1, _PIT_LEVELS) * np.log(2 * size)
    shares = expected / expected.sum(axis=1, keepdims=True)
    before = (np.cumsum(shares, axis=1) - shares).reshape(-1, 1)
    below = np.clip((expit(odds) - before) / np.maximum(shares.reshape(-1, 1), 1e-200), 0, 1)
    return below, np.full(_PIT_LEVELS, (odds[1] - odds[0]) / size)
