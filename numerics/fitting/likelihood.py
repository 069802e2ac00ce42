"""The log-likelihood of a sample, as a weighted sum of terms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.fitting.recording import log_masses, log_tails
from headways.numerics.fitting.sample import Sample

if TYPE_CHECKING:
    from headways.numerics.laws.law import Law


@dataclass(frozen=True)
class Objective:
    """Something to maximize: `weights` times the `terms` of a law and a scale."""

    terms: Callable[["Law", float], Floats]
    weights: Floats

    def at(self, law: "Law", scale: float) -> float:
        """Return the weighted sum."""
        return float(self.weights @ self.terms(law, scale))


def likelihood_of(sample: Sample) -> Objective:
    """Return the log-likelihood, with a term for each distinct gap and then each limit.

    A rounded gap contributes the probability of its step divided by the width of a step: a
    density in the data's units, which tends to that of an exact gap as the step shrinks.
    """
    values, counts = np.unique(sample.values, return_counts=True)
    limits, limit_counts = sample.distinct_limits
    weights = np.concatenate([counts, -limit_counts]).astype(np.float64)
    if sample.resolution is None:
        return Objective(_exact_terms(values, limits), weights)
    return Objective(
        _rounded_terms(values, limits, sample.resolution, sample.rounding_error_width), weights
    )


def _exact_terms(values: Floats, limits: Floats) -> Callable[["Law", float], Floats]:
    def terms(law: "Law", scale: float) -> Floats:
        densities = law.logpdf(values / scale) - math.log(scale)
        return np.append(densities, law.logcdf(limits / scale)) if limits.size else densities

    return terms


def _rounded_terms(
    values: Floats, limits: Floats, step: float, blur: float
) -> Callable[["Law", float], Floats]:
    steps, last_steps = np.rint(values / step), np.rint(limits / step - 0.5)
    closed = np.unique(np.concatenate([steps - 1, steps, last_steps]))
    cells, ends = np.searchsorted(closed, steps - 1), np.searchsorted(closed, last_steps)
    edges = (closed + 0.5) * step

    def terms(law: "Law", scale: float) -> Floats:
        below, above = log_tails(law, scale, edges, blur)
        return np.append(log_masses(below, above)[cells] - math.log(step), below[ends])

    return terms
