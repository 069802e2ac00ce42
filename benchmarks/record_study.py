"""How often the intervals of a record's statistics cover, and its tests raise an alarm.

Run with `python benchmarks/record_study.py`; it takes about four CPU minutes.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import signal, stats

import headways as hw
from headways.numerics.data.schema import build_dataset
from headways.numerics.estimators.independence import LEVEL, Clock, independence_test
from headways.numerics.estimators.interval import Interval, student_factor
from headways.numerics.estimators.slope import LINE_WINDOWS, rigidity_line
from headways.numerics.traffic.capacity import capacity

REPEATS = 400
WINDOWS = [1.0, 8.0]


def print_table(heads: list[str], rows: dict[str, Callable[[np.random.Generator], list]]) -> None:
    """Print for each row how often each outcome of its trial is true."""
    print(f"\n| {' | '.join(heads)} |\n|---|{'--:|' * (len(heads) - 1)}")
    for name, trial in rows.items():
        rng = np.random.default_rng(1)
        shares = np.mean([trial(rng) for _ in range(REPEATS)], axis=0)
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


def covers(interval: Interval, truth: float) -> bool:
    """Tell whether an interval holds the true value."""
    return interval.low <= truth <= interval.high


def correlated(rng: np.random.Generator, shape: tuple[int, ...], rho: float) -> np.ndarray:
    """Return log-normal gaps whose logarithms are autoregressive along the last axis."""
    noise = rng.normal(size=(*shape[:-1], shape[-1] + 50))
    return np.exp(0.4 * signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise)[..., 50:])


def cycles_of(headways: np.ndarray) -> xr.Dataset:
    """Return a record from headways by cycle and position, the first counted from green."""
    clearance = np.column_stack([np.full(len(headways), np.nan), headways[:, 1:]])
    run = np.repeat(np.arange(len(headways)), headways.shape[1])
    time_in = np.cumsum(headways, axis=1).ravel()
    return build_dataset(clearance.ravel(), run, time_in=time_in, provenance={"source": "study"})


def rigidity_trial(law: object, size: int) -> Callable[[np.random.Generator], list]:
    """Cover the exact curve of a law; or, for a correlation, that of four million gaps."""
    if isinstance(law, float):
        ample = correlated(np.random.default_rng(0), (4_000_000,), law)
        truth = hw.rigidity(ample, [*WINDOWS, *LINE_WINDOWS], "sliding")["rigidity"].values
    else:
        truth = law.rigidity([*WINDOWS, *LINE_WINDOWS])
    slope, intercept = np.polyfit(LINE_WINDOWS, truth[2:], 1)

    def trial(rng: np.random.Generator) -> list:
        gaps = correlated(rng, (size,), law) if isinstance(law, float) else law.rvs(size, rng=rng)
        found = []
        for method in ("disjoint", "sliding"):
            curve = hw.rigidity(gaps, WINDOWS, method)
            reach = student_factor(curve["dof"].values) * curve["stderr"].values
            found.extend(np.abs(curve["rigidity"].values - truth[:2]) <= reach)
        line = rigidity_line(gaps)
        return [*found, covers(line.slope, slope), covers(line.intercept, intercept)]

    return trial


def independence_trial(drift: float, rho: float) -> Callable[[np.random.Generator], list]:
    """Test 60 cycles of ten gaps, rounded to a tenth of their mean."""
    means = np.r_[1, 1 + drift, 1 + drift / 2, np.ones(8)]

    def trial(rng: np.random.Generator) -> list:
        record = cycles_of((means * correlated(rng, (60, 11), rho)).round(1))
        test = independence_test(record, shuffles=39, seed=rng)
        return [p <= LEVEL for p in (test.pvalue, test.drift_pvalue, test.correlation_pvalue)]

    return trial


def whole_seconds_trial(rho: float) -> Callable[[np.random.Generator], list]:
    """Test 60 cycles of ten gaps of about 2 s, between times in whole seconds."""

    def trial(rng: np.random.Generator) -> list:
        times = np.floor(rng.random((60, 1)) + np.cumsum(2 * correlated(rng, (60, 11), rho), 1))
        record = cycles_of(np.diff(times, prepend=0))
        test = independence_test(record, shuffles=39, seed=rng, clock=Clock(1, is_shared=True))
        return [p <= LEVEL for p in (test.pvalue, test.drift_pvalue, test.correlation_pvalue)]

    return trial


def capacity_trial(cycles: int) -> Callable[[np.random.Generator], list]:
    """Gamma headways of 2 s after a start-up that loses 2.75 s, so passage times are gamma too."""
    shapes = np.r_[16, 10, 9, np.full(7, 8)]
    served = stats.gamma.cdf(20, np.cumsum(np.r_[shapes, np.full(30, 8)]), scale=0.25).sum()

    def trial(rng: np.random.Generator) -> list:
        found = capacity(cycles_of(rng.gamma(shapes, 0.25, (cycles, 10))), [20], seed=rng)
        cars = Interval(*found.served.loc[20, ["estimate", "stderr", "low", "high"]])
        pairs = ((found.saturation_flow, 1800), (found.lost_time, 2.75), (cars, served))
        return [covers(*pair) for pair in pairs]

    return trial


if __name__ == "__main__":
    laws = {
        "GIG β = 2.32": hw.GIG(2.32),
        "Erlang ω = 49": hw.Erlang(49),
        "Log-normal σ = 0.8": hw.LogNormal(0.8),
        "Correlated, ρ = 0.5": 0.5,
    }
    curves = [f"{method}, T = {T:g}" for method in ("Disjoint", "Sliding") for T in WINDOWS]
    print_table(
        ["Gaps", *curves, "Slope", "Intercept"],
        {f"{name}, {n:,}": rigidity_trial(laws[name], n) for name in laws for n in (600, 10_000)},
    )
    print_table(
        ["Gaps", "Any dependence", "Drift", "Correlation"],
        {
            "Independent": independence_trial(0.0, 0.0),
            "First two gaps 30% and 15% longer": independence_trial(0.3, 0.0),
            "Correlated, ρ = 0.2": independence_trial(0.0, 0.2),
            "Independent, times in whole seconds": whole_seconds_trial(0.0),
            "Correlated, ρ = 0.2, times in whole seconds": whole_seconds_trial(0.2),
        },
    )
    print_table(
        ["Cycles", "Saturation flow", "Lost time", "Cars served in 20 s"],
        {str(cycles): capacity_trial(cycles) for cycles in (10, 60)},
    )
