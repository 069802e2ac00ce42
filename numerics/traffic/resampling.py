"""Confidence intervals by resampling whole runs, whose gaps may depend on each other."""

import math

import numpy as np
from scipy import special

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.estimators.interval import Interval, student_factor

FEWEST_RUNS = 5
REPLICATES = 499
_MOST_GROUPS = 500
_FEWEST_BLOCKS = 30


def run_groups(run: Integers) -> Integers:
    """Give each row the unit it is resampled with: its run, or neighbouring runs if many."""
    runs = run[-1] + 1
    return run * min(runs, _MOST_GROUPS) // runs


def independent_groups(run: Integers) -> Integers:
    """Group rows as `run_groups` does, from 0. Too few runs are cut into √n blocks instead."""
    _, dense = np.unique(run, return_inverse=True)
    if dense[-1] + 1 < FEWEST_RUNS:
        blocks = min(run.size, max(math.isqrt(run.size), _FEWEST_BLOCKS))
        dense = np.arange(run.size) * blocks // run.size
    return run_groups(dense)


def resampled_weights(groups: int, replicates: int, rng: np.random.Generator) -> Floats:
    """Return how often each replicate draws each group, after a first row for the record."""
    draws = rng.multinomial(groups, np.full(groups, 1 / groups), size=replicates)
    return np.vstack([np.ones(groups), draws])


def resampled_mean(values: Floats, group: Integers, weights: Floats) -> Floats:
    """Return the mean under each row of `weights`; NaN where it draws none of the values."""
    counts = weights @ np.bincount(group, minlength=weights.shape[1])
    totals = weights @ np.bincount(group, values, minlength=weights.shape[1])
    return totals / np.where(counts > 0, counts, np.nan)


def interval_of(values: Floats, groups: int) -> Interval:
    """Return what `summarize` finds for one figure."""
    return Interval(*map(float, summarize(values, groups).values()))


def summarize(values: Floats, groups: int) -> dict[str, Floats]:
    """Return the first row as the estimate, and from the other rows its error and interval.

    Percentile intervals are too narrow for few groups, so they are widened as Student's t widens
    a normal one. Replicates that drew none of the cars needed are NaN, and are passed over.
    """
    replicates = values[1:][np.isfinite(values[1:]).reshape(len(values) - 1, -1).all(axis=1)]
    inflation = np.sqrt(groups / (groups - 1))
    tail = special.ndtr(-inflation * student_factor(groups - 1))
    low, high = np.quantile(replicates, [tail, 1 - tail], axis=0)
    stderr = inflation * replicates.std(axis=0)
    return {"estimate": values[0], "stderr": stderr, "low": low, "high": high}
