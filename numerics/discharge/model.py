"""The discharge model's probabilities and their derivatives, for many parameter sets at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.discharge.cells import Cells
from headways.numerics.discharge.quantiles import DEPTH, look_up

TERMS = ("position", "short", "long")
Terms = tuple[str, ...]
Flags = NDArray[np.bool_]

# The coordinates of a point: log(scale / typical gap), log(1 + a), log τ, then as log-odds each
# share of outliers and the part of it that is extreme. The family's own coordinates follow.
LEVEL, EXCESS, DECAY, SHORT, VERY_SHORT, LONG, VERY_LONG, SHAPE = range(8)
LOWER = np.array([-15.0, -2.5, np.log(0.2), -20, -8, -20, -8])
UPPER = np.array([15.0, 2.5, np.log(20), 5, 8, 5, 8])
START = np.array([0.0, 0.0, np.log(1.5), -3, -0.85, -2.5, -2.7])
LARGEST_SHARE = 1 / 3
VERY_SHORT_BELOW = 0.3
"""Where the very short outliers end, as a part of where all short ones do."""

_AXES = {"position": (EXCESS, DECAY), "short": (SHORT, VERY_SHORT), "long": (LONG, VERY_LONG)}
# Prior counts for and against each log-odds. They keep a share off 0 where a fold has no outlier.
_FOR, _AGAINST = np.array([0.5, 0.6, 0.5, 0.2]), np.array([0.5, 1.4, 0.5, 3.0])
_LEAST_MASS, _LEAST_KEPT = np.exp(-DEPTH), 1e-20


def free_axes(terms: Terms, shapes: int) -> Flags:
    """Mark the coordinates that a model with these terms fits."""
    free = np.arange(SHAPE + shapes) >= SHAPE
    free[[LEVEL, *(axis for term in terms for axis in _AXES[term])]] = True
    return free


def shares_of(points: Floats, free: Flags) -> tuple[Floats, Floats]:
    """Return the shares of short and of long outliers."""
    short, long = (LARGEST_SHARE * expit(points[..., i]) * free[..., i] for i in (SHORT, LONG))
    return short, long


def short_end(cells: Cells) -> float:
    """Return the longest short outlier: half a typical gross headway, as a gap."""
    return max((cells.typical - cells.occupancy) / 2, 0.4 * cells.typical)


def very_long_start(cells: Cells) -> float:
    """Return the gap from which very long outliers have the tail 1/gap: two typical headways."""
    return 2 * cells.typical + cells.occupancy


def mix_gaps(
    cells: Cells,
    point: Floats,
    free: Flags,
    lag: Integers,
    scaled: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Make an exact, uncut gap for each `lag` from two rows of draws of the family's law."""
    excess = np.expm1(point[EXCESS]) * np.exp(-lag / np.exp(point[DECAY]))
    own, hidden = cells.typical * np.exp(point[LEVEL]) * (1 + excess) * scaled
    short, long = shares_of(point, free)
    lowest, furthest = expit(point[[VERY_SHORT, VERY_LONG]])
    kind, level = rng.random((2, lag.size))
    # The tail 1/gap has no mean, so it ends where the record's own gaps do.
    start = very_long_start(cells)
    least = start / max(cells.edges[-1], 2 * start)
    outliers = [
        short_end(cells) * np.interp(level, [0, lowest, 1], [0, VERY_SHORT_BELOW, 1]),
        start / (least + (1 - least) * level),
        own + cells.occupancy + hidden,
    ]
    return np.select([kind < short, kind > 1 - long * furthest, kind > 1 - long], outliers, own)


def penalty(points: Floats, free: Flags) -> tuple[Floats, Floats, Floats]:
    """Return the weak log-prior of each point, its gradient, and minus its second derivatives."""
    values, slopes, bends = np.zeros((3, *points.shape))
    parts, away = expit(points[:, SHORT:SHAPE]), points[:, DECAY] - START[DECAY]
    values[:, SHORT:SHAPE] = _FOR * np.log(parts) + _AGAINST * np.log1p(-parts)
    slopes[:, SHORT:SHAPE] = _FOR - (_FOR + _AGAINST) * parts
    bends[:, SHORT:SHAPE] = (_FOR + _AGAINST) * parts * (1 - parts)
    values[:, DECAY], slopes[:, DECAY], bends[:, DECAY] = -(away**2) / 2, -away, 1
    return (values * free).sum(axis=1), slopes * free, bends * free


