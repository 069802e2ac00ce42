"""Level, power and coverage of the fits and their test, by simulation.

    python benchmarks/inference_study.py [SAMPLES]

Gaps come from scipy's generators and are rounded and cut here, apart from the code under study.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import headways as hw

SIZE = 500
REPLICATES = 99
SAMPLES = 200

Record = tuple[np.ndarray, dict[str, Any]]

_GIG = stats.geninvgauss(1, 5.9)
TRUTHS = {
    "erlang": (stats.gamma(6), "omega", 5.0),
    "nakagami": (stats.nakagami(1.8), "m", 1.8),
    "lognormal": (stats.lognorm(0.4), "sigma", 0.4),
    "gig": (_GIG, "beta", 5.9 / 2 / _GIG.mean()),
}
MEAN = 1.6


def _exact(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    return gaps, {}


def _rounded(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    return np.round(gaps, 1), {"resolution": 0.1}


def _whole_second_times(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    times = np.floor(np.cumsum(np.append(rng.random(), gaps)))
    return np.diff(times), {"resolution": 1, "rounding": "times"}


def _cut(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    limits = rng.uniform(2.2, 3.0, gaps.size)
    return gaps[gaps <= limits], {"limit": limits[gaps <= limits]}


def _rounded_and_cut(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    gaps = np.diff(np.floor(np.cumsum(np.append(rng.random(), gaps * 10)))) / 10
    return gaps[gaps <= 2.6], {"resolution": 0.1, "rounding": "times", "limit": 2.6}


RECORDINGS: dict[str, Callable[[np.ndarray, np.random.Generator], Record]] = {
    "exact": _exact,
    "gaps to 0.1 s": _rounded,
    "times to 1 s": _whole_second_times,
    "cut at 2.2 to 3 s": _cut,
    "times to 0.1 s, cut at 2.6 s": _rounded_and_cut,
}


def fits(truth: str, family: str, recording: str, samples: int, size: int = SIZE) -> list[Any]:
    """Fit a family to many recorded samples of a true law."""
    rng, law = np.random.default_rng(1), TRUTHS[truth][0]
    draws = law.rvs((samples, size), random_state=rng) * MEAN / law.mean()
    records = (RECORDINGS[recording](gaps, rng) for gaps in draws)
    return [hw.fit(gaps, family, **options) for gaps, options in records]


def rejections(fitted: list[Any], replicates: int = REPLICATES) -> int:
    """Count the fits that a 5% test rejects."""
    tests = (hw.goodness_of_fit(fit, replicates, seed) for seed, fit in enumerate(fitted))
    return sum(test.pvalue <= 0.05 for test in tests)


def covered(fitted: list[Any], name: str, value: float) -> int:
    """Count the fits whose 95% interval holds a value."""
    return sum(fit.intervals[name][0] <= value <= fit.intervals[name][1] for fit in fitted)


def main(samples: int) -> None:
    """Print a Markdown table: one law in every recording, the others in the two extremes."""
    print(f"{samples} samples of {SIZE} gaps; 5% is known to ±{(0.0475 / samples) ** 0.5:.1%}.\n")
    print("| True law | Recording | Rejected | Shape covered | Scale covered | Power |")
    print("|---|---|--:|--:|--:|--:|")
    first, *_, last = RECORDINGS
    for truth, (_, name, value) in TRUTHS.items():
        wrong = "lognormal" if truth == "nakagami" else "nakagami"
        for recording in RECORDINGS if truth == "erlang" else (first, last):
            fitted = fits(truth, truth, recording, samples)
            counts = (
                rejections(fitted),
                covered(fitted, name, value),
                covered(fitted, "scale", MEAN),
                rejections(fits(truth, wrong, recording, samples)),
            )
            shares = " | ".join(f"{count / samples:.1%}" for count in counts)
            print(f"| {truth} | {recording} | {shares} ({wrong}) |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else SAMPLES)
