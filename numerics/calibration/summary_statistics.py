"""The statistics by which a model is held against a record, and the distance between them."""

from dataclasses import dataclass

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.calibration.record import Record
from headways.numerics.data.gaps import Gaps
from headways.numerics.estimators.layout import Layout, mean_gap

_SHARES = np.arange(1, 20) / 20
_LONGEST_WINDOW = 10
_WINDOW_IN_RUNS = 0.7  # Longer windows fit only into unusually slow runs.


@dataclass(frozen=True)
class Tally:
    """The numerator and denominator of each statistic, for each part of a record."""

    sums: Floats
    weights: Floats

    def merged(self, membership: Floats) -> "Tally":
        """Add up the parts; `membership` has a row for each new part."""
        return Tally(membership @ self.sums, membership @ self.weights)

    @property
    def means(self) -> Floats:
        """The statistics of each part; 0 where it has no window."""
        return self.sums / np.where(self.weights > 0, self.weights, np.inf)

    @property
    def overall(self) -> Floats:
        """The statistics of all parts together."""
        return self.merged(np.ones((1, len(self.sums)))).means[0]


class SummaryStatistics:
    """The shares of gaps below the record's 5%, 10%, ... points, then its rigidity within runs.

    No window spans two cycles, so every statistic is a ratio of sums over independent cycles.

    Attributes
    ----------
    measured : Tally
        The record, by cycle.
    influence : ndarray
        What each cycle adds to the error of each statistic.
    mean_influence : ndarray
        What it adds to the relative error of the mean gap.
    stderr : ndarray
    parts : dict
        The slices of the statistics that describe the ``distribution`` and the ``rigidity``.
    scales : ndarray
        Factors that turn differences into terms whose squares add up to the distance: the mean
        square in standard errors, with the two parts weighing equally.
    """

    def __init__(self, record: Record) -> None:
        self.cycles, self.mean = len(record.gaps), mean_gap(record.known)
        self.thresholds = _thresholds(record.known, record.resolution)
        self.windows = _windows(record.gaps)
        split = self.thresholds.size
        self.parts = {"distribution": slice(0, split), "rigidity": slice(split, None)}
        self.measured = tally = self.tally(record.gaps)
        inflation = np.sqrt(self.cycles / (self.cycles - 1))
        residuals = tally.sums - tally.overall * tally.weights
        self.influence = inflation * residuals / np.maximum(tally.weights.sum(axis=0), 1e-300)
        excess = np.nansum(record.gaps / self.mean - 1, axis=1)
        self.mean_influence = inflation * excess / record.known.size
        self.stderr = np.sqrt(np.sum(self.influence**2, axis=0))
        if not split or self.stderr.min() < 1e-9:
            raise InputError(
                "The cycles are too much alike to calibrate on, or one gap dwarfs all the others."
            )
        sizes = np.repeat([split, self.windows.size], [split, self.windows.size])
        self.scales = 1 / (self.stderr * np.sqrt(2 * sizes))

    def tally(self, table: Floats) -> Tally:
        """Sum by cycle a table of gaps that has the same number of runs for each cycle."""
        run, place = np.nonzero(~np.isnan(table))
        values, cycle = table[run, place], run // (len(table) // self.cycles)
        split = self.thresholds.size
        cells = cycle * (split + 1) + np.searchsorted(self.thresholds, values)
        counts = np.bincount(cells, minlength=self.cycles * (split + 1)).reshape(self.cycles, -1)
        below = np.cumsum(counts, axis=1)
        sums, weights = np.zeros((2, self.cycles, split + self.windows.size))
        sums[:, :split], weights[:, :split] = below[:, :-1], below[:, -1:]
        present = np.flatnonzero(below[:, -1])
        if present.size:
            layout = Layout.of(Gaps(values, run, place), "within", scale=self.mean)
            edges = np.append(0, np.cumsum(below[present, -1]))
            sums[present, split:], weights[present, split:] = layout.sliding_sums(
                self.windows, edges
            )
        return Tally(sums, weights)


def _thresholds(values: Floats, step: float | None) -> Floats:
    points = np.quantile(values, _SHARES, method="lower")
    # Off the values themselves, so that float noise cannot put equal gaps on different sides.
    points = (np.rint(points / step) + 0.5) * step if step else points * (1 + 1e-6)
    return np.unique(points[points < values.max()])


def _windows(table: Floats) -> Floats:
    """Return 1, 2, ... up to most of the stretch of known gaps in which the median gap lies."""
    known = ~np.isnan(np.pad(table, ((0, 0), (1, 0)), constant_values=np.nan)).ravel()
    stretch = np.cumsum(~known)[known]
    typical = np.median(np.bincount(stretch)[stretch])
    longest = min(int(_WINDOW_IN_RUNS * typical), _LONGEST_WINDOW)
    if longest < 2:
        raise InputError(
            "The cycles are too short to show a rigidity: half the gaps must lie in rows of three "
            "known gaps or more."
        )
    return np.arange(1.0, longest + 1)