@dataclass(frozen=True)
class Probabilities:
    """The cdf before the cut at 0, each edge and infinity; arrays are (points, groups, edges + 2).

    Attributes
    ----------
    tail, above : ndarray
        Their sum is the cdf. `above` is constant in either tail, so differences stay accurate.
    slopes : ndarray
        The derivatives of the cdf, with the coordinates as second axis.
    """

    tail: Floats
    above: Floats
    slopes: Floats

    @cached_property
    def masses(self) -> Floats:
        """The probability of each cell."""
        return np.maximum(np.diff(self.tail) + np.diff(self.above), _LEAST_MASS)

    @cached_property
    def kept(self) -> Floats:
        """The probability of each cell and those before it."""
        return np.maximum((self.tail + self.above)[..., 1:], _LEAST_KEPT)

    @cached_property
    def logs(self) -> Floats:
        """What a count of `Cells.counts` adds to the log-likelihood; (points, 2, groups, cells)."""
        return np.stack([np.log(self.masses), -np.log(self.kept)], axis=1)

    def gradient(self, counts: Floats) -> Floats:
        """Return the gradient of each point's log-likelihood, given its own counts."""
        pulls = counts[:, 0] / self.masses * (self.masses > _LEAST_MASS)
        cuts = counts[:, 1] / self.kept * (self.kept > _LEAST_KEPT)
        weights = np.zeros_like(self.tail)
        weights[..., 1:-1] = -np.diff(pulls) - cuts[..., :-1]
        flat = self.slopes.reshape(*self.slopes.shape[:2], -1)
        return (flat @ weights.reshape(len(flat), -1, 1))[..., 0]

    @cached_property
    def scores(self) -> tuple[Floats, Floats]:
        """The derivatives of the logarithms of `masses` and of `kept`."""
        masses, kept = self.masses[:, None], self.kept[:, None]
        return (
            np.diff(self.slopes) / masses * (masses > _LEAST_MASS),
            self.slopes[..., 1:] / kept * (kept > _LEAST_KEPT),
        )

    def expected(self, last_cells: Floats) -> Floats:
        """Return the counts expected in the cells, given the counts of the gaps' last cells."""
        return self.masses * sums_from(last_cells / self.kept)

    def information(self, last_cells: Floats) -> Floats:
        """Return Fisher's information of each point."""

        def squares(scores: Floats, counts: Floats) -> Floats:
            flat = scores.reshape(*scores.shape[:2], -1)
            return flat * counts.reshape(len(counts), 1, -1) @ flat.transpose(0, 2, 1)

        of_cells, of_cuts = self.scores
        return squares(of_cells, self.expected(last_cells)) - squares(of_cuts, last_cells)


def sums_from(values: Floats) -> Floats:
    """Sum from each cell to the last."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def probabilities(
    cells: Cells, points: Floats, free: Flags, tables: Floats, edges: Floats | None = None
) -> Probabilities:
    """Evaluate the model at each point, given its `QuantileLattice.tables`."""
    errors, weights = cells.rounding_errors
    lengths = np.maximum(errors[:, None] + (cells.edges if edges is None else edges), 1e-300)
    excess, decay = np.expm1(points[:, EXCESS, None]), np.exp(points[:, DECAY, None])
    fading = np.exp(-cells.lags / decay)
    factors = 1 + excess * fading
    log_scales = (points[:, LEVEL, None] + np.log(cells.typical * factors))[:, None, :, None]

    def averaged(which: int, rows: Flags | slice, lengths: Floats) -> list[Floats]:
        found = look_up(tables[rows, :, which], np.log(lengths)[:, None] - log_scales[rows])
        return [np.einsum("...nge,n->...ge", part, weights) for part in found]

    single = averaged(0, slice(None), lengths)
    double = [np.zeros_like(part) for part in single]
    if (rows := free[:, LONG]).any():
        found = averaged(1, rows, np.maximum(lengths - cells.occupancy, 1e-300))
        double[0][rows], double[1][rows], double[2][:, rows] = found
    ends = lengths / short_end(cells)
    very_short = weights @ np.minimum(ends / VERY_SHORT_BELOW, 1)
    fairly_short = weights @ np.clip((ends - VERY_SHORT_BELOW) / (1 - VERY_SHORT_BELOW), 0, 1)
    very_long = weights @ np.maximum(1 - very_long_start(cells) / np.maximum(lengths, 1e-150), 0)

    short, long = (share[:, None, None] for share in shares_of(points, free))
    parts = expit(points[:, :SHAPE, None, None])
    lowest, furthest = parts[:, VERY_SHORT], parts[:, VERY_LONG]
    ordinary, missed = 1 - short - long, long * (1 - furthest)
    of_short = fairly_short + lowest * (very_short - fairly_short)
    of_single, of_double = single[0] + single[1], double[0] + double[1]

    shape = (len(points), cells.lags.size, lengths.shape[1] + 2)
    tail, above = np.zeros((2, *shape))
    tail[..., 1:-1] = ordinary * single[0] + missed * double[0] + long * furthest * very_long
    above[..., 1:-1] = ordinary * single[1] + missed * double[1] + short * of_short
    tail[..., -1:], above[..., -1:] = long * furthest, ordinary + missed + short
    slopes = np.zeros((len(points), SHAPE + tables.shape[1] - 1, *shape[1:]))
    inner, moved = slopes[..., 1:-1], ordinary * single[2] + missed * double[2]
    inner[:, LEVEL] = moved[0]
    inner[:, EXCESS] = moved[0] * ((1 + excess) * fading / factors)[..., None]
    inner[:, DECAY] = moved[0] * (excess * fading * cells.lags / decay / factors)[..., None]
    inner[:, SHORT] = short * (1 - parts[:, SHORT]) * (of_short - of_single)
    inner[:, VERY_SHORT] = short * lowest * (1 - lowest) * (very_short - fairly_short)
    further = furthest * (very_long - of_double)
    inner[:, LONG] = long * (1 - parts[:, LONG]) * (of_double + further - of_single)
    inner[:, VERY_LONG] = missed * further
    inner[:, SHAPE:] = moved[1:].swapaxes(0, 1)
    return Probabilities(tail, above, slopes)
