"""Window sums kept block by block, and the estimates and errors that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headways.numerics.base.arrays import Floats

_BATCH_IN_MEMORIES = 8
_FEWEST_BATCHES = 6
_FEWEST_WINDOWS = 3


@dataclass(frozen=True)
class BlockSums:
    """Sums over the windows of consecutive blocks of a record.

    Attributes
    ----------
    windows : ndarray
        The window lengths T.
    squares, weights : ndarray
        By block and T, the sum of (count − T)², and the number or measure of the windows.
    gaps, span : ndarray
        By block, the number of gaps and their scaled sum.
    memory : ndarray
        By T, the distance in mean gaps over which windows are correlated.
    sensitivity : ndarray
        By T, the change of the rigidity with the logarithm of the scale.
    """

    windows: Floats
    squares: Floats
    weights: Floats
    gaps: Floats
    span: Floats
    memory: Floats
    sensitivity: Floats

    @classmethod
    def concatenate(cls, pieces: Sequence["BlockSums"]) -> "BlockSums":
        """Merge the sums of pieces of one record, taken with the same windows and scale."""
        names = ("squares", "weights", "gaps", "span")
        joined = {name: np.concatenate([getattr(p, name) for p in pieces]) for name in names}
        memory = np.stack([piece.memory for piece in pieces]).max(axis=0)
        sizes = [piece.gaps.sum() for piece in pieces]
        sensitivity = np.average([piece.sensitivity for piece in pieces], axis=0, weights=sizes)
        return cls(pieces[0].windows, memory=memory, sensitivity=sensitivity, **joined)

    def estimate(self) -> Floats:
        """Return the rigidity at each T; NaN where no window fits."""
        return np.maximum(_ratio(self.squares.sum(axis=0), self.weights.sum(axis=0)), 0.0)

    def errors(self) -> tuple[Floats, Floats]:
        """Return the standard error at each T and its degrees of freedom."""
        stderr, dof = np.empty((2, self.windows.size))
        widths = self._batch_widths()
        for width in np.unique(widths):
            chosen = widths == width
            deviations, dof[chosen] = self._batch_deviations(width, chosen)
            stderr[chosen] = np.sqrt(np.sum(deviations**2, axis=0))
        return stderr, dof

    def covariance(self) -> tuple[Floats, float]:
        """Return the covariance of the estimates between values of T, and its freedom."""
        everywhere = np.ones(self.windows.size, dtype=bool)
        deviations, dof = self._batch_deviations(self._batch_widths().max(), everywhere)
        return deviations.T @ deviations, float(dof.min())

    def _batch_widths(self) -> np.ndarray:
        """Return the blocks in a batch: enough to outlast the windows' and the gaps' memory."""
        total, blocks = self.gaps.sum(), self.gaps.size
        length = np.clip(_BATCH_IN_MEMORIES * self.memory, np.sqrt(total), total)
        widths = np.minimum(np.rint(length / total * blocks), blocks // _FEWEST_BATCHES)
        return np.maximum(widths, 1).astype(np.int64)

    def _batch_deviations(self, width: int, chosen: np.ndarray) -> tuple[Floats, Floats]:
        """Return overlapping batch means, scaled so that their squares sum to the variance."""
        weights = self.weights[:, chosen]
        total = weights.sum(axis=0)
        residuals = self.squares[:, chosen] - self.estimate()[chosen] * weights
        # A block also acts through the sample mean, by which all the gaps are scaled.
        scale_change = self.span / self.span.sum() - self.gaps / self.gaps.sum()
        influence = _ratio(residuals, total) + np.outer(scale_change, self.sensitivity[chosen])
        batch_share = np.sum(_circular_sums(_ratio(weights, total), width) ** 2, axis=0) / width
        dof = (1 / batch_share - 1) * 3 * width**2 / (2 * width**2 + 1)
        usable = (dof >= 0.5) & (self.windows[chosen] <= self.span.sum() / _FEWEST_WINDOWS)
        divisor = np.sqrt(np.where(usable, width * (1 - batch_share), np.nan))
        return _circular_sums(influence, width) / divisor, np.where(usable, dof, 0.0)


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def _circular_sums(values: Floats, width: int) -> Floats:
    running = np.cumsum(np.concatenate([values, values[:width]]), axis=0)
    return running[width:] - running[:-width]
