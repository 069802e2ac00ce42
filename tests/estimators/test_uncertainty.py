"""Errors, intervals and tests, against the scatter of repeated simulation.

Each bound is the 0.1% point of its statistic if the method is exact.
"""

import numpy as np
import pytest
from scipy import signal, stats

import headways as hw
from headways.numerics.data.gaps import gaps_of
from headways.numerics.estimators.correlation import serial_correlation
from headways.numerics.estimators.independence import Clock, independence_test
from headways.numerics.estimators.rigidity import block_sums
from headways.numerics.estimators.slope import rigidity_line


def autoregressive(rng, shape, rho):
    noise = rng.normal(size=(*shape[:-1], shape[-1] + 20))
    return np.exp(0.4 * signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise)[..., 20:])


RECORDS = {
    "typical": lambda rng: rng.gamma(6, size=4000),
    "narrow": lambda rng: rng.gamma(400, size=4000),
    "heavy": lambda rng: rng.lognormal(0, 0.8, size=4000),
    "correlated": lambda rng: autoregressive(rng, (4000,), 0.6),
}


def error_is_honest(estimates, errors):
    """Compare the scatter with the errors, within 3.5 of that ratio's own standard errors."""
    ratios = (estimates - estimates.mean(axis=0)) ** 2 / np.mean(errors**2, axis=0)
    return np.abs(ratios.mean(axis=0) - 1) < 3.5 * ratios.std(axis=0) / np.sqrt(len(ratios))


@pytest.mark.parametrize("method", ["disjoint", "sliding"])
@pytest.mark.parametrize("record", RECORDS)
def test_standard_errors_match_the_scatter(method, record):
    rng, T = np.random.default_rng(1), np.array([1.0, 3.0, 8.0])
    sums = [block_sums(gaps_of(RECORDS[record](rng)), T, method) for _ in range(300)]
    estimates = np.array([s.estimate() for s in sums])
    errors = np.array([s.errors()[0] for s in sums])
    assert error_is_honest(estimates, errors).all()
    assert not error_is_honest(estimates, errors / 1.5).any()


def test_line_intervals_cover_the_erlang_asymptote():
    rng, shape = np.random.default_rng(2), 6
    lines = [rigidity_line(rng.gamma(shape, size=4000)) for _ in range(300)]
    truth = {"slope": 1 / shape, "intercept": (shape**2 - 1) / (6 * shape**2)}
    for name, value in truth.items():
        intervals = [getattr(line, name) for line in lines]
        covered = sum(i.low <= value <= i.high for i in intervals)
        assert stats.binomtest(covered, 300, 0.95).pvalue > 0.001
        assert np.mean([i.low <= 1.5 * value <= i.high for i in intervals]) < 0.5


def test_the_slope_allows_for_scaling_by_the_sample_mean():
    rng = np.random.default_rng(3)
    records = rng.exponential(size=(2000, 100))
    slopes = [rigidity_line(gaps).slope.estimate for gaps in records]
    assert stats.ttest_1samp(slopes, 1).pvalue > 0.001
    T = np.arange(2.0, 11)
    curves = [block_sums(gaps_of(gaps), T, "sliding").estimate() for gaps in records]
    assert stats.ttest_1samp(np.polyfit(T, np.transpose(curves), 1)[0], 1).pvalue < 0.001


def test_short_records_shorten_the_line_or_are_refused():
    gaps = np.random.default_rng(4).gamma(6, size=55)
    assert rigidity_line(gaps).windows.tolist() == [2, 3, 4, 5]
    for work in (rigidity_line, independence_test):
        with pytest.raises(hw.InputError, match="40 gaps"):
            work(gaps[:5])
    with pytest.raises(hw.InputError, match="two different"):
        rigidity_line(gaps, [3, 3])


def rejections(runs_of, drift, rho, repeats):
    rng = np.random.default_rng(5)
    means = np.r_[1 + drift, 1 + drift / 2, np.ones(8)]
    records = ((means * autoregressive(rng, (60, 10), rho)).round(1) for _ in range(repeats))
    tests = [independence_test(runs_of(gaps), shuffles=19, seed=rng) for gaps in records]
    names = ("pvalue", "drift_pvalue", "correlation_pvalue")
    return [sum(getattr(test, name) <= 0.05 for test in tests) for name in names]


def test_independent_gaps_are_rejected_at_the_level(runs_of):
    for count in rejections(runs_of, 0.0, 0.0, 200):
        assert stats.binomtest(count, 200, 0.05).pvalue > 0.001


def test_drift_is_not_taken_for_correlation(runs_of):
    overall, drift, correlation = rejections(runs_of, 0.5, 0.0, 100)
    assert min(overall, drift) >= 90
    assert stats.binomtest(correlation, 100, 0.05).pvalue > 0.001


def test_correlation_is_not_taken_for_drift(runs_of):
    overall, drift, correlation = rejections(runs_of, 0.0, 0.3, 100)
    assert min(overall, correlation) >= 90
    assert stats.binomtest(drift, 100, 0.05, alternative="greater").pvalue > 0.001


def test_the_rounding_of_times_is_not_taken_for_correlation(runs_of):
    def rejected(rho, clock):
        rng = np.random.default_rng(7)
        records = (autoregressive(rng, (60, 11), rho) for _ in range(100))
        times = (np.floor(2 * np.cumsum(gaps, axis=1) / gaps.mean()) for gaps in records)
        tests = (
            independence_test(runs_of(np.diff(passages)), shuffles=19, seed=rng, clock=clock)
            for passages in times
        )
        return sum(test.correlation_pvalue <= 0.05 for test in tests)

    clock = Clock(1, is_shared=True)
    assert stats.binomtest(rejected(0, clock), 100, 0.05, alternative="greater").pvalue > 0.001
    assert stats.binomtest(rejected(0, None), 100, 0.05, alternative="greater").pvalue < 0.001
    assert rejected(0.4, clock) >= 90


def test_gaps_that_vary_less_than_the_clock_are_not_tested():
    gaps = np.diff(np.floor(1.7 * np.arange(100)))
    with pytest.raises(hw.InputError, match="resolution"):
        independence_test(gaps, clock=Clock(1, is_shared=True))


def test_verdicts(runs_of):
    gaps = autoregressive(np.random.default_rng(6), (100, 10), 0.5)
    both = independence_test(runs_of(gaps * np.linspace(2, 1, 10)), shuffles=99)
    assert both.verdict == "both"
    rho = both.table.loc["rho_1"]
    assert rho["shuffled"] < rho["within_positions"] < rho["observed"]
    one_run = independence_test(gaps.ravel(), shuffles=99)
    assert (one_run.verdict, one_run.correlation_pvalue) == ("dependent", None)
    assert independence_test(runs_of(np.full((20, 5), 0.1)), shuffles=99).pvalue == 1


def test_serial_correlation_pairs_by_place_within_a_run(runs_of):
    data = runs_of([[1, 2, np.nan, 4, 3], [5, 1, 7]])
    expected = [
        stats.pearsonr([1, 4, 5, 1], [2, 3, 1, 7])[0],
        stats.pearsonr([2, 5], [4, 7])[0],
        stats.pearsonr([1, 2], [4, 3])[0],
        np.nan,
    ]
    assert serial_correlation(data, [1, 2, 3, 4]) == pytest.approx(expected, nan_ok=True)
