"""What a law predicts of gaps once they have been rounded and cut."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.fitting.sample import Sample

if TYPE_CHECKING:
    from headways.numerics.laws.law import Law

_LOG_OF_NOTHING = -1e30


def log_tails(law: "Law", scale: float, edges: Floats, blur: float) -> tuple[Floats, Floats]:
    """Return the log-probabilities that a blurred gap lies below and above each edge.

    The blur is a uniform error of that width. Only the smaller tail is evaluated, which keeps
    both accurate.
    """
    below, above = np.full(edges.size, _LOG_OF_NOTHING), np.zeros(edges.size)
    below[np.isinf(edges)], above[np.isinf(edges)] = 0, _LOG_OF_NOTHING
    short, long = (edges > 0) & (edges <= scale), (edges > scale) & np.isfinite(edges)
    nodes, weights = _blur_rule(_nodes_needed(edges.size) if blur else 1)
    for side, log_tail, small, large in (
        (short, law.logcdf, below, above),
        (long, law.logsf, above, below),
    ):
        if side.any():
            logs = np.maximum(log_tail((edges[side, None] + blur * nodes) / scale), _LOG_OF_NOTHING)
            peak = logs.max(axis=1)
            small[side] = peak + np.log(np.exp(logs - peak[:, None]) @ weights)
            large[side] = _log_complement(small[side])
    return below, above


def log_masses(below: Floats, above: Floats) -> Floats:
    """Return the log-probability of each cell between rising edges, from `log_tails`."""
    is_short = below[1:] < above[:-1]
    whole = np.where(is_short, below[1:], above[:-1])
    beyond = np.where(is_short, below[:-1], above[1:])
    return whole + _log_complement(beyond - whole)


def recorded_cdf(law: "Law", scale: float, sample: Sample, t: Floats) -> Floats:
    """Return the share of the sample that the law expects at or below each of `t`.

    A rounded gap counts as spread evenly over its step, as in `empirical_cdf`.
    """
    if sample.resolution is None:
        return _cut_cdf(law, scale, sample, t)
    edges = _edges_around(t, sample.resolution)
    return np.interp(t, edges, _cut_cdf(law, scale, sample, edges))


def empirical_cdf(sample: Sample, t: Floats) -> Floats:
    """Return the share of the sample at or below each of `t`, spreading rounded gaps."""
    edges = t if sample.resolution is None else _edges_around(t, sample.resolution)
    shares = np.searchsorted(np.sort(sample.values), edges, side="right") / sample.values.size
    return shares if sample.resolution is None else np.interp(t, edges, shares * (edges > 0))


def _cut_cdf(law: "Law", scale: float, sample: Sample, t: Floats) -> Floats:
    """Average min(1, F(t) / F(limit)) over the limits of the gaps."""
    limits, counts = sample.distinct_limits
    below, _ = log_tails(law, scale, np.concatenate([t, limits]), sample.rounding_error_width)
    if not limits.size:
        return np.exp(below)
    shares = counts / counts.sum()
    reached = np.searchsorted(limits, t, side="right")
    complete = np.concatenate([[0], np.cumsum(shares)])
    log_rest = np.logaddexp.accumulate((np.log(shares) - below[t.size :])[::-1])[::-1]
    return complete[reached] + np.exp(below[: t.size] + np.append(log_rest, -np.inf)[reached])


def _edges_around(t: Floats, step: float) -> Floats:
    nearest = np.rint(t / step)
    return np.maximum(np.union1d(nearest - 0.5, nearest + 0.5), 0) * step


def _log_complement(logs: Floats) -> Floats:
    """Return log(1 - exp(logs)), kept finite."""
    return np.log(np.maximum(-np.expm1(np.minimum(logs, 0)), 1e-300))


def _nodes_needed(edges: int) -> int:
    # Many edges mean a step so fine that the law hardly bends within one.
    return 16 if edges < 150 else 6


@cache
def _blur_rule(size: int) -> tuple[Floats, Floats]:
    """Return Gauss–Legendre nodes and weights for the mean over (-1/2, 1/2)."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return nodes / 2, weights / 2
