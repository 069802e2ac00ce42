"""Testing whether gaps are independent, by comparing them with shuffles of themselves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.checks import generator, whole_number
from headways.numerics.base.errors import InputError
from headways.numerics.base.progress import Progress, silent
from headways.numerics.data.gaps import Gaps, gaps_of
from headways.numerics.estimators.correlation import lagged_pairs, pearson
from headways.numerics.estimators.layout import Layout, mean_gap
from headways.numerics.estimators.slope import line_weights, line_windows

LEVEL = 0.05
LAGS = (1, 2, 3)
MOST_GAPS = 50_000
_FEWEST_RUNS = 5
_SHUFFLES_WITH_SLOPES = 100
_LEAST_VARIANCE = 1 / 3  # in squared steps of the clock; below it, rounding errors are dependent


@dataclass(frozen=True)
class Clock:
    """The step to which times were rounded, and whether a gap begins where the last one ended."""

    step: float
    is_shared: bool

    @property
    def error_correlations(self) -> tuple[float, float]:
        """The range of the correlation between the rounding errors on either side of a car.

        It is 1 for one time a car, and down to −1/2 for two. The margin of a fifth covers the
        approximation in `_Scorer.rounding_effect`.
        """
        return 0.8 if self.is_shared else -0.6, 1.2


@dataclass(frozen=True)
class IndependenceTest:
    """What shuffling says about a record.

    Attributes
    ----------
    pvalue : float
        Against gaps shuffled across the record. Small if there is drift or correlation.
    drift_pvalue : float or None
        The same shuffles, judged only by how much the queue positions differ.
    correlation_pvalue : float or None
        Against gaps shuffled between runs within each queue position, which keeps the drift.
        Small if a gap depends on its neighbours, or if whole runs differ. Like `drift_pvalue`,
        it is None for fewer than five runs.
    table : pandas.DataFrame
        The rigidity slope and the serial correlations (rows ``slope``, ``rho_1``, ...):
        ``observed``, their mean when ``shuffled`` across the record, and their mean when shuffled
        ``within_positions``. The step from the second to the third is the effect of drift; from
        the third to the first, that of correlation.
    gaps, shuffles : int
        The gaps tested, which are the first 50,000 of a longer record, and the shuffles made.
    """

    pvalue: float
    drift_pvalue: float | None
    correlation_pvalue: float | None
    table: pd.DataFrame
    gaps: int
    shuffles: int

    @property
    def verdict(self) -> Literal["independent", "dependent", "drift", "correlation", "both"]:
        """What is found at the 5% level; "dependent" when drift cannot be told from correlation."""
        if self.pvalue > LEVEL:
            return "independent"
        drift, correlation = (
            p is not None and p <= LEVEL for p in (self.drift_pvalue, self.correlation_pvalue)
        )
        if drift:
            return "both" if correlation else "drift"
        return "correlation" if correlation else "dependent"

    @property
    def conclusion(self) -> str:
        """The verdict as a sentence."""
        return _CONCLUSIONS[self.verdict]


_CONCLUSIONS = {
    "independent": "The gaps behave like their shuffles: there is no sign of dependence.",
    "dependent": "The gaps are not independent, but this record cannot tell drift along the queue "
    "from correlation.",
    "drift": "The gaps drift along the queue; beyond that there is no sign of correlation.",
    "correlation": "Neighbouring gaps are correlated; there is no sign of drift with position.",
    "both": "The gaps drift along the queue, and neighbouring gaps are correlated beyond that.",
}


def independence_test(
    data: Any,
    *,
    shuffles: int = 999,
    seed: Any = 0,
    clock: Clock | None = None,
    progress: Progress = silent,
) -> IndependenceTest:
    """Compare a record of 40 gaps or more with shuffles across it and within queue positions.

    The p-values judge ranks, so that a few long gaps cannot decide them: their products at lags
    1 to 3 within runs, and the Kruskal–Wallis spread of their means by position. Given the
    `clock`, the correlation that its rounding causes between neighbours is allowed for.
    """
    shuffles = whole_number("shuffles", shuffles, 19, 99_999)
    rng = generator(seed)
    whole = gaps_of(data)
    gaps = Gaps(whole.values[:MOST_GAPS], whole.run[:MOST_GAPS], whole.position[:MOST_GAPS])
    scorer = _Scorer(gaps, clock)
    observed = scorer.describe(gaps.values)
    across, across_mean = scorer.shuffle(False, shuffles, rng, progress)
    drift = np.maximum(across[:, -1], 0.0)
    pvalue = _pvalue(np.sum(across[:, :-1] ** 2, axis=1) + scorer.has_positions * drift**2)
    drift_pvalue = correlation_pvalue = None
    within_mean = np.full(observed.size, np.nan)
    if scorer.has_positions:
        within, within_mean = scorer.shuffle(True, shuffles, rng, progress)
        drift_pvalue = _pvalue(across[:, -1])
        correlation_pvalue = _pvalue(np.sum(within[:, :-1] ** 2, axis=1))
    table = pd.DataFrame(
        {"observed": observed, "shuffled": across_mean, "within_positions": within_mean},
        index=pd.Index(["slope", *(f"rho_{lag}" for lag in LAGS)], name="statistic"),
    )
    return IndependenceTest(
        pvalue, drift_pvalue, correlation_pvalue, table, gaps.values.size, shuffles
    )


def shuffled_orders(groups: Integers, rng: np.random.Generator) -> Iterator[Integers]:
    """Yield, without end, permutations that move each index only within its group."""
    while not groups.any():
        yield rng.permutation(groups.size)
    slots = np.argsort(groups, kind="stable")
    small = groups.astype(np.min_scalar_type(groups.max()))  # Narrow integers sort in linear time.
    while True:
        mixed = rng.permutation(groups.size)
        order = np.empty_like(mixed)
        order[slots] = mixed[np.argsort(small[mixed], kind="stable")]
        yield order


class _Scorer:
    """The statistics of one record's gaps in any order."""

    def __init__(self, gaps: Gaps, clock: Clock | None) -> None:
        size = gaps.values.size
        try:
            self.windows = line_windows(size)
        except InputError:
            raise InputError(f"The test of independence needs 40 gaps, not {size}.") from None
        self.gaps = gaps
        self.slope_weights = line_weights(self.windows, size)[0]
        self.pairs = [lagged_pairs(gaps, lag) for lag in LAGS]
        self.place = np.unique(gaps.position, return_inverse=True)[1]
        self.place_sizes = np.bincount(self.place)
        self.has_positions = bool(self.place_sizes.max() >= _FEWEST_RUNS)
        # Differences of times carry float noise, which must not break the ties of rounded gaps.
        tied = pd.Series(gaps.values / mean_gap(gaps.values)).round(9)
        self.ranks = tied.rank().to_numpy() - (size + 1) / 2
        self.due_to_rounding = np.zeros(2)
        if clock:
            self.due_to_rounding = np.multiply(
                clock.error_correlations, self.rounding_effect(clock)
            )

    def rounding_effect(self, clock: Clock) -> float:
        """Return how far shared rounding errors lower the sum of the neighbours' rank products.

        An error of variance step²/12 lengthens one gap and shortens the next, and moves the rank
        of each by the mean slope of the ranks. The slope's stencil undoes the rounding's blur.
        """
        steps = np.sort(np.rint(self.gaps.values / clock.step))
        if steps.var() < _LEAST_VARIANCE:
            raise InputError(
                "The gaps vary by less than the times' resolution, so that their order shows "
                "mostly the rounding."
            )

        def mean_rank(shift: int) -> float:
            below, up_to = (np.searchsorted(steps, steps + shift + half) for half in (-0.5, 0.5))
            return float(np.mean(below + up_to)) / 2

        slope = (6 * (mean_rank(1) - mean_rank(-1)) - (mean_rank(2) - mean_rank(-2))) / 8
        return self.pairs[0][0].size * slope**2 / 12

    def describe(self, values: Floats) -> Floats:
        """Return the rigidity slope and the serial correlations."""
        gaps = Gaps(values, self.gaps.run, self.gaps.position)
        slope = self.slope_weights @ Layout.of(gaps).sliding_rigidity(self.windows)
        return np.array([slope, *(pearson(values[a], values[b]) for a, b in self.pairs)])

    def shuffle(
        self, within_positions: bool, shuffles: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Floats, Floats]:
        """Return standardized scores, the record's own first, and the mean description."""
        ranks, groups = self.ranks, np.zeros_like(self.place)
        stage = "Shuffling across the record"
        if within_positions:
            stage, groups = "Shuffling within positions", self.place
            ranks = ranks - (np.bincount(groups, ranks) / self.place_sizes)[groups]
        scores, descriptions = [self._scores(ranks)], []
        for done, order in zip(range(shuffles), shuffled_orders(groups, rng), strict=False):
            scores.append(self._scores(ranks[order]))
            if done < _SHUFFLES_WITH_SLOPES:
                descriptions.append(self.describe(self.gaps.values[order]))
            progress(stage, done + 1, shuffles)
        shortfall = np.mean(scores[1:], axis=0)[0] - scores[0][0]
        scores[0][0] += np.clip(shortfall, *self.due_to_rounding)
        centred = np.array(scores) - np.mean(scores, axis=0)
        spread = centred.std(axis=0)
        return centred / np.where(spread > 1e-6, spread, np.inf), np.mean(descriptions, axis=0)

    def _scores(self, ranks: Floats) -> list[float]:
        products = [np.einsum("i,i", ranks[front], ranks[rear]) for front, rear in self.pairs]
        return [*products, np.sum(np.bincount(self.place, ranks) ** 2 / self.place_sizes)]


def _pvalue(statistics: Floats) -> float:
    """Return the share of all orders, the record's own included, that score as high as it."""
    return float(np.mean(statistics >= statistics[0] - 1e-9))
