"""Statistical comparisons, all under one false-alarm rate.

Each comparison is a t test. Its standard error comes from the scatter between independent
batches, so it assumes nothing about the correlations inside a run. Bonferroni's rule shares the
rate among a fixed budget of comparisons, so a threshold depends neither on the results nor on
which claims are run.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from headways.numerics.base.arrays import Floats
from headways.numerics.data.gaps import Gaps
from headways.validation.engine.evidence import Evidence, Method, Verdict, bounded, last_digit

FALSE_ALARM_RATE = 0.01
"""At most this is the chance that a correct package fails any comparison, on new seeds."""

COMPARISON_BUDGET = 1000
BATCHES = 50


@dataclass(frozen=True)
class Estimate:
    """A number or an array, with standard errors that have `freedom` degrees of freedom."""

    value: Any
    stderr: Any
    freedom: Any = BATCHES - 1

    def __getitem__(self, index: Any) -> "Estimate":
        freedom = self.freedom[index] if np.ndim(self.freedom) else self.freedom
        return Estimate(self.value[index], self.stderr[index], freedom)

    def __sub__(self, other: "Estimate | ArrayLike") -> "Estimate":
        """Subtract an exact value, or an independent estimate by Welch's rule."""
        if not isinstance(other, Estimate):
            return Estimate(self.value - np.asarray(other), self.stderr, self.freedom)
        ours, theirs = np.square(self.stderr), np.square(other.stderr)
        freedom = (ours + theirs) ** 2 / (ours**2 / self.freedom + theirs**2 / other.freedom)
        return Estimate(self.value - other.value, np.sqrt(ours + theirs), freedom)

    def __mul__(self, factor: ArrayLike) -> "Estimate":
        return Estimate(self.value * np.asarray(factor), self.stderr * np.abs(factor), self.freedom)

    def __abs__(self) -> "Estimate":
        return Estimate(np.abs(self.value), self.stderr, self.freedom)

    def __str__(self) -> str:
        """Show a single number to the second digit of its standard error."""
        decimals = max(0, 1 - int(np.floor(np.log10(self.stderr)))) if self.stderr > 0 else 4
        return f"{self.value:.{decimals}f} ± {self.stderr:.{decimals}f}"


def seed_of(name: str) -> int:
    """Return the fixed seed of a sample. It follows from the name, so none was picked."""
    return zlib.crc32(name.encode())


def mean_of(independent: ArrayLike) -> Estimate:
    """Estimate the mean along the first axis, whose entries are independent."""
    rows = np.asarray(independent, dtype=np.float64)
    return Estimate(rows.mean(axis=0), rows.std(axis=0, ddof=1) / len(rows) ** 0.5, len(rows) - 1)


def measure(statistic: Callable[[Gaps], ArrayLike], gaps: Gaps) -> Estimate:
    """Take a statistic of all the gaps, and its standard error from batches of whole runs."""
    batch = gaps.run * BATCHES // (gaps.run[-1] + 1)
    edges = np.searchsorted(batch, np.arange(1, BATCHES))
    columns = (np.split(column, edges) for column in (gaps.values, gaps.run, gaps.position))
    scatter = mean_of(np.array([statistic(Gaps(*part)) for part in zip(*columns, strict=True)]))
    return Estimate(np.asarray(statistic(gaps), dtype=np.float64)[()], scatter.stderr)


def in_runs(values: Floats, length: int) -> Gaps:
    """Cut independent gaps into runs of equal length."""
    run, index = np.divmod(np.arange(values.size), length)
    return Gaps(values, run, index + 2)


def stacked(estimates: Sequence[Estimate]) -> Estimate:
    """Make one array of several estimates."""
    return Estimate(
        np.array([item.value for item in estimates]),
        np.array([item.stderr for item in estimates]),
        min(item.freedom for item in estimates),
    )


def is_nonzero(
    proposition: str, difference: Estimate, *, otherwise: Verdict | None = None
) -> Evidence:
    """Test that every entry differs from zero by more than sampling error explains."""
    return is_negative(proposition, abs(difference) * -1, otherwise=otherwise)


def is_zero(
    proposition: str, difference: Estimate, *, otherwise: Verdict | None = None
) -> Evidence:
    """Test that every entry is zero within sampling error; report the worst, in standard errors."""
    scores, limits = _scores(abs(difference))
    worst = np.argmax(scores / limits)
    return bounded(
        Method.MONTE_CARLO, proposition, scores[worst], limits[worst], otherwise, scores.size
    )


def is_negative(
    proposition: str, difference: Estimate, *, otherwise: Verdict | None = None
) -> Evidence:
    """Test that every entry lies below zero by more than sampling error explains."""
    scores, limits = _scores(difference)
    worst = np.argmax(scores / limits)
    return bounded(
        Method.MONTE_CARLO, proposition, scores[worst], -limits[worst], otherwise, scores.size
    )


def covers(what: str, intervals: ArrayLike, truth: float) -> Evidence:
    """Test that 95% intervals, a row for each independent sample, hold the truth that often.

    The binomial law is exact here; its tail is reported as the normal score that has the same.
    """
    low, high = np.transpose(intervals)
    hits, size = int(np.sum((low <= truth) & (truth <= high))), low.size
    tail = min(special.bdtr(hits, size, 0.95), special.bdtrc(hits - 1, size, 0.95), 0.5)
    score = Estimate(-special.ndtri(tail), 1.0, np.inf)
    return is_zero(f"The 95% interval of the {what} holds it that often ({hits} of {size})", score)


def as_quoted(figures: Mapping[str, Estimate]) -> Evidence:
    """Test that the figures which a remark quotes agree with the estimates, to their last digit."""
    misses = []
    for figure, found in figures.items():
        beyond_rounding = abs(found.value - float(figure)) - last_digit(figure) / 2
        misses.append(Estimate(max(beyond_rounding, 0), found.stderr, found.freedom))
    return is_zero(f"The figures quoted are right ({', '.join(figures)})", stacked(misses))


def _scores(difference: Estimate) -> tuple[Floats, Floats]:
    """Return each entry in standard errors, and the two-sided limit for it."""
    if not np.all(difference.stderr > 0):
        raise ValueError("a statistic did not vary between the batches, so it cannot be tested")
    scores = np.asarray(difference.value / difference.stderr)
    limits = -special.stdtrit(difference.freedom, FALSE_ALARM_RATE / COMPARISON_BUDGET / 2)
    return scores.ravel(), np.broadcast_to(limits, scores.shape).ravel()
