"""What a fitted discharge model says of the record: its cdf, its outliers, and others like it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from headways.numerics.base.arrays import Floats
from headways.numerics.discharge import model
from headways.numerics.discharge.cells import Cells
from headways.numerics.discharge.model import Flags, Probabilities
from headways.numerics.discharge.quantiles import draw_from_table, quantile_table

if TYPE_CHECKING:
    from headways.numerics.laws.law import Law

_POSITIONS = 15
_FEWEST_AT_A_POSITION = 5


@dataclass(frozen=True, eq=False)
class Prediction:
    """A fitted model and the lane that it was fitted to.

    Attributes
    ----------
    cells, law, free, point
        As in the search.
    known : ndarray
        Which vehicles of the lane have a gap.
    first_position : int
        The position of the first gap of a queue.
    shares_clock_errors : bool
        Whether one rounded time ends a gap and starts the next.
    """

    cells: Cells
    law: "Law"
    free: Flags
    point: Floats
    known: Flags
    first_position: int
    shares_clock_errors: bool

    @cached_property
    def table(self) -> Floats:
        """The law's own `quantile_table`."""
        return quantile_table(self.law)

    def cdf(self, t: Floats) -> Floats:
        """Return the share of the recorded gaps that is expected at or below each of `t`."""
        sizes = np.bincount(self.cells.group)
        return sizes @ self._cdf_by_group(self.cells, t) / sizes.sum()

    def by_position(self) -> pd.DataFrame:
        """Return the count, and the observed and expected mean gap, at each position."""
        lag, values = self.cells.lag, self.cells.sample.values
        enough = np.bincount(np.minimum(lag, _POSITIONS - 1)) >= _FEWEST_AT_A_POSITION
        last = np.flatnonzero(enough).max(initial=0)
        lags, group = np.unique(np.minimum(lag, last), return_inverse=True)
        edges, counts = self.cells.edges, np.bincount(group)
        knots = np.concatenate([[0], edges, edges[-1] * 2.0 ** np.arange(1, 8)])
        t = np.interp(np.arange(8 * knots.size - 7) / 8, np.arange(knots.size), knots)
        t = np.minimum(t, self.cells.cap)
        beyond = 1 - self._cdf_by_group(replace(self.cells, group=group), t)
        columns = {
            "count": counts,
            "observed": np.bincount(group, values) / counts,
            "expected": (beyond[:, 1:] + beyond[:, :-1]) @ np.diff(t) / 2,
        }
        if step := self.cells.sample.resolution:  # a recorded 0 was spread over half a step
            zeros = self._cdf_by_group(replace(self.cells, group=group), np.array([step / 2]))
            columns["expected"] = columns["expected"] - zeros[:, 0] * step / 4
        return pd.DataFrame(columns, index=pd.Index(lags + self.first_position, name="position"))

    def outlier_probabilities(self) -> tuple[Floats, Floats]:
        """Return for each gap the probabilities that it is a short and a long outlier."""
        cells, whole = self.cells, self._probabilities(self.cells).masses[0]
        short, long = model.shares_of(self.point, self.free)

        def without(*axes: int) -> Floats:
            free = self.free & ~np.isin(np.arange(self.free.size), axes)
            return replace(self, free=free)._probabilities(cells).masses[0]

        ordinary = without(model.SHORT, model.LONG)
        of_short = without(model.LONG) - (1 - short) * ordinary
        of_long = without(model.SHORT) - (1 - long) * ordinary
        first, second = (np.clip(part / whole, 0, 1) for part in (of_short, of_long))
        return first[cells.group, cells.cell], second[cells.group, cells.cell]

    def simulate(self, rng: np.random.Generator) -> Floats:
        """Draw a gap for each known one, rounded and cut as that was."""
        cells, sample = self.cells, self.cells.sample
        scaled = draw_from_table(self.table, (2, cells.lag.size), rng)
        gaps = model.mix_gaps(cells, self.point, self.free, cells.lag, scaled, rng)
        if step := sample.resolution:
            if not sample.rounding_error_width:
                gaps = np.rint(gaps / step) * step
            elif self.shares_clock_errors:
                phase = rng.random()
                gaps = np.diff(np.floor(phase + np.cumsum(gaps / step)), prepend=0) * step
            else:
                gaps = np.floor(rng.random(gaps.size) + gaps / step) * step
        if sample.limits is not None:
            self._redraw(gaps, sample.limits, rng)
        record = np.full(self.known.size, np.nan)
        record[self.known] = np.minimum(gaps, self.cells.cap)
        return record

    def _redraw(self, gaps: Floats, limits: Floats, rng: np.random.Generator) -> None:
        """Replace each gap beyond its limit by a draw from the cells within it."""
        cells, step = self.cells, self.cells.sample.resolution
        edges, beyond = np.append(0, cells.edges), np.flatnonzero(gaps > limits)
        for group, cdf in enumerate(self._uncut_cdf):
            rows = beyond[cells.group[beyond] == group]
            levels = rng.random(rows.size) * np.interp(limits[rows], edges, cdf)
            drawn = np.interp(levels, cdf, edges)
            gaps[rows] = np.rint(drawn / step) * step if step else drawn

    @cached_property
    def _uncut_cdf(self) -> Floats:
        masses = self._probabilities(self.cells).masses[0, :, :-1]
        return np.pad(np.cumsum(masses, axis=1), ((0, 0), (1, 0)))

    def _probabilities(self, cells: Cells, edges: Floats | None = None) -> Probabilities:
        tables = self.table[None, None]
        return model.probabilities(cells, self.point[None], self.free[None], tables, edges)

    def _cdf_by_group(self, cells: Cells, t: Floats) -> Floats:
        step, edges = cells.sample.resolution, t
        if step:
            edges = (
                np.maximum(np.union1d(np.rint(t / step) - 0.5, np.rint(t / step) + 0.5), 0) * step
            )
        uncut = self._probabilities(cells, edges).kept[0, :, :-1] * (edges > 0)
        last_cells, place = cells.counts[1], np.searchsorted(cells.edges, edges)
        weights = model.sums_from(last_cells / self._probabilities(cells).kept[0])
        complete = np.cumsum(last_cells, axis=1) - last_cells
        shares = (complete[:, place] + uncut * weights[:, place]) / last_cells.sum(axis=1)[:, None]
        shares = np.minimum(shares, 1)
        return np.array([np.interp(t, edges, own) for own in shares]) if step else shares
