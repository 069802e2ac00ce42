"""What a law predicts of gaps once they have been rounded, cut and grouped."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.fitting.bounds import enclosing_range
from headways.numerics.fitting.sample import Sample, tally
from headways.numerics.fitting.support import breaks_of

if TYPE_CHECKING:
    from headways.numerics.laws.law import Law

IMPOSSIBLE = -1e30
"""The logarithm of 0, kept finite so that a weight of 0 removes it."""


def log_tails(law: "Law", scale: float, edges: Floats, error_width: float) -> tuple[Floats, Floats]:
    """Return the log-probabilities that a gap plus a uniform error lies below and above each edge.

    Only the smaller tail is evaluated, which keeps both accurate.
    """
    below, above = np.full(edges.size, IMPOSSIBLE), np.zeros(edges.size)
    below[np.isinf(edges)], above[np.isinf(edges)] = 0, IMPOSSIBLE
    short, long = (edges > 0) & (edges <= scale), (edges > scale) & np.isfinite(edges)
    breaks = scale * np.array(breaks_of(law)) if error_width else np.empty(0)
    size = _nodes_needed(edges.size) if error_width else 1
    for side, log_tail, small, large in (
        (short, law.logcdf, below, above),
        (long, law.logsf, above, below),
    ):
        if side.any():
            points, weights = _error_rule(edges[side, None], error_width, size, breaks)
            logs = np.maximum(log_tail(points / scale), IMPOSSIBLE)
            peak = logs.max(axis=1)
            mean = np.vecdot(np.exp(logs - peak[:, None]), weights)
            small[side] = peak + np.log(np.maximum(mean, 1e-300))
            large[side] = _log_complement(small[side])
    return below, above


def log_between(below: Floats, above: Floats, first: Any, last: Any) -> Floats:
    """Return the log-probability between the edges `first` and `last`, from `log_tails`."""
    is_short = below[last] < above[first]
    whole = np.where(is_short, below[last], above[first])
    beyond = np.where(is_short, below[first], above[last])
    return whole + _log_complement(beyond - whole)


def log_masses(below: Floats, above: Floats) -> Floats:
    """Return the log-probability of each cell between rising edges, from `log_tails`."""
    return log_between(below, above, slice(None, -1), slice(1, None))


def recorded_cdf(law: "Law", scale: float, sample: Sample, t: Floats) -> Floats:
    """Return the share of the sample that the law expects at or below each of `t`.

    As in `empirical_cdf`, a gap is spread evenly over its step or its class, and the gaps of a
    class without an upper bound are at infinity.
    """
    if sample.bounds is None:
        return rounded_cdf(law, scale, sample, t)
    start, end, passed = _place_in_class(sample, t)
    ends = rounded_cdf(law, scale, sample, np.append(start, end))
    return ends[: t.size] + passed * (ends[t.size :] - ends[: t.size])


def rounded_cdf(law: "Law", scale: float, sample: Sample, t: Floats) -> Floats:
    """Return `recorded_cdf` as if no gap were censored or grouped."""
    width = sample.rounding_error_width
    if sample.resolution is None:
        return cut_cdf(law, scale, sample, t)
    edges = _edges_around(t, sample.resolution)
    return np.interp(t, edges, cut_cdf(law, scale, sample, edges, width))


def empirical_cdf(sample: Sample, t: Floats) -> Floats:
    """Return the share of the sample at or below each of `t`, spreading rounded gaps."""
    if sample.bounds is not None:
        start, end, passed = _place_in_class(sample, t)
        below = np.append(0, np.cumsum(sample.classes.shares))
        before, after = (np.searchsorted(sample.classes.high, x, "right") for x in (start, end))
        return below[before] + passed * (below[after] - below[before])
    edges = t if sample.resolution is None else _edges_around(t, sample.resolution)
    values, counts = tally(sample.values, sample.weights)
    shares = np.append(0, np.cumsum(counts))[np.searchsorted(values, edges, "right")] / sample.size
    return shares if sample.resolution is None else np.interp(t, edges, shares * (edges > 0))


def cut_cdf(
    law: "Law", scale: float, sample: Sample, t: Floats, error_width: float = 0.0
) -> Floats:
    """Return the law's cdf within the cuts, averaged over the limits of the gaps."""
    complete, log_factor, log_mass = cut_parts(law, scale, sample, t, error_width)
    return complete + np.exp(log_mass + log_factor)


def cut_parts(
    law: "Law", scale: float, sample: Sample, t: Floats, error_width: float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Return what the cuts do at each of `t`.

    These are the share of the gaps whose limit is below t, the logarithm of the factor by which
    the cuts raise the density, and the log-probability from the lower limit to t before any cut.
    """
    limits, counts = sample.distinct_limits
    if not limits.size:
        limits, counts = np.array([np.inf]), np.ones(1)
    edges = np.concatenate([t, limits, [sample.lower_limit]])
    masses = log_between(*log_tails(law, scale, edges, error_width), -1, slice(None, -1))
    shares = counts / counts.sum()
    reached = np.searchsorted(limits, t)
    factors = np.logaddexp.accumulate((np.log(shares) - masses[t.size :])[::-1])[::-1]
    log_factor = np.where(t < sample.lower_limit, -np.inf, np.append(factors, -np.inf)[reached])
    return np.append(0, np.cumsum(shares))[reached], log_factor, masses[: t.size]


def _place_in_class(sample: Sample, t: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the ends of the class around each of `t`, and how much of it lies below t."""
    start, end = enclosing_range(t, sample.classes.low, sample.classes.high)
    end = np.where(np.isinf(end), start, end)
    return start, end, np.divide(t - start, end - start, out=np.zeros(t.size), where=end > start)


def _edges_around(t: Floats, step: float) -> Floats:
    nearest = np.rint(t / step)
    return np.maximum(np.union1d(nearest - 0.5, nearest + 0.5), 0) * step


def _log_complement(logs: Floats) -> Floats:
    """Return log(1 - exp(logs)), kept finite."""
    return np.log(np.maximum(-np.expm1(np.minimum(logs, 0)), 1e-300))


def _nodes_needed(edges: int) -> int:
    # Many edges mean a step so fine that the law hardly bends within one.
    return 16 if edges < 150 else 6


def _error_rule(edges: Floats, width: float, size: int, breaks: Floats) -> tuple[Floats, Floats]:
    """Return nodes and weights for the mean over `width` around each edge, split at breaks."""
    if not breaks.size:
        nodes, weights = _gauss_rule(size)
        return edges + width * nodes, weights
    nodes, weights = _gauss_rule(min(size, 8))
    ends = np.clip((np.r_[-np.inf, breaks, np.inf] - edges) / width, -0.5, 0.5)[:, :, None]
    lengths = ends[:, 1:] - ends[:, :-1]
    offsets = ends[:, :-1] + lengths * (nodes + 0.5)
    rows = len(edges), -1
    return edges + width * offsets.reshape(rows), (lengths * weights).reshape(rows)


@cache
def _gauss_rule(size: int) -> tuple[Floats, Floats]:
    """Return Gauss–Legendre nodes and weights for the mean over (-1/2, 1/2)."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return nodes / 2, weights / 2
